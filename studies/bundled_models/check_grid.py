"""Write iea10mw_grid.csv: full-length runs of class IA on a fine wind grid and on the usual one.

Usage: python studies/bundled_models/check_grid.py DECK.fst CONTROLLER

The usual grid takes every second point of the fine field, so that both meet the same gusts.
TurbSim gives the lateral and vertical wind no coherence between points, so a rotor averages them
away as the grid grows finer. The third run has none, and stands for that limit.
"""

import sys
import tempfile
import tomllib
from dataclasses import replace
from pathlib import Path

import pandas as pd

from surrogate.io import write_table
from surrogate.papers.turbine_comparison.check_convergence import thinned
from surrogate.simulation.campaign import open_solver
from surrogate.simulation.cases import Case
from surrogate.simulation.runs import Folders, make_wind, run_case
from surrogate.simulation.settings import CampaignSettings

HERE = Path(__file__).parent
FINE, USUAL = 41, 21
SPEEDS = (14, 18, 10, 22, 16, 12, 20, 8, 24, 6)


def along_wind_only(field):
    counts, offsets = field.counts.copy(), field.offsets.copy()
    counts[..., 1:], offsets[1:] = 0, 0
    return replace(field, counts=counts, offsets=offsets)


def main(deck, controller):
    content = tomllib.loads((HERE / "iea10mw.toml").read_text(encoding="utf-8"))
    content["entries"] = {"NumGrid_Y": FINE, "NumGrid_Z": FINE}
    solver = open_solver(CampaignSettings(**content, deck=Path(deck), controller=Path(controller)))
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folders = Folders(Path(name), Path(name) / "kept", keep=False)
        for seed, speed in enumerate(SPEEDS, 1):
            wind = {"wind_speed": speed, "sigma": round(0.16 * (0.75 * speed + 5.6), 3)}
            wind |= {"shear": 0.2, "air_density": 1.225, "seed": seed}
            fine = make_wind(solver, Case("wind", wind), folders)
            fields = {"usual": thinned(fine, USUAL), "fine": fine, "limit": along_wind_only(fine)}
            for grid, field in fields.items():
                outcome = run_case(solver, Case("run", wind), folders, field)
                loads = outcome.summary.values if outcome.summary else {}
                dels = {column: load for column, load in loads.items() if column[:4] == "del_"}
                rows.append({"grid": grid, **wind, "status": outcome.status, **dels})
                write_table(HERE / "iea10mw_grid.csv", pd.DataFrame(rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
