"""Write spectra.csv from the production runs at 14 m/s, which `simulate --keep` has kept.

Usage: python make_spectra.py production.work/runs
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import welch

from surrogate.io import read_load_table, read_output, write_table

HERE = Path(__file__).parent
WIND_SPEED, SEGMENT = 14, 100  # m/s, s
FREQUENCIES = np.arange(5, 501) * 0.004  # Hz
CHANNELS = {"flapwise": "RootMyb1", "edgewise": "RootMxb1", "side_side": "TwrBsMxt"}


def spectra(output: Path, scale: float) -> pd.DataFrame:
    series = read_output(output, CHANNELS.values())
    rate = (len(series.time) - 1) / series.duration
    points = round(SEGMENT * rate)
    densities = {
        name: np.interp(
            FREQUENCIES, *welch(series.values(channel), rate, "hann", points, nfft=8 * points)
        )
        for name, channel in CHANNELS.items()
    }
    return pd.DataFrame({"scale": scale, "frequency": FREQUENCIES.round(3), **densities})


if __name__ == "__main__":
    runs = read_load_table(HERE / "production.csv").runs.query("wind_speed == @WIND_SPEED")
    each = [
        spectra(Path(sys.argv[1], one.run, f"{one.run}.outb"), one.scale)
        for one in runs.itertuples()
    ]
    mean = pd.concat(each).groupby(["scale", "frequency"]).mean()
    write_table(HERE / "spectra.csv", mean.map(lambda value: float(f"{value:.4g}")).reset_index())
