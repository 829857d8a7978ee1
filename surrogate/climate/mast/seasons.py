"""Weights that let every calendar month count alike, however often it was measured."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surrogate.arrays import Array
from surrogate.climate.mast.records import Stamps

_LEAST_OF_USUAL_MONTH = 1 / 3


@dataclass(frozen=True)
class Seasons:
    """Each record's `month` since 1970, `day` in it from 0, and `weight`; the weights sum to 1."""

    month: NDArray[np.int64]
    day: NDArray[np.int64]
    weight: Array
    balanced: bool
    #: The calendar months, from 0, with too few records to count in full.
    thin_months: list[int]


def seasons(time: Stamps, balance: bool = True) -> Seasons:
    """Weigh sorted records so that a mean becomes the mean of the monthly means.

    A calendar month with less than a third of a usual month's records counts in proportion, so
    that a few days never stand for a twelfth of the year. A record that spans less than twelve
    months measured no season twice, and is left as it is.
    """
    day_number = time.astype("datetime64[D]").view(np.int64)
    # The calendar is slow, so it is asked once a day.
    days = np.arange(day_number[0], day_number[-1] + 1).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    row = day_number - day_number[0]
    month, day = months.view(np.int64)[row], (days - months).view(np.int64)[row]

    each_month = np.bincount(month - month[0])
    least = _LEAST_OF_USUAL_MONTH * np.median(each_month[each_month > 0])
    calendar = month % 12
    counts = np.bincount(calendar, minlength=12)
    balanced = bool(balance and len(each_month) >= 12)
    weight = 1 / np.maximum(counts, least)[calendar] if balanced else np.ones(len(time))
    thin = np.flatnonzero(counts < least).tolist()
    return Seasons(month, day, weight / weight.sum(), balanced, thin)
