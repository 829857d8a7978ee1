"""Write design.csv: a face-centred CCD about class IB at each speed, and finer sweeps at three."""

from pathlib import Path

import numpy as np
import pandas as pd

from designs import Design, Factor, central_composite
from surrogate.climate import design_class, extreme_turbulence, normal_turbulence
from surrogate.io import write_table

CLASS = design_class("IB")
SWEPT_SPEEDS = (12.0, 6.0, 24.0)
# In coded turbulence and shear. With the CCD's five points they cover the plane of class density.
SWEEP = [(a * r, b * r) for r in (0.5, 1.0) for a in (-1, 1) for b in (-1, 1)]
SWEEP += [(-0.5, 0.0), (0.5, 0.0), (0.0, -0.5), (0.0, 0.5)]


def centre(speed):
    return normal_turbulence(speed, CLASS.i_ref)


def extreme(speed):
    return extreme_turbulence(speed, CLASS.i_ref, CLASS.v_ave)


def reach(speed):
    """The widest step to both sides that stays within the domain of the bundled 5 MW runs."""
    return np.minimum(centre(speed) - 0.025 * speed, 2.7 + 0.11 * speed - centre(speed))


def highest(speed):
    """At 4 m/s that step falls short of the extreme turbulence, so the upper one is longer."""
    return np.maximum(centre(speed) + reach(speed), np.ceil(100 * extreme(speed)) / 100)


def main() -> None:
    factors = [
        Factor("sigma", lambda speed: centre(speed) - reach(speed), highest, centre),
        Factor("shear", -0.1, 0.5),
        Factor("air_density", 1.1, 1.35),
    ]
    level = {"inflow_angle": 0.0}
    ccd = central_composite(factors, "face", wind_speeds=range(4, 25, 2), fixed=level)
    runs = ccd.runs(seeds=2, master_seed=0, common_seeds=True).assign(part="ccd")
    points = [
        {"wind_speed": speed, "sigma": float(sigma), "shear": shear, "air_density": 1.225, **level}
        for speed in SWEPT_SPEEDS
        for sigma, shear in [
            *((centre(speed) + a * reach(speed), 0.2 + 0.3 * b) for a, b in SWEEP),
            (extreme(speed), 0.2),
        ]
    ]
    sweeps = Design((), pd.DataFrame(points)).runs(seeds=1, master_seed=0, common_seeds=True)
    runs = pd.concat([runs, sweeps.assign(part="sweep")], ignore_index=True)
    # One seed at every speed comes first, so that half the campaign is already a whole design.
    turn = runs.groupby("wind_speed")["seed"].transform(lambda seeds: pd.factorize(seeds)[0])
    order = runs.assign(turn=turn, later=~runs["wind_speed"].isin(SWEPT_SPEEDS))
    order = order.sort_values(["turn", "later", "wind_speed"], kind="stable")
    write_table(Path(__file__).with_name("design.csv"), runs.loc[order.index])


if __name__ == "__main__":
    main()
