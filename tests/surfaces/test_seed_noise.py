"""Shared seeds and wind descriptors, on a known load and on the bundled runs."""

import numpy as np
import pytest

from designs import Factor, blocks
from surrogate.errors import InputError
from surrogate.io import bundled_table, read_load_table
from surrogate.loads.descriptors import COLUMNS, FIELD_COLUMN
from surrogate.surfaces import fit_model

FACTORS = [Factor("wind_speed", 4, 24), Factor("sigma", 0.5, 3), Factor("shear", 0, 0.4)]


def test_a_block_shares_its_speed_and_seed_and_a_larger_design_starts_with_a_smaller():
    small, large = (blocks(FACTORS, count, 4).runs() for count in (10, 20))
    by_seed = small.groupby("seed")
    assert by_seed.size().tolist() == [4] * 10
    assert set(by_seed["wind_speed"].nunique()) == {1} and set(by_seed["sigma"].nunique()) == {4}
    assert set(small["run"]) <= set(large["run"])


def joined(runs):
    return np.hypot(300 * runs["sigma"], 90 * runs["wind_speed"] * runs["shear"] + 200)


def ratio_errors(shared_seeds, method):
    errors = []
    for seed in range(4):
        runs, random = blocks(FACTORS, 20, 4, seed=seed).runs(), np.random.default_rng(seed)
        luck = random.normal(0, 0.08, 20).repeat(4) if shared_seeds else random.normal(0, 0.08, 80)
        runs["seed"] = runs["seed"] if shared_seeds else range(80)
        runs["del"] = joined(runs) * np.exp(luck + random.normal(0, 0.01, 80))
        model = fit_model(runs, inputs=["sigma", "shear"], loads={"del": 4}, method=method)
        for speed in (8, 14, 20):
            pair = {
                "wind_speed": np.full(2, speed),
                "sigma": np.array([1.2, 2.2]),
                "shear": np.array([0.3, 0.1]),
            }
            errors += [*np.diff(np.log(model.loads["del"].mean(model.points(pair)) / joined(pair)))]
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize("method", ["kriging", "joined"])
def test_shared_seeds_take_the_luck_out_of_a_ratio(method):
    assert ratio_errors(True, method) < min(0.015, ratio_errors(False, method) / 2)


@pytest.fixture(scope="module")
def own_seeds():
    return read_load_table(bundled_table("nrel5mw")).runs.head(150)


def flapwise(runs):
    inputs, loads = ["sigma", "shear", "air_density"], {"del_RootMyb1_m10": 10}
    return fit_model(runs, inputs=inputs, loads=loads, method="spline").loads["del_RootMyb1_m10"]


def test_descriptors_narrow_the_error_and_leave_the_scatter_of_a_run(own_seeds):
    point = [[speed, 0.8 + 0.1 * speed, 0.2, 1.225] for speed in range(10, 22, 2)]
    described, plain = (
        flapwise(own_seeds),
        flapwise(own_seeds.drop(columns=[*COLUMNS, FIELD_COLUMN])),
    )
    errors = [np.linalg.norm(fit.error(point, 1 / 6)) for fit in (described, plain)]
    assert errors[0] < 0.9 * errors[1]
    assert described.mean(point).mean() == pytest.approx(
        plain.mean(point).mean(), rel=3 * errors[1]
    )
    assert described.std(point).mean() == pytest.approx(plain.std(point).mean(), rel=0.3)


def test_descriptors_of_another_run_are_refused_by_name(own_seeds):
    swapped, columns = own_seeds.copy(), [*COLUMNS, FIELD_COLUMN]
    swapped.loc[swapped.index[7], columns] = own_seeds.iloc[8][columns]
    with pytest.raises(InputError, match="descriptors of run sobol_007 are not its own"):
        flapwise(swapped)


def test_seed_effects_do_not_hide_a_peak_over_wind_speed_from_auto():
    runs, random = blocks(FACTORS, 25, 4).runs(), np.random.default_rng(0)

    def load(at):
        return (200 + 100 * at["sigma"]) * (1 + np.exp(-(((at["wind_speed"] - 10) / 3) ** 2)))

    runs["del"] = load(runs) * np.exp(
        random.normal(0, 0.06, 25).repeat(4) + random.normal(0, 0.05, 100)
    )
    model = fit_model(runs, inputs=["sigma", "shear"], loads={"del": 4})
    peak = {"wind_speed": np.array([10.0]), "sigma": np.array([2.0]), "shear": np.array([0.2])}
    assert "quadratic" not in model.loads["del"].ranking
    assert model.loads["del"].mean(model.points(peak)) == pytest.approx(load(peak), rel=0.12)
