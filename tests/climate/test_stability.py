import numpy as np
import pytest
from scipy import stats

from surrogate.climate.site import uniform_climate
from surrogate.climate.stability import CLASSES, classify, stability_conditions
from surrogate.errors import InputError

EDGES = np.array([4.0, 8.0, 16.0])
CLIMATES = [
    uniform_climate(10, 2, (0, 2.0), (0, 0.3), shear=0.05),
    uniform_climate(6, 2, (0, 0.5), (0, 0.1), shear=0.4),
]
JOINT = np.array(
    [
        share * np.diff(stats.weibull_min(2, scale=a).cdf(EDGES))
        for share, a in ((0.7, 10), (0.3, 6))
    ]
)


def test_classes_by_obukhov_length():
    assert classify([one.obukhov_length for one in CLASSES.values()]).tolist() == list(CLASSES)
    found = classify([-5, -600, np.inf, 600, 499, 5]).tolist()
    assert found == ["very_unstable", "neutral", "neutral", "neutral", "near_stable", "very_stable"]
    with pytest.raises(InputError):
        classify([100, np.nan])


def test_classes_are_weighed_by_frequency_and_their_own_wind():
    conditions = stability_conditions(CLIMATES, [0.7, 0.3], EDGES)
    assert conditions.bin_probability == pytest.approx(JOINT.sum(axis=0))
    sigma, shear = conditions.values["sigma"], conditions.values["shear"]
    expected = JOINT.sum(axis=1) @ [(2**2 + 0.3**2) * 0.05, (0.5**2 + 0.1**2) * 0.4]
    assert conditions.probability @ (sigma**2 * shear) == pytest.approx(expected)


def test_frequencies_must_make_one():
    with pytest.raises(InputError, match="not 0.9"):
        stability_conditions(CLIMATES, [0.7, 0.2], EDGES)
