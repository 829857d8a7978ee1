"""The options of every command that reads a mast."""

import glob
import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from surrogate.cli.console import message, warn
from surrogate.cli.options import protect_inputs
from surrogate.climate.mast.analysis import MastAnalysis
from surrogate.errors import InputError, counted
from surrogate.study.settings import checked
from surrogate.study.site.mast import MastSettings

#: Of more notes and findings than the first, the terminal gets the guesses and the longest faults.
_MOST_LINES, _LONGEST_FAULTS = 14, 3
_OF_COLUMNS = ("Guessed", "Turbulence is ", "Shear is from ")


def _column(text: str) -> Any:
    return Option(metavar="COLUMN", help=text)


def _column_or_value(text: str) -> Any:
    return Option(metavar="COLUMN|VALUE", help=f"{text}: a column, or one value for all records.")


Files = Annotated[
    list[str],
    Argument(metavar="FILE...", help="Files, folders or patterns of one mast; or 'synthetic'."),
]
HubHeight = Annotated[float | None, Option(help="Height to take the wind to [m].")]

#: By the name that the study file's mast table has for each.
_OPTIONS: dict[str, tuple[Any, Any]] = {
    "speed": (str, _column("Mean wind speed. Default: the cup nearest the hub or top.")),
    "std": (str, _column("Standard deviation of that speed.")),
    "ti": (str, _column("Its turbulence intensity, in per cent or as a fraction.")),
    "direction": (list[str], _column("Wind direction. Repeat for stand-in vanes.")),
    "time": (str, _column("Time stamps.")),
    "temperature": (str, _column("Air temperature.")),
    "pressure": (str, _column("Air pressure.")),
    "humidity": (str, _column("Relative humidity.")),
    "shear": (str, _column_or_value("Power-law exponent")),
    "air_density": (str, _column_or_value("Air density [kg/m3]")),
    "inflow_angle": (str, _column_or_value("Inflow angle [deg]")),
    "height": (float, Option(help="Height of the speed's cup [m].")),
    "cups": (
        list[str],
        Option("--cup", metavar="COLUMN:HEIGHT", help="Another cup for the shear. Repeatable."),
    ),
    "speed_unit": (str, Option(metavar="UNIT", help="m/s, mph, km/h, kn, ft/s or cm/s.")),
    "day_first": (bool, Option("--day-first/--month-first", help="For dates that leave it open.")),
    "sheet": (str, Option(help="The sheet of a workbook.")),
    "data_model": (
        str,
        Option(metavar="FILE", help="An IEA Task 43 data model. Default: one beside the records."),
    ),
    "exclude": (str, Option(metavar="FILE", help="Periods to leave out: Sensor, Start, Stop.")),
    "min_availability": (float, Option(help="Leave out a lidar's records below this [%].")),
    "clean": (bool, Option(help="Leave out dead and stuck sensors and spikes. Default: clean.")),
    "correct_shadow": (
        bool,
        Option(help="Let a twin stand in for a cup in the lee. Default: yes."),
    ),
    "detrend": (bool, Option(help="Take the trend within each record out of its turbulence.")),
    "reference": (
        list[str],
        Option(metavar="FILE", help="A long record to correct the speeds by."),
    ),
    "reference_speed": (str, _column("The reference's wind speed.")),
    "reference_direction": (str, _column("The reference's wind direction.")),
}


def with_mast_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of a mast. They arrive in its `**given`."""
    signature = inspect.signature(command)
    *own, _ = signature.parameters.values()
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, option],
        )
        for name, (kind, option) in _OPTIONS.items()
    ]
    vars(command)["__signature__"] = signature.replace(parameters=[*own, *added])
    command.__annotations__ |= {parameter.name: parameter.annotation for parameter in added}
    return command


def mast_settings(options: Mapping[str, Any]) -> MastSettings:
    """Return the settings among a command's options, which have the study file's names."""
    names = [name for name in MastSettings.model_fields if options.get(name) is not None]
    given = {name: options[name] for name in names}
    for name in given.keys() & {"shear", "air_density", "inflow_angle"}:
        given[name] = _number_if_it_is(given[name])
    given["cups"] = dict(pair(text, "--cup", "Spd40m:40") for text in given.get("cups", ()))
    ranges = [pair(text, "--contour-sector", "60:120") for text in given.get("contour_sectors", ())]
    given["contour_sectors"] = ranges
    return checked(MastSettings, given, "options")


def protect_records(settings: MastSettings, *targets: Path | None) -> None:
    """Refuse to write a result over one of the records, or over the periods to leave out."""
    inputs = [
        Path(name) for name in (settings.exclude, settings.data_model, *settings.reference) if name
    ]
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
    findings = sorted(analysis.mast.findings, key=lambda finding: -finding.records)
    is_long = len(analysis.notes) + len(findings) > _MOST_LINES
    lines, hidden = _in_short(analysis) if is_long else (analysis.notes, 0)
    for line in lines:
        message(line)
    longest = {(f.sensor, f.problem): f for f in reversed(findings)}
    shown = [f for f in findings if longest[f.sensor, f.problem] is f or f.problem == "spike"]
    if is_long:
        del shown[_LONGEST_FAULTS:]
    for f in shown:
        period = f" from {f.start} to {f.end}" if f.start else ""
        records = counted(f.records, "record")
        message(f"{f.sensor}: {f.problem}{period}, {records} ({f.detail}).")
    if more := hidden + len(findings) - len(shown):
        message(
            f"{more} more notes and findings are in the JSON and report of 'surrogate climate'."
        )
    for warning in analysis.warnings:
        warn(warning)


def _in_short(analysis: MastAnalysis) -> tuple[list[str], int]:
    """Return how the files were read and their columns chosen, and count the other notes."""
    of_reading = [n for n in analysis.notes if n in analysis.mast.notes or n.startswith("No ")]
    choices = [
        note.partition(": ")[2] if note.startswith("Guessed") else note[0].lower() + note[1:]
        for note in analysis.notes
        if note.startswith(_OF_COLUMNS)
    ]
    guesses = f"Guessed: {'; '.join(choice.rstrip('.') for choice in choices)}."
    lines = [*of_reading, *[guesses] * bool(choices)]
    return lines, len(analysis.notes) - len(of_reading) - len(choices)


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
