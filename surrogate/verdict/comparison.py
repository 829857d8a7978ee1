"""One load of a position against the class's, and what can be said of it."""

import math
from dataclasses import dataclass
from typing import Literal

from surrogate.assessment.checks import RATIO_LIMIT
from surrogate.assessment.lifetime import Z_95, LoadIndex

Standing = Literal["exceeds", "outside", "undefined", "close", "passes"]

#: A ratio of 1 with less error than this is the class's to itself, and holds beyond the runs too.
_NO_ERROR = 2e-4


@dataclass(frozen=True)
class Comparison:
    """A ratio of site to class, with the model's error, and the ratio that the design allows.

    `inside` is the ratio with the site's conditions brought back to the runs, and so a lower bound.
    It is None where there is no such bound. `outside` says that `ratio` is extrapolated.
    Its interval may pass the limit by `tolerance`, and the ratio itself by a quarter of that.
    """

    load: str
    label: str
    ratio: LoadIndex
    inside: LoadIndex | None
    outside: bool
    allowed: float = 1.0
    tolerance: float = 0.0

    @property
    def standing(self) -> Standing:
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
