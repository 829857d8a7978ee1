"""Any other solver, driven by a command and input files with placeholders."""

import hashlib
import re
from collections.abc import Hashable, Sequence
from pathlib import Path

from surrogate.errors import InputError, suggest
from surrogate.io.solvers.bts import WindField
from surrogate.simulation.cases import Case
from surrogate.simulation.deck import MOST_DECK_BYTES, MOST_DECK_FILES
from surrogate.simulation.input_file import LIBRARY_SUFFIXES, Value
from surrogate.simulation.process import find_program, run_program
from surrogate.simulation.settings import CampaignSettings, Command

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_][\w:()]*)\}")
_ADVICE = "It is the first of command.arguments: put it on PATH, or give its whole path."


class CommandSolver:
    """Copies a folder for each run, fills in its templates and runs the command there."""

    def __init__(self, settings: CampaignSettings, command: Command) -> None:
        self.settings = settings
        self._command = command
        self._files = {} if command.folder is None else _read_folder(command.folder)
        for name in command.templates:
            if name not in self._files:
                raise InputError(
                    f"The template {name} is not in command.folder. {suggest(name, self._files)}"
                )
        for pattern in (command.output, *command.delete):
            if Path(pattern).anchor or ".." in Path(pattern).parts:
                raise InputError(f"command: {pattern} must lie within the run's own folder.")
        deck = hashlib.sha256("\n".join([*command.arguments[1:], command.output]).encode())
        libraries = hashlib.sha256()
        for name, content in self._files.items():
            digest = libraries if name.casefold().endswith(LIBRARY_SUFFIXES) else deck
            digest.update(name.encode("utf-8", "replace") + content.replace(b"\r\n", b"\n"))
        self.fingerprint = settings.fingerprint(deck.hexdigest())
        self.controller = libraries.hexdigest()[:12]

    def check_cases(self, cases: Sequence[Case]) -> None:
        command = self._command
        texts = [*command.arguments, command.output, *map(self._template, command.templates)]
        used = {name for text in texts for name in _PLACEHOLDER.findall(text) if name}
        offered = self._values(cases[0])
        if unknown := sorted(used - set(offered)):
            raise InputError(
                f"The design has no column for {{{unknown[0]}}}. {suggest(unknown[0], offered)} "
                "Write {{ and }} for braces that are to stay."
            )
        if used & {"sigma", "ti"}:
            used |= {"sigma", "ti"}
        # A factor that never reaches the solver would be fitted as having no effect.
        for name in sorted(set(cases[0].values) - used - set(self.settings.carry)):
            if len({case.values[name] for case in cases}) > 1:
                raise InputError(
                    f"{name} varies in the design, but {{{name}}} is in no template or argument. "
                    "To copy a column unused, name it with --carry."
                )

    def check_installed(self) -> None:
        find_program(self._command.arguments[0], _ADVICE)

    def write_case(self, case: Case, folder: Path) -> None:
        for name, content in self._files.items():
            if name in self._command.templates:
                filled = self._filled(self._template(name), case)
                content = filled.encode("utf-8", "surrogateescape")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)

    def wind_key(self, case: Case) -> Hashable:
        return case.run

    def make_wind(self, case: Case, folder: Path) -> None:
        return None

    def hub_sigma(self, case: Case, wind: WindField) -> None:
        return None

    def described_radius(self, case: Case) -> None:
        return None

    def run(self, case: Case, wind: WindField | None, folder: Path) -> Path:
        program, *arguments = self._command.arguments
        filled = [find_program(program, _ADVICE), *(self._filled(text, case) for text in arguments)]
        self.write_case(case, folder)
        try:
            run_program(filled, folder, self.settings.time_limit)
        finally:
            for pattern in self._command.delete:
                for path in filter(Path.is_file, folder.glob(pattern)):
                    path.unlink()
        return folder / self._filled(self._command.output, case)

    def _template(self, name: str) -> str:
        return self._files[name].decode("utf-8", "surrogateescape")

    def _values(self, case: Case) -> dict[str, Value]:
        skip, duration = self.settings.skip, self.settings.duration
        values: dict[str, Value] = {"skip": skip, "duration": duration, "end": skip + duration}
        if case.sigma is not None:
            values |= {"sigma": case.sigma, "ti": case.sigma / case.wind_speed}
        return {**values, **case.values, "run": case.run}

    def _filled(self, text: str, case: Case) -> str:
        values = self._values(case)

        def replacement(match: re.Match[str]) -> str:
            value = values[match[1]] if match[1] else match[0][0]
            return f"{value:.12g}" if isinstance(value, float) else str(value)

        return _PLACEHOLDER.sub(replacement, text)


def _read_folder(folder: Path) -> dict[str, bytes]:
    if not folder.is_dir():
        raise InputError(f"command.folder: {folder} is not a folder.")
    files: dict[str, bytes] = {}
    size = 0
    for path in filter(Path.is_file, folder.rglob("*")):
        size += path.stat().st_size
        if size > MOST_DECK_BYTES or len(files) == MOST_DECK_FILES:
            raise InputError(
                f"{folder} is copied for each run, and may hold {MOST_DECK_FILES:,} files and "
                f"{MOST_DECK_BYTES // 10**6} MB. Keep results out of it."
            )
        files[path.relative_to(folder).as_posix()] = path.read_bytes()
    return dict(sorted(files.items()))
