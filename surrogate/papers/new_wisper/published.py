"""The figures of the NEW WISPER final report, and our reproduction of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from surrogate.arrays import Array
from surrogate.errors import InputError
from surrogate.loads.fatigue import equivalent_loads
from surrogate.loads.rainflow import Cycles
from surrogate.loads.wisper.matrix import LEVELS, Scale, reduce_counts

TWO_MONTHS = 5_256_000  # s
#: Table 3: the equivalent strain range of NEW WISPER by Wöhler exponent.
TABLE_3 = {
    3: 0.000084576,
    4: 0.000129923,
    6: 0.000211484,
    8: 0.000286545,
    10: 0.000355766,
    12: 0.000417516,
}


@dataclass(frozen=True, eq=False)
class Reproduction:
    """What our steps make of the report's annual spectrum, beside what it printed."""

    annual_cycles: int
    reduced_cycles: int
    printed_cycles: int
    differing_bins: int
    table_3: pd.DataFrame


def reproduce(annual: Array, printed: Array, strains: Array) -> Reproduction:
    """Reduce the annual counts of Annex III, and compute Table 3 from the result."""
    if len(annual) != LEVELS:
        raise InputError(f"The published spectrum has {LEVELS} bins, not {len(annual)}.")
    ours = reduce_counts(annual)
    loads = equivalent_loads(Cycles(strains, np.zeros(LEVELS), ours), TABLE_3, TWO_MONTHS)
    table = pd.DataFrame({"m": list(TABLE_3), "report": list(TABLE_3.values()), "ours": loads})
    differing = int(np.sum(ours != printed))
    return Reproduction(int(annual.sum()), int(ours.sum()), int(printed.sum()), differing, table)


def ranges() -> Array:
    """Return the normalised range of each published bin, as a sequence of levels has it.

    The report tabulates the middle of the bin, which is half a level less.
    """
    return np.arange(1, LEVELS + 1, dtype=np.float64) * Scale().step


def equivalent_ranges(counts: Array, exponents: Sequence[float]) -> list[float]:
    """Return the equivalent normalised ranges at 1 Hz of the published reduced counts."""
    return equivalent_loads(Cycles(ranges(), np.zeros(LEVELS), counts), exponents, TWO_MONTHS)
