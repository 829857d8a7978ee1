"""The options of a turbine's data sheet, which have the names of the keys of `[turbine]`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from surrogate.errors import InputError
from surrogate.io.stored.model_file import FORMAT, bundled_models
from surrogate.study.site.mast import SYNTHETIC

_PANEL = "The turbine's data sheet"
#: These two, and `thrust`, may also be given without a data sheet.
_SIZES = ("rotor_diameter", "hub_height")
_KEYS = ("rated_power", "curves", "cut_in", "rated_speed", "cut_out")


def _option(text: str, *names: str, metavar: str | None = None) -> Any:
    return Option(*names, help=text, metavar=metavar, rich_help_panel=_PANEL)


Model = Annotated[
    str,
    Argument(
        metavar="[MODEL]",
        help="A model file, or a bundled model such as nrel5mw. With a data sheet, leave it out "
        "to take 'generic', a blend of the bundled turbines.",
    ),
]
Name = Annotated[str | None, _option("The turbine's name.", "--name")]
RatedPower = Annotated[float | None, _option("Rated power [kW].")]
RotorDiameter = Annotated[float | None, _option("Rotor diameter [m].")]
HubHeight = Annotated[float | None, _option("Hub height, to which the wind is taken [m].")]
Curves = Annotated[
    str | None, _option("Power and thrust: a table, .wtg or windIO file.", metavar="FILE")
]
CutIn = Annotated[float | None, _option("Cut-in speed [m/s]. Default: from the curves.")]
RatedSpeed = Annotated[float | None, _option("Rated speed [m/s]. Default: from the curves.")]
CutOut = Annotated[float | None, _option("Cut-out speed [m/s]. Default: from the curves.")]


def model_and_files(
    first: str, others: Sequence[str] | None, options: Mapping[str, Any]
) -> tuple[str | None, list[str]]:
    """Split a command's arguments. The model may be left out where the turbine is described."""
    is_described = any(options.get(key) is not None for key in (*_KEYS, "rotor_diameter"))
    if is_described and not _is_model(first, bool(others)):
        return None, [first, *(others or ())]
    if not others:
        raise InputError(
            "Give a load model and then the site's files. Or give the files alone, with the "
            "turbine's --rated-power, --rotor-diameter, --hub-height and --curves."
        )
    return first, list(others)


def _is_model(name: str, is_followed: bool) -> bool:
    if (path := Path(name)).is_file():
        with path.open("rb") as file:
            return FORMAT.encode() in file.read(1000).replace(b"\0", b"")
    # A bare word before the files is a model's name, though it may be misspelt.
    is_word = name.replace(".", "").isidentifier() and name != SYNTHETIC and not path.exists()
    return name in bundled_models() or (is_followed and is_word and not path.suffix[1:].isalpha())


def turbine_keys(model: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the `[turbine]` table of a command's options; no keys, if they are no data sheet."""
    keys = {key: options[key] for key in ("name", *_KEYS) if options.get(key) is not None}
    if model and not keys:
        return {}
    if options.get("thrust") and keys.setdefault("curves", options["thrust"]) != options["thrust"]:
        raise InputError("--curves and --thrust name different files. Give only --curves.")
    keys |= {key: options[key] for key in _SIZES if options.get(key) is not None}
    return {key: keys[key] for key in ("name", "rated_power", *_SIZES, *_KEYS) if key in keys}
