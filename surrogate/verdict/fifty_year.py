"""A channel's DLC 1.1 loads. The side that cannot govern is solved only when it is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from surrogate.assessment.dlc11 import CharacteristicLoad, Method, Tail, fifty_year_loads
from surrogate.climate.conditions import Conditions


@dataclass(frozen=True, eq=False)
class FiftyYear:
    """A channel's 50-year loads at a position or in a class. A `failed` fit is not shown."""

    method: Method
    failed: bool
    _larger: Sequence[CharacteristicLoad]
    _lesser: Callable[[], Sequence[CharacteristicLoad]] = field(repr=False)

    @property
    def largest(self) -> CharacteristicLoad:
        """The load of the side that governs."""
        return self._larger[0]

    @property
    def sides(self) -> list[CharacteristicLoad]:
        """The load of each side, the larger magnitude first."""
        return [*self._larger, *self._lesser()]

    def like(self, other: CharacteristicLoad) -> CharacteristicLoad:
        """Return the load on the side of another one."""
        return (
            next((one for one in self._larger if one.key == other.key), None) or self._lesser()[0]
        )


def fifty_year_in(
    methods: Mapping[Tail, Method],
    sets: Sequence[Conditions],
    sets_again: Callable[[], Sequence[Conditions]],
) -> list[dict[str, FiftyYear]]:
    """Return the loads by set and channel. The sets are large, so they are not kept."""

    @cache
    def lesser() -> list[dict[str, list[CharacteristicLoad]]]:
        return fifty_year_loads(methods, sets_again(), "lesser")

    def of(at: int, tail: Tail, larger: Sequence[CharacteristicLoad]) -> FiftyYear:
        failed = not tail.is_valid(larger)
        return FiftyYear(methods[tail], failed, larger, lambda: lesser()[at][tail.channel])

    return [
        {tail.channel: of(at, tail, found[tail.channel]) for tail in methods}
        for at, found in enumerate(fifty_year_loads(methods, sets, "larger"))
    ]
