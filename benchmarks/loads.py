"""Counting and reading beside rust-fatigue and pCrunch, the gain from all cores, and memory.

Usage: python benchmarks/loads.py [FOLDER_OF_OUTB_FILES]
"""

import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pCrunch
import psutil
import rainflow
from rustfatigue import damage_equiv_load
from scipy.signal import lfilter

from surrogate.io.runs.batches import map_runs
from surrogate.io.solvers.reader import read_output
from surrogate.loads.fatigue import damage_equivalent_load
from surrogate.loads.series import TimeSeries

REAL_RUNS = Path(__file__).resolve().parents[2] / "shared" / "data" / "nrel5mw" / "timeseries"
LOADS = {"RootMyb1": 10, "RootMxb1": 10, "LSSGagMxa": 6, "LSSGagMya": 4} | dict.fromkeys(
    ("TwrBsMyt", "TwrBsMxt", "YawBrMyp", "YawBrMzp"), 4
)
ROUNDS = 5

Row = tuple[str, str, str, str, str]


def best_times(*jobs: Callable[[], object], clock: Callable[[], float]) -> list[float]:
    """Time the jobs in turn, so that a busy moment hits them alike, and keep each one's best."""
    times = np.empty((ROUNDS, len(jobs)))
    for round_, column in np.ndindex(times.shape):
        start = clock()
        jobs[column]()
        times[round_, column] = clock() - start
    return times.min(axis=0).tolist()


def speed_row(what: str, times: list[float], count: int, peer: str, target: float | None) -> Row:
    ours, theirs = (1e3 * seconds / count for seconds in times)
    verdict = (
        f"{target:g} times: {'met' if theirs / ours >= target else 'MISSED'}" if target else ""
    )
    return what, f"{ours:.3g} ms", f"{peer} {theirs:.3g} ms", f"{theirs / ours:.1f} times", verdict


def dels(series: TimeSeries) -> list[float]:
    return [
        damage_equivalent_load(series.channels[name], m, series.duration)
        for name, m in LOADS.items()
    ]


def files_to_dels(paths: list[Path], jobs: int | None) -> list[object]:
    results = [result for _, result in map_runs(dels, paths, list(LOADS), jobs=jobs)]
    if errors := [result for result in results if isinstance(result, Exception)]:
        raise errors[0]
    return list(results)


def array_row(paths: list[Path]) -> Row:
    runs = [read_output(path, LOADS) for path in paths]
    cases = [(run.channels[name].copy(), m) for run in runs for name, m in LOADS.items()]
    for samples, m in cases[: len(LOADS)]:
        damage = sum(count * size**m for size, count in rainflow.count_cycles(samples))
        np.testing.assert_allclose(damage_equivalent_load(samples, m, 1), damage ** (1 / m), 1e-12)
    times = best_times(
        lambda: [damage_equivalent_load(samples, m, 600) for samples, m in cases],
        lambda: [damage_equiv_load(samples, m, 600) for samples, m in cases],
        clock=time.process_time,
    )
    what = f"DEL of {len(cases[0][0]):,} samples, one thread"
    return speed_row(what, times, len(cases), "rust-fatigue", 2.5)


def file_row(paths: list[Path], target: float | None) -> Row:
    channels = {name: pCrunch.FatigueParams(slope=m) for name, m in LOADS.items()}

    def peer() -> None:
        for path in paths:
            run = pCrunch.read(str(path))
            run.fc = channels
            if not np.isfinite(list(run.get_DELs()[0].values())).all():
                raise RuntimeError(f"pCrunch gave no DELs for {path}")

    times = best_times(lambda: files_to_dels(paths, 1), peer, clock=time.process_time)
    what = f"{paths[0].suffix} file to {len(LOADS)} DELs, one thread"
    return speed_row(what, times, len(paths), "pCrunch", target)


def cores_row(paths: list[Path]) -> Row:
    times = best_times(
        lambda: files_to_dels(paths, None), lambda: files_to_dels(paths, 1), clock=time.perf_counter
    )
    what = f"{paths[0].suffix} file to {len(LOADS)} DELs, {os.cpu_count()} cores"
    return speed_row(what, times, len(paths), "one thread", None)


def memory_row(paths: list[Path], scratch: Path) -> Row:
    copies = [shutil.copy(path, scratch / f"copy{index}") for index, path in enumerate(paths)]
    peaks = []
    for count in (10, 100, 1000):  # The first fills the cache of compiled kernels.
        folder = scratch / str(count)
        folder.mkdir()
        for index in range(count):
            os.link(copies[index % len(copies)], folder / f"run{index}.outb")
        peaks.append(peak_memory(["table", str(folder), "-o", str(scratch / "loads.csv")]))
    _, few, many = peaks
    verdict = f"under 1.1 times: {'met' if many / few < 1.1 else 'MISSED'}"
    what = "Peak memory of `surrogate table`, 1,000 files"
    return what, f"{many:.0f} MB", f"100 files {few:.0f} MB", f"{many / few:.2f} times", verdict


def peak_memory(arguments: list[str]) -> float:
    command = [sys.executable, "-c", "from surrogate.cli.app import main; main()", *arguments]
    process = psutil.Popen(command, stderr=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak / 1e6


def as_text(path: Path, scratch: Path) -> Path:
    run = read_output(path)
    units = "\t".join(f"({unit})" for unit in run.units.values())
    header = "\n" * 6 + "\t".join(run.channels) + "\n" + units
    rows = np.column_stack(list(run.channels.values()))
    target = scratch / f"{path.stem}.out"
    np.savetxt(
        target,
        rows,
        ["%10.4f"] + ["%10.3E"] * (rows.shape[1] - 1),
        "\t",
        header=header,
        comments="",
    )
    return target


def synthetic_run(path: Path, seed: int) -> Path:
    """Write filtered noise in the shape of a ten-minute run: 28 channels at 20 Hz."""
    names = ["Time", *LOADS, *(f"Other{index}" for index in range(20))]
    noise = lfilter([1], [1, -1.6, 0.64], np.random.default_rng(seed).normal(size=(28, 12001)))
    path.write_bytes(
        struct.pack("<hiidd56fi", 2, 28, 12001, 0, 0.05, *[1] * 28, *[0] * 28, 0)
        + "".join(label.ljust(10) for label in [*names, "(s)", *["(kN-m)"] * 28]).encode()
        + (noise.T * 500).astype("<i2").tobytes()
    )
    return path


def main() -> None:
    paths = sorted(Path(sys.argv[1] if sys.argv[1:] else REAL_RUNS).glob("*.outb"))[::6]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        print(f"{len(paths)} OpenFAST runs.\n" if paths else "No runs found: synthetic series.\n")
        paths = paths or [synthetic_run(scratch / f"{seed}.outb", seed) for seed in range(11)]
        texts = [as_text(path, scratch) for path in paths[::6]]
        rows = [
            ("Measure", "wind-surrogate", "Beside", "Ratio", "Target"),
            ("---",) * 5,
            array_row(paths),
            file_row(paths, 20),
            file_row(texts, None),
            cores_row(paths * 200),
            cores_row(texts * 16),
            memory_row(paths, scratch),
        ]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    main()
