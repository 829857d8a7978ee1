"""Find a study, check its file, and run the steps of its kind."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import Any, get_type_hints

from surrogate.cores import one_thread
from surrogate.display import Shown
from surrogate.errors import InputError, suggest
from surrogate.io.documents import read_toml
from surrogate.report.part import Part
from surrogate.study.settings import FORMAT_VERSION, StudySettings, checked

#: The module of each kind. Its `run(settings, folder) -> Part` names the class of its settings.
KINDS = {
    "site": "surrogate.study.site.run",
    "response_surfaces": "surrogate.papers.response_surfaces.accuracy",
    "turbine_comparison": "surrogate.papers.turbine_comparison.sensitivity",
    "stability": "surrogate.papers.stability.effects",
    "upscaling": "surrogate.papers.upscaling.scaling_laws",
    "new_wisper": "surrogate.papers.new_wisper.standard_sequence",
}
_LIBRARIES = ("wind-surrogate", "numpy", "scipy", "pandas", "scikit-learn", "SALib", "openturns")
_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True, eq=False, repr=False)
class Study(Shown):
    """A study that has run: its settings with every default filled in, and what it found."""

    name: str
    title: str
    description: str
    settings: Mapping[str, Any]
    versions: Mapping[str, str]
    found: Part

    def summary(self) -> str:
        """Return what the terminal shows."""
        return "\n".join([self.title, *self.found.summary])


def named_studies() -> dict[str, Path]:
    """Return the studies by name: the examples in the wheel or checkout, then ./studies."""
    folders = (_PACKAGE.parent / "studies", _PACKAGE / "data" / "studies", Path("studies"))
    return {
        file.parent.name: file for folder in folders for file in sorted(folder.glob("*/study.toml"))
    }


def find_study(name_or_path: str | Path) -> Path:
    """Return the study file that a name, a folder or a path stands for."""
    path = Path(name_or_path)
    for file in (path, path / "study.toml"):
        if file.is_file():
            return file
    named = named_studies()
    if str(name_or_path) not in named:
        raise InputError(
            f"{str(name_or_path)!r} is not a study file, a folder with a study.toml, or the name "
            f"of a study. {suggest(str(name_or_path), named)}"
        )
    return named[str(name_or_path)]


def study_name(path: Path) -> str:
    """Return the name of a study file: that of its folder, if the file is a study.toml."""
    return path.resolve().parent.name if path.name == "study.toml" else path.stem


def study_settings(content: Mapping[str, Any], source: str) -> StudySettings:
    """Return the checked settings of a study, of the class that its kind has."""
    written = content.get("format", FORMAT_VERSION)
    if str(written) != str(FORMAT_VERSION):
        raise InputError(
            f"{source} is a study file of format {written!r}, but this release reads up to "
            f"format {FORMAT_VERSION}. Upgrade wind-surrogate."
        )
    kind = str(content.get("kind", "site"))
    if kind not in KINDS:
        raise InputError(f"{source}: kind cannot be {kind!r}. {suggest(kind, KINDS)}")
    return checked(get_type_hints(_module_of(kind).run)["settings"], content, source)


def _module_of(kind: str) -> ModuleType:
    return importlib.import_module(KINDS[kind])


def run_content(content: Mapping[str, Any], folder: Path, name: str, source: str) -> Study:
    """Run a study from its content. Paths are relative to `folder`; errors name `source`."""
    settings = study_settings(content, source)
    try:
        # The matrices are small: more threads only wait for each other, and change the last digits.
        with one_thread():
            found = _module_of(settings.kind).run(settings, settings.inputs(folder))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return study_of(settings, name, found)


def study_of(settings: StudySettings, name: str, found: Part) -> Study:
    """Return what a study found, with its settings and the versions that it ran on."""
    return Study(
        name,
        settings.title or name,
        settings.description,
        settings.model_dump(mode="json", by_alias=True, exclude_none=True),
        {library: version(library) for library in _LIBRARIES},
        found,
    )


def run_study(name_or_path: str | Path) -> Study:
    """Run a study by its name, folder or file. Nothing is written: see `write_study`."""
    path = find_study(name_or_path)
    return run_content(read_toml(path), path.parent, study_name(path), str(path))
