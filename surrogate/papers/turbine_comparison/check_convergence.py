"""Write convergence.csv: the loads of one short run as its steps and grids are made coarser.

Run in the study's folder:
python -m surrogate.papers.turbine_comparison.check_convergence DECK.fst CONTROLLER

A coarser wind grid takes every second or fourth point of the finest field, so that all the runs
meet the same gusts. Fields made anew for each grid would differ by their seed scatter.
"""

import os
import sys
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.io.solvers.bts import WindField
from surrogate.io.writing import csv_text, write_atomic
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.runs import Folders, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings

HERE = Path()
FINEST_GRID = 41
WIND = {"wind_speed": 14.0, "sigma": 2.254, "shear": 0.2, "air_density": 1.225, "seed": 1}
# Time step, corrections, ElastoDyn's blade nodes, wind grid. The first are the public deck's.
VARIANTS = [
    (0.01, 1, 50, 41),
    (0.025, 0, 50, 41),
    (0.05, 0, 50, 41),
    (0.025, 0, 25, 41),
    (0.025, 0, 25, 21),
    (0.025, 0, 25, 11),
]


def thinned(field: WindField, points: int) -> WindField:
    step = (field.rows - 1) // (points - 1)
    size = field.rows * field.columns
    grid = np.arange(size).reshape(field.rows, field.columns)[::step, ::step].ravel()
    kept = np.r_[grid, size : field.counts.shape[1] : step]
    coarse = replace(field, dz=step * field.dz, dy=step * field.dy)
    return replace(coarse, counts=field.counts[:, kept], rows=points, columns=points)


def main(deck: str, controller: str) -> None:
    content = tomllib.loads((HERE / "campaign.toml").read_text(encoding="utf-8"))
    grid = {"NumGrid_Y": FINEST_GRID, "NumGrid_Z": FINEST_GRID, "TimeStep": 0.1}
    short = {"duration": 150, "skip": 30, "entries": grid}
    solver = open_solver(
        CampaignSettings(**content | short, deck=Path(deck), controller=Path(controller))
    )
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        folders = Folders(Path(folder), Path(folder) / "kept", keep=False)
        field = make_wind(solver, Case("wind", WIND), folders)
        assert field is not None
        for step, corrections, nodes, points in VARIANTS:
            entries = {"DT": step, "NumCrctn": corrections, "BldNodes": nodes}
            before = os.times().children_user
            outcome = run_case(solver, Case("run", WIND | entries), folders, thinned(field, points))
            print(entries, points, outcome.status, outcome.note, outcome.log, flush=True)
            seconds = round(os.times().children_user - before, 1)
            loads = outcome.summary.values if outcome.summary else {}
            kept = {name: load for name, load in loads.items() if name[:4] in ("del_", "max_")}
            rows.append(
                {
                    **entries,
                    "grid": points,
                    "cpu_seconds": seconds,
                    "status": outcome.status,
                    **kept,
                }
            )
            write_atomic(HERE / "convergence.csv", csv_text(pd.DataFrame(rows)))


if __name__ == "__main__":
    main(*sys.argv[1:])
