"""Take the mast's own wake out of a cup that has a twin on another boom."""

from dataclasses import replace

import numpy as np

from surrogate.arrays import Array
from surrogate.climate.mast.records import CALM, FEWEST_RECORDS, Mast, Sensor, sector_of

_SECTORS = 72
_LEAST_DEFICIT = 0.03  # Beside the mast, a twin's wind is faster by up to about this share.
_WIDEST_SHADOW = 0.25  # of the compass


def unshaded(cup: Sensor, mast: Mast, direction: Array) -> tuple[Sensor, str]:
    """Return the cup with its twin's values where it is in the lee, and what was done.

    The twin is scaled by the pair's usual ratio. Where the twin has no value, the cup's own is
    raised by its deficit, and gives no turbulence.
    """
    twins = [s for s in mast.of_kind("speed") if s.name != cup.name and s.height == cup.height]
    if not (cup.height and twins):
        return cup, ""
    twin, sector = max(twins, key=lambda sensor: sensor.count), sector_of(direction, _SECTORS)
    windy = (cup.values > CALM) & (twin.values > CALM)
    counts, own, other = (
        np.bincount(sector[windy], values, _SECTORS + 1)
        for values in (None, cup.values[windy], twin.values[windy])
    )
    known = (counts >= FEWEST_RECORDS / 2) & (np.arange(_SECTORS + 1) < _SECTORS)
    if known.sum() < _SECTORS / 2:
        return cup, ""
    ratio = np.divide(own, other, out=np.full(len(own), np.nan), where=known)
    usual = float(np.nanmedian(ratio))
    shaded = ratio < (1 - _LEAST_DEFICIT) * usual
    if not 0 < shaded.sum() <= _WIDEST_SHADOW * _SECTORS:
        return cup, ""
    in_lee = shaded[sector] & np.isfinite(cup.values)
    stand_in = np.where(np.isnan(twin.values), cup.values / ratio[sector], twin.values) * usual
    sigma = cup.sigma
    if sigma is not None:
        sigma = np.where(in_lee, np.nan if twin.sigma is None else twin.sigma * usual, sigma)
    worst = int(np.nanargmin(ratio))
    note = (
        f"The mast shades {cup.name} by up to {1 - ratio[worst] / usual:.0%} from "
        f"{360 * worst / _SECTORS:g}°, so {twin.name} stands in for {in_lee.sum():,} records."
    )
    return replace(cup, values=np.where(in_lee, stand_in, cup.values), sigma=sigma), note
