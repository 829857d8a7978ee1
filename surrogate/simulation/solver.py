"""What a campaign asks of a solver."""

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Protocol

from surrogate.io.solvers.bts import WindField
from surrogate.simulation.cases import Case
from surrogate.simulation.settings import CampaignSettings


class Solver(Protocol):
    """A deck in memory and the programs that run it. It travels to the workers of a cluster."""

    settings: CampaignSettings
    # Digests of the deck with the settings, and of a controller library, which may be rebuilt.
    fingerprint: str
    controller: str

    def check_cases(self, cases: Sequence[Case]) -> None:
        """Raise InputError unless every column of the design has a place in the deck."""

    def check_installed(self) -> None:
        """Raise InputError unless the programs can be started here."""

    def write_case(self, case: Case, folder: Path) -> None:
        """Write the input files of one run."""

    def wind_key(self, case: Case) -> Hashable:
        """Return a value that is equal for cases which can share one wind field."""

    def make_wind(self, case: Case, folder: Path) -> WindField | None:
        """Return that field, if the solver takes one."""

    def hub_sigma(self, case: Case, wind: WindField) -> float | None:
        """Return the sigma [m/s] that the solver reads at the hub, if not the case's own."""

    def described_radius(self, case: Case) -> float | None:
        """Return the rotor's radius [m], if the field is of the kind that descriptors are for."""

    def run(self, case: Case, wind: WindField | None, folder: Path) -> Path:
        """Write and run a case, delete its wind files, and return the path of its output."""
