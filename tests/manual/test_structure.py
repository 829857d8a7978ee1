"""The public names, the commands and the order of imports are as the manual says."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from surrogate.cli.app import COMMANDS

ROOT = Path(__file__).resolve().parents[2]


def table_of(page):
    text = (ROOT / "docs" / "reference" / page).read_text("utf-8")
    return dict(re.findall(r"^\| `((?:surrogate|designs)[\w.]*)` \| (.*?) \|", text, re.MULTILINE))


def test_the_reference_lists_exactly_the_public_names():
    listed = {name: re.findall(r"`(\w+)`", cell) for name, cell in table_of("python.md").items()}
    packages = [
        ".".join(file.parent.relative_to(ROOT).parts)
        for top in ("surrogate", "designs")
        for file in (ROOT / top).rglob("__init__.py")
    ]
    modules = {name: importlib.import_module(name) for name in packages}
    public = {name: sorted(getattr(module, "__all__", ())) for name, module in modules.items()}
    assert listed == {name: names for name, names in public.items() if names}
    for package, names in listed.items():
        assert all(callable(getattr(modules[package], name)) for name in names)


def test_imports_run_one_way():
    order = list(table_of("architecture.md"))
    upward = []
    for rank, package in enumerate(order):
        for file in ROOT.joinpath(*package.split(".")).rglob("*.py"):
            if file.name == "moved.py":  # It keeps released names at their import paths.
                continue
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                imported = node.module or "" if isinstance(node, ast.ImportFrom) else ""
                later = ("surrogate",) if package == "designs" else tuple(order[rank + 1 :])
                if any(f"{imported}.".startswith(f"{name}.") for name in later):
                    upward.append((file.name, imported))
    packages = {f"surrogate.{file.parent.name}" for file in ROOT.glob("surrogate/*/__init__.py")}
    assert set(order) == {"designs", *packages}
    assert upward == []


def test_help_loads_no_heavy_library():
    code = "import sys; from surrogate.cli.app import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "typer"} & set(loaded.stdout.split())


@pytest.mark.parametrize("command", [name for group in COMMANDS.values() for name in group])
def test_every_command_has_help(cli, command):
    outcome = cli(command, "--help")
    assert outcome.status == 0
    assert f"surrogate {command}" in outcome.out


def test_the_reference_lists_exactly_the_commands_and_only_their_options(cli):
    text = (ROOT / "docs" / "reference" / "commands.md").read_text("utf-8")
    listed = dict(re.findall(r"^\| \[`([\w ]+)`\]\(\S+\) \| (.*)", text, re.MULTILINE))
    commands = []
    for group in COMMANDS.values():
        for name, (module, _) in group.items():
            app = getattr(importlib.import_module(f"surrogate.cli.{module}"), "app", None)
            parts = typer.main.get_command(app).commands if app else [""]
            commands += [f"{name} {part}".strip() for part in parts]
    assert sorted(listed) == sorted(commands)
    option = re.compile(r"(?<![\w-])--?[a-z][\w-]*")
    for command, row in listed.items():
        known = option.findall(cli(*command.split(), "--help").out)
        assert set(option.findall(row)) <= set(known), command


def test_an_unknown_command_gets_the_nearest(cli):
    outcome = cli("studdy")
    assert (outcome.status, "Did you mean 'study'?" in outcome.err) == (2, True)
