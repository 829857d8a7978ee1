"""A made-up mast record with a known climate and planted faults. It measures nothing."""

import numpy as np
import pandas as pd
from scipy import special

from surrogate.arrays import Array
from surrogate.climate.turbulence import turbulence_at

# The climate at 80 m. Turbulence is lognormal; its mean and deviation are lines in wind speed.
WEIBULL_SCALE, WEIBULL_SHAPE = 8.8, 2.1
SIGMA_MEAN, SIGMA_STD = (0.10, 0.25), (0.012, 0.10)
SHEAR = 0.16

_DAY = 144  # records


def synthetic_record(days: int = 365, seed: int = 0, faults: bool = True) -> pd.DataFrame:
    """Return 10-minute records of three cups, two vanes, a thermometer and a barometer.

    The `faults`, which need 120 days, are a gap, repeated records, a dead cup, a stuck vane, a
    code for missing values and a pressure spike.
    """
    generator, count = np.random.default_rng(seed), days * _DAY

    def weather(hours: float) -> Array:
        """Return a standard normal series that forgets its past over so many hours."""
        from scipy.signal import lfilter  # slow to import, and needed nowhere else

        memory = np.exp(-1 / (6 * hours))
        noise = generator.standard_normal(count)
        noise[1:] *= np.sqrt(1 - memory**2)
        return lfilter([1], [1, -memory], noise)

    speed = WEIBULL_SCALE * (-special.log_ndtr(-weather(14))) ** (1 / WEIBULL_SHAPE)
    moments = np.polyval(SIGMA_MEAN, speed), np.polyval(SIGMA_STD, speed)
    shear = SHEAR + 0.05 * weather(5)
    direction = np.degrees(np.arctan2(weather(20) - 0.7, weather(20) - 0.4))
    winter = np.cos(2 * np.pi * (np.arange(count) / _DAY - 20) / 365.25)
    record = pd.DataFrame(
        {
            "Speed 80m [m/s]": speed,
            "Speed 80m SD [m/s]": turbulence_at(weather(1), *moments, "lognormal"),
            "Speed 60m [m/s]": speed * (60 / 80) ** shear,
            "Speed 40m [m/s]": speed * (40 / 80) ** shear,
            "Direction 78m [deg]": direction % 360,
            "Direction 38m [deg]": (direction - 4 + 2 * weather(0.2)) % 360,
            "Temperature 2m [degC]": 9 - 8 * winter + 3 * weather(30),
            "Pressure 2m [hPa]": 1005 + 9 * weather(60),
        }
    ).round(2)
    if faults:
        record.loc[20 * _DAY : 26 * _DAY - 1, "Speed 40m [m/s]"] = 0.0
        record.loc[40 * _DAY : 55 * _DAY - 1, "Direction 78m [deg]"] = 212.5
        record.loc[60 * _DAY : 60 * _DAY + 11, "Speed 80m [m/s]"] = -999.0
        record.loc[70 * _DAY, "Pressure 2m [hPa]"] = 640.0
    record.insert(0, "Timestamp", pd.date_range("2001-01-01", periods=count, freq="10min"))
    if not faults:
        return record
    repeated = record.iloc[80 * _DAY : 81 * _DAY]
    return pd.concat([record.iloc[: 100 * _DAY], repeated, record.iloc[109 * _DAY :]])
