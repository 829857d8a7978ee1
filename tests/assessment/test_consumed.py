import numpy as np
import pandas as pd
import pytest
from scipy import stats

from surrogate.assessment.consumed import consumed_life
from surrogate.climate.iec import design_class
from surrogate.climate.mast.analysis import analyse_mast
from surrogate.climate.mast.records import Mast, Sensor
from surrogate.errors import InputError

CLASS = design_class("IIB")
DAYS = 14
SHARE_OF_LIFE = DAYS / (20 * 365.25)


def class_wind():
    """A fortnight that holds the class's speeds in their proportions, at its 90 % turbulence."""
    count = DAYS * 144
    speed = stats.rayleigh(scale=8.5 * np.sqrt(2 / np.pi)).ppf((np.arange(count) + 0.5) / count)
    time = pd.date_range("2020-01-01", periods=count, freq="10min")
    return pd.DataFrame({"time": time, "speed": speed, "sigma": 0.14 * (0.75 * speed + 5.6)})


def analysed(wind, with_sigma=True):
    sigma = wind["sigma"].to_numpy() if with_sigma else None
    cup = Sensor("cup", "speed", wind["speed"].to_numpy(), sigma=sigma, sigma_name="sigma")
    return analyse_mast(Mast("mast", wind["time"].to_numpy(), [cup]))


def test_the_class_s_own_wind_consumes_life_as_designed(nrel5mw):
    life = consumed_life(nrel5mw, analysed(class_wind()), CLASS, turbulence="quantile")
    np.testing.assert_allclose(life.table["consumed"], SHARE_OF_LIFE, rtol=0.02)
    np.testing.assert_allclose(life.table["life_years"], 20, rtol=0.02)
    # The model's error is the same on both sides, and cancels.
    np.testing.assert_allclose(life.table["consumed_p95"], life.table["consumed"], rtol=0.01)
    idle = ~class_wind()["speed"].between(3, 25)
    assert not life.damage["RootMyb1"][idle].any()


def test_damage_follows_each_record_and_gaps_take_the_mean_rate(nrel5mw):
    wind = class_wind().iloc[1000:1200:50].assign(sigma=[1.0, 2.0, 1.0, 1.5])
    wind["time"] = pd.to_datetime("2020-01-01") + pd.to_timedelta([0, 10, 20, 70], unit="min")
    life = consumed_life(nrel5mw, analysed(wind), CLASS)
    conditions = {"shear": 0.2, "air_density": 1.225, "inflow_angle": 0}
    x = nrel5mw.points({"wind_speed": wind["speed"], "sigma": wind["sigma"], **conditions})
    expected = nrel5mw.loads["TwrBsMyt"].effective(x) ** 4
    damage = life.damage["TwrBsMyt"]
    np.testing.assert_allclose(damage / damage.sum(), expected / expected.sum())
    np.testing.assert_allclose(life.table["consumed_with_gaps"], 2 * life.table["consumed"])


def test_no_turbulence_is_refused(nrel5mw):
    with pytest.raises(InputError, match="no turbulence"):
        consumed_life(nrel5mw, analysed(class_wind(), with_sigma=False), CLASS)


def test_a_constant_cannot_replace_the_climate_of_site_and_class(nrel5mw):
    with pytest.raises(InputError, match="'shear' cannot be a constant"):
        consumed_life(nrel5mw, analysed(class_wind()), CLASS, constants={"shear": 0.4})


def test_the_command(cli, tmp_path):
    class_wind().to_csv(tmp_path / "mast.csv", index=False)
    history, report = tmp_path / "history.csv", tmp_path / "report.html"
    outcome = cli(
        *("consumed", "nrel5mw", tmp_path / "mast.csv", "--class", "IIB", "--life", 10),
        *("--turbulence", "quantile", "--history", history, "--report", report),
    )
    table = outcome.table.set_index("load")
    np.testing.assert_allclose(table["consumed"], 2 * SHARE_OF_LIFE, rtol=0.02)
    days = pd.read_csv(history, index_col="time")
    assert len(days) == DAYS
    np.testing.assert_allclose(days.iloc[-1], table["consumed"])
    assert "taken to be at hub height" in outcome.err
    assert "Consumed life" in report.read_text(encoding="utf-8")


def test_one_wild_shear_does_not_outweigh_the_record(nrel5mw):
    wind = class_wind()

    def life(odd_shear):
        shear = np.full(len(wind), 0.2)
        shear[np.searchsorted(wind["speed"], 3.2)] = odd_shear
        cup = Sensor("cup", "speed", wind["speed"].to_numpy(), sigma=wind["sigma"].to_numpy())
        mast = Mast("mast", wind["time"].to_numpy(), [cup, Sensor("alpha", "shear", shear)])
        return consumed_life(nrel5mw, analyse_mast(mast), CLASS)

    wild = life(-0.9)
    np.testing.assert_allclose(wild.table["consumed"], life(0.2).table["consumed"], rtol=0.005)
    assert any("held at their limit" in warning for warning in wild.warnings)


def test_a_record_that_outweighs_the_others_is_named(nrel5mw, monkeypatch):
    monkeypatch.setattr("surrogate.assessment.consumed._ROWS_TO_HIDE_ONE", 1000)
    wind = class_wind()
    wind["sigma"] /= 2
    assert not any(
        "alone" in text for text in consumed_life(nrel5mw, analysed(wind), CLASS).warnings
    )
    wind.loc[2000, "sigma"] = 5.0
    warnings = consumed_life(nrel5mw, analysed(wind), CLASS).warnings
    assert any("2020-01-14 21:20 alone" in text for text in warnings)
