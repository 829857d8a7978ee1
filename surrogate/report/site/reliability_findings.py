"""The answers of a reliability study, as values and in words."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from surrogate.errors import counted
from surrogate.reliability.tables import Reliability
from surrogate.uncertainty.climate import GROUPS
from surrogate.verdict.figures import SOURCE_LABELS

LABELS = SOURCE_LABELS | {
    "miner_sum": "Miner's sum at failure",
    "log_k": "S-N curve (log10 K)",
    "wind_model": "Aeroelastic model",
    "stress_concentration": "Stress concentration",
    "fatigue_exposure": "Generic exposure, fatigue",
    "resistance": "Resistance",
    "dynamics": "Dynamics",
    "aerodynamics": "Aerodynamics",
    "structure": "Structural model",
    "extreme_exposure": "Generic exposure, extremes",
    "annual_maximum": "The year's largest load",
    "surrogate": SOURCE_LABELS["model"],
    "weibull_scale": "Weibull scale",
    "weibull_shape": "Weibull shape",
}
#: The method's own error: FORM and simulation should agree within this much of the index.
AGREEMENT = 0.05
_MOST_NAMED, _MOST_COMPONENTS = 6, 3
_LEAST_GAIN = 0.005


@dataclass(frozen=True, eq=False)
class Findings(Reliability):
    """What the tables of a reliability study come to."""

    @cached_property
    def fatigue(self) -> pd.DataFrame:
        """The rows of `worst` on fatigue."""
        return self.worst[self.worst["limit_state"] == "fatigue"]

    @cached_property
    def extremes(self) -> pd.DataFrame:
        """The rows of `worst` on extreme loads, the lowest index first."""
        return self.worst[self.worst["limit_state"] != "fatigue"].sort_values("annual_index")

    @cached_property
    def unsolved(self) -> pd.DataFrame:
        """The summary rows that have no index."""
        return self.tables["summary"].dropna(subset="problem")

    def rows_of(self, table: str, row: pd.Series) -> pd.DataFrame:
        """Return the rows of a table that belong to a summary row."""
        frame, keys = self.tables[table], ["limit_state", "position", "load"]
        if frame.empty:
            return frame
        return frame[np.all([frame[key] == row[key] for key in keys], axis=0)]

    def years_left(self, row: pd.Series) -> float:
        """Return the most that a summary row can gain within the years worked out."""
        return float(self.horizon - self.life - row["credited_life_extension"])

    def shortfall(self, rows: pd.DataFrame) -> float:
        """Return how far the rows' lowest annual index is below the target, to two decimals."""
        lowest = float(rows["annual_index"].min()) if len(rows) else self.target
        return max(0.0, round(self.target - lowest, 2))

    def status(self, rows: pd.DataFrame) -> str:
        """Return the rows' lowest annual index against the target, in words."""
        lowest, short = rows.sort_values("annual_index").iloc[0], self.shortfall(rows)
        index = f"{lowest['annual_index']:.2f} ({place_of(lowest)}, {lowest['limit_state']})"
        if not short:
            return f"{index}, which meets the target of {self.target:g}"
        small = ", within the method's error" * (short <= AGREEMENT)
        return f"{index}: {short:.2f} short of the target of {self.target:g}{small}"

    @cached_property
    def summary(self) -> list[str]:
        """One line for the terminal. It gives no life, since the verdict has its own."""
        in_extremes = self.shortfall(self.extremes)
        if self.worst.empty or AGREEMENT < in_extremes == self.shortfall(self.worst):
            return []  # The warning says it.
        return [f"The lowest annual reliability index is {self.status(self.worst)}."]

    @cached_property
    def answers(self) -> dict[str, Any]:
        """What fatigue allows. All are None unless every component has an index."""
        keys = ("position", "load", "first_year_below_target", "life_extension")
        answers = dict.fromkeys((*keys, "life_extension_is_lower_bound", "worth_reducing"))
        if self.fatigue.empty or (self.unsolved["limit_state"] == "fatigue").any():
            return answers
        first = self.fatigue.iloc[0]
        year, gains = first["first_year_below_target"], self.rows_of("gains", first)
        answers |= {key: first[key] for key in keys}
        return answers | {
            "first_year_below_target": None if pd.isna(year) else int(year),
            "life_extension_is_lower_bound": bool(pd.isna(year)),
            "worth_reducing": gains["source"].iloc[0] if len(gains) else None,
        }

    @cached_property
    def sentences(self) -> list[str]:
        """The answers in words."""
        sentences, target = [], f"the target of {self.target:g}"
        if self.answers["load"] is not None:
            first, year = self.fatigue.iloc[0], self.answers["first_year_below_target"]
            extension = first["life_extension"]
            short = self.shortfall(self.fatigue)
            if short:
                sentences.append(f"The lowest annual index is {self.status(self.fatigue)}.")
            if extension < 0 and short <= AGREEMENT:
                sentences.append("Fatigue leaves no room for a life extension.")
            elif extension < (year or self.horizon + 1) - 1 - self.life:
                sentences.append(
                    f"There is no life extension, since {place_of(first)} is above its class."
                )
            elif year is None:
                sentences.append(
                    f"Every annual index in fatigue meets {target} for the "
                    f"{counted(self.horizon, 'year')} worked out: at least "
                    f"{counted(extension, 'year')} of life extension."
                )
            else:
                allowed = (
                    f"{counted(-extension, 'year')} short of the design life"
                    if extension < 0
                    else f"{counted(extension, 'year')} of life extension"
                )
                sentences.append(
                    f"The annual index in fatigue falls below {target} in year {year} "
                    f"({place_of(first)}): {allowed}."
                )
            sentences += self._with_credit(extension) + self._worth_reducing(first)
        if len(self.extremes):
            lowest = self.extremes.iloc[0]
            some = " that could be solved" * bool((self.unsolved["limit_state"] != "fatigue").any())
            beyond = " It rests on conditions outside the model's runs." * bool(lowest["outside"])
            sentences.append(
                f"The lowest annual index in extreme loads{some} is "
                f"{self.status(self.extremes)}.{beyond}"
            )
        return sentences

    def _with_credit(self, extension: float) -> list[str]:
        """Say what the life would be if it could rest on how well the climate is known."""
        first = self.fatigue.sort_values("credited_life_extension").iloc[0]
        if not first["credited_life_extension"] > extension:
            return []
        years = counted(self.life + first["credited_life_extension"], "year")
        return [
            f"With credit for a well-known climate, which rests on assumed COVs, the target would "
            f"hold for {years} ({place_of(first)})."
        ]

    def _worth_reducing(self, row: pd.Series) -> list[str]:
        """Name the largest gain, and that of the climate, which a measurement campaign can buy."""
        gains = self.rows_of("gains", row)
        gains = gains[gains["index_gain"] >= _LEAST_GAIN] if len(gains) else gains
        if gains.empty:
            return []
        best = gains[gains["index_gain"] > gains["index_gain"].max() - _LEAST_GAIN]
        names = " or ".join(f'"{LABELS[source]}"' for source in best["source"])
        most = self.years_left(row)
        sentence = (
            f"For {place_of(row)}, halving the COV of {names} gains most: "
            f"{_gain(best.iloc[0], most)}."
        )
        climate = gains[gains["source"].isin(GROUPS)]
        if len(climate) and climate.index[0] not in best.index:
            first = climate.iloc[0]
            sentence += (
                f' Within the climate, "{LABELS[first["source"]]}" does: {_gain(first, most)}.'
            )
        return [sentence]

    @cached_property
    def warnings(self) -> list[str]:
        """What limits the trust in the indices."""
        warnings = [
            f"There is no reliability index for {_listed(rows)}. {problem}"
            for problem, rows in self.unsolved.groupby("problem")
        ]
        if (short := self.shortfall(self.extremes)) > AGREEMENT:
            below = self.extremes[self.extremes["annual_index"] < self.target - AGREEMENT]
            warnings.append(
                f"In extreme loads the annual index is up to {short:.2f} below the target, at any "
                f"age, for {_components(below)}."
            )
        if len(outside := self.worst[self.worst["outside"].astype(bool)]):
            warnings.append(
                f"The reliability rests on conditions outside the model's runs for "
                f"{_components(outside)}."
            )
        if len(checks := self.tables["checks"]):
            apart = checks[~((checks["form"] - checks["simulation"]).abs() <= AGREEMENT)]
            if len(apart):
                warnings.append(
                    f"Simulation does not confirm the index of FORM within {AGREEMENT} for "
                    f"{_listed(apart)}."
                )
        return warnings


def _gain(row: pd.Series, most_years: float) -> str:
    gain, years = f"{row['index_gain']:.2f} in the index", row["years_gained"]
    if not years > 0:
        return gain
    return f"{gain} and {'at least ' if years >= most_years else ''}{counted(years, 'year')}"


def capped_years(years: float, most: float) -> str:
    """Return a number of years, which is a lower bound where it reaches the horizon."""
    return f"≥ {years:g}" if years >= most else f"{years:g}"


def place_of(row: pd.Series) -> str:
    """Return the component and position of a table's row."""
    return f"{row['component']} at {row['position']}"


def _components(rows: pd.DataFrame) -> str:
    names = rows["component"].unique()
    return f"{len(names)} components" if len(names) > _MOST_COMPONENTS else "; ".join(names)


def _listed(rows: pd.DataFrame) -> str:
    lists = []
    for (limit_state, position), group in rows.groupby(["limit_state", "position"]):
        names = list(group["component"])
        named = f"{len(names)} components" if len(names) > _MOST_NAMED else "; ".join(names)
        lists.append(f"{limit_state} at {position} ({named})")
    more = f" and {len(lists) - _MOST_NAMED} more" if len(lists) > _MOST_NAMED else ""
    return ", ".join(lists[:_MOST_NAMED]) + more
