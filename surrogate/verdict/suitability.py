"""Whether a site's positions suit the turbine: the one answer that every front door gives."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

import pandas as pd

from surrogate.climate.iec import DesignClass, design_class
from surrogate.climate.site import SiteClimate
from surrogate.climate.turbulence import Treatment
from surrogate.cores import one_thread
from surrogate.display import Shown
from surrogate.errors import InputError, counted, suggest
from surrogate.farm.energy import energy_table
from surrogate.loads.sn_curve import SNCurve
from surrogate.loads.table import LoadTable
from surrogate.surfaces.model import LoadModel
from surrogate.uncertainty.climate import ClimateUncertainty
from surrogate.uncertainty.measured import Parts
from surrogate.verdict import coverage, drivers, headline, tables
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.classes import class_comparison, lowest_class
from surrogate.verdict.position import FarmPosition, Position
from surrogate.verdict.result import PositionLoads, loads_at_each
from surrogate.verdict.rules import VERDICTS, Finding, PositionResult, Verdict, judge
from surrogate.verdict.uncertainty import (
    TurbineLife,
    part_table,
    sampled_tables,
)
from surrogate.verdict.verification.estimate import Verification, verify


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Shown):
    """A site's positions against a design basis. Intervals in its tables run from 5 to 95 %.

    In a farm of several types of turbine, each position has its own basis, and `basis` is the
    limiting one's.
    """

    basis: DesignBasis = field(repr=False)
    positions: Mapping[str, PositionResult]
    verifications: Sequence[Verification] = field(default=(), repr=False)

    @property
    def _loads(self) -> list[PositionLoads]:
        return [result.loads for result in self.positions.values()]

    @property
    def _by_basis(self) -> dict[DesignBasis, list[PositionLoads]]:
        groups: dict[DesignBasis, list[PositionLoads]] = {}
        for loads in self._loads:
            groups.setdefault(loads.basis, []).append(loads)
        return groups

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of any position. It does not cover what is `not_assessed`."""
        return max((result.verdict for result in self.positions.values()), key=VERDICTS.index)

    @cached_property
    def limiting(self) -> PositionResult:
        """The position with the shortest fatigue life."""
        return max(
            self.positions.values(),
            key=lambda result: (round(result.limiting.damage, 9), result.position.name),
        )

    @property
    def position(self) -> Position:
        """Where the limiting turbine stands, and its climate."""
        return self.limiting.position

    @property
    def alike(self) -> dict[str, PositionResult]:
        """The positions that have the limiting one's type of turbine."""
        return {name: one for name, one in self.positions.items() if one.loads.basis is self.basis}

    def most_loaded(self, load: str) -> PositionResult:
        """Return the position among those where a load's lifetime DEL is highest."""
        return max(self.alike.values(), key=lambda at: at.fatigue[load].site.value)

    @cached_property
    def not_assessed(self) -> list[str]:
        """Every load, load case and check that the verdict leaves out."""
        return _of_each(coverage.not_assessed, self._by_basis)

    @cached_property
    def warnings(self) -> list[str]:
        """What weakens the answer without deciding it, the model's and the mast's own included."""
        of_runs = [text for found in self.verifications for text in found.warnings]
        return _of_each(coverage.warnings, self._by_basis) + of_runs

    @cached_property
    def lives(self) -> dict[str, TurbineLife]:
        """By position, the life of the turbine: the shortest of its components'."""
        return {name: result.loads.life for name, result in self.positions.items()}

    @cached_property
    def energy_table(self) -> pd.DataFrame | None:
        """Each turbine's energy [MWh a year] and losses; None without a farm or its power."""
        places = {
            at.position.index: at for at in self._loads if isinstance(at.position, FarmPosition)
        }
        if not isinstance(position := self.limiting.position, FarmPosition):
            return None
        climates = {index: at.position.climate for index, at in places.items()}
        return energy_table(
            position.farm, climates, {index: at.basis.edges for index, at in places.items()}
        )

    @property
    def ruling(self) -> str:
        """The verdict and its main reason."""
        results = list(self.positions.values())
        # Only a suitable site is told its chance of a short life.
        lives = self.lives.values() if self.verdict == "suitable" else ()
        chance = max((life.probability_short for life in lives), default=math.nan)
        first = headline.ruling(
            [basis.design for basis in self._by_basis], results, self.not_assessed
        )
        return " ".join([first, *headline.reasons(results, chance)])

    @property
    def headline(self) -> str:
        """The verdict, its main reason, and what it leaves out."""
        return f"{self.ruling} {headline.omissions(self.not_assessed)}"

    @cached_property
    def class_table(self) -> pd.DataFrame:
        """A row per standard class and position, with the verdict that it would get."""
        with one_thread():
            return class_comparison(list(self._by_basis.values()))

    @property
    def lowest_class(self) -> dict[str, str | None]:
        """The lowest class that is confirmed for "fatigue", and "overall"; None if none is."""
        return {key: lowest_class(self.class_table, key) for key in ("fatigue", "overall")}

    def summary(self) -> str:
        """Return the headline, and the component with the shortest life."""
        at = self.limiting
        found, label = at.limiting, at.loads.basis.model.loads[at.limiting.load].label
        low, high = found.index_distribution.quantile([0.05, 0.95])
        return (
            f"{self.headline}\nShortest life: {label} at {at.position.name}, load index "
            f"{found.index.value:.3f} ({low:.3f} to {high:.3f})."
            + f" See also the {counted(len(self.warnings), 'warning')}."
            * bool(self.warnings)
        )

    def overview(self) -> pd.DataFrame:
        """Return each load at the position where its index is highest."""
        table = self.fatigue_table()
        worst = table.loc[table.groupby("load", sort=False)["load_index"].idxmax()]
        indices = ["load_index", "load_index_p05", "load_index_p95"]
        return worst[["component", "position", *indices, "life"]]

    def figures(self) -> dict[str, Any]:
        """Return the limiting position's load indices and wind, and a farm's map."""
        from surrogate.plots import as_plotly
        from surrogate.verdict import figures

        table = self.fatigue_table()
        found = {
            "load_index": figures.load_index_figure(table[table["position"] == self.position.name])
        }
        if isinstance(self.position, FarmPosition):
            found["map"] = figures.map_figure(self.positions.values(), self.position.farm)
        return as_plotly(found) | self.position.climate.figures()

    def result_at(self, position: str | None) -> PositionResult:
        """Return a position's result by its name; by default the limiting one's."""
        if position is not None and position not in self.positions:
            raise InputError(
                f"There is no position {position!r}. {suggest(position, self.positions)}"
            )
        return self.limiting if position is None else self.positions[position]

    def verified(self, table: LoadTable, position: str | None = None) -> "Assessment":
        """Return this assessment with one position resting on the runs of `surrogate verify`."""
        found = verify(self.result_at(position).loads, table)
        positions = {**self.positions, found.direct.position.name: judge(found.direct)}
        return replace(self, positions=positions, verifications=[*self.verifications, found])

    def with_positions(self, positions: Sequence[Position]) -> Self:
        """Return the assessment of these positions instead, such as those of a changed farm.

        Loads are worked out again only where the wakes or the climate differ from those of every
        position here. A position that has changed loses its direct runs, and its verification.
        """
        modelled = {one.position.name: one for one in self._loads} | {
            found.modelled.position.name: found.modelled for found in reversed(self.verifications)
        }
        results, kept = _judged(positions, self.bases_for(positions), [*modelled.values()]), []
        for found in self.verifications:
            name, now = found.direct.position.name, results.get(found.direct.position.name)
            if now and now.position.setting == found.direct.position.setting:
                results[name] = judge(found.direct.at(now.position))
                kept.append(found)
        basis = Assessment(self.basis, results).limiting.loads.basis
        return replace(self, basis=basis, positions=results, verifications=kept)

    def bases_for(self, positions: Sequence[Position]) -> list[DesignBasis]:
        """Return each position's basis: that of its type of turbine, or else of its name."""
        by_name = {name: one.loads.basis for name, one in self.positions.items()}
        by_type = {one.position.kind: one.loads.basis for one in self.positions.values()}
        return [
            by_name[one.name]
            if one.name in by_name and self.positions[one.name].position.kind == one.kind
            else by_type.get(one.kind, self.basis)
            for one in positions
        ]

    def with_doubts(self, doubts: Iterable[tuple[str, str]]) -> "Assessment":
        """Return this assessment with more open questions, each a position and a finding."""
        positions = dict(self.positions)
        for name, doubt in doubts:
            findings = [*positions[name].findings, Finding("other", "given", doubt)]
            positions[name] = replace(positions[name], findings=findings)
        return replace(self, positions=positions)

    def _table(self, rows_of: Callable[[PositionLoads], Iterator[tables.Row]]) -> pd.DataFrame:
        return pd.DataFrame(
            {"position": loads.position.name, **row}
            for loads in self._loads
            for row in rows_of(loads)
        )

    def fatigue_table(self) -> pd.DataFrame:
        """Return a row per position and load."""
        return self._table(tables.fatigue_rows)

    def extreme_table(self) -> pd.DataFrame:
        """Return the DLC 1.3 load by position and channel. The interval is the model's alone."""
        return self._table(tables.dlc13_rows)

    def dlc11_table(self) -> pd.DataFrame:
        """Return the 50-year load in production by position, channel and side."""
        return self._table(tables.dlc11_rows)

    def envelope_table(self) -> pd.DataFrame:
        """Return the largest design load of DLC 1.1 and 1.3 by position and channel. It judges."""
        return self._table(tables.envelope_rows)

    def tail_table(self) -> pd.DataFrame:
        """Return the measured tail of turbulence at each position that has a mast's climate.

        It gives the lognormal 50-year contour over the class's extreme turbulence, the highest
        DLC 1.3 ratio on that contour, and the mast's records above the class's. It does not judge.
        """
        return self._table(tables.tail_rows)

    def check_table(self) -> pd.DataFrame:
        """Return a row per position and site check."""
        return self._table(tables.check_rows)

    @cached_property
    def position_table(self) -> pd.DataFrame:
        """A row per position of a farm. Its life and chance are the turbine's."""
        table = pd.DataFrame(
            tables.position_row(found, self.lives[name]) for name, found in self.positions.items()
        )
        classes = self.class_table
        for criterion, column in (("overall", "lowest_class"), ("fatigue", "lowest_fatigue_class")):
            first = classes[classes[criterion]].groupby("position")["class"].first()
            table[column] = [first.get(name, "none") for name in table["position"]]
        ultimate = ([row.ratio.value for row in loads.ultimate] for loads in self._loads)
        return table.assign(ultimate_ratio=[max(own, default=math.nan) for own in ultimate])

    def driver_tables(self, position: str | None = None) -> dict[str, pd.DataFrame]:
        """Return why a position's load indices are as they are; by default the limiting one's.

        The tables are "contributions" by climate parameter, "damage_by_wind_speed", the model's
        "validation" and, if the site has such classes, "stability" and "stability_damage".
        """
        at = self.result_at(position).loads
        return {
            "contributions": drivers.contribution_table(at),
            "damage_by_wind_speed": drivers.damage_by_speed(at),
            "validation": drivers.validation_table(at),
            **(drivers.stability_tables(at) if at.position.stability else {}),
        }

    def uncertainty_tables(
        self, position: str | None = None, samples: int = 1024, seed: int = 0
    ) -> dict[str, pd.DataFrame]:
        """Return how sure a position's loads are; by default the limiting one's.

        "uncertainty" has each DEL's COV by climate parameter beside Monte Carlo, "sobol" its Sobol
        indices, and "uncertainty_parts" the load index's COV by independent part.
        """
        at = self.result_at(position).loads
        with one_thread():
            budgets, sobol = sampled_tables(at, samples, seed)
        return {"uncertainty": budgets, "sobol": sobol, "uncertainty_parts": part_table(at)}


def _of_each(
    lines: Callable[[DesignBasis, Sequence[PositionLoads]], list[str]],
    groups: Mapping[DesignBasis, Sequence[PositionLoads]],
) -> list[str]:
    return list(dict.fromkeys(line for group in groups.items() for line in lines(*group)))


def assess_positions(
    basis: DesignBasis, positions: Sequence[Position], own: Mapping[str, DesignBasis] | None = None
) -> Assessment:
    """Return the assessment of positions, which need names of their own.

    `own` gives, by name, the basis of each position that has another type of turbine.
    """
    bases = [(own or {}).get(one.name, basis) for one in positions]
    found = Assessment(basis, _judged(positions, bases))
    return replace(found, basis=found.limiting.loads.basis)


def _judged(
    positions: Sequence[Position],
    bases: Sequence[DesignBasis],
    earlier: Sequence[PositionLoads] = (),
) -> dict[str, PositionResult]:
    if not positions or len({position.name for position in positions}) < len(positions):
        raise InputError("An assessment needs at least one position, and no name twice.")
    results: dict[str, PositionResult] = {}
    with one_thread():  # Threads slow the many small products down.
        for shared in dict.fromkeys(bases):
            of_type = [one for one, own in zip(positions, bases, strict=True) if own is shared]
            basis = shared.serving(of_type).like(of_type)
            known = {at.position.setting: at for at in earlier if at.basis is basis}
            # In a grid, many turbines meet the same wind.
            changed = {one.setting: one for one in reversed(of_type) if one.setting not in known}
            known.update(zip(changed, loads_at_each(basis, list(changed.values())), strict=True))
            for one in of_type:
                results[one.name] = judge(known[one.setting].at(one))
                known[one.setting] = results[one.name].loads  # with its comparisons
    return {one.name: results[one.name] for one in positions}


def assess(
    model: LoadModel,
    site: SiteClimate | Sequence[Position],
    design: DesignClass | str,
    *,
    life: float = 20.0,
    turbulence: Treatment = "quantile",
    uncertainty: ClimateUncertainty | None = None,
    constants: Mapping[str, float] | None = None,
    sn_curves: Mapping[str, SNCurve] | None = None,
    by_direction: bool = True,
    margins: Mapping[str, float] | None = None,
    extreme_margins: Mapping[str, float] | None = None,
) -> Assessment:
    """Assess a climate, or the positions of a farm, against a class. `DesignBasis` has the rest.

    Parameters
    ----------
    model, site, design
        A load model; a climate or `farm_positions`; and a class or its name.
    life
        The design life [years].
    turbulence
        "quantile" takes the 90 % value. "lognormal" and "weibull" integrate over that distribution.
    uncertainty
        It holds as it is. Without one, a measured climate has that of its parts.
    """
    if not isinstance(model, LoadModel) or isinstance(site, str | PathLike):
        raise InputError(
            "This function takes a load model and a climate as values. For names and paths, "
            "call surrogate.assess."
        )
    stated = frozenset(item.name for item in fields(uncertainty)) if uncertainty else frozenset()
    basis = DesignBasis(
        model,
        design_class(design) if isinstance(design, str) else design,
        life,
        turbulence,
        by_direction,
        uncertainty or ClimateUncertainty(),
        constants=constants or {},
        sn_curves=sn_curves or {},
        margins=margins or {},
        extreme_margins=extreme_margins or {},
        parts=Parts(stated=stated),
    )
    return assess_positions(
        basis, [Position(site.name, site)] if isinstance(site, SiteClimate) else site
    )
