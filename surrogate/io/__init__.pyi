from .sites.iec_form import read_form
from .sites.layout import read_layout
from .sites.thrust import read_thrust
from .sites.wasp import read_tab
from .solvers.reader import list_channels, read_output
from .stored.climate_file import read_climate, write_climate
from .stored.load_table import read_load_table, write_load_table
from .stored.model_file import bundled_table, load_model, save_model
from .writing import write_table

__all__ = [
    "bundled_table",
    "list_channels",
    "load_model",
    "read_climate",
    "read_form",
    "read_layout",
    "read_load_table",
    "read_output",
    "read_tab",
    "read_thrust",
    "save_model",
    "write_climate",
    "write_load_table",
    "write_table",
]
