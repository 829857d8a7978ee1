"""The bundled models against direct simulations of class IA, which they were never fitted to.

Usage: python benchmarks/class_ia.py
"""

import numpy as np
import pandas as pd
import surface_cases as cases

from surrogate.arrays import Array
from surrogate.assessment.lifetime import lifetime_del
from surrogate.climate.iec import design_class, weibull_probability
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.stored.model_file import bundled_table, load_model
from surrogate.surfaces.fitting import fit_model
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Load, Response

HALF_BIN = 1.0  # m/s


def direct(runs: pd.DataFrame, response: Response, probability: Array) -> tuple[float, float]:
    """Return the lifetime DEL of the runs, and its relative standard error from the seeds."""
    m = response.m
    # The blades of one run are one sample.
    by_speed = (runs[list(response.columns)] ** m).mean(axis=1).groupby(runs["wind_speed"])
    damage = probability @ by_speed.mean()
    return damage ** (1 / m), np.sqrt(probability**2 @ by_speed.sem() ** 2) / damage / m


def print_repeat(model: LoadModel, runs: pd.DataFrame, x: Array, probability: Array) -> None:
    """Hold the model and the direct simulation against new seeds, and pool the two simulations."""
    repeat = read_load_table(bundled_table("nrel5mw").with_name("class_IA_repeat.csv")).runs
    again = np.isin(x[:, 0], repeat["wind_speed"])
    both = pd.concat([runs, repeat], ignore_index=True)
    print(
        "\n| Load | Damage at the repeated speeds | First seeds against new | Model against new "
        f"| All {len(both)} direct runs [kN-m] | Model against all | In standard errors |"
        f"\n|{'---|' * 7}"
    )
    for name, response in model.loads.items():
        new, new_error = direct(repeat, response, probability[again])
        first, first_error = direct(
            runs[runs["wind_speed"].isin(x[again, 0])], response, probability[again]
        )
        part = lifetime_del(model, name, x[again], probability[again])
        whole, (pooled, error) = (
            lifetime_del(model, name, x, probability),
            direct(both, response, probability),
        )
        against_new = (
            f"{100 * (value / new - 1):+.1f} ± {100 * np.hypot(own, new_error):.1f} %"
            for value, own in ((first, first_error), (part.value, np.linalg.norm(part.error)))
        )
        score = np.log(whole.value / pooled) / np.hypot(error, np.linalg.norm(whole.error))
        print(
            f"| {response.label} | {100 * whole.damage_shares[again].sum():.0f} % "
            f"| {' | '.join(against_new)} | {pooled:,.0f} ± {100 * error:.1f} % "
            f"| {100 * (whole.value / pooled - 1):+.1f} % | {score:+.1f} |"
        )


def class_ia(name: str) -> tuple[LoadModel, pd.DataFrame, Array, Array]:
    """Return a bundled model, its direct runs, and their points with the class's probabilities."""
    model, design = load_model(name), design_class("IA")
    runs = read_load_table(bundled_table(name).with_name("class_IA.csv")).sound().runs
    x = np.unique(model.points(runs), axis=0)
    probability = weibull_probability(
        x[:, 0] - HALF_BIN, x[:, 0] + HALF_BIN, design.weibull_scale, design.weibull_shape
    )
    return model, runs, x, probability


def print_ten_megawatt() -> None:
    model, runs, x, probability = class_ia("iea10mw")
    print(
        f"\n| Load | {len(runs)} direct runs [kN-m] | iea10mw | Its standard error "
        f"| In standard errors | scikit-learn GP |\n|{'---|' * 6}"
    )
    for name, response in model.loads.items():
        value, error = direct(runs, response, probability)
        ours = lifetime_del(model, name, x, probability)
        own_error = np.linalg.norm(ours.error)
        peer = cases.stock_gaussian_process(model.points(model.runs), response.validation.simulated)
        stock = (probability @ np.maximum(peer.predict(x), 0) ** response.m) ** (1 / response.m)
        print(
            f"| {response.label} | {value:,.0f} ± {100 * error:.1f} % "
            f"| {100 * (ours.value / value - 1):+.1f} % | {100 * own_error:.1f} % "
            f"| {np.log(ours.value / value) / np.hypot(error, own_error):+.1f} "
            f"| {100 * (stock / value - 1):+.1f} % |"
        )


def main() -> None:
    model, runs, x, probability = class_ia("nrel5mw")
    first = model.runs[model.runs["run"].str.startswith("sobol")]
    loads = [Load(r.name, r.m, r.columns) for r in model.loads.values()]
    before = fit_model(first, inputs=model.inputs, loads=loads)
    print(
        f"| Load | m | Direct [kN-m] | Model, {len(model.runs)} runs [kN-m] | Difference | In "
        f"standard errors "
        f"| Within two | Model on the {len(first)} Sobol runs | scikit-learn GP on those "
        f"|\n|{'---|' * 9}"
    )
    for name, response in model.loads.items():
        value, error = direct(runs, response, probability)
        ours, earlier = (lifetime_del(fit, name, x, probability) for fit in (model, before))
        own_error = np.linalg.norm(ours.error)
        score = np.log(ours.value / value) / np.hypot(error, own_error)
        peer = cases.stock_gaussian_process(
            model.points(first), before.loads[name].validation.simulated
        )
        stock = (probability @ peer.predict(x) ** response.m) ** (1 / response.m)
        print(
            f"| {response.label} | {response.m:g} | {value:,.0f} ± {100 * error:.1f} % "
            f"| {ours.value:,.0f} ± {100 * own_error:.1f} % | "
            f"{100 * (ours.value / value - 1):+.1f} % "
            f"| {score:+.1f} | {'met' if abs(score) <= 2 else 'MISSED'} "
            f"| {100 * (earlier.value / value - 1):+.1f} % | {100 * (stock / value - 1):+.1f} % |"
        )
    print_repeat(model, runs, x, probability)
    print_ten_megawatt()


if __name__ == "__main__":
    main()
