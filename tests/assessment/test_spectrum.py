from dataclasses import replace

import numpy as np
import pytest

from surrogate.assessment.lifetime import lifetime_del
from surrogate.assessment.spectrum import Spectrum, life_spectrum
from surrogate.errors import InputError
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.stored.model_file import bundled_table
from surrogate.loads.sn_curve import SNCurve


@pytest.fixture(scope="module")
def table():
    return read_load_table(bundled_table("nrel5mw"))


@pytest.fixture(scope="module")
def class_ia(nrel5mw):
    """Direct runs that no model was fitted to, their conditions and their probabilities."""
    runs = read_load_table(bundled_table("nrel5mw").with_name("class_IA.csv")).runs
    speeds = runs.wind_speed.to_numpy(float)
    shares = np.exp(-np.pi / 400 * (speeds - 1) ** 2) - np.exp(-np.pi / 400 * (speeds + 1) ** 2)
    return runs, nrel5mw.points(runs), shares / 6


def test_the_model_s_own_exponent_gives_its_lifetime_del(nrel5mw, table, class_ia):
    _, x, probability = class_ia
    spectrum = life_spectrum(nrel5mw, table, "TwrBsMyt", x, probability, 20)
    value = lifetime_del(nrel5mw, "TwrBsMyt", x, probability).value
    assert spectrum.damage(SNCurve(4, value, 20 * 365.25 * 86400)) == pytest.approx(1)


def test_dels_of_another_frequency_count_that_many_cycles(nrel5mw, table, class_ia):
    """At m 10, DELs of 2 Hz are only 7 % lower than those of 1 Hz, and do twice the damage."""
    _, x, probability = class_ia
    spectrum = life_spectrum(nrel5mw, table, "RootMyb1", x, probability, 20, del_frequency=2)
    value = lifetime_del(nrel5mw, "RootMyb1", x, probability).value
    assert spectrum.damage(SNCurve(10, value, 2 * 20 * 365.25 * 86400)) == pytest.approx(1)


# The distant exponent misses the 3 % of the near ones, and is held to the manual's "about 5 %".
@pytest.mark.parametrize(
    ("load", "own", "other", "error"),
    [("TwrBsMyt", 4, 3, 0.03), ("LSSGagMxa", 6, 4, 0.03), ("RootMyb1", 10, 4, 0.055)],
)
def test_its_shape_gives_another_exponent_s_del(nrel5mw, table, class_ia, load, own, other, error):
    runs, x, probability = class_ia
    spectrum = life_spectrum(nrel5mw, table, load, x, probability, 1 / (365.25 * 86400))
    exponents = (own, other)
    ours = [(spectrum.cycles @ spectrum.ranges**m) ** (1 / m) for m in exponents]
    direct = [(probability @ runs[f"del_{load}_m{m}"] ** m) ** (1 / m) for m in exponents]
    assert ours[1] / ours[0] == pytest.approx(direct[1] / direct[0], rel=error)


def test_the_factor_for_a_damage_crosses_the_knee():
    spectrum = Spectrum(np.array([50.0]), np.array([1e6]))
    curve = SNCurve(3, 100, 1e6, 5, 1e6)
    assert spectrum.factor_for(curve, 8) == pytest.approx(4)
    assert spectrum.factor_for(curve, 1e-5) == pytest.approx(0.2)
    assert list(spectrum.cycles_above(np.array([0, 40, 60]))) == [1e6, 1e6, 0]


def test_histograms_of_other_runs_or_none_are_refused(nrel5mw, table, class_ia):
    _, x, probability = class_ia
    with pytest.raises(InputError, match="no range histograms of 'YawBrMyp'"):
        life_spectrum(nrel5mw, table, "YawBrMyp", x, probability, 20)
    wrong = replace(table, ranges=table.ranges.assign(largest_range=table.ranges.largest_range * 2))
    with pytest.raises(InputError, match="belong to other runs"):
        life_spectrum(nrel5mw, wrong, "TwrBsMyt", x, probability, 20)


def test_suspect_runs_lend_no_shape(nrel5mw, table, class_ia):
    _, x, probability = class_ia
    suspect = np.arange(len(table.runs)) % 2 == 0
    marked = table.with_runs(table.runs.assign(status=np.where(suspect, "suspect", "ok")))
    found, expected = (
        life_spectrum(nrel5mw, each, "TwrBsMyt", x, probability, 20)
        for each in (marked, table.with_runs(table.runs[~suspect]))
    )
    np.testing.assert_array_equal(found.ranges, expected.ranges)
