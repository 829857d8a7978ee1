"""The layout search on IEA Wind Task 37's first case study, and on fifty turbines with loads.

The case comes with PyWake, whose own model of it judges each result. The search is given the
case's wakes and its 16 directions. With arguments, only that case runs, for each of these seeds.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from threadpoolctl import threadpool_limits

import surrogate
from surrogate.placement.area import Area
from surrogate.placement.search import Search
from surrogate.placement.smooth_energy import SmoothEnergy, energy_fit

#: By the number of turbines: the boundary's radius [m], and the best published energy [GWh].
CASES = {16: (1300, 418.9), 36: (2000, 882.4)}
#: The case's wind speed [m/s], thrust coefficient, and growth of a wake [m/m].
SPEED, THRUST, GROWTH = 9.8, 8 / 9, 0.0324555
STARTS = 120


def task_37(count, starts, seed):
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1

    case, (radius, best) = IEA37CaseStudy1(count), CASES[count]
    turbine, first = case.windTurbines, case.site.initial_position @ [1, 1j]
    directions, ones = np.arange(16) * 22.5, np.ones(count)
    shares = case.site.local_wind(0, 0, wd=directions, ws=[SPEED]).P_ilk.ravel()
    per_cent = energy_fit(
        lambda deficits: (
            100 * np.outer(shares, turbine.power(SPEED * (1 - deficits))) / turbine.power(SPEED)
        )
    )
    diameters = turbine.diameter() * ones
    wakes = SmoothEnergy(
        diameters / 2, 0 * ones, THRUST * ones, GROWTH, np.tile(per_cent, (count, 1, 1))
    )

    def energy(places):
        each, slopes = wakes(places, ones)
        return each.sum(), slopes

    def judged(places):
        return float(case(places.real, places.imag, wd=directions, ws=SPEED).aep(True).sum())

    start = time.process_time()
    area = Area(first, ones > 0, shapely.Point(0, 0).buffer(radius, quad_segs=64), diameters, 2)
    search = Search(area, energy)
    found = search.best(starts, np.random.default_rng(seed), lambda share: None)
    places = max(map(search.settled, found), key=lambda one: energy(one)[0])
    seconds = time.process_time() - start
    apart = np.abs(places[:, None] - places)[np.triu_indices(count, 1)].min()
    assert np.abs(places).max() <= radius and apart >= 2 * diameters[0]
    print(
        f"{count} turbines, {starts} starts, seed {seed}: "
        f"{judged(first):.1f} GWh become {judged(places):.1f}, "
        f"{judged(places) / best - 1:+.2%} from the best published, in {seconds:.0f} s"
    )


def fifty(index):
    """Five rows of ten, 5 by 8 diameters apart, in the climate of site_a. The limit binds."""
    column, row = np.mgrid[:10, :5].reshape(2, -1)
    layout = pd.DataFrame({"x": 5 * 126 * column, "y": 8 * 126 * row})
    with tempfile.TemporaryDirectory() as name:
        boundary, start = Path(name) / "boundary.csv", time.process_time()
        boundary.write_text("x,y\n-200,-200\n5900,-200\n5900,4250\n-200,4250\n")
        farm = surrogate.assess("nrel5mw", "site_a", "IIA", layout)
        found = surrogate.optimise_layout(farm, boundary=boundary, index=index)
        found.write(Path(name) / "results")
    print(f"50 turbines, with the plans and the report, in {time.process_time() - start:.0f} s")
    print(found.summary())


if __name__ == "__main__":
    seeds = list(map(int, sys.argv[1:]))
    with threadpool_limits(1):
        for count in CASES:
            for seed in seeds or [0]:
                task_37(count, STARTS, seed)
        if not seeds:
            fifty(0.975)
