"""The result of a site study. Each costly analysis is made when it is first asked for."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from surrogate.cores import one_thread
from surrogate.errors import InputError
from surrogate.farm.energy import energy_table
from surrogate.farm.farm import Farm
from surrogate.farm.layout import make_layout
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.unread import collected
from surrogate.report.part import Part, alerting, joined
from surrogate.study.runner import study_of
from surrogate.study.site.bases import open_bases
from surrogate.study.site.farm import own_curve
from surrogate.study.site.farm_settings import FarmSettings
from surrogate.study.site.inputs import FROM_FILES, Inputs
from surrogate.study.site.positions import Places, Siting, read_positions
from surrogate.study.site.reliability_settings import ReliabilitySettings
from surrogate.study.site.settings import Settings
from surrogate.study.site.turbine import read_curve
from surrogate.uncertainty.lifetime_load import model_cov
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.suitability import Assessment, assess_positions

# These packages' libraries take longer to load than an assessment takes.
if TYPE_CHECKING:
    from surrogate.reliability.tables import Reliability
    from surrogate.remedies.plan import Plan
    from surrogate.remedies.remedies import Remedies


@dataclass(frozen=True, eq=False, repr=False)
class SiteAssessment(Assessment):
    """An `Assessment` that knows its study, and so its reliability, its plan and its report."""

    settings: Settings = field(kw_only=True)
    #: What reading the inputs has to report.
    reading: Part = field(kw_only=True)
    #: The inputs that came as values.
    given: Inputs = field(kw_only=True)
    #: Where the study's paths start.
    folder: Path = field(default=Path(), kw_only=True)
    #: What was read of a farm, for turbines that move.
    siting: Siting | None = field(default=None, kw_only=True)

    def moved(self, places: Places) -> "SiteAssessment":
        """Return the assessment with these turbines at a new x and y [m], as its tables have them.

        Their wind follows the flow grid and the terrain. The runs of `[verify]` no longer count
        at a position whose wakes change.
        """
        if (siting := self.siting) is None:
            raise InputError("Only the turbines of a layout can be moved, and the study has none.")
        farm = self.settings.farm or FarmSettings()
        if (moves := siting.written(farm.moved, places)) == farm.moved:
            return self
        earlier = [one.position for one in self.positions.values()]
        positions = siting.positions(siting.layout(moves), earlier)
        found = self.with_positions(positions)
        verified = {one.direct.position.name for one in found.verifications}
        runs = {name: file for name, file in self.settings.verify.items() if name in verified}
        lost = [
            f"The direct runs at {name} were made for other wakes, and no longer count."
            for name in self.settings.verify
            if name not in verified
        ]
        changes = {"farm": farm.model_copy(update={"moved": moves}), "verify": runs}
        return replace(
            found,
            settings=self.settings.model_copy(update=changes),
            reading=joined([siting.told(positions), alerting(lost)]),
        )

    @cached_property
    def warnings(self) -> list[str]:
        """What weakens the answer without deciding it, from the inputs on."""
        own = Assessment(self.basis, self.positions, self.verifications).warnings
        return list(dict.fromkeys([*own, *self.reading.warnings]))

    @cached_property
    def energy_table(self) -> pd.DataFrame | None:
        """Each turbine's energy [MWh a year] and losses."""
        position, basis = self.position, self.basis
        if isinstance(position, FarmPosition):
            return Assessment(basis, self.positions).energy_table
        with collected():  # told when the inputs were read
            stated = self.given.thrust or read_curve(
                self.settings.farm_keys.thrust, self.folder, position.climate.air_density
            )
        if not (curve := own_curve(stated, basis, self.settings.turbine is not None)):
            return None
        alone = Farm(make_layout([0], [0], 1, (position.name,)), curve, wake_length=0)
        return energy_table(alone, {0: position.climate}, {0: basis.edges})

    @cached_property
    def uncertainty(self) -> dict[str, pd.DataFrame]:
        """The `uncertainty_tables` as `[uncertainty]` asks for them, with any "thesis_cases"."""
        from surrogate.uncertainty.thesis_cases import thesis_cases

        basis, wanted = self.basis, self.settings.uncertainty
        tables = self.uncertainty_tables(None, wanted.samples, wanted.seed)
        if load := wanted.thesis_cases:
            cases = thesis_cases(
                basis.model,
                load,
                basis.edges,
                lambda response: model_cov(response, basis.uncertainty),
                basis.constants,
                wanted.samples,
                wanted.seed,
            )
            tables["thesis_cases"] = cases.assign(component=basis.model.label(load))
        return tables

    @cached_property
    def reliability(self) -> "Reliability":
        """Each component's reliability, as `[reliability]` asks for it or by its defaults."""
        from surrogate.study.site.reliability import site_reliability

        with one_thread():
            return site_reliability(
                self, self.settings.reliability or ReliabilitySettings.model_validate({})
            )

    @cached_property
    def remedies(self) -> "Remedies":
        """What would bring a farm to the target of `[curtail]`, by default an index of 1."""
        from surrogate.study.site.curtail import find_remedies

        with one_thread():
            return find_remedies(self.settings, self, self.folder, self.given)

    @property
    def plan(self) -> "Plan | None":
        """The curtailment among the `remedies`; None if no plan reaches the target."""
        return self.remedies.plan

    def to_frame(self) -> pd.DataFrame:
        """Return the main figures, indexed by position and load.

        These are the `fatigue_table`, the ultimate load ratio and, where the study asks for them,
        the lowest annual reliability index and the load index under the plan.
        """
        keys = ["position", "load"]
        table = self.fatigue_table().set_index(keys)
        if len(ultimate := self.envelope_table()):
            ratios = ultimate.set_index(keys)["ratio"]
            channels = [
                (name, self.positions[name].loads.basis.model.channel(load))
                for name, load in table.index
            ]
            table["ultimate_ratio"] = ratios.reindex(channels).to_numpy()
        if self.settings.reliability:
            summary = self.reliability.tables["summary"]
            table["annual_index"] = summary.groupby(keys)["generic_annual_index"].min()
        if self.settings.curtail and (after := self.remedies.after):
            table["planned_load_index"] = after.fatigue_table().set_index(keys)["load_index"]
        return table

    def write_report(self, path: str | PathLike[str]) -> Path:
        """Write the report to a file that ends in .html, or else all results to a folder."""
        from surrogate.study.output import write_report
        from surrogate.study.site.run import report

        path = Path(path)
        with one_thread():
            study = study_of(self.settings, path.stem, report(self))
        return write_report(study, path)


def assess_site(settings: Settings, folder: Path, inputs: Inputs = FROM_FILES) -> SiteAssessment:
    """Read a study's inputs from `folder`, and hold each position against the basis of its type."""
    bases, disagreements = open_bases(settings, folder, inputs)
    positions, input_notes, siting = read_positions(settings, bases, folder, inputs, disagreements)
    own = {one.name: bases[one.kind] for one in positions if one.kind in bases}
    found = assess_positions(bases[""], positions, own)
    for position, table in settings.verify.items():
        try:
            found = found.verified(read_load_table(folder / table), position)
        except InputError as error:
            raise InputError(f"verify.{position}: {table}: {error}") from None
    return SiteAssessment(
        found.basis,
        found.positions,
        found.verifications,
        settings=settings,
        reading=input_notes,
        given=inputs,
        folder=folder,
        siting=siting,
    )
