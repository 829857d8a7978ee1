from .conditions import Conditions, class_conditions, site_conditions, speed_bins
from .iec import DesignClass, design_class, extreme_turbulence, normal_turbulence
from .moved import Curtailment, Farm, ThrustCurve, make_layout
from .profiles import charnock_roughness, equivalent_shear, log_profile, offshore_turbulence
from .site import SiteClimate, uniform_climate
from .spectra import MannParameters, kaimal, mann, von_karman
from .stability import classify, stability_conditions

__all__ = [
    "Conditions",
    "Curtailment",
    "DesignClass",
    "Farm",
    "MannParameters",
    "SiteClimate",
    "ThrustCurve",
    "charnock_roughness",
    "class_conditions",
    "classify",
    "design_class",
    "equivalent_shear",
    "extreme_turbulence",
    "kaimal",
    "log_profile",
    "make_layout",
    "mann",
    "normal_turbulence",
    "offshore_turbulence",
    "site_conditions",
    "speed_bins",
    "stability_conditions",
    "uniform_climate",
    "von_karman",
]
