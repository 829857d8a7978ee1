from .errors import InputError
from .front import SiteAssessment, assess, compare, fit, read_mast
from .io import load_model

__all__ = ["InputError", "SiteAssessment", "assess", "compare", "fit", "load_model", "read_mast"]
