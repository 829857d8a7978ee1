"""Print each dependency of the package and its tests, pinned to its lowest allowed version."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
for requirement in (
    *project["dependencies"],
    *extras["formats"],
    *extras["cluster"],
    *extras["mann"],
    *extras["explore"],
):
    print(requirement.replace(">=", "=="))
