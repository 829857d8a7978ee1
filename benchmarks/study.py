"""Processor time and memory of a new process's answer, beside that of importing pandas and scipy.

A shared machine's speed drifts, so the cases take turns, and each gives the median of its rounds.
The first run has empty caches for compiled kernels and for models, as on a new installation.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

ROUNDS = 3
ASSESS = "import surrogate; print(surrogate.assess('nrel5mw', 'site_a', 'IIB'))"


def measured(arguments, environment):
    """Return the processor time [s] and the peak memory [GB] of Python with these arguments."""
    before, peak = os.times(), 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = psutil.Popen([sys.executable, *arguments], env=environment, **quiet)
    while process.poll() is None:
        peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"{' '.join(arguments)} failed")
    after = os.times()
    seconds = after.children_user + after.children_system
    return seconds - before.children_user - before.children_system, peak / 1e9


def main():
    for package in ("surrogate", "designs"):  # as an installation does
        compileall.compile_dir(Path(__file__).parents[1] / package, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        caches = {"NUMBA_CACHE_DIR": f"{name}/kernels", "SURROGATE_CACHE": f"{name}/models"}
        cases = {
            "The imports": ["-c", "import pandas, scipy.stats"],
            "`assess`": ["-c", ASSESS],
            "`surrogate study site_a`": ["-m", "surrogate", "study", "site_a", "--out", name],
            "`surrogate --help`": ["-m", "surrogate", "--help"],
        }
        rounds, results = [], set()
        for _ in range(ROUNDS):
            rounds.append([measured(case, os.environ | caches) for case in cases.values()])
            results.add(Path(name, "results.json").read_bytes())
    seconds, gigabytes = np.transpose(rounds)
    print("| What | Processor [s] | Over the imports | First run over later | Memory [GB] |")
    print("|---" * 5 + "|")
    for what, own, memory in zip(cases, seconds, gigabytes, strict=True):
        print(
            f"| {what} | {np.median(own):.2f} | {np.median(own / seconds[0]):.2f} | "
            f"{own[0] / np.median(own[1:]):.2f} | {memory.max():.2f} |"
        )
    print(
        f"\nThe results.json of all rounds are {'identical' if len(results) == 1 else 'DIFFERENT'}."
    )


if __name__ == "__main__":
    main()
