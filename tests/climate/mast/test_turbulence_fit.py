import numpy as np
import pytest
from scipy import stats

from surrogate.climate import iec
from surrogate.climate.mast.extreme_wind import extreme_wind, independent_peaks
from surrogate.climate.mast.records import WindSeries
from surrogate.climate.mast.turbulence_fit import compare_fits, contour_line, study_turbulence


def series_of(speed, sigma=None):
    time = (600 * np.arange(len(speed))).astype("datetime64[s]")
    absent = np.full(len(speed), np.nan)
    return WindSeries(time, 600.0, None, speed, absent if sigma is None else sigma, *[absent] * 4)


def test_fits_and_their_errors_agree_with_scipy():
    sample = np.random.default_rng(0).gamma(9, 0.2, 300)
    positions, observed = np.arange(1, 301) / 301, np.sort(sample)
    for name, family in [("lognormal", stats.lognorm), ("weibull", stats.weibull_min)]:
        estimated = family(*family.fit(sample, floc=0)).ppf(positions)
        error = np.mean(np.abs(estimated - observed) / observed)
        assert compare_fits(sample).errors[name] == pytest.approx(error, rel=5e-3)


@pytest.mark.parametrize("truth", ["lognormal", "weibull"])
def test_the_distribution_behind_a_record_fits_better(truth):
    generator = np.random.default_rng(1)
    speed = 9 * generator.weibull(2, 20_000)
    spread = (
        generator.lognormal(0, 0.25, 20_000)
        if truth == "lognormal"
        else generator.weibull(4, 20_000)
    )
    study = study_turbulence(series_of(speed, 0.12 * speed * spread), np.ones(20_000))
    assert study.better == truth
    assert study.errors[truth] < 0.01
    assert study.contour.above[truth] == 0
    assert study.extremes.records == 30


def test_the_contour_of_class_ia_is_the_thesis_formula_and_near_the_etm():
    speeds = np.arange(61.0)
    mean, std = iec.normal_turbulence_moments(speeds, 0.16, edition=3)
    speed, sigma = contour_line((11.2838, 2), speeds, mean, std, "lognormal")
    upper = np.interp(15, speed[:181], sigma[:181])
    u1 = stats.norm.ppf(1 - np.exp(-((15 / 11.2838) ** 2)))
    u2 = np.sqrt(stats.norm.isf(3.8026e-7) ** 2 - u1**2)
    zeta = np.sqrt(np.log(1 + (0.224 / 2.408) ** 2))
    assert upper == pytest.approx(np.exp(u2 * zeta + np.log(2.408) - zeta**2 / 2), rel=1e-3)
    assert upper == pytest.approx(3.845, rel=0.03)
    assert speed.max() == pytest.approx(11.2838 * np.sqrt(-np.log(3.8026e-7)), rel=1e-4)


def test_a_sector_sees_only_its_share_of_the_50_years():
    speeds = np.arange(61.0)
    speed, _ = contour_line((10, 2), speeds, 1 + 0 * speeds, 0.2 + 0 * speeds, "weibull", share=0.1)
    assert speed.max() == pytest.approx(10 * np.sqrt(-np.log(3.8026e-6)), rel=1e-4)


def test_independent_peaks_against_a_plain_search():
    values = np.random.default_rng(2).random(2000)
    expected = [v for i, v in enumerate(values) if v == values[max(i - 9, 0) : i + 10].max()]
    peaks = independent_peaks(np.arange(2000), values, 10, 30)
    np.testing.assert_array_equal(peaks, sorted(expected, reverse=True)[:30])


def test_50_year_wind_of_independent_rayleigh_speeds():
    generator = np.random.default_rng(3)
    winds = [extreme_wind(series_of(9 * generator.weibull(2, 105_000))) for _ in range(40)]
    estimates = [wind.v50 for wind in winds]
    assert np.mean(estimates) == pytest.approx(9 * np.sqrt(-np.log(3.8026e-7)), rel=0.02)
    claimed = np.mean([wind.standard_error for wind in winds])
    assert claimed == pytest.approx(np.std(estimates, ddof=1), rel=0.3)


def test_a_fortnight_has_too_few_storms():
    assert extreme_wind(series_of(9 * np.random.default_rng(4).weibull(2, 2000))) is None
