"""`surrogate study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from surrogate.cli.console import message, wrapped
from surrogate.io.own_files import write_folder
from surrogate.report.part import heading
from surrogate.study.output import result_files
from surrogate.study.runner import Study, run_study

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the results go.", show_default="results/NAME"),
]


def command(
    study: Annotated[
        str, typer.Argument(metavar="NAME_OR_PATH", help="A study's name, its folder or its file.")
    ],
    out: Out = None,
    variant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Run this one of the study's variants.")
    ] = None,
) -> None:
    """Run a study, and write report.html, results.json and its tables."""
    if variant is None:
        found = run_study(study)
    else:
        from surrogate.study.site.compared import run_variant

        found = run_variant(study, variant)
    deliver(found, out)
    if found.settings.get("variants"):
        message("The study's variants were not run. 'surrogate compare' sets them side by side.")


def write(study: Study, out: Path | None, beside: Mapping[str, str] | None = None) -> Path:
    """Write a study's files, and return its report. Other results in results/NAME are kept."""
    folder, files = out or Path("results") / study.name, {**result_files(study), **(beside or {})}
    if kept := write_folder(folder, files, "tables", None if out else "results.json"):
        message(f"The earlier results differ, and are now in {kept}.")
    return folder / "report.html"


def deliver(study: Study, out: Path | None, beside: Mapping[str, str] | None = None) -> None:
    """Write a study's files, and tell what it found."""
    report, found = write(study, out, beside), study.found
    print(wrapped("\n".join([heading(study.title), *found.summary])), flush=True)
    for warning in found.warnings if found.told is None else found.told:
        message(wrapped(f"Warning: {warning}"))
    message(f"Report: {report}")
