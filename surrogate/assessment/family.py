"""A load model for a turbine that nobody has simulated, blended from those of a family.

Each member's damage is taken relative to its own in a reference class. The blend is the weighted
mean of these, so its ratio of site to class lies among the members' ratios, and its loads have
no unit. Where the members disagree, the turbine may too: that is the error of standing in.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, partial

import numpy as np
from scipy.special import stdtrit

from surrogate.arrays import Array
from surrogate.assessment.lifetime import Z_95, Damage
from surrogate.assessment.rows import Rows
from surrogate.climate.conditions import class_conditions, class_extreme_conditions, speed_bins
from surrogate.climate.iec import design_class
from surrogate.farm.data_sheet import DataSheet
from surrogate.loads.peaks import SIDES
from surrogate.loads.states import OtherStates
from surrogate.surfaces.domain import Domain
from surrogate.surfaces.model import LoadModel
from surrogate.surfaces.response import Response
from surrogate.surfaces.surface import Surface
from surrogate.surfaces.table import Tabulation, grid_of

_REFERENCE_CLASS, _REFERENCE_SPEEDS = "IIB", (4, 25)
RELATIVE = "relative"
#: In this share of a class's turbulence, a 90 % interval reaches at most so far back to the class.
_CALMER, _MOST_OF_A_FALL = 0.7, 0.9


@dataclass(frozen=True, eq=False)
class Family:
    """Load models of different turbines, with the same inputs and loads.

    Attributes
    ----------
    errors
        The DELs and extremes that carry over, each with the usual error of its ratio [-].
    speed_exponents
        For a load that other turbines may take at other speeds than all members do: the standard
        deviation of p, where its DEL is the blend's times the wind speed to the power p.
    """

    members: tuple[LoadModel, ...]
    errors: Mapping[str, float]
    speed_exponents: Mapping[str, float] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        """The names of those that carry over."""
        return list(self.errors)

    def responses(self, key: str) -> list[Response]:
        """Return each member's response of one DEL or extreme."""
        return [(member.loads | member.extremes)[key] for member in self.members]

    @cached_property
    def _in_reference(self) -> dict[str, Array]:
        """By key, each member's load (columns) in the reference class, and in less turbulence."""
        design, edges = design_class(_REFERENCE_CLASS), speed_bins(*_REFERENCE_SPEEDS)
        classes = design, replace(design, i_ref=_CALMER * design.i_ref)
        found: dict[str, list[Array]] = {key: [] for key in self.keys}
        for member in self.members:
            normal = Rows.of(member, [class_conditions(one, edges) for one in classes])
            rough = Rows.of(member, [class_extreme_conditions(one, edges) for one in classes])
            damage = Damage(normal, [key for key in self.keys if key in member.loads])
            for key in self.keys:
                if key in member.loads:
                    found[key].append(damage.values[damage.loads.index(key)])
                else:  # Both sides of a channel take one scale.
                    sides = [member.extremes[f"{side}_{member.channel(key)}"] for side in SIDES]
                    sizes = np.abs(rough.values(sides)).max(axis=0)
                    found[key].append(np.maximum.reduceat(sizes, rough.starts))
        return {key: np.transpose(loads) for key, loads in found.items()}

    @cached_property
    def scales(self) -> dict[str, Array]:
        """By key and member, the factor that makes its load in the reference class 1."""
        return {key: 1 / loads[0] for key, loads in self._in_reference.items()}

    def widening(self, key: str, weights: Array) -> float:
        """Return the factor on the members' deviations that gives one more turbine's error.

        It is that of Student's prediction interval, since so few members tell their spread only
        roughly. But no turbine's load rises where only the turbulence falls. So where the members
        differ much in how far it falls, as for the edgewise load, the interval is narrower.
        """
        count = len(self.members)
        students = math.sqrt((1 + 1 / count) / (count - 1)) * stdtrit(count - 1, 0.95)
        usual, calmer = self._in_reference[key]
        fall = np.log(usual / calmer)
        most = _MOST_OF_A_FALL * abs(weights @ fall) / np.linalg.norm(fall - fall.mean())
        return float(min(students, most) / Z_95)

    def seen_by(self, member: LoadModel, x: Array) -> Array:
        """Return conditions for a member. One that cuts in later takes its lowest bin below it."""
        own, lowest = member.domain.wind_speed_range[0], self._lowest_speed
        if own <= lowest:
            return x
        return np.column_stack([np.where(x[:, 0] < own, own + 0.5, x[:, 0]), x[:, 1:]])

    @cached_property
    def _lowest_speed(self) -> float:
        return min(member.domain.wind_speed_range[0] for member in self.members)

    @cached_property
    def domain(self) -> Domain:
        """The region that all members' runs cover."""
        domains = [member.domain for member in self.members]
        ends = self._lowest_speed, min(one.wind_speed_range[1] for one in domains)
        speeds = np.r_[ends[0], np.arange(np.floor(ends[0]) + 0.5, ends[1]), ends[1]]
        bounds = np.array(
            [m.domain.bounds_at(self.seen_by(m, speeds[:, None])[:, 0]) for m in self.members]
        )
        low, high = bounds[:, 0].max(axis=0), bounds[:, 1].min(axis=0)
        low[:, 0], high[:, 0] = ends
        return Domain(
            domains[0].inputs,
            speeds,
            low,
            high,
            np.mean([one.margins for one in domains], axis=0),
            np.vstack([one.corners for one in domains]),
            np.concatenate([one.corner_limits for one in domains]),
            np.vstack([one.gaps for one in domains]),
        )

    def relative(self, keys: Sequence[str], x: Array, dtype: type = float) -> Array:
        """Return the members' `Response.effective` times their scales, by key, member and row."""
        found = [
            Rows(member, self.seen_by(member, x), np.ones(len(x))).values(
                [self.responses(key)[at] for key in keys], dtype
            )
            for at, member in enumerate(self.members)
        ]
        scales: Array = np.array([self.scales[key] for key in keys], dtype)
        return np.stack(found, axis=1) * scales[..., None]

    @cached_property
    def at_nodes(self) -> dict[str, Array]:
        """By key, the `relative` loads that every blend's table is fitted to."""
        nodes = grid_of(self.domain).nodes
        return dict(zip(self.keys, self.relative(self.keys, nodes, np.float32), strict=True))

    def blend(self, weights: Mapping[DataSheet, float]) -> LoadModel:
        """Return the blend with these weights, which are in the members' order and sum to 1."""
        shares = np.array(list(weights.values()))
        nearest = self.members[shares.argmax()]
        responses = {key: _response(self, key, shares) for key in self.keys}
        has_states = any(member.read_states for member in self.members)
        return LoadModel(
            " and ".join(member.name for member in self.members),
            replace(nearest.layout, domain=self.domain),
            {key: one for key, one in responses.items() if one.m},
            {key: one for key, one in responses.items() if not one.m},
            nearest.runs[list(nearest.inputs)],
            {name: nearest.units[name] for name in nearest.inputs if name in nearest.units},
            del_frequency=nearest.del_frequency,
            left_out=nearest.only(nearest.loads.keys() & self.errors).left_out,
            read_states=cache(partial(_states, self, shares)) if has_states else None,
            family=weights,
        )


def _mean(values: Array, weights: Array, order: float) -> Array:
    """Return the power mean over the members (rows)."""
    return (weights @ np.asarray(values, float) ** order) ** (1 / order)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Blend(Surface):
    """One load of a blend. The fields of a `Surface` are those of the nearest member's."""

    family: Family
    key: str
    weights: Array

    def _of_members(self, x: Array, order: float) -> Array:
        pairs = zip(self.family.members, self.family.responses(self.key), strict=True)
        found = [one.surface.power_mean(self.family.seen_by(m, x), order) for m, one in pairs]
        return self.family.scales[self.key][:, None] * found

    def power_mean(self, x: Array, order: float) -> Array:
        """Return E[load^order]^(1/order) over seeds and members."""
        return _mean(self._of_members(x, order), self.weights, order)

    def error(self, x: Array, weights: Array, order: float) -> Array:
        """Return each member's own error, and then that of standing in."""
        family, scales = self.family, self.family.scales[self.key]
        own = family.relative([self.key], x)[0]
        blended = _mean(own, self.weights, order)
        if self.transform.positive:
            ratios = (own / blended) ** order
            parts, apart = self.weights[:, None] * ratios, (ratios - 1) / order
        else:
            parts, apart = (self.weights * scales)[:, None], own - blended
        errors = [
            response.surface.error(family.seen_by(member, x), weights * part, order)
            for member, response, part in zip(
                family.members, family.responses(self.key), parts, strict=True
            )
        ]
        widening = family.widening(self.key, self.weights)
        by_speed = family.speed_exponents.get(self.key, 0.0) * np.log(np.maximum(x[:, 0], 1))
        standing_in = np.vstack([widening * (apart - apart.mean(axis=0)), by_speed])
        return np.concatenate([*errors, weights @ standing_in.T], axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class _BlendedStates(OtherStates):
    """By a load's columns, the states of the members that have some, and their factors."""

    parts: Mapping[tuple[str, ...], Sequence[tuple[OtherStates, float]]] = field(repr=False)

    def idling_damage(
        self, columns: tuple[str, ...], m: float, speed: Array, sigma: Array
    ) -> Array:
        """Return the members' mean DEL^m while idling."""
        parts = self.parts[columns]
        return np.sum([f * one.idling_damage(columns, m, speed, sigma) for one, f in parts], axis=0)

    def event_damage(self, columns: tuple[str, ...], m: float, speed: Array) -> Array:
        """Return the members' mean DEL^m of a stop and a start."""
        parts = self.parts[columns]
        return np.sum([f * one.event_damage(columns, m, speed) for one, f in parts], axis=0)


def _table(family: Family, key: str, weights: Array, order: float) -> Tabulation:
    grid, values = grid_of(family.domain), _mean(family.at_nodes[key], weights, order)
    return Tabulation(grid, values.reshape(grid.shape[0], -1) @ grid.polynomials.fit)


def _states(family: Family, weights: Array) -> OtherStates:
    having = {at: one.states for at, one in enumerate(family.members) if one.states}
    shares, parts = weights / weights[list(having)].sum(), {}
    for key, response in family.members[0].loads.items():
        if key in family.keys:
            factors = shares * family.scales[key] ** (response.m or 1)
            parts[response.columns] = [(states, factors[at]) for at, states in having.items()]
    first = next(iter(having.values()))
    return _BlendedStates(first.idling, first.startup, first.shutdown, parts=parts)


def _response(family: Family, key: str, weights: Array) -> Response:
    own = family.responses(key)[weights.argmax()]
    kept = {item.name: getattr(own.surface, item.name) for item in fields(Surface)}
    if own.m is None:  # The tail of an extreme does not carry over, so there is no DLC 1.1.
        kept["scatter"] = None
    surface = _Blend(**kept, family=family, key=key, weights=weights)
    # The member's residuals still tell how alike the loads' errors are.
    validation = replace(own.validation, damage_error=np.nan, bias=1.0, cov=family.errors[key])
    return replace(
        own,
        unit=RELATIVE,
        method="blend",
        ranking={},
        validation=validation,
        surface=surface,
        stored_table={(surface, own.m): partial(_table, family, key, weights, own.m or 1)},
    )
