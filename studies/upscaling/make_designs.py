"""Write a design for each state: 20 runs for each of four sizes, with seeds common to the sizes."""

from pathlib import Path

import pandas as pd

from surrogate.climate import normal_turbulence
from surrogate.io import write_table

POWERS, REFERENCE_POWER = (3, 5, 7.5, 10), 5  # MW
I_REF, SHEAR, YAW = 0.16, 0.2, 8


def turbulent(speed: float, yaw: float) -> dict:
    sigma = round(float(normal_turbulence(speed, I_REF)), 4)
    name = f"{speed:g}{'a' if yaw > 0 else 'b'}"
    seed = 10 * speed + (yaw > 0)
    return {"run": name, "wind_speed": speed, "sigma": sigma, "yaw": yaw, "seed": seed}


def steady(speed: float) -> dict:
    return {"run": f"{speed:g}steady", "wind_speed": speed, "sigma": 0, "yaw": 0, "seed": 1}


STATES = {
    "production": [
        steady(8),
        *(turbulent(speed, yaw) for speed in (6, 10, 14, 18, 22) for yaw in (YAW, -YAW)),
    ],
    "idling": [turbulent(3, YAW), turbulent(30, YAW), turbulent(30, -YAW)],
    "startup": [steady(speed) for speed in (4, 11.4, 25)],
    "shutdown": [steady(speed) for speed in (4, 11.4, 25)],
}

if __name__ == "__main__":
    for state, cases in STATES.items():
        rows = [
            case
            | {"run": f"{power:g}MW_{case['run']}", "shear": SHEAR}
            | {"scale": round((power / REFERENCE_POWER) ** 0.5, 6)}
            for case in cases
            for power in POWERS
        ]
        path = Path(__file__).with_name(f"{state}.design.csv")
        write_table(path, pd.DataFrame(rows))
