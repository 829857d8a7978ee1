from .binning import bin_cycles, range_mean_matrix
from .fatigue import damage_equivalent_load, equivalent_loads, goodman
from .power_law import fit_power_law
from .rainflow import Cycles, count_cycles, racetrack
from .series import TimeSeries
from .sn_curve import SNCurve
from .summary import summarise_run
from .table import LoadTable

__all__ = [
    "Cycles",
    "LoadTable",
    "SNCurve",
    "TimeSeries",
    "bin_cycles",
    "count_cycles",
    "damage_equivalent_load",
    "equivalent_loads",
    "fit_power_law",
    "goodman",
    "racetrack",
    "range_mean_matrix",
    "summarise_run",
]
