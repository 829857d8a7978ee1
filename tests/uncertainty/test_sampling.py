import numpy as np
import pytest
from SALib.analyze.sobol import analyze
from scipy import stats

from surrogate.climate.conditions import class_conditions, class_extreme_conditions, speed_bins
from surrogate.climate.iec import design_class
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.first_order import first_order
from surrogate.uncertainty.lifetime_load import ExtremeLoad, LifetimeLoad
from surrogate.uncertainty.sampling import load_sensitivity, monte_carlo, sobol_indices
from surrogate.uncertainty.thesis_cases import CASES, thesis_cases

EDGES = speed_bins(3, 25)
IIB = design_class("IIB")
SEPARATE = {name: name for name in "abc"}


@pytest.mark.parametrize("offset", [0, 1e6])
def test_ishigami(offset):
    def ishigami(uniform):
        a, b, c = (2 * np.pi * (uniform - 0.5)).T
        return offset + np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)

    found = sobol_indices(ishigami, SEPARATE, 4096)
    for column, exact in (("first", [0.314, 0.442, 0]), ("total", [0.558, 0.442, 0.244])):
        assert found[column].tolist() == pytest.approx(exact, abs=0.02)
        assert (np.abs(found[column] - exact) < found[f"{column}_error"]).all()
        assert found[f"{column}_error"].max() < 0.06


def test_a_constant_has_undefined_indices():
    found = sobol_indices(lambda uniform: np.full(len(uniform), 3.0), SEPARATE, 64)
    assert found.drop(columns="source").isna().all(axis=None)


def test_first_order_against_a_sum_written_out(product_model):
    load = LifetimeLoad(product_model, "tower", class_conditions(IIB, EDGES))

    def log_del(scale, shape):
        probability = np.diff(stats.weibull_min(shape, scale=scale).cdf(EDGES))
        return np.log(probability @ (0.75 * np.arange(3.5, 25) + 5.6) ** 4) / 4

    scale = IIB.weibull_scale
    by_scale = 0.05 * (log_del(scale * 1.001, 2) - log_del(scale * 0.999, 2)) / 0.002
    by_shape = 0.01 * (log_del(scale, 2.002) - log_del(scale, 1.998)) / 0.002
    speed = np.sqrt(by_scale**2 + by_shape**2 + 2 * 0.75 * by_scale * by_shape)
    budget = first_order(load.value, load.gradient(), load.uncertainty.covariance(load.parameters))
    assert budget.terms == pytest.approx(
        {
            "wind_speed": speed,
            "turbulence": 0.1,
            "shear": 0,
            "air_density": 0.05,
            "inflow_angle": 0,
        },
        abs=1e-5,
    )


def test_sampling_a_product_of_lognormals(product_model):
    uncertainty = ClimateUncertainty(weibull_scale=0, weibull_shape=0)
    load = LifetimeLoad(product_model, "tower", class_conditions(IIB, EDGES), uncertainty)
    samples = monte_carlo(load, model_cov=0.2, samples=8192)
    variance = 1.01 * 1.0025 * 1.04 - 1
    assert samples.mean() == pytest.approx(load.value, rel=1e-3)
    assert samples.std() / samples.mean() == pytest.approx(np.sqrt(variance), rel=5e-3)

    indices = load_sensitivity(load, 0.2, 2048).set_index("source")["first"]
    assert "weibull_scale" not in indices
    assert indices[["turbulence", "air_density", "model"]].tolist() == pytest.approx(
        np.array([0.01, 0.0025, 0.04]) / variance, abs=0.01
    )


def test_extreme_turbulence_follows_the_mean_speed(product_model):
    load = ExtremeLoad(product_model, "min_tower", class_extreme_conditions(IIB, EDGES))
    windier = load.parameters._replace(weibull_scale=design_class("IB").weibull_scale)
    etm = 2 * 0.14 * (0.072 * (10 / 2 + 3) * (24.5 / 2 - 4) + 10)
    assert load(windier) == pytest.approx(4000 * etm, rel=1e-5)


def test_the_twelve_cases_are_the_rows_of_the_thesis():
    assert [case.turbulence for case in CASES] == [0.1, 0.3] + [0.2] * 10
    assert [case.air_density for case in CASES] == [0.075] * 4 + [0.05, 0.1] + [0.075] * 6
    assert [case.weibull_shape for case in CASES] == [0.025] * 8 + [0.01, 0.05, 0.025, 0.025]
    assert [case.weibull_correlation for case in CASES] == [0.75] * 10 + [0.5, 1.0]


def test_the_twelve_cases_agree_with_monte_carlo(product_model):
    cases = thesis_cases(product_model, "tower", EDGES, lambda response: 0.03, {}, 2048)
    assert cases.groupby("dlc").size().to_dict() == {"1.2": 12, "1.3": 12}
    assert cases["cov"].tolist() == pytest.approx(cases["cov_monte_carlo"].tolist(), rel=0.02)


def test_sobol_indices_and_their_intervals_are_salibs():
    groups = {"a": "one", "b": "two", "c": "one"}
    problem = {"num_vars": 3, "names": [*groups], "groups": [*groups.values()]}
    outputs = []

    def function(x):
        outputs.append(np.sin(6 * x[:, 0]) + x[:, 1] * (1 + 3 * x[:, 2]))
        return outputs[0]

    found = sobol_indices(function, groups, 256, seed=3)
    peer = analyze(problem, outputs[0], calc_second_order=False, conf_level=0.9, seed=4)
    keys = {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"}
    assert list(found) == ["source", *keys]
    for column, key in keys.items():
        assert found[column].to_numpy() == pytest.approx(peer[key], rel=1e-9)
