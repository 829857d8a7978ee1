"""The `surrogate` command. A sub-command's module is imported only when it runs."""

import atexit
import gc
import importlib
import io
import sys
from collections.abc import Sequence

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
#: Name -> (module in this package, one line of help).
COMMANDS = {
    "Assess a site": {
        "init": ("init", "Write a commented starter study."),
        "study": ("study", "Run a study and write its report."),
        "assess": ("assess", "Assess a site or farm without a study file."),
        "compare": ("compare", "Set studies and their variants side by side."),
        "explore": ("explore", "Drag turbines and try other choices, in a browser."),
        "layout": ("layout", "Move turbines for most energy within their load limits."),
        "curtail": ("curtail", "Find the curtailment that loses least energy."),
        "verify": ("verify", "Settle a close verdict by direct simulation."),
        "climate": ("climate", "Derive a site climate from mast records."),
        "terrain": ("terrain", "The complexity of the terrain at each turbine."),
        "form": ("form", "For a turbine's maker: the site as the IEC 61400-15-1 form."),
        "consumed": ("consumed", "From a model and a measured record: the life used so far."),
        "export": ("export", "For a reliability tool: the lifetime loads' uncertainty."),
    },
    "Build a load model": {
        "design": ("design", "Choose the points to simulate."),
        "simulate": ("simulate", "Run a design through OpenFAST to a load table."),
        "scale": ("scale", "Scale an OpenFAST turbine by similarity."),
        "table": ("table", "Reduce solver outputs to a load table."),
        "describe": ("describe", "Before a fit: add wind descriptors to a table of runs."),
        "fit": ("fit", "Fit a load model to a table of DELs."),
        "info": ("info", "After a fit: a model's loads, inputs, domain and accuracy."),
        "predict": ("predict", "Predict mean DELs at given conditions."),
        "lifetime": ("lifetime", "From a model and a table of conditions: lifetime DELs."),
    },
    "Analyse runs": {
        "del": ("del_", "Damage-equivalent loads of solver outputs."),
        "convergence": ("convergence", "How a DEL converges with the number of bins."),
        "damage": ("damage", "From time series, with no model: lifetime DEL and damage."),
        "mlife": ("mlife", "From an MLife settings file: its DELs and damage."),
        "extremes": ("extremes", "Extreme tables and DLC 1.1 extrapolation."),
        "seeds": ("seeds", "Seed scatter, and the seeds that a precision needs."),
        "wisper": ("wisper", "Reduce runs to the records of a test-sequence study."),
    },
}
_MODULES = {name: module for group in COMMANDS.values() for name, (module, _) in group.items()}


def _help() -> str:
    lines = [
        "Usage: surrogate COMMAND [ARGS]...",
        "",
        "Site-specific wind turbine loads, fatigue life and reliability.",
    ]
    for heading, group in COMMANDS.items():
        lines += ["", f"{heading}:", *(f"  {name:<13}{text}" for name, (_, text) in group.items())]
    return "\n".join([*lines, "", "Run 'surrogate COMMAND --help' for a command's options."])


def _run(name: str, arguments: Sequence[str]) -> None:
    import typer

    module = importlib.import_module(f"surrogate.cli.{_MODULES[name]}")
    app = getattr(module, "app", None)
    if app is None:
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command()(module.command)
    typer.main.get_command(app).main(list(arguments), prog_name=f"surrogate {name}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Bad input exits with status 2 and a message, without a traceback."""
    from surrogate.errors import InputError, suggest
    from surrogate.io.inputs import guarding_inputs

    if arguments is None:
        arguments = sys.argv[1:]
        # Most objects are the libraries' and live to the end. Searching them for cycles, often and
        # once more at exit, would take a tenth of a study's time.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        for stream in (sys.stdout, sys.stderr):
            # Redirected output would else take a legacy code page on Windows.
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    name, *rest = arguments or ["--help"]
    if name in ("--help", "-h"):
        print(_help())
        return
    if name == "--version":
        from importlib.metadata import version

        print(version("wind-surrogate"))
        return
    try:
        if name not in _MODULES:
            raise InputError(f"{name!r} is not a command. {suggest(name, _MODULES)}")
        with guarding_inputs():
            _run(name, rest)
    except KeyboardInterrupt:  # while the command's libraries load; later, typer does the same
        raise SystemExit(130) from None
    except (ValueError, OSError) as error:
        from designs import DesignError

        if not isinstance(error, InputError | DesignError | OSError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
