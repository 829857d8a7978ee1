"""A million predictions beside scikit-learn's Gaussian process, and the fit of a large table.

Usage: python benchmarks/surface_speed.py
"""

import resource
import sys
import time
from collections.abc import Callable

import numpy as np
import pandas as pd
import surface_cases as cases

from surrogate.io.stored.model_file import load_model
from surrogate.surfaces.fitting import fit_model

POINTS, LARGE_RUNS = 1_000_000, 10_000


def measure(job: Callable[[], object]) -> tuple[float, float]:
    """Return the processor time in seconds, and the process's peak memory so far in MB."""
    start = time.process_time()
    job()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def prediction_row() -> str:
    model = load_model("nrel5mw").refit("kriging", ["RootMyb1"])
    response, x = model.loads["RootMyb1"], model.domain.spread(POINTS)
    peer = cases.stock_gaussian_process(model.points(model.runs), response.validation.simulated)
    response.mean(x[:5000])  # Loads the compiled kernel.
    ours, memory = measure(lambda: response.mean(x))
    # In pieces, which is faster for the peer than the gigabytes that it takes for all at once.
    theirs, _ = measure(lambda: [peer.predict(piece) for piece in np.array_split(x, 200)])
    return (
        f"| A million Kriging predictions | {ours:.2f} s, {memory:.0f} MB | scikit-learn "
        f"{theirs:.2f} s "
        f"| {theirs / ours:.1f} times as fast; 3 times: "
        f"{'met' if theirs >= 3 * ours else 'MISSED'} |"
    )


def fit_row(runs: int) -> str:
    random, blade = np.random.default_rng(0), cases.FORMULAS[0]
    x, others = cases.sobol_points(runs, random), random.uniform(-1, 1, (runs, 6))
    frame = pd.DataFrame(np.hstack([x, others]), columns=[*cases.INPUTS, *"abcdef"])
    y = blade.simulate(x, random) * np.exp(0.03 * others.sum(axis=1) + 0.05 * others[:, 0] ** 2)
    seconds, memory = measure(
        lambda: fit_model(frame.assign(y=y), inputs=list(frame), loads={"y": 10})
    )
    verdict = "met" if seconds <= 60 and memory <= 2000 else "MISSED"
    target = f"60 s and 2 GB: {verdict}" if runs == LARGE_RUNS else ""
    return f"| Fit by auto, {runs:,} by 10 | {seconds:.1f} s, {memory:.0f} MB | | {target} |"


def main() -> None:
    print("| Job | Processor time, peak memory | Peer | Target |\n|---|---|---|---|")
    print(prediction_row())
    for runs in (LARGE_RUNS // 10, LARGE_RUNS):
        print(fit_row(runs))


if __name__ == "__main__":
    main()
