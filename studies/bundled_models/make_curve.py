"""Write a thrust and power curve from a campaign's outputs, by the method of bins.

python make_curve.py TABLE OUTPUTS DIAMETER CURVE.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.io import read_load_table, read_output, write_table

SECONDS, STANDARD_DENSITY = 30, 1.225


def short_means(file, density, diameter):
    channels = read_output(file).channels
    newtons = 0.5 * density * np.pi * diameter**2 / 4  # at 1 m/s and a coefficient of 1
    if "RtVAvgxh" in channels:
        # On a soft tower that leans, the force at its top holds some of the nacelle's weight.
        force = channels["RtFldFxh"] if "RtFldFxh" in channels else 1000 * channels["YawBrFxp"]
        speed = channels["RtVAvgxh"]
    else:
        speed = channels["RtSpeed"] * np.pi / 60 * diameter / channels["RtTSR"]
        force = channels["RtFldCt"] * newtons * speed**2
    frame = pd.DataFrame({"speed": speed, "force": force, "kW": channels["GenPwr"]})
    means = frame.groupby((channels["Time"] - channels["Time"][0]) // SECONDS).mean().iloc[:-1]
    return pd.DataFrame(
        {
            "wind_speed [m/s]": means["speed"] * (density / STANDARD_DENSITY) ** (1 / 3),
            "ct [-]": means["force"] / (newtons * means["speed"] ** 2),
            "power [kW]": means["kW"],
        }
    )


def curve(table, outputs, diameter):
    runs = read_load_table(table).runs.dropna(subset="mean_GenPwr").set_index("run")
    # Extreme turbulence would round the curve's knee.
    usual = runs[runs["sigma"] <= 1.5 + 0.13 * runs["wind_speed"]]
    files = [file for file in Path(outputs).rglob("*.outb") if file.stem in usual.index]
    means = pd.concat(short_means(f, usual.loc[f.stem, "air_density"], diameter) for f in files)
    bins = means.groupby(means["wind_speed [m/s]"].round())
    # Gusts reach beyond cut-in and cut-out, where a real turbine would not run.
    kept = bins.mean()[bins.size() >= 5].loc[runs["wind_speed"].min() : runs["wind_speed"].max()]
    return kept.round({"wind_speed [m/s]": 2, "ct [-]": 3, "power [kW]": 0})


if __name__ == "__main__":
    write_table(sys.argv[4], curve(sys.argv[1], sys.argv[2], float(sys.argv[3])))
