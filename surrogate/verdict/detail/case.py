"""What every closer look at an assessment starts from."""

from dataclasses import dataclass
from functools import cached_property

from surrogate.climate.conditions import Conditions
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.judged import PositionResult
from surrogate.verdict.position import Position
from surrogate.verdict.suitability import Assessment


@dataclass(frozen=True, eq=False)
class SiteCase:
    """An assessed site, seen from its limiting position."""

    assessment: Assessment

    @property
    def basis(self) -> DesignBasis:
        """The turbine, its class and the rules of the comparison."""
        return self.assessment.basis

    @property
    def model(self) -> LoadModel:
        """The load model."""
        return self.basis.model

    @cached_property
    def position(self) -> Position:
        """The position with the shortest fatigue life, which the report looks at closely."""
        return self.assessment.limiting.position

    @property
    def alike(self) -> dict[str, PositionResult]:
        """The positions that have the limiting one's type of turbine."""
        results = self.assessment.positions
        return {name: found for name, found in results.items() if found.loads.basis is self.basis}

    def conditions(self, load: str, position: Position | None = None) -> Conditions:
        """Return a position's conditions for a load; by default the limiting position's."""
        if position is None and self.basis.by_direction:
            return self._by_direction
        return self.basis.conditions_at(position or self.position, self.model.load(load).m)

    @cached_property
    def _by_direction(self) -> Conditions:
        return self.basis.conditions_at(self.position, None)

    def most_loaded(self, load: str) -> PositionResult:
        """Return the position where a load's lifetime DEL is highest."""
        return max(self.alike.values(), key=lambda at: at.fatigue[load].site.value)

    def lifetime_loads_at(self, position: Position) -> dict[str, LifetimeLoad]:
        """Return each load at a position as a function of the climate parameters."""
        basis = self.assessment.positions[position.name].loads.basis
        return {
            load: LifetimeLoad(
                basis.model,
                load,
                basis.conditions_at(position, response.m),
                basis.uncertainty_at(position, response.m),
            )
            for load, response in basis.model.loads.items()
        }

    @cached_property
    def lifetime_loads(self) -> dict[str, LifetimeLoad]:
        """Those of the limiting position."""
        return self.lifetime_loads_at(self.position)
