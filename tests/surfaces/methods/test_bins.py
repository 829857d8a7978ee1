import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

from designs import Factor, central_composite
from surrogate.errors import InputError
from surrogate.surfaces.fitting import fit_model

FACTORS = [Factor("a", 1, 4, centre=2), Factor("b", -1, 1), Factor("c", 10, 20)]


def ccd(speeds=(6, 12), seeds=1, common=False):
    return central_composite(FACTORS, "face", wind_speeds=speeds).runs(seeds, common_seeds=common)


def quadratic(p):
    return 100 + p.wind_speed * (3 * p.a + p.a**2 + 2 * p.b**2 + 4 * p.a * p.b) + p.c


def fit(runs, y, method):
    return fit_model(runs.assign(y=y), inputs=["a", "b", "c"], loads={"y": 4}, method=method)


def at(**values):
    return pd.DataFrame([values])


def test_a_quadratic_is_recovered_in_each_bin_and_interpolated_between():
    runs = ccd()
    model = fit(runs, quadratic(runs), "bin_quadratic")
    for speed in (6, 9.5, 12):
        point = at(wind_speed=speed, a=3.3, b=0.4, c=12)
        assert model.predict(point).y.item() == pytest.approx(quadratic(point).item())


def test_taylor_takes_unequal_steps_and_ignores_the_corners():
    runs = ccd(speeds=[10])
    point = at(wind_speed=10, a=3, b=0.5, c=12)
    # About the centre the function is 215 + 70 da + 10 da^2 + 80 b + 20 b^2 + dc + 40 da b.
    second = fit(runs, quadratic(runs), "taylor2").predict(point).y.item()
    assert second == pytest.approx(215 + 70 + 10 + 40 + 5 - 3)
    # Forward differences over da = 2 and db = 1 give the slopes 90 and 100.
    first = fit(runs, quadratic(runs), "taylor1").predict(point).y.item()
    assert first == pytest.approx(215 + 90 + 50 - 3)


def test_as_many_terms_as_points_leaves_validation_undefined():
    runs = ccd().query("(a == 2) * 1 + (b == 0) * 1 + (c == 15) * 1 >= 2")
    model = fit(runs, quadratic(runs), "taylor2")
    response = model.loads["y"]
    assert np.isnan(
        [response.validation.rmse, response.validation.r2, response.validation.cov]
    ).all()
    assert np.isnan(response.error(model.points(runs), 1)).all()
    assert "undefined" in " ".join(model.notes)


def test_a_cubic_on_a_ccd_is_named_rank_deficient():
    runs = ccd(speeds=[4, 8, 12, 16])
    with pytest.raises(InputError, match=r"rank deficient.*a\^3"):
        fit(runs, quadratic(runs), "cubic")


def test_regression_agrees_with_an_analysis_of_variance():
    runs = ccd(speeds=[10], seeds=3)
    noise = np.random.default_rng(0).normal(0, 3, len(runs))
    runs["y"] = quadratic(runs) + 2 * runs.a * runs.b * (runs.c - 15) / 5 + noise
    model = fit(runs, runs.y, "bin_quadratic")
    coefficients, fits = model.loads["y"].regression_tables()
    reduced = smf.ols("y ~ (a + b + c)**2 + I(a**2) + I(b**2) + I(c**2)", runs).fit()
    test = anova_lm(reduced, smf.ols("y ~ C(p)", runs.assign(p=np.arange(len(runs)) // 3)).fit())
    assert fits.lack_of_fit_p.item() == pytest.approx(test["Pr(>F)"][1])
    row = coefficients.set_index("term").loc["b^2", ["p025", "p975"]]
    assert row.tolist() == pytest.approx(reduced.conf_int().loc["I(b ** 2)"].tolist())
    assert model.predict(runs).y.tolist() == pytest.approx(reduced.fittedvalues.tolist(), rel=1e-6)


def test_common_seeds_do_not_pass_for_independent_runs():
    runs = ccd(speeds=np.arange(4, 25, 2), seeds=4, common=True)
    random = np.random.default_rng(0)
    of_seed = random.normal(0, 0.05, 44)[pd.factorize(runs.seed)[0]]
    model = fit(runs, 1000 * np.exp(of_seed + random.normal(0, 0.005, len(runs))), "bin_quadratic")
    x = model.points({"wind_speed": np.arange(4, 25, 2), "a": 2, "b": 0, "c": 15})
    # The mean over all speeds rests on 44 seeds, not on 660 runs.
    error = np.linalg.norm(model.loads["y"].error(x, 1 / 11))
    assert error == pytest.approx(0.05 / np.sqrt(44), rel=0.3)
