"""Rerun rows of the bundled 5 MW table with OpenFAST: agreement, and the campaign's overhead.

Usage: python benchmarks/campaign.py DECK.fst CONTROLLER [ROWS]

It needs OpenFAST 3.5 and TurbSim on PATH and takes about a minute a row; the default is one row.
The overhead is this process's CPU time over the solvers'. Python's start is shown apart, since a
campaign pays it once.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from surrogate.cli.app import main as surrogate
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.stored.model_file import bundled_table
from surrogate.loads.fatigue import damage_equivalent_load

SETTINGS = Path(__file__).parents[1] / "studies" / "response_surfaces" / "campaign.toml"
INPUTS = ["run", "wind_speed", "sigma", "shear", "air_density", "inflow_angle", "seed"]


def main(deck: str, controller: str, rows: str = "1") -> None:
    import surrogate.cli.simulate as _  # noqa: F401

    expected = read_load_table(bundled_table("nrel5mw")).runs.head(int(rows))
    damage_equivalent_load([0.0, 1.0, 0.0], 4, 1)  # Loads the compiled rainflow kernel.
    start, before = time.process_time(), os.times()
    with tempfile.TemporaryDirectory() as folder:
        design, table = Path(folder, "design.csv"), Path(folder, "loads.csv")
        expected[INPUTS].to_csv(design, index=False)
        options = ["--settings", SETTINGS, "--deck", deck, "--controller", controller]
        try:
            surrogate([str(word) for word in ("simulate", design, "-o", table, *options)])
        except SystemExit as stop:
            if stop.code:
                raise
        own, after = time.process_time() - start, os.times()
        found = read_load_table(table).runs
    solvers = sum(after[2:4]) - sum(before[2:4])
    dels = [name for name in found if name.startswith("del_")]
    difference = abs(found[dels].to_numpy() / expected[dels].to_numpy() - 1).max()
    print(
        f"{rows} runs: solvers {solvers:.1f} s, campaign {own:.2f} s, start {start:.1f} s of CPU.\n"
    )
    print("| Measure | Value | Target | |\n|---|---|---|---|")
    for name, value, target in (
        (f"Largest difference of {found[dels].size} DELs", difference, 0.01),
        ("Overhead", own / solvers, 0.02),
    ):
        print(f"| {name} | {value:.2%} | {target:.0%} | {'met' if value < target else 'missed'} |")


if __name__ == "__main__":
    if len(sys.argv) < 3 or not shutil.which("openfast"):
        print(f"Not run.\n\n{__doc__}")
    else:
        main(*sys.argv[1:])
