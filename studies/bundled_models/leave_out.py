"""Predict each bundled turbine's ratios to a class from the other three, as `generic` would.

    python leave_out.py [ERRORS.csv]

It prints the errors of several weightings, and of the one in use with the share of cases that its
intervals cover. With a file, it writes those of the one in use: surrogate/data/generic/errors.csv.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.assessment.family import Family
from surrogate.assessment.lifetime import whole_life_values
from surrogate.climate import SiteClimate, design_class
from surrogate.io import write_table
from surrogate.study.site.generic import SPEED_EXPONENTS, likeness, members
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position
from surrogate.verdict.result import loads_at_each

DESIGNS = runpy.run_path(str(Path(__file__).with_name("make_designs.py")))
CLIMATES = DESIGNS["TEST_CLIMATES"] | DESIGNS["BLIND_CLIMATES"]
CLASSES, SPEEDS = ("IA", "IIB", "IIIA"), np.arange(0.5, 40)
FIGURES = ("rotor_diameter", "specific_power", "hub_height")


def position(name):
    """Return a test climate, whose turbulence is a 90 % value."""
    mean, slope, intercept, *profile = CLIMATES[name]
    rose = np.ones(1), np.array([2 * mean / np.sqrt(np.pi)]), np.array([2.0])
    tables = slope * SPEEDS + intercept, 0 * SPEEDS, *(value + 0 * SPEEDS for value in profile)
    return Position(name, SiteClimate(name, SPEEDS, *rose, *(row[None] for row in tables)))


POSITIONS = [position(name) for name in CLIMATES]


def basis_of(model, name="IA"):
    # From 4 m/s, where iea10mw cuts in, and in production, since it has no other runs.
    return DesignBasis(model, design_class(name), cut_in=4, whole_life=False, dlc11_channels=())


def log_indices(model):
    """Return the load indices' logarithms by class, climate and load, without their errors."""
    sets = [basis_of(model).conditions_at(one, None) for one in POSITIONS]
    sets += [basis_of(model, name).conditions for name in CLASSES]
    logs = np.log(whole_life_values(model, sets))
    return logs[: len(POSITIONS)] - logs[len(POSITIONS) :, None]


def ratios(model):
    """Return the load indices and DLC 1.3 ratios, by kind, load, climate and class."""
    basis, rows = basis_of(model), {}
    for loads in loads_at_each(basis, POSITIONS):
        for name in CLASSES:
            own = loads.against(basis.for_class(design_class(name)))
            for kind, found in (("index", own.dlc12), ("dlc13", own.dlc13)):
                for row in found:
                    figures = row.ratio.value, row.ratio.p05, row.ratio.p95
                    rows[kind, row.load, loads.position.name, name] = figures
    table = pd.DataFrame(rows, ["value", "p05", "p95"]).T
    return table.rename_axis(["kind", "load", "climate", "class"])


def by_distance(*figures, power=1):
    def weights(sheet, others):
        apart = [[np.log(getattr(o, key) / getattr(sheet, key)) for key in figures] for o in others]
        near = (0.4**2 + np.square(apart).sum(axis=1)) ** -power
        return dict(zip(others, near / near.sum(), strict=True))

    return weights


def in_use(sheet, others):
    return likeness(sheet.rotor_diameter, others)


WEIGHTINGS = {
    "in use": in_use,
    "equal": by_distance("rotor_diameter", power=0),
    "specific power": by_distance("specific_power"),
    "all three figures": by_distance(*FIGURES),
    "the nearest alone": by_distance(*FIGURES, power=200),
}


def without(sheet):
    """Return the other turbines, and their family with every load."""
    others = {other: model for other, model in members().items() if other != sheet}
    own = members()[sheet]
    keys = [key for key in own.loads | own.extremes if own.channel(key) in own.loads]
    return list(others), Family(tuple(others.values()), dict.fromkeys(keys, 0.0), SPEED_EXPONENTS)


def rms(values, axis=None):
    return np.sqrt(np.mean(np.square(values), axis=axis))


def main():
    cases, by_weighting = {}, {name: [] for name in WEIGHTINGS}
    for sheet, model in members().items():
        others, family = without(sheet)
        for name, weights in WEIGHTINGS.items():
            blend = family.blend(weights(sheet, others))
            by_weighting[name].append(log_indices(blend) - log_indices(model))
        found = ratios(family.blend(in_use(sheet, others)))
        own = ratios(model)["value"].reindex(found.index)
        covered = (found["p05"] <= own) & (own <= found["p95"])
        cases[model.name] = pd.DataFrame({"error": np.log(found["value"] / own), "cover": covered})
    cases, loads = pd.concat(cases, names=["turbine"]), list(model.loads)

    by_turbine = cases.xs("index", level="kind").groupby(["load", "turbine"])["error"].agg(rms)
    shown = pd.DataFrame({name: rms(one, (0, 1, 2)) for name, one in by_weighting.items()}, loads)
    for table in (shown, by_turbine.unstack().loc[loads]):
        print(f"The load index's error in per cent\n{(100 * table).round(1).to_string()}\n")
    errors = pd.DataFrame({"component": {load: model.label(load) for load in loads}})
    for kind in ("index", "dlc13"):
        by_load = cases.xs(kind, level="kind").groupby("load")
        errors[f"{kind}_error"] = by_load["error"].agg(rms).round(3)
        errors[f"{kind}_covered"] = by_load["cover"].mean().round(2)
    print(errors.to_string())
    if sys.argv[1:]:
        write_table(sys.argv[1], errors.rename_axis("load").reset_index())


if __name__ == "__main__":
    main()
