"""A farm's load indices and energy alone, for a search that tries thousands of layouts."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from surrogate.arrays import Array
from surrogate.farm.energy import NetEnergy, has_power
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.component import indices_again
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.suitability import Assessment


@dataclass(frozen=True, eq=False)
class Trial:
    """Positions of one farm, with the turbines and classes of an assessment.

    Each figure is worked out when first asked for. It is the model's own, without direct runs.
    """

    assessment: Assessment = field(repr=False)
    positions: Sequence[FarmPosition] = field(repr=False)
    _known_indices: Mapping[Hashable, Array] = field(default_factory=dict, repr=False)
    _known_energy: NetEnergy | None = field(default=None, repr=False)

    @classmethod
    def of(cls, assessment: Assessment) -> "Trial":
        """Return the trial of an assessed farm as it stands."""
        places = [one.position for one in assessment.positions.values()]
        return cls(assessment, [one for one in places if isinstance(one, FarmPosition)])

    def with_positions(self, positions: Sequence[FarmPosition]) -> "Trial":
        """Return the trial of a changed farm. It keeps what this one has worked out so far."""
        indices = self._indices[1] if "_indices" in vars(self) else self._known_indices
        return Trial(
            self.assessment, positions, indices, vars(self).get("_energy", self._known_energy)
        )

    @cached_property
    def indices(self) -> dict[str, Array]:
        """By position, the load index of each load of its model."""
        return {one.name: own for one, own in zip(self.positions, self._indices[0], strict=True)}

    @property
    def energy(self) -> Array | None:
        """Each position's net energy [MWh a year]; None if a power curve is lacking."""
        return self._energy.values if self._energy else None

    @cached_property
    def _bases(self) -> list[DesignBasis]:
        return self.assessment.bases_for(self.positions)

    @cached_property
    def _indices(self) -> tuple[list[Array], dict[Hashable, Array]]:
        places = list(zip(self._bases, self.positions, strict=True))
        return indices_again(places, self._known_indices)

    @cached_property
    def _energy(self) -> NetEnergy | None:
        places, bases = self.positions, self._bases
        climates = {one.index: one.climate for one in places}
        if not has_power(places[0].farm, climates):
            return None
        edges = {one.index: basis.edges for one, basis in zip(places, bases, strict=True)}
        return NetEnergy(places[0].farm, climates, edges, self._known_energy)
