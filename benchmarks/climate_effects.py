"""How nrel5mw's lifetime DELs change with the climate, against runs that share their seeds.

Usage: python benchmarks/climate_effects.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.climate.iec import design_class, normal_turbulence, weibull_probability
from surrogate.io import load_model, read_load_table
from surrogate.surfaces import LoadModel, Response

TABLE = Path(__file__).parents[1] / "studies" / "response_surfaces" / "loads.csv"
# Shear and density after and before each change.
CHANGES = {
    "Shear 0.2 to -0.1": ((-0.1, 1.225), (0.2, 1.225)),
    "Shear 0.2 to 0.5": ((0.5, 1.225), (0.2, 1.225)),
    "Density 1.10 to 1.35": ((0.2, 1.35), (0.2, 1.1)),
}
CLASS = design_class("IIB")


def lifetime_dels(model: LoadModel, response: Response, runs: pd.DataFrame) -> np.ndarray:
    """Return the runs' own lifetime DEL and the model's at their points, up to one factor."""
    speed, m = runs["wind_speed"].to_numpy(), response.m
    weight = weibull_probability(speed - 1, speed + 1, CLASS.weibull_scale, CLASS.weibull_shape)
    simulated = (runs[list(response.columns)] ** m).mean(axis=1)
    return (np.array([simulated, response.effective(model.points(runs)) ** m]) @ weight) ** (1 / m)


def main() -> None:
    model, runs = load_model("nrel5mw"), read_load_table(TABLE).runs.query("part == 'ccd'")
    runs = runs[np.isclose(runs["sigma"], normal_turbulence(runs["wind_speed"], CLASS.i_ref))]
    at = runs.groupby(["shear", "air_density"]).get_group
    print(f"| Load | {' | '.join(CHANGES)} |\n|---|{'---|' * len(CHANGES)}")
    for response in model.loads.values():
        cells = []
        for after, before in CHANGES.values():
            new, old = (lifetime_dels(model, response, at(point)) for point in (after, before))
            cells.append(" / ".join(f"{100 * change:+z.0f}" for change in new / old - 1))
        print(f"| {response.label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
