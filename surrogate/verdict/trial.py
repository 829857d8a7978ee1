"""A farm's load indices and energy alone, for a search that tries thousands of layouts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from surrogate.arrays import Array
from surrogate.farm.energy import energy_table
from surrogate.verdict.component import load_indices
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.suitability import Assessment


@dataclass(frozen=True, eq=False)
class Trial:
    """Positions of one farm, with the turbines and classes of an assessment.

    Each figure is worked out when first asked for. It is the model's own, without direct runs.
    """

    assessment: Assessment = field(repr=False)
    positions: Sequence[FarmPosition] = field(repr=False)
    _known: Mapping[str, tuple[FarmPosition, Array]] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, assessment: Assessment) -> "Trial":
        """Return the trial of an assessed farm as it stands."""
        places = [one.position for one in assessment.positions.values()]
        return cls(assessment, [one for one in places if isinstance(one, FarmPosition)])

    def with_positions(self, positions: Sequence[FarmPosition]) -> "Trial":
        """Return the trial of a changed farm. It costs the less, the less differs from this one."""
        known = {one.name: (one, self.indices[one.name]) for one in self.positions}
        return Trial(self.assessment, positions, known)

    @cached_property
    def indices(self) -> dict[str, Array]:
        """By position, the load index of each load of its model."""
        found = {
            one.name: known[1]
            for one in self.positions
            if (known := self._known.get(one.name)) and one.meets_the_same(known[0])
        }
        changed = [one for one in self.positions if one.name not in found]
        bases = self.assessment.bases_for(changed)
        for basis in set(bases):
            own = [one for one, its in zip(changed, bases, strict=True) if its is basis]
            found.update(zip([one.name for one in own], load_indices(basis, own), strict=True))
        return {one.name: found[one.name] for one in self.positions}

    @cached_property
    def energy(self) -> Array | None:
        """Each position's net energy [MWh a year]; None if a power curve is lacking."""
        places, bases = self.positions, self.assessment.bases_for(self.positions)
        table = energy_table(
            places[0].farm,
            {one.index: one.climate for one in places},
            {one.index: basis.edges for one, basis in zip(places, bases, strict=True)},
        )
        return None if table is None else table["net"].to_numpy()
