from .errors import InputError
from .front import SiteAssessment, assess, fit, read_mast
from .io import load_model

__all__ = ["InputError", "SiteAssessment", "assess", "fit", "load_model", "read_mast"]
