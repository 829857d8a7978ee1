"""Write the three designs: Mirza's Mann cases, Mirza's Kaimal case, and the seven profiles.

Run in the study's folder: python -m surrogate.papers.stability.make_designs
"""

from pathlib import Path

import pandas as pd

from surrogate.climate.stability import CLASSES, IEC_MANN
from surrogate.io import write_table

WIND_SPEED, MIRZA_SHEAR, MIRZA_KAIMAL_SIGMA, ROUGHNESS = 11.4, 0.14, 1.07, 0.001
STAVA_INTENSITY = 0.11
SEEDS = range(1, 7)


def mann() -> list[dict]:
    """Each run has a seed of its own, so that the cases are independent."""
    cases = {name: one.mann for name, one in CLASSES.items()} | {"iec_mann": IEC_MANN}
    return [
        {"run": f"{name}_{seed}", "case": name, "wind_speed": WIND_SPEED, "shear": MIRZA_SHEAR}
        | dict(zip(("mann_energy", "mann_length", "mann_gamma"), box, strict=True))
        | {"seed": 100 * number + seed}
        for number, (name, box) in enumerate(cases.items(), start=1)
        for seed in SEEDS
    ]


def kaimal() -> list[dict]:
    wind = {"wind_speed": WIND_SPEED, "sigma": MIRZA_KAIMAL_SIGMA, "shear": MIRZA_SHEAR}
    return [{"run": f"kaimal_{seed}", "case": "kaimal", **wind, "seed": seed} for seed in SEEDS]


def profiles() -> list[dict]:
    """All seven in steady wind. Three of them also meet the same six turbulent fields."""
    steady = [(f"{name}_steady", name, 0.0, SEEDS[0]) for name in CLASSES]
    turbulent = [
        (f"{name}_{seed}", name, round(STAVA_INTENSITY * WIND_SPEED, 3), seed)
        for seed in SEEDS
        for name in ("very_unstable", "neutral", "very_stable")
    ]
    return [
        {"run": run, "case": name, "wind_speed": WIND_SPEED, "sigma": sigma, "seed": seed}
        | {"roughness": ROUGHNESS, "obukhov_length": CLASSES[name].obukhov_length}
        for run, name, sigma, seed in steady + turbulent
    ]


if __name__ == "__main__":
    for design in (mann, kaimal, profiles):
        path = Path(f"{design.__name__}.design.csv")
        write_table(path, pd.DataFrame(design()))
