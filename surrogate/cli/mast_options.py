"""The options of every command that reads a mast."""

import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from surrogate.cli.console import message, warn
from surrogate.cli.options import protect_inputs
from surrogate.climate.analysis import MastAnalysis
from surrogate.errors import InputError
from surrogate.study.settings import checked
from surrogate.study.site.mast import MastSettings

_MOST_FINDINGS_SHOWN = 20


def _column(text: str) -> Any:
    return Option(metavar="COLUMN", help=text)


def _column_or_value(text: str) -> Any:
    return Option(metavar="COLUMN|VALUE", help=f"{text}: a column, or one value for all records.")


Files = Annotated[
    list[str],
    Argument(metavar="FILE...", help="Files, folders or patterns of one mast; or 'synthetic'."),
]
Speed = Annotated[str | None, _column("Mean wind speed. Default: the cup nearest the hub or top.")]
Std = Annotated[str | None, _column("Standard deviation of that speed.")]
Ti = Annotated[str | None, _column("Its turbulence intensity, in per cent or as a fraction.")]
Direction = Annotated[list[str] | None, _column("Wind direction. Repeat for stand-in vanes.")]
Time = Annotated[str | None, _column("Time stamps.")]
Temperature = Annotated[str | None, _column("Air temperature.")]
Pressure = Annotated[str | None, _column("Air pressure.")]
Humidity = Annotated[str | None, _column("Relative humidity.")]
Shear = Annotated[str | None, _column_or_value("Power-law exponent")]
AirDensity = Annotated[str | None, _column_or_value("Air density [kg/m3]")]
InflowAngle = Annotated[str | None, _column_or_value("Inflow angle [deg]")]
Height = Annotated[float | None, Option(help="Height of the speed's cup [m].")]
HubHeight = Annotated[float | None, Option(help="Height to take the wind to [m].")]
Cups = Annotated[
    list[str] | None,
    Option("--cup", metavar="COLUMN:HEIGHT", help="Another cup for the shear. Repeatable."),
]
SpeedUnit = Annotated[str | None, Option(metavar="UNIT", help="m/s, mph, km/h, kn, ft/s or cm/s.")]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="For dates that leave it open.")
]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Exclude = Annotated[
    Path | None, Option(metavar="FILE", help="Periods to leave out: Sensor, Start, Stop, Reason.")
]
Clean = Annotated[bool, Option(help="Leave out dead and stuck sensors and spikes.")]


def mast_settings(options: Mapping[str, Any]) -> MastSettings:
    """Return the settings among a command's options, which have the study file's names."""
    names = [name for name in MastSettings.model_fields if options.get(name) is not None]
    given = {name: options[name] for name in names}
    for name in given.keys() & {"shear", "air_density", "inflow_angle"}:
        given[name] = _number_if_it_is(given[name])
    if "exclude" in given:
        given["exclude"] = str(given["exclude"])
    given["cups"] = dict(pair(text, "--cup", "Spd40m:40") for text in given.get("cups", ()))
    ranges = [pair(text, "--contour-sector", "60:120") for text in given.get("contour_sectors", ())]
    given["contour_sectors"] = ranges
    return checked(MastSettings, given, "options")


def protect_records(settings: MastSettings, *targets: Path | None) -> None:
    """Refuse to write a result over one of the records, or over the periods to leave out."""
    inputs = [Path(settings.exclude)] if settings.exclude else []
    for name in settings.files:
        if (path := Path(name)).is_dir():
            # An earlier climate or report may stand among the records.
            inputs += [file for file in path.iterdir() if file.suffix not in (".json", ".html")]
        else:
            inputs += [path, *map(Path, glob.glob(name))]  # noqa: PTH207
    for target in targets:
        protect_inputs(target, inputs)


def tell_what_was_done(analysis: MastAnalysis) -> None:
    """Say what was guessed, what was left out and what to beware of."""
    for note in analysis.notes:
        message(note)
    findings = sorted(analysis.mast.findings, key=lambda finding: -finding.records)
    longest = {(f.sensor, f.problem): f for f in reversed(findings)}
    shown = [f for f in findings if longest[f.sensor, f.problem] is f or f.problem == "spike"]
    del shown[_MOST_FINDINGS_SHOWN:]
    for f in shown:
        period = f" from {f.start} to {f.end}" if f.start else ""
        records = f"{f.records:,} record{'s' * (f.records != 1)}"
        message(f"{f.sensor}: {f.problem}{period}, {records} ({f.detail}).")
    if more := len(findings) - len(shown):
        message(f"{more} more findings are in the JSON and report of 'surrogate climate'.")
    for warning in analysis.warnings:
        warn(warning)


def _number_if_it_is(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def pair(text: str, option: str, example: str) -> tuple[str, float]:
    """Split an option's value at its last colon, after which a number stands."""
    first, _, second = text.rpartition(":")
    number = _number_if_it_is(second)
    if not first or isinstance(number, str):
        raise InputError(f"{option} {text!r} needs a colon and a number, as in {example}.")
    return first, number
