"""A position's loads against the class's, and what can be said of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, get_args

from surrogate.assessment.checks import RATIO_LIMIT
from surrogate.assessment.dlc13 import Extreme
from surrogate.assessment.lifetime import Z_95, LoadIndex

#: From the worst to the best. An "accepted" load is high only for the shear or inflow of a site
#: that passes every check.
RatioStatus = Literal["exceeds", "outside", "undefined", "close", "accepted", "passes"]

#: A ratio of 1 with less error than this is the class's to itself, and holds beyond the runs too.
_NO_ERROR = 2e-4
#: The partial safety factors for loads of IEC 61400-1.
SAFETY_FACTORS = {"DLC 1.3": 1.35, "DLC 1.1": 1.25}


@dataclass(frozen=True)
class Comparison:
    """A ratio of site to class, with the model's error, and the ratio that the design allows.

    `inside` is the ratio with the site's conditions brought back to the runs, and so a lower bound.
    It is None where there is no such bound. `outside` says that `ratio` is extrapolated.
    Its interval may pass the limit by `tolerance`, and the ratio itself by a quarter of that.
    `in_profile` is the comparison with the class at the site's mean shear and inflow, where the
    standard accepts those. `at_most` is that with the site's turbulence raised to the calmest runs.
    """

    load: str
    label: str
    ratio: LoadIndex
    inside: LoadIndex | None
    outside: bool
    allowed: float = 1.0
    tolerance: float = 0.0
    in_profile: "Comparison | None" = None
    at_most: "Comparison | None" = None

    @cached_property
    def status(self) -> RatioStatus:
        """The best of this comparison's status, that `in_profile`, and a pass `at_most`."""
        if self.at_most and self.at_most.is_within:
            return self.at_most.status
        if self.in_profile is None:
            return self._own_status
        other = self.in_profile.status
        if other == "passes" and self.ratio.value > self.allowed * RATIO_LIMIT:
            other = "accepted"
        return max(self._own_status, other, key=get_args(RatioStatus).index)

    @property
    def is_within(self) -> bool:
        """Whether this load leaves the position suitable."""
        return self.status in ("passes", "accepted")

    @property
    def _own_status(self) -> RatioStatus:
        """The model's error counts alike on both sides of the limit."""
        limit = self.allowed * RATIO_LIMIT
        if self.inside and (self.inside.p05 if self._has_error else self.inside.value) > limit:
            return "exceeds"
        is_the_class = (
            abs(self.ratio.value - 1) < RATIO_LIMIT - 1 and self.ratio.log_std < _NO_ERROR
        )
        if self.outside and not is_the_class:
            return "outside"
        if not self._has_error:
            return "undefined"
        is_close = (
            max(self.ratio.value - self.tolerance / 4, self.ratio.p95 - self.tolerance) > limit
        )
        return "close" if is_close else "passes"

    @property
    def _has_error(self) -> bool:
        return math.isfinite(self.ratio.p95)


def with_stated_error(ratio: LoadIndex, cov: float | None) -> LoadIndex:
    """Return a ratio with the user's model error, if the runs leave its own undefined."""
    if cov is None or math.isfinite(ratio.log_std):
        return ratio
    factor = math.exp(Z_95 * cov)
    return LoadIndex(ratio.value, ratio.value / factor, ratio.value * factor, cov)


class LoadCase(NamedTuple):
    """A channel's characteristic load in one load case, at the site and in the class."""

    site: Extreme
    design: Extreme
    compared: Comparison


@dataclass(frozen=True)
class Envelope(Comparison):
    """The ratio of two design loads, each the largest of any load case with its safety factor."""

    site_case: str = field(kw_only=True)
    site_load: float = field(kw_only=True)
    class_case: str = field(kw_only=True)
    class_load: float = field(kw_only=True)


def envelope(cases: Mapping[str, LoadCase], model_cov: float | None) -> Envelope:
    """Return the envelope of one channel's load cases, which are named as in `SAFETY_FACTORS`."""
    at_site = {name: SAFETY_FACTORS[name] * case.site.value for name, case in cases.items()}
    in_class = {name: SAFETY_FACTORS[name] * case.design.value for name, case in cases.items()}
    site_case = max(cases, key=lambda name: abs(at_site[name]))
    class_case = max(cases, key=lambda name: abs(in_class[name]))

    def over_envelope(name: str, ratio: LoadIndex) -> LoadIndex:
        """Turn a ratio to the class's load of that case into one to the class's largest."""
        if name == class_case:
            return ratio
        value = ratio.value * abs(in_class[name] / in_class[class_case])
        # Two load cases come from two fits, so their errors do not cancel.
        site, design = cases[name].site, cases[class_case].design
        found = LoadIndex.of(value, site.error, design.error, noise=site.noise)
        # The class's largest is at least its load of the same case, where errors do cancel.
        return with_stated_error(found, model_cov).at_most(ratio.p95)

    rows = {name: case.compared for name, case in cases.items()}
    ratios = [over_envelope(name, row.ratio) for name, row in rows.items()]
    bounds = [over_envelope(name, row.inside) for name, row in rows.items() if row.inside]
    governing = rows[site_case]
    return Envelope(
        governing.load,
        governing.label,
        _largest(ratios),
        _largest(bounds) if bounds and not cases[class_case].design.outside else None,
        any(row.outside for row in rows.values()),
        governing.allowed,
        max(rows[site_case].tolerance, rows[class_case].tolerance),
        site_case=site_case,
        site_load=at_site[site_case],
        class_case=class_case,
        class_load=in_class[class_case],
    )


def _largest(ratios: list[LoadIndex]) -> LoadIndex:
    largest = max(ratios, key=lambda ratio: ratio.value)
    if any(math.isnan(ratio.p95) for ratio in ratios):
        return LoadIndex(largest.value, math.nan, math.nan, math.nan)
    p05, p95 = max([one.p05 for one in ratios]), max([one.p95 for one in ratios])
    return LoadIndex(largest.value, p05, p95, largest.log_std)
