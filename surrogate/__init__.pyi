from .errors import InputError
from .front import SiteAssessment, assess, compare, fit, read_mast
from .io import load_model
from .study.site.layout import optimise_layout

__all__ = [
    "InputError",
    "SiteAssessment",
    "assess",
    "compare",
    "fit",
    "load_model",
    "optimise_layout",
    "read_mast",
]
