"""A design class's ultimate loads. The model keeps them, since every site needs the same."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import get_args

from surrogate.arrays import Array
from surrogate.assessment.dlc11 import Method, Tail, fifty_year_loads
from surrogate.assessment.dlc13 import Extreme, governing_extremes, load_like
from surrogate.climate.conditions import Conditions, class_conditions, class_extreme_conditions
from surrogate.climate.iec import DesignClass, design_class
from surrogate.climate.turbulence import TAIL
from surrogate.keeping import kept
from surrogate.surfaces.model import LoadModel
from surrogate.verdict.fifty_year import FiftyYear, fifty_year_in

#: A method of DLC 1.1 is tried in a harsh class, and for a model of mild runs in a mild one.
_TRIAL_CLASSES = "IA", "IIIC"

Constants = tuple[tuple[str, float], ...]


@dataclass(frozen=True, eq=False)
class ClassExtremes:
    """The loads of DLC 1.3, and of DLC 1.1 for the `tails`, in speed bins between `edges` [m/s]."""

    model: LoadModel = field(repr=False)
    design: DesignClass
    edges: Array
    constants: Constants
    tails: tuple[Tail, ...]

    @cached_property
    def conditions(self) -> Conditions:
        """The conditions of DLC 1.3."""
        found = class_extreme_conditions(self.design, self.edges)
        return found.with_constants(dict(self.constants))

    @cached_property
    def _points(self) -> Array:
        return self.model.points(self.conditions.values)

    @cached_property
    def dlc13(self) -> dict[str, Extreme]:
        """The DLC 1.3 load of each channel."""
        return governing_extremes(self.model, self._points)

    @kept
    def dlc13_at(self, key: str, wind_speed: float) -> Extreme:
        """Return the DLC 1.3 load of one of the model's extremes at one speed [m/s]."""
        largest = self.dlc13[self.model.channel(key)]
        if (largest.key, largest.wind_speed) == (key, wind_speed):
            return largest
        return load_like(self.model, self._points, key, wind_speed)

    @property
    def methods(self) -> dict[Tail, Method]:
        """Each tail's method. It is the model's own, and the same for every site and class."""
        return _methods(self.model, self.edges, self.constants, self.tails)

    @cached_property
    def dlc11(self) -> dict[str, FiftyYear]:
        """The DLC 1.1 loads of each channel."""
        tail = class_conditions(self.design, self.edges, TAIL).with_constants(dict(self.constants))
        return fifty_year_in(self.methods, [tail], lambda: [tail])[0]


class_extremes, tail_of = kept(ClassExtremes), kept(Tail)


@kept
def _methods(
    model: LoadModel, edges: Array, constants: Constants, tails: tuple[Tail, ...]
) -> dict[Tail, Method]:
    methods = {tail: tail.methods[0] for tail in tails}
    open_tails = [tail for tail in tails if len(tail.methods) > 1]
    for name, method in product(_TRIAL_CLASSES, get_args(Method)):
        if open_tails:
            trial = class_conditions(design_class(name), edges, TAIL).with_constants(
                dict(constants)
            )
            methods |= (tried := dict.fromkeys(open_tails, method))
            (found,) = fifty_year_loads(tried, [trial], "larger")
            open_tails = [tail for tail in open_tails if not tail.is_valid(found[tail.channel])]
    return methods
