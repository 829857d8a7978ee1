from .estimator import LoadSurface
from .farm_tools import farm_surrogates
from .fitting import fit_model
from .model import LoadModel, Turbine
from .response import Load, Response

__all__ = [
    "Load",
    "LoadModel",
    "LoadSurface",
    "Response",
    "Turbine",
    "farm_surrogates",
    "fit_model",
]
