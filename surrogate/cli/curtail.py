"""`surrogate curtail`: the plan that reaches a target and loses least energy."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from surrogate.cli.console import message
from surrogate.cli.options import Chance, Index, Life
from surrogate.cli.study import deliver
from surrogate.errors import InputError
from surrogate.io.documents import toml_text
from surrogate.io.own_files import check_folder
from surrogate.study.output import MAIN_FILES
from surrogate.study.runner import find_study, study_name
from surrogate.study.site.curtail import folder_from
from surrogate.study.site.run import run_with_plan


def command(
    study: Annotated[str, Argument(metavar="STUDY", help="A site study's name, folder or file.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where it goes.", show_default="results/NAME_curtailed"),
    ] = None,
    index: Index = None,
    life: Life = None,
    chance: Chance = None,
    confirmed: Annotated[
        bool | None, Option("--confirmed", help="Reach it with the model's error too.")
    ] = None,
    modes: Annotated[
        list[str] | None,
        Option("--mode", metavar="NAME", help="A mode to use, such as nrel5mw_80."),
    ] = None,
    most_rules: Annotated[int | None, Option(help="For each turbine. Default: 4.")] = None,
    most_added_starts: Annotated[
        float | None, Option(help="For each turbine and year. Default: 730.")
    ] = None,
    restart_wait: Annotated[
        float | None, Option(metavar="MINUTES", help="Lost at each restart. Default: 10.")
    ] = None,
) -> None:
    """Find a curtailment plan, and write its results and a study.toml that holds it.

    The options replace the keys of the study's [curtail] table, and restart_wait under [farm].
    """
    keys = {name: value for name, value in locals().items() if value is not None}
    path = find_study(keys.pop("study"))
    folder = keys.pop("out", Path("results") / f"{study_name(path)}_curtailed")
    if (folder / "study.toml").resolve() == path.resolve():
        raise InputError(f"{folder} holds the study itself. Write the plan to another folder.")
    check_folder(folder, ["study.toml", *MAIN_FILES])
    found, content, inputs = run_with_plan(path, keys)
    with_plan = toml_text({**content, "folder": folder_from(folder, inputs)})
    deliver(found, out, {"study.toml": with_plan})
    message(f"The study with this plan: {folder / 'study.toml'}")
