"""Processor time and memory of a farm's assessment and plan, beside PyWake's flow alone.

Each case runs in a process of its own: python benchmarks/farm.py [SMALL [LARGE]]
The assessment is by direction, with 8 loads, intervals, DLC 1.1 and 1.3, checks and energy. It
starts after one position has been assessed, so that opening the model is shown apart.
The rough farm has its turbines off the grid, each with speed-ups and inflow angles of its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

CLIMATE = Path(__file__).resolve().parents[1] / "studies" / "site_a" / "climate.json"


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


def study_in(folder, turbines, is_rough=False):
    places = grid(turbines) + is_rough * np.random.default_rng(0).uniform(-120, 120, (2, turbines))
    rows = [f"{x},{y}" for x, y in places.T]
    (folder / "layout.csv").write_text("\n".join(["x,y", *rows]), encoding="utf-8")
    return {
        "model": {"name": "nrel5mw"},
        "design": {"class": "IIB"},
        "site": {"file": str(CLIMATE)},
        "farm": {"layout": "layout.csv"},
    }


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def in_terrain(positions):
    from surrogate.farm.flow import Flow, carried

    random = np.random.default_rng(1)
    flows = (
        Flow("", speed_up=random.uniform(0.9, 1.1, 12), inflow_angle=random.uniform(-3, 8, 12))
        for _ in positions
    )
    return [replace(one, climate=carried(one.climate, next(flows))) for one in positions]


def largest_difference(found):
    """Return that of the ratios of DLC 1.1, 1.2 and 1.3 from the exact sums, at ten positions."""
    from surrogate.verdict.result import loads_at

    def ratios(loads):
        return [row.ratio.value for row in (*loads.dlc11, *loads.dlc12, *loads.dlc13)]

    results = list(found.positions.values())
    return max(
        np.abs(np.divide(ratios(one.loads), ratios(loads_at(found.basis, one.position))) - 1).max()
        for one in results[:: max(len(results) // 10, 1)]
    )


def ours(turbines, kind):
    from surrogate.remedies.plan import Planner
    from surrogate.remedies.target import Target
    from surrogate.study.site.opening import assessed, open_positions
    from surrogate.study.site.settings import Settings

    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        settings = Settings(**study_in(Path(name), turbines, kind == "rough"))
        bases, positions, _ = open_positions(settings, Path(name))
        positions = in_terrain(positions) if kind == "rough" else positions
        first, opening = timed(assessed, bases, positions[:1])
        found, seconds = timed(assessed, {"": first.basis}, positions)
        seconds += timed(getattr, found, "energy_table")[1]
        what = "Assessment" + " of the rough farm" * (kind == "rough")
        rows = {f"{what}, within {largest_difference(found):.3%} of the exact sums": seconds}
        if kind == "plan":
            rows["Opening the model"] = opening
            loads = [one.loads for one in found.positions.values()]
            plan, seconds = timed(lambda: Planner(loads).plan(Target()))
            rows[f"Plan: {len(plan.rules)} rules, loss {plan.loss:.1%}, gap {plan.gap:.0%}"] = (
                seconds
            )
    return rows


def pywake(turbines):
    from py_wake.deficit_models import NOJDeficit
    from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
    from py_wake.turbulence_models import STF2017TurbulenceModel
    from py_wake.wind_farm_models import PropagateDownwind

    model = PropagateDownwind(
        Hornsrev1Site(), V80(), NOJDeficit(), turbulenceModel=STF2017TurbulenceModel()
    )
    x, y = np.multiply(grid(turbines), 80 / 126)
    with threadpool_limits(1):
        model(x[:2], y[:2])
        return {
            "PyWake's flow": timed(lambda: model(x, y, wd=np.arange(360), ws=np.arange(3.5, 25)))[1]
        }


def main():
    if sys.argv[1:2] == ["--one"]:
        kind, turbines = sys.argv[2], int(sys.argv[3])
        rows = pywake(turbines) if kind == "peer" else ours(turbines, kind)
        print(json.dumps([rows, peak_gigabytes()]))
        return
    small, *large = sys.argv[1:] or ("100", "1000")
    print("| What | Turbines | Processor [s] | Over PyWake | Peak of the process [GB] |")
    print("|---" * 5 + "|")
    peer, cases = None, [(kind, small) for kind in ("peer", "plan", "rough")]
    cases += [("assess", turbines) for turbines in large]
    for kind, turbines in cases:
        command = [sys.executable, __file__, "--one", kind, turbines]
        printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        rows, gigabytes = json.loads(printed.splitlines()[-1])
        for what, seconds in rows.items():
            peer = peer or seconds
            print(
                f"| {what} | {turbines} | {seconds:.2f} | {seconds / peer:.2f} | {gigabytes:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
