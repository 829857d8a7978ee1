"""Every cycle of every channel of the real runs, beside the `rainflow` package.

Usage: python benchmarks/rainflow_counts.py [FOLDER ...]
"""

import sys
from pathlib import Path

import rainflow

from surrogate.io.runs.batches import find_outputs
from surrogate.io.solvers.reader import read_output
from surrogate.loads.rainflow import count_cycles

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
FOLDERS = (DATA / "nrel5mw" / "timeseries", DATA / "public" / "outputs")


def main() -> None:
    folders = list(map(Path, sys.argv[1:])) or list(filter(Path.is_dir, FOLDERS))
    if not folders:
        print("Skipped: give a folder of solver outputs.")
        return
    paths = find_outputs(folders)
    channels = total = different = 0
    for path in paths:
        series = read_output(path)
        for samples in (
            series.values(name) for name, unit in series.units.items() if unit != "INVALID"
        ):
            cycles = count_cycles(samples)
            columns = cycles.ranges.tolist(), cycles.means.tolist(), cycles.counts.tolist()
            # The peer gives a constant channel half a cycle of no range.
            theirs = [cycle[:3] for cycle in rainflow.extract_cycles(samples.tolist()) if cycle[0]]
            channels += 1
            total += len(theirs)
            different += sorted(zip(*columns, strict=True)) != sorted(theirs)
    print("| Runs | Channels | Cycles | Channels that differ from rainflow | Target |")
    print("| --- | --- | --- | --- | --- |")
    verdict = "MISSED" if different else "met"
    print(f"| {len(paths)} | {channels:,} | {total:,} | {different} | none: {verdict} |")


if __name__ == "__main__":
    main()
