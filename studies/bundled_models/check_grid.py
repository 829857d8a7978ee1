"""Write iea10mw_grid.csv: full-length runs on three wind grids, and print how they differ.

Usage: python studies/bundled_models/check_grid.py DECK.fst CONTROLLER

A coarser grid takes every second or fourth point of the fine field, so that all meet the same
gusts. Runs at half of class A's turbulence show what the grid does to a ratio of two climates.
Runs that the table already has are not repeated.
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.io import load_model, write_table
from surrogate.papers.turbine_comparison.check_convergence import thinned
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.runs import Folders, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings

HERE = Path(__file__).parent
TABLE = HERE / "iea10mw_grid.csv"
FINE = 41
SPEEDS = (14, 18, 10, 22, 16, 12)
# The grid's points along a side, and the share of class A's turbulence.
VARIANTS = ((FINE, 1), (21, 1), (11, 1), (FINE, 0.5), (21, 0.5))


def simulate(deck, controller):
    content = tomllib.loads((HERE / "iea10mw.toml").read_text(encoding="utf-8"))
    content["entries"] = {"NumGrid_Y": FINE, "NumGrid_Z": FINE}
    solver = open_solver(CampaignSettings(**content, deck=Path(deck), controller=Path(controller)))
    rows = pd.read_csv(TABLE).to_dict("records") if TABLE.exists() else []
    done = {(row["seed"], row["grid"], row["share"]) for row in rows}
    with tempfile.TemporaryDirectory() as name:
        folders = Folders(Path(name), Path(name) / "kept", keep=False)
        for seed, speed in enumerate(SPEEDS, 1):
            fine = None
            for grid, share in (one for one in VARIANTS if (seed, *one) not in done):
                wind = {"wind_speed": speed, "sigma": round(share * 0.16 * (0.75 * speed + 5.6), 3)}
                wind |= {"shear": 0.2, "air_density": 1.225, "seed": seed}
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
    runs = pd.read_csv(TABLE).query("status == 'ok'").set_index(["grid", "share", "seed"])
    logs = np.log(runs[[load.columns[0] for load in load_model("iea10mw").loads.values()]])
    logs = logs.sort_index()
    usual = logs.loc[21] - logs.loc[FINE]
    changes = {
        "21 against 41 points": usual.loc[1],
        "11 against 21 points": (logs.loc[11] - logs.loc[21]).loc[1],
        "The ratio of two climates, 21 against 41 points": usual.loc[0.5] - usual.loc[1],
    }
    for title, change in changes.items():
        summary = (100 * change).agg(["mean", "sem", "count"]).T.round(1)
        print(f"\n{title}, in per cent\n{summary.to_string()}")


if __name__ == "__main__":
    simulate(*sys.argv[1:])
    show()
