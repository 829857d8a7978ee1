"""Write iea10mw_grid.csv: full-length runs on several wind grids, and print how they differ.

Usage: python studies/bundled_models/check_grid.py DECK.fst CONTROLLER

A coarser grid takes every second or fourth point of a fine field, so that all meet the same
gusts. Runs that the table already has are not repeated.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import fft

from surrogate.io import load_model, write_table
from surrogate.io.solvers.bts import WindField
from surrogate.papers.turbine_comparison.check_convergence import thinned
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.runs import Folders, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings
from surrogate.simulation.wind import BASE_INTENSITY, packed

HERE = Path(__file__).parent
TABLE = HERE / "iea10mw_grid.csv"
# The wind speed of each seed, and its field's points along a side.
FIELDS = [(speed, 41) for speed in (14, 18, 10, 22, 16, 12)]
FIELDS += [(speed, 81) for speed in (8, 14, 10, 18, 7, 12, 9, 16, 20, 8)]
# The runs on such a field: their points along a side, and their share of class A's turbulence.
VARIANTS = {41: ((41, 1), (21, 1), (11, 1), (41, 0.5), (21, 0.5)), 81: ((81, 1), (41, 1))}
WIDTH, HUB, DURATION, STEP = 220, 119, 600, 0.1
# IEC 61400-1, annex B: sigma over that of u, and the integral scale [m], of u, v and w.
KAIMAL = ((1, 8.1 * 42), (0.8, 2.7 * 42), (0.5, 0.66 * 42))


def own_field(speed, seed, points):
    """Return a field with TurbSim's spectra and coherence, on a grid that would take it hours.

    Only u is coherent. On a periodic plane well beyond the grid, an FFT does the mixing.
    """
    random, spacing, size = np.random.default_rng(seed), WIDTH / (points - 1), 3 * (points - 1)
    frequencies = np.arange(1, round(DURATION / STEP / 2) + 1) / DURATION
    side = spacing * np.minimum(np.arange(size), size - np.arange(size))
    distance = np.hypot.outer(side, side)

    def coherent(frequency):
        coherence = np.exp(-12 * np.hypot(frequency / speed, 0.12 / KAIMAL[0][1]) * distance)
        shares = np.maximum(fft.fft2(coherence).real, 0)
        phases = np.exp(2j * np.pi * random.random(shares.shape))
        return fft.ifft2(np.sqrt(shares) * phases, norm="ortho")[:points, :points].ravel()

    def component(index):
        ratio, scale = KAIMAL[index]
        if index == 0:
            waves = np.array([coherent(frequency) for frequency in frequencies])
        else:
            waves = np.exp(2j * np.pi * random.random((len(frequencies), points**2)))
        waves *= (1 + 6 * frequencies[:, None] * scale / speed) ** (-5 / 6)
        series = fft.irfft(np.pad(waves, ((1, 0), (0, 0))), axis=0)
        series *= ratio * BASE_INTENSITY * speed / series[:, points**2 // 2].std()
        return (series + speed * (index == 0)).astype(np.float32)

    wind = packed(map(component, range(3)), (2 * len(frequencies), points**2))
    return WindField(
        *wind, points, points, spacing, spacing, STEP, speed, HUB, HUB - WIDTH / 2, periodic=True
    )


def simulate(deck, controller):
    content = tomllib.loads((HERE / "iea10mw.toml").read_text(encoding="utf-8"))
    solver = open_solver(CampaignSettings(**content, deck=Path(deck), controller=Path(controller)))
    rows = pd.read_csv(TABLE).to_dict("records") if TABLE.exists() else []
    done = {(row["seed"], row["grid"], row["share"]) for row in rows}
    with tempfile.TemporaryDirectory() as name:
        folders = Folders(Path(name), Path(name) / "kept", keep=False)
        for seed, (speed, points) in enumerate(FIELDS, 1):
            fine = None
            for grid, share in (one for one in VARIANTS[points] if (seed, *one) not in done):
                wind = {"wind_speed": speed, "sigma": round(share * 0.16 * (0.75 * speed + 5.6), 3)}
                wind |= {"shear": 0.2, "air_density": 1.225, "seed": seed}
                if fine is None and points > content["entries"]["NumGrid_Y"]:
                    fine = own_field(speed, seed, points)
                fine = fine or make_wind(solver, Case("wind", wind), folders)
                outcome = run_case(solver, Case("run", wind), folders, thinned(fine, grid))
                print(speed, grid, share, outcome.status, outcome.note, flush=True)
                loads = outcome.summary.values if outcome.summary else {}
                dels = {column: load for column, load in loads.items() if column[:4] == "del_"}
                rows.append(
                    {"grid": grid, "share": share, **wind, "status": outcome.status, **dels}
                )
                write_table(TABLE, pd.DataFrame(rows))


def show():
    # A strong first gust makes a run suspect, but it meets every grid alike.
    runs = pd.read_csv(TABLE).query("status != 'failed'").set_index(["grid", "share", "seed"])
    logs = np.log(runs[[load.columns[0] for load in load_model("iea10mw").loads.values()]])
    logs = logs.sort_index()
    for coarse, fine in ((11, 21), (21, 41), (41, 81)):
        # The two climates of a seed are one sample.
        change = (logs.loc[coarse] - logs.loc[fine]).groupby("seed").mean()
        summary = (100 * change).agg(["mean", "sem", "count"]).T.round(1)
        print(f"\n{coarse} against {fine} points, in per cent\n{summary.to_string()}")


if __name__ == "__main__":
    simulate(*sys.argv[1:])
    show()
