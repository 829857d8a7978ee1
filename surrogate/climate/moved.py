"""Public names of this package whose home is `surrogate.farm`."""

from surrogate.farm.curtailment import Curtailment
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.farm.thrust import ThrustCurve

__all__ = ["Curtailment", "Farm", "ThrustCurve", "make_layout"]
