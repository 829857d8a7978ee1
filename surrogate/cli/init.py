"""`surrogate init`."""

import inspect
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from surrogate.cli import assess
from surrogate.cli.console import message, warn
from surrogate.errors import InputError, counted
from surrogate.io.documents import toml_text
from surrogate.io.writing import write_atomic
from surrogate.study.settings import FORMAT_VERSION, checked
from surrogate.study.site.curtail import folder_from
from surrogate.study.site.positions import open_positions
from surrogate.study.site.settings import Settings

_HEAD = "# A site against a design class. Run it with: surrogate study PATH_OF_THIS_FILE\n"
_OF_ASSESS = [
    parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
    for name, parameter in inspect.signature(assess.command).parameters.items()
    if name not in ("model", "files", "out")
]


def command(
    folder: Annotated[Path, Argument(help="The study's folder, or a .toml file.")] = Path(),
    mast: Annotated[
        list[str] | None,
        Option(
            "--mast",
            "--site",
            metavar="FILE",
            help="A mast's file, folder or quoted pattern; or a form, climate file, .tab or "
            "windIO file. Repeatable.",
        ),
    ] = None,
    model: Annotated[
        str | None, Option(help="A load model. Default: generic, a blend of the bundled ones.")
    ] = None,
    **options: Any,
) -> None:
    """Write a study of your mast, layout and turbine, with the options of 'surrogate assess'.

    Without any option, it writes a commented starter that runs on example values.
    """
    path = folder if folder.suffix == ".toml" else folder / "study.toml"
    if path.exists():
        raise InputError(f"{path} exists already, and is left as it is. Name another folder.")
    given = {one.name: options[one.name] for one in _OF_ASSESS if options[one.name] != one.default}
    if not (mast or model or any(value not in ([], ()) for value in given.values())):
        write_atomic(path, (files("surrogate.study") / "starter.toml").read_bytes())
        message(f"Wrote {path}. Put in your site, then run 'surrogate study' on that file.")
        return
    if not mast:
        raise InputError("Give the wind too: --mast with a mast's records, or with a site's file.")
    if "design_class" not in given:
        raise InputError("Give the class on the turbine's data sheet, such as --class IIIB.")
    content = assess.study_content(model, mast, dict.fromkeys(options) | given)
    # Reading everything now shows a mistake while its option can still be changed.
    _, positions, notes = open_positions(checked(Settings, content, "init"), Path())
    for alert in notes.alerts:
        warn(alert)
    start = folder_from(path.parent, Path())
    head = {"format": FORMAT_VERSION} | ({} if start == "." else {"folder": start})
    write_atomic(path, _HEAD + toml_text(head | content))
    count = counted(len(positions), "position")
    message(f"Wrote {path}, with {count}. Now run 'surrogate study' on that file.")


_own = [*inspect.signature(command).parameters.values()][:-1]
vars(command)["__signature__"] = inspect.Signature([*_own, *_OF_ASSESS])
command.__annotations__ |= {parameter.name: parameter.annotation for parameter in _OF_ASSESS}
