"""`surrogate compare`: studies and their variants, side by side."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from surrogate.cli.console import emit_table, message, wrapped
from surrogate.cli.study import write
from surrogate.io.own_files import check_folder
from surrogate.report.site.options import terminal_table
from surrogate.study.output import MAIN_FILES
from surrogate.study.site.compared import compare_studies


def command(
    studies: Annotated[
        list[str], Argument(metavar="STUDY...", help="Site studies by name, folder or file.")
    ],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where the page goes.", show_default="results/NAME_compared"),
    ] = None,
    variants: Annotated[bool, Option(help="Also the variants that each study lists.")] = True,
) -> None:
    """Set studies and their variants side by side: verdict, limiting load, life and energy.

    Changes count from the first study. Each has its own interval, in which shared errors cancel.
    """
    if out:
        check_folder(out, MAIN_FILES)
    found = compare_studies([(None, study) for study in studies], None if variants else {})
    report = write(found.as_study(), out)
    if sys.stdout.isatty():
        print(terminal_table(found.to_frame()))
    else:
        emit_table(found.to_frame())
    sys.stdout.flush()
    for line in (*found.difference_lines(), *(f"Warning: {text}" for text in found.warnings)):
        message(wrapped(line))
    message(f"Report: {report}")
