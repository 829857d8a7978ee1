"""The verdict on one position."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from surrogate.assessment.dlc13 import Extreme
from surrogate.assessment.lifetime import LoadIndex
from surrogate.verdict.component import Fatigue
from surrogate.verdict.position import Position
from surrogate.verdict.result import PositionLoads
from surrogate.verdict.rules import Finding, findings_of

Verdict = Literal["suitable", "not confirmed", "not suitable"]
VERDICTS: tuple[Verdict, ...] = ("suitable", "not confirmed", "not suitable")


@dataclass(frozen=True, eq=False)
class PositionResult:
    """The loads at one position, and what the rules find in them."""

    loads: PositionLoads = field(repr=False)
    findings: Sequence[Finding]

    @property
    def failures(self) -> list[str]:
        """The limits that the position exceeds."""
        return [finding.text for finding in self.findings if finding.is_failure]

    @property
    def doubts(self) -> list[str]:
        """The open questions."""
        return [finding.text for finding in self.findings if not finding.is_failure]

    @property
    def verdict(self) -> Verdict:
        """What the failures and doubts come to."""
        return "not suitable" if self.failures else "not confirmed" if self.doubts else "suitable"

    @property
    def position(self) -> Position:
        """Where the turbine stands, and its climate."""
        return self.loads.position

    @property
    def fatigue(self) -> Mapping[str, Fatigue]:
        """The fatigue of each load."""
        return self.loads.fatigue

    @property
    def limiting(self) -> Fatigue:
        """The component with the shortest life."""
        return self.loads.limiting

    @property
    def extremes(self) -> Mapping[str, Extreme]:
        """The DLC 1.3 load of each channel."""
        return self.loads.extremes

    @property
    def extreme_ratios(self) -> Mapping[str, LoadIndex]:
        """Each of those over the class's."""
        return self.loads.extreme_ratios


def judge(loads: PositionLoads) -> PositionResult:
    """Return the verdict on a position's loads. Every verdict comes from here."""
    return PositionResult(loads, findings_of(loads))
