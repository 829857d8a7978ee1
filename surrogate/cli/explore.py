"""`surrogate explore`: a page on this machine for trying changes."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from surrogate.cli.console import message
from surrogate.errors import import_extra


def command(
    study: Annotated[str, Argument(metavar="STUDY", help="A site study's name, folder or file.")],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where saved studies go.", show_default="results/NAME_explored"),
    ] = None,
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 0,
    browser: Annotated[bool, Option(help="Open the page in the default browser.")] = True,
) -> None:
    """Open a page on which to move turbines and try other classes, turbines and winds.

    It prints the page's address, and runs until Ctrl-C. Only this machine can reach it.
    """
    import_extra("flask", "explore")
    from surrogate.explore.server import PageServer
    from surrogate.explore.states import Explorer

    explorer = Explorer(study, out)
    server = PageServer(explorer, port)
    print(server.address, flush=True)
    message(f"Open this address. Studies that you save go to {explorer.out}. Ctrl-C ends it.")
    if browser:  # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.serve()
