"""The bundled models' load indices against direct runs of climates that no fit has seen.

Usage: python benchmarks/index_accuracy.py [MODEL ...]

Each climate ran on some of the seeds of a class's direct runs at every speed. Those pairs give
the ratio of damage at that speed, and all the class's runs give its damage.
"""

import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from surrogate.assessment import lifetime_del, load_index
from surrogate.io import bundled_table, load_model, read_load_table
from surrogate.surfaces import Load, fit_model
from surrogate.surfaces.control_variates import control_variates_of

FOLDER = Path(__file__).resolve().parents[1] / "studies" / "bundled_models"
DESIGNS = runpy.run_path(str(FOLDER / "make_designs.py"))
CLIMATES = DESIGNS["TEST_CLIMATES"] | DESIGNS["BLIND_CLIMATES"] | DESIGNS["ONSHORE_PAIR"]
EDGES, Z_95 = np.arange(3.0, 26, 2), 1.645


def rayleigh(mean):
    return -np.diff(np.exp(-np.pi / 4 * (EDGES / mean) ** 2))


def class_damage(damage, runs, luck):
    """Return the class's damage by speed, less the luck that descriptors tell, and its variance."""
    speeds, logs = runs["wind_speed"], np.log(damage)
    within, own = (part - part.groupby(speeds).transform("mean") for part in (luck, logs))
    slopes = np.linalg.lstsq(within, own)[0]
    rest = (damage * np.exp(-luck @ slopes)).groupby(speeds)
    # That also takes away the luck's own mean damage, by a factor that all speeds share.
    variance = rest.var() / rest.mean() ** 2
    return rest.mean(), variance.fillna(variance.mean()) / rest.size()


def direct_index(response, runs, in_class, luck, probability, class_mean):
    """Return the logarithm of the index, and its standard error."""

    def damage(rows):
        return (rows[list(response.columns)] ** response.m).mean(axis=1)

    partner = damage(in_class).set_axis(in_class["seed"])[runs["seed"]].to_numpy()
    pairs = pd.DataFrame({"site": damage(runs), "class": partner}).groupby(runs["wind_speed"])
    level, variance = class_damage(damage(in_class), in_class, luck)
    parts = probability * level * pairs["site"].sum() / pairs["class"].sum()
    ratios = np.log(damage(runs) / partner).groupby(runs["wind_speed"])
    shares = parts / parts.sum()
    in_design = rayleigh(class_mean) * level
    of_pairs = shares @ ratios.var().fillna(0) * (shares**2 / ratios.size()).sum()
    error = np.sqrt(of_pairs + (shares - in_design / in_design.sum()) ** 2 @ variance)
    return np.log(parts.sum() / in_design.sum()) / response.m, error / response.m


def errors(model, tests, in_class, class_mean=10):
    class_points = np.unique(model.points(in_class), axis=0)
    luck = pd.DataFrame(control_variates_of(in_class, in_class, "wind_speed")[0])
    for load, response in model.loads.items():
        design = lifetime_del(model, load, class_points, rayleigh(class_mean))
        for climate, runs in tests.groupby("climate"):
            probability = rayleigh(CLIMATES[climate][0])
            site = lifetime_del(model, load, np.unique(model.points(runs), axis=0), probability)
            index = load_index(site, design)
            truth, noise = direct_index(response, runs, in_class, luck, probability, class_mean)
            yield response.label, climate, np.log(index.value) - truth, index.log_std, noise


def show(title, rows):
    found = pd.DataFrame(rows, columns=["load", "climate", "error", "model", "direct"])
    table = found.pivot(index="load", columns="climate", values="error").loc[found["load"].unique()]
    squares = found.set_index("load")[["error", "model", "direct"]] ** 2
    table[["rms", "model's standard error", "direct runs'"]] = squares.groupby("load").mean() ** 0.5
    print(f"\n{title}, in per cent\n{(100 * table).round(1).to_string()}")
    print(f"All: {100 * squares['error'].mean() ** 0.5:.2f} % root-mean-square")
    for name, width in (
        ("without", found["model"]),
        ("with", np.hypot(found["model"], found["direct"])),
    ):
        covered = (found["error"].abs() <= Z_95 * width).mean()
        print(f"The model's 90 % interval, {name} the direct runs' error, covers {covered:.0%}")


def in_its_pair(name):
    runs = read_load_table(FOLDER / f"{name}_blind.csv").sound().runs
    pair = (runs[runs["climate"] == climate] for climate in DESIGNS["ONSHORE_PAIR"])
    in_class, site = (one.reset_index(drop=True) for one in pair)
    return errors(load_model(name), site, in_class, CLIMATES["class_IIIA"][0])


def nrel5mw():
    model, table = load_model("nrel5mw"), bundled_table("nrel5mw")
    names = "class_IA.csv", "class_IA_repeat.csv"
    in_class = pd.concat(
        [read_load_table(table.with_name(n)).runs for n in names], ignore_index=True
    )
    # The first 25 blocks of the design, without the fifth run of each in extreme turbulence.
    design = pd.read_csv(FOLDER / "nrel5mw.design.csv").iloc[4:].groupby("seed").head(4).head(100)
    runs = read_load_table(table).runs
    loads = [Load(r.name, r.m, r.columns, r.label) for r in model.loads.values()]
    few = fit_model(runs[runs["run"].isin(design["run"])], inputs=model.inputs, loads=loads)
    for name in ("blind", "test"):
        tests = read_load_table(FOLDER / f"nrel5mw_{name}.csv").sound().runs
        show(f"nrel5mw in the {name} climates", errors(model, tests, in_class))
        show(f"A fit to {len(few.runs)} runs in blocks there", errors(few, tests, in_class))


if __name__ == "__main__":
    for name in sys.argv[1:] or ("nrel5mw", "nrel2.8mw", "iea3.4mw"):
        nrel5mw() if name == "nrel5mw" else show(f"{name} against class IIIA", in_its_pair(name))
