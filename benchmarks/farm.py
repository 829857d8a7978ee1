"""Processor time and memory of a farm's assessment and plan, beside PyWake's flow alone.

Usage: python benchmarks/farm.py [SMALL [LARGE]]

A shared machine's speed drifts, so the race takes turns, and gives the median of its rounds.
The other cases run in a process of their own, for their memory.
The verdict is that of `surrogate.assess` with the model open: by direction, with 8 loads,
intervals, DLC 1.1 and 1.3, checks and energy. The tables hold what no verdict needs.
The rough farm has its turbines off the grid, each with speed-ups and inflow angles of its own.
Each round has another one.
"""

import gc
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import surrogate
from surrogate.remedies.plan import Planner
from surrogate.remedies.target import Target
from surrogate.verdict.trial import Trial

ROUNDS = 5


def peak_gigabytes():
    try:
        import resource
    except ImportError:  # Windows
        return float("nan")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def grid(turbines):
    """Return a skewed grid of 5 by 7 diameters [m]."""
    row, column = np.divmod(np.arange(turbines), round(turbines**0.5))
    return 126.0 * (7 * row + column), 126.0 * 5 * column


def timed(function, *arguments):
    gc.collect()  # Or one side would pay for the other's garbage.
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def verdict(model, turbines, is_rough=False, seed=0):
    """Return a farm's assessment, and the time that it took."""
    random, names = np.random.default_rng(seed), [f"T{at}" for at in range(turbines)]
    x, y = grid(turbines) + is_rough * random.uniform(-120, 120, (2, turbines))
    flow = {
        "position": np.repeat(names, 12),
        "direction": np.tile(np.arange(0, 360, 30), turbines),
        "speed_up": random.uniform(0.9, 1.1, 12 * turbines),
        "inflow_angle": random.uniform(-3, 8, 12 * turbines),
    }

    def whole(settings):
        layout = pd.DataFrame({"name": names, "x": x, "y": y})
        found = surrogate.assess(model, "site_a", "IIB", layout, settings=settings)
        assert found.summary() and found.energy_table is not None
        return found

    with tempfile.TemporaryDirectory() as name:
        pd.DataFrame(flow).to_csv(path := Path(name, "flow.csv"), index=False)
        return timed(whole, {"flow": {"file": str(path)}} if is_rough else {})


def opened():
    model = surrogate.load_model("nrel5mw")
    verdict(model, 4)
    return model


def after_a_move(trial, step):
    """Move a turbine near the middle by a diameter. Return all load indices, and the energy."""
    farm, count = trial.positions[0].farm, len(trial.positions)
    at = count // 2 + round(count**0.5) // 2 - step
    place = farm.layout.x[at] + 126 * np.cos(step), farm.layout.y[at] + 126 * np.sin(step)
    moved = replace(farm, layout=farm.layout.moved({farm.layout.names[at]: place}))
    trial = trial.with_positions([replace(one, farm=moved) for one in trial.positions])
    return trial.indices, trial.energy


def pywake(turbines):
    from py_wake.deficit_models import NOJDeficit
    from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
    from py_wake.turbulence_models import STF2017TurbulenceModel
    from py_wake.wind_farm_models import PropagateDownwind

    model = PropagateDownwind(
        Hornsrev1Site(), V80(), NOJDeficit(), turbulenceModel=STF2017TurbulenceModel()
    )
    x, y = np.multiply(grid(turbines), 80 / 126)
    return timed(lambda: model(x, y, wd=np.arange(360), ws=np.arange(3.5, 25)))[1]


def race(turbines):
    model = opened()
    rounds = [
        [pywake(turbines), *(verdict(model, turbines, rough, seed)[1] for rough in (False, True))]
        for seed in range(ROUNDS)
    ]
    print("| What | Processor [s] | Over PyWake | Its range |\n" + "|---" * 4 + "|")
    names, times = ("PyWake's flow", "A grid", "The rough farm"), np.transpose(rounds)
    for name, seconds in zip(names, times, strict=True):
        low, middle, high = np.quantile(seconds / times[0], [0, 0.5, 1])
        print(f"| {name} | {np.median(seconds):.2f} | {middle:.2f} | {low:.2f} to {high:.2f} |")


def every_table(found):
    return found.lives, found.fatigue_table(), found.dlc11_table(), found.envelope_table()


def alone(turbines, with_plan):
    model, rows = opened(), []
    for what, is_rough in (("The rough farm's verdict", True), ("The grid's verdict", False)):
        found = None  # The last one's memory is free.
        found, seconds = verdict(model, turbines, is_rough)
        rows.append((what, seconds, peak_gigabytes()))
    if with_plan:
        seconds = timed(every_table, found)[1]
        rows.append(("Its lives and tables of loads", seconds, peak_gigabytes()))
        start = Trial.of(found)
        assert start.indices and start.energy is not None
        seconds = np.median([timed(after_a_move, start, step)[1] for step in range(ROUNDS)])
        rows.append(("Indices and energy after one turbine moves", seconds, peak_gigabytes()))
        loads = [one.loads for one in found.positions.values()]
        plan, seconds = timed(lambda: Planner(loads).plan(Target()))
        what = f"Plan: {len(plan.rules)} rules, loss {plan.loss:.1%}, gap {plan.gap:.0%}"
        rows.append((what, seconds, peak_gigabytes()))
    for what, seconds, gigabytes in rows:
        print(f"| {what} | {turbines} | {seconds:.3f} | {gigabytes:.2f} |")


def main():
    if sys.argv[1:2] == ["--one"]:
        kind, turbines = sys.argv[2], int(sys.argv[3])
        with threadpool_limits(1):
            return race(turbines) if kind == "race" else alone(turbines, kind == "plan")
    small, *large = sys.argv[1:] or ("100", "1000")
    heading = (
        "\n| What | Turbines | Processor [s] | Peak of the process [GB] |\n" + "|---" * 4 + "|"
    )
    for kind, turbines in [("race", small), ("plan", small), *(("assess", n) for n in large)]:
        if kind == "plan":
            print(heading, flush=True)
        subprocess.run([sys.executable, __file__, "--one", kind, turbines], check=True)


if __name__ == "__main__":
    main()
