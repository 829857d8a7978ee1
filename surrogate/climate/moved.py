"""Public names of this package whose home is `surrogate.farm`."""

from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import ThrustCurve
from surrogate.farm.wakes import Curtailment, Farm

__all__ = ["Curtailment", "Farm", "ThrustCurve", "make_layout"]
