"""Error of the lifetime DEL and coverage of its 90 % interval, over random draws of the runs.

Usage: python benchmarks/surface_accuracy.py [--table WORKBOOK] [--runs N ...] [--draws N]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import surface_cases as cases

from surrogate.arrays import Array
from surrogate.assessment.lifetime import lifetime_del
from surrogate.surfaces.domain import trained_domain
from surrogate.surfaces.layout import lay_out
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Load, fit_response

STOCK = {"scikit-learn GP": cases.stock_gaussian_process}
MEAN_ABSOLUTE_OVER_STD = np.sqrt(2 / np.pi)


class Draw(NamedTuple):
    """Runs, a climate, its true lifetime DEL, and the least deviation that the noise allows."""

    case: str
    m: float
    x: Array
    y: Array
    conditions: Array
    probability: Array
    truth: float
    floor: float


def formula_draws(runs: int, draws: int) -> Iterator[Draw]:
    """The floor is the Cramér-Rao bound for one who knows the formula but for its coefficients."""
    site = cases.test_site()
    for formula in cases.FORMULAS:
        coefficients = np.array(formula.coefficients)
        steps = coefficients + 1e-6 * np.eye(len(coefficients)) * np.maximum(
            np.abs(coefficients), 1
        )
        truth = formula.lifetime(*site)
        gradient = np.log([formula.lifetime(*site, step) / truth for step in steps])
        for draw in range(draws):
            random = np.random.default_rng([runs, draw])
            x = cases.sobol_points(runs, random)
            slopes = np.log(
                [formula.mean(x, step) / formula.mean(x) for step in steps]
            ) / formula.scatter(x)
            floor = np.sqrt(gradient @ np.linalg.solve(slopes @ slopes.T, gradient))
            yield Draw(formula.name, formula.m, x, formula.simulate(x, random), *site, truth, floor)


def public_draws(path: Path, runs: list[int], draws: int) -> Iterator[Draw]:
    """The floor is the error left to one who knows the surface and corrects it by the runs' damage.

    That is the efficiency bound without a formula. The surface is cross-validated on all rows.
    """
    x, loads, probability = cases.public_table(path)
    layout = lay_out(trained_domain(tuple("abcdef"), x), x)
    for case, (column, m) in cases.PUBLIC_LOADS.items():
        y = loads[column].to_numpy()
        surface = fit_response(layout, Load(column, m), y[:, None], "kriging").validation.predicted
        noise = np.std(probability * (y**m - surface**m)) / np.mean(probability * y**m) / m
        for count in runs:
            for draw in range(draws):
                used, left = np.split(
                    np.random.default_rng([count, draw]).permutation(len(y)), [count]
                )
                truth = (probability[left] @ y[left] ** m) ** (1 / m)
                floor = noise * np.sqrt(1 / count + 1 / len(left))
                yield Draw(case, m, x[used], y[used], x[left], probability[left], truth, floor)


def errors(draw: Draw) -> Iterator[tuple[str, float, float]]:
    """Yield each method's relative error, and whether its interval covers the truth."""
    layout = lay_out(trained_domain(tuple("abcdef"[: draw.x.shape[1]]), draw.x), draw.x)
    response = fit_response(layout, Load("y", draw.m), draw.y[:, None], "auto")
    model = LoadModel("", layout, {"y": response}, {}, pd.DataFrame())
    found = lifetime_del(model, "y", draw.conditions, draw.probability)
    yield "auto", found.value / draw.truth - 1, float(found.p05 <= draw.truth <= found.p95)
    for name, fit in STOCK.items():
        predicted = np.maximum(fit(draw.x, draw.y).predict(draw.conditions), 0)
        yield name, (draw.probability @ predicted**draw.m) ** (1 / draw.m) / draw.truth - 1, np.nan
    yield "noise floor", draw.floor * MEAN_ABSOLUTE_OVER_STD, np.nan


def cell(method: str, found: pd.DataFrame) -> str:
    error, covered = 100 * found["error"], found["covered"]
    if method == "noise floor":
        return f"{error.mean():.2f}"
    coverage = "" if covered.isna().all() else f" / {100 * covered.mean():.0f}"
    return f"{error.abs().mean():.2f} / {error.mean():+.2f}{coverage}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", type=Path, help="The public table of 9,980 points.")
    parser.add_argument("--runs", type=int, nargs="+", default=[250])
    parser.add_argument("--draws", type=int, default=10)
    options = parser.parse_args()
    draws = [draw for runs in options.runs for draw in formula_draws(runs, options.draws)]
    if options.table:
        draws += public_draws(options.table, options.runs, options.draws)
    found = pd.DataFrame(
        [(draw.case, len(draw.y), *row) for draw in draws for row in errors(draw)],
        columns=["case", "runs", "method", "error", "covered"],
    )
    methods = ["auto", *STOCK, "noise floor"]
    print(f"Mean absolute error / bias / coverage, in per cent, of {options.draws} draws.\n")
    print(f"| Case | Runs | {' | '.join(methods)} |\n|---|---|{'---|' * len(methods)}")
    for (case, runs), rows in found.groupby(["case", "runs"]):
        cells = [cell(method, rows[rows["method"] == method]) for method in methods]
        print(f"| {case} | {runs} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
