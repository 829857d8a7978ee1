"""What every part of a site study starts from."""

from dataclasses import dataclass
from functools import cached_property

from surrogate.climate.conditions import Conditions
from surrogate.loads.table import LoadTable
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.lifetime_load import LifetimeLoad
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.position import Position
from surrogate.verdict.suitability import Assessment, PositionResult


@dataclass(frozen=True, eq=False)
class SiteCase:
    """An assessed site, and the model's load table where it is at hand."""

    assessment: Assessment
    table: LoadTable | None = None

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

    def conditions(self, load: str, position: Position | None = None) -> Conditions:
        """Return a position's conditions for a load; by default the limiting position's."""
        return self.basis.conditions_at(position or self.position, self.model.load(load).m)

    def most_loaded(self, load: str) -> PositionResult:
        """Return the position where a load's lifetime DEL is highest."""
        return max(self.assessment.positions.values(), key=lambda at: at.fatigue[load].site.value)

    def lifetime_loads_at(self, position: Position) -> dict[str, LifetimeLoad]:
        """Return each load at a position as a function of the climate parameters."""
        uncertainty = self.basis.uncertainty_at(position)
        return {
            load: LifetimeLoad(self.model, load, self.conditions(load, position), uncertainty)
            for load in self.model.loads
        }

    @cached_property
    def lifetime_loads(self) -> dict[str, LifetimeLoad]:
        """Those of the limiting position."""
        return self.lifetime_loads_at(self.position)
