"""OpenFAST 3.5, 4 and 5, with wind from TurbSim or a Mann box."""

import hashlib
import math
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

import numpy as np

from surrogate.errors import InputError, import_extra, suggest
from surrogate.io.solvers.bts import WindField, read_bts, write_bts
from surrogate.simulation import states
from surrogate.simulation.cases import CONDITIONS, MANN_COLUMNS, Case, check_wind_columns
from surrogate.simulation.deck import Deck, read_deck, read_input_file
from surrogate.simulation.input_file import InputFile, Value
from surrogate.simulation.mann import check_box, mann_field
from surrogate.simulation.process import RunError, find_program, run_program
from surrogate.simulation.scaling import calls_library, scaled_deck
from surrogate.simulation.settings import CampaignSettings, Mann
from surrogate.simulation.waves import with_waves
from surrogate.simulation.wind import BASE_INTENSITY, Stability, hub_weights, shaped

INSTALL = (
    "OpenFAST and TurbSim are installed apart from this package: with "
    "`conda install -c conda-forge openfast`, or from https://github.com/OpenFAST/openfast/releases."
    " Put them on PATH, or name them with --openfast and --turbsim-program."
)

_TURBSIM, _WIND = "wind.inp", "wind.bts"
_MODULES = {
    "ElastoDyn": "EDFile",
    "InflowWind": "InflowFile",
    "AeroDyn": "AeroFile",
    "ServoDyn": "ServoFile",
}
# Entries that the campaign sets, and what to use in their place.
_TAKEN = {
    "uref": "the column wind_speed",
    "iecturbc": "the column sigma",
    "iec_windtype": "the column sigma",
    "plexp": "the column shear",
    "windprofiletype": "the column shear",
    "airdens": "the column air_density",
    "vflowang": "the column inflow_angle",
    "hflowang": "the column yaw",
    "propagationdir": "the column yaw",
    "randseed1": "the column seed",
    "tmax": "the setting duration",
    "tstart": "the setting skip",
    **dict.fromkeys(("windtype", "filename_bts", "turbmodel"), "the setting inflow"),
    **dict.fromkeys(("hubht", "refht", *map(str.casefold, _MODULES.values())), "the deck itself"),
}
_DEFAULT_SHEAR = 0.2
_HUB_HEIGHT_TOLERANCE = 0.03


class OpenFAST:
    """A user's deck, read once and never written to."""

    def __init__(self, settings: CampaignSettings, path: Path) -> None:
        self.settings = settings
        deck = read_deck(path)
        _check_modules(deck.main_input())
        self._names = {module: deck.named_in(deck.main, key) for module, key in _MODULES.items()}
        self._names["fst"] = deck.main
        if settings.inflow == "kaimal":
            deck = deck.with_files(_read_turbsim(settings.turbsim, path.parent))
            self._names["TurbSim"] = _TURBSIM
        else:
            check_box(settings.mann)
        self._deck = deck
        self.fingerprint = settings.fingerprint(deck.fingerprint())
        self._set("ServoDyn", self._library_entry())
        self._prepare()
        self._deck = self._with_entries(self._deck, settings.entries)
        self._check_channels()
        self.controller = self._library_digest()

    def check_cases(self, cases: Sequence[Case]) -> None:
        check_wind_columns(cases, self.settings.inflow)
        self._case_deck(cases[0])
        if "roughness" in cases[0].values and any(map(self._needs_own_field, cases)):
            raise InputError(
                "A logarithmic profile is added to a field after TurbSim has made it, which needs "
                "a coherence that does not depend on the profile. Set SCMod1 to 3 to default."
            )
        for column in self._factors(cases[0]):
            for value in {case.values[column] for case in cases}:
                self._with_entries(self._deck, {column: value})

    def check_installed(self) -> None:
        find_program(self.settings.openfast_program, INSTALL)
        if self.settings.inflow == "kaimal":
            find_program(self.settings.turbsim_program, INSTALL)
        else:
            import_extra("mannrs", "mann")
        if (library := self._library()) and not self.controller and Path(library).parent != Path():
            raise InputError(f"The controller {library} does not exist. Name it with --controller.")

    def write_case(self, case: Case, folder: Path) -> None:
        deck = self._case_deck(case)
        deck.write(folder)
        (folder / deck.main).replace(folder / f"{case.run}.fst")
        if "roughness" in case.values:
            # TurbSim would make another profile from it.
            (folder / _TURBSIM).unlink(missing_ok=True)

    def wind_key(self, case: Case) -> Hashable:
        if self._needs_own_field(case):
            return case.run
        own = ("wind_speed", "seed", "scale", *MANN_COLUMNS)
        # A Mann box takes its size from ElastoDyn.
        file = _TURBSIM if self.settings.inflow == "kaimal" else self._names["ElastoDyn"]
        factors = [name for name in self._factors(case) if self._place(name)[0] == file]
        return tuple(case.values.get(name) for name in (*own, *factors))

    def make_wind(self, case: Case, folder: Path) -> WindField:
        settings = self.settings
        deck = self._case_deck(case)
        if settings.inflow == "mann":
            elastodyn = deck.files[self._names["ElastoDyn"]]
            box = Mann(
                length=case.number("mann_length", settings.mann.length),
                gamma=case.number("mann_gamma", settings.mann.gamma),
                points=settings.mann.points,
                steps=settings.mann.steps,
            )
            seed, radius = int(case.values["seed"]), elastodyn.number("TipRad")
            height, energy = _hub_height(elastodyn), case.number("mann_energy", 0.0) or None
            return mann_field(box, case.wind_speed, seed, settings.duration, height, radius, energy)
        base = {"IECturbc": 100 * BASE_INTENSITY, "PLExp": 0, "VFlowAng": 0}
        base = {} if self._needs_own_field(case) else base
        (folder / _TURBSIM).write_bytes(deck.files[_TURBSIM].with_values(base).content())
        program = find_program(settings.turbsim_program, INSTALL)
        run_program([program, _TURBSIM], folder, settings.time_limit)
        try:
            return read_bts(folder / _WIND)
        except (InputError, FileNotFoundError):
            raise RunError("TurbSim wrote no whole wind file") from None
        finally:
            (folder / _WIND).unlink(missing_ok=True)

    def hub_sigma(self, case: Case, wind: WindField) -> float | None:
        weights = hub_weights(wind)
        if weights.max() == 1:
            return None
        # Between points, the solver reads their weighted mean, which varies less than each.
        field, near = self._field_of(case, wind), np.flatnonzero(weights)
        return float((field.counts[:, near, 0] @ weights[near]).std() / abs(field.slopes[0]))

    def described_radius(self, case: Case) -> float | None:
        if self.settings.inflow != "kaimal" or self.settings.state != "production":
            return None
        files = self._case_deck(case).files
        turbsim = files[_TURBSIM]
        is_usual = (
            turbsim.text("TurbModel").upper() == "IECKAI"
            and "IECstandard" in turbsim
            and turbsim.text("IECstandard").upper() in ("1", "1-ED3", "3")
            and turbsim.number("ScaleIEC") == 1
            and all(
                label not in turbsim or turbsim.text(label).lower() in ("default", "iec")
                for label in ("SCMod1", "InCDec1")
            )
            and not self._needs_own_field(case)
        )
        return files[self._names["ElastoDyn"]].number("TipRad") if is_usual else None

    def run(self, case: Case, wind: WindField | None, folder: Path) -> Path:
        program = find_program(self.settings.openfast_program, INSTALL)
        self.write_case(case, folder)
        try:
            if wind is not None:
                write_bts(folder / _WIND, self._field_of(case, wind))
            run_program([program, f"{case.run}.fst"], folder, self.settings.time_limit)
        finally:
            (folder / _WIND).unlink(missing_ok=True)
        return folder / f"{case.run}.outb"

    def _needs_own_field(self, case: Case) -> bool:
        """Tell a coherence that depends on the mean profile, so that no field can be reshaped."""
        if self.settings.inflow != "kaimal":
            return False
        factors = {name: case.values[name] for name in self._factors(case)}
        turbsim = self._with_entries(self._deck, factors).files[_TURBSIM]
        models = [turbsim.text(f"SCMod{n}") for n in (1, 2, 3) if f"SCMod{n}" in turbsim]
        return any(model.casefold() not in ("default", "iec", "none") for model in models)

    def _field_of(self, case: Case, wind: WindField) -> WindField:
        return wind if self._needs_own_field(case) else shaped(wind, *self._wind_shape(case))

    def _file(self, module: str) -> InputFile:
        return self._deck.files[self._names[module]]

    def _set(self, module: str, changes: Mapping[str, Value]) -> None:
        self._deck = self._deck.with_values(self._names[module], changes)

    def _prepare(self) -> None:
        """Set what all cases have in common."""
        settings = self.settings
        self._set("fst", {"OutFileFmt": 2})
        self._set("ServoDyn", states.neutral_pitch_entries(settings, self._file("ServoDyn")))
        self._set("AeroDyn", states.aerodynamic_entries(settings, self._file("AeroDyn")))
        hub_height = _hub_height(self._file("ElastoDyn"))
        if settings.inflow == "kaimal":
            hub_height = self._prepare_turbsim(hub_height)
        inflow = self._file("InflowWind")
        self._set("InflowWind", {"WindType": 3, "FileName_BTS": _WIND})
        self._set("InflowWind", {"PropagationDir": 0, "VFlowAng": 0})
        # The checks read the wind at the first output point, so that must be the hub.
        self._set("InflowWind", {"NWindVel": max(1, inflow.number("NWindVel"))})
        for axis, position in zip("xyz", (0.0, 0.0, hub_height), strict=True):
            label = f"WindV{axis}iList"
            self._set(
                "InflowWind", {label: ", ".join([f"{position:g}", *inflow.values(label)[1:]])}
            )
        self._deck = self._deck.with_files(
            self._file("InflowWind").with_outputs(["Wind1VelX"]),
            self._file("ElastoDyn").with_outputs(["RotSpeed", "BldPitch1"]),
            self._file("ServoDyn").with_outputs(["GenPwr"]),
        )

    def _prepare_turbsim(self, turbine_height: float) -> float:
        turbsim = self._file("TurbSim")
        height = turbsim.number("HubHt")
        if abs(height / turbine_height - 1) > _HUB_HEIGHT_TOLERANCE:
            raise InputError(
                f"TurbSim's HubHt is {height:g} m, but ElastoDyn puts the hub at "
                f"{turbine_height:.1f} m. Is the TurbSim file for this turbine?"
            )
        entries: dict[str, Value] = {
            "WrADFF": True,
            # Unscaled, a 10-minute field misses the requested turbulence by a tenth or more.
            "ScaleIEC": max(1, turbsim.number("ScaleIEC")),
            "AnalysisTime": self.settings.duration,
            "UsableTime": "ALL",
            "IEC_WindType": "NTM",
            "WindProfileType": "PL",
            "RefHt": height,
            "HFlowAng": 0,
        }
        self._set("TurbSim", entries)
        return height

    def _library(self) -> str | None:
        servodyn = self._file("ServoDyn")
        return servodyn.text("DLL_FileName") if calls_library(servodyn) else None

    def _library_entry(self) -> dict[str, Value]:
        library = self.settings.controller
        return {} if library is None else {"DLL_FileName": str(library.absolute())}

    def _library_digest(self) -> str:
        library = self._library()
        if library is None or not Path(library).is_absolute() or not Path(library).is_file():
            return ""
        return hashlib.sha256(Path(library).read_bytes()).hexdigest()[:12]

    def _check_channels(self) -> None:
        words = self._deck.words()
        for channel in self.settings.recorded_channels:
            # Outputs at blade nodes, such as B1N003Fx, are listed by their last part alone.
            if channel.casefold() not in words and "n0" not in channel.casefold():
                raise InputError(f"No OutList of the deck has the channel {channel}: add it there.")

    def _factors(self, case: Case) -> list[str]:
        skipped = (*CONDITIONS, *self.settings.carry)
        return [name for name in case.values if name not in skipped]

    def _place(self, entry: str) -> tuple[str, str]:
        """Return the file and label that `Label`, `Module:Label` or `file:Label` stands for."""
        where, _, label = entry.rpartition(":")
        files = self._deck.files
        if label.casefold() in _TAKEN:
            raise InputError(f"The campaign sets {label} itself: use {_TAKEN[label.casefold()]}.")
        if where:
            names = {name: name for name in files} | self._names
            for spelling, name in names.items():
                if spelling.casefold() == where.casefold():
                    return name, label
            raise InputError(f"{entry}: the deck has no file {where}. {suggest(where, names)}")
        holders = [name for name, file in files.items() if label in file]
        if len(holders) == 1 or self._deck.main in holders:
            return holders[0], label
        if holders:
            raise InputError(
                f"{label} is in {len(holders)} files. Say which, as in {holders[0]}:{label}."
            )
        known = [spelling for file in files.values() for spelling, _ in file.labels.values()]
        raise InputError(
            f"{label} is neither a wind condition nor an entry of the deck. "
            f"{suggest(label, [*CONDITIONS, *known])} "
            "To copy a column unused, name it with --carry."
        )

    def _with_entries(self, deck: Deck, entries: Mapping[str, Value]) -> Deck:
        for entry, value in entries.items():
            name, label = self._place(entry)
            deck = deck.with_values(name, {label: value})
        return deck

    def _wind_shape(self, case: Case) -> tuple[float | None, float | Stability, float]:
        """Return sigma, profile and inflow angle. What the design leaves out, the deck gives."""
        shear, angle = _DEFAULT_SHEAR, 0.0
        if self.settings.inflow == "kaimal":
            turbsim = self._file("TurbSim")
            shear, angle = turbsim.number("PLExp", shear), turbsim.number("VFlowAng")
        angle = case.number("inflow_angle", angle)
        if "roughness" in case.values:
            lengths = case.number("roughness", 0.0), case.number("obukhov_length", math.inf)
            return case.sigma, Stability(*lengths), angle
        return case.sigma, case.number("shear", shear), angle

    def _case_deck(self, case: Case) -> Deck:
        settings = self.settings.at_scale(case.scale)
        turbine = settings, case.wind_speed, self._file("ElastoDyn")
        changes: dict[str, dict[str, Value]] = {module: {} for module in self._names}
        changes["fst"] = {"TMax": settings.skip + settings.duration, "TStart": settings.skip}
        changes["ElastoDyn"] |= states.initial_entries(*turbine)
        changes["ServoDyn"] |= states.control_entries(*turbine)
        if "yaw" in case.values:
            changes["ElastoDyn"]["NacYaw"] = changes["ServoDyn"]["YawNeut"] = case.values["yaw"]
        if "air_density" in case.values:
            # A number in AeroDyn would override that of the main file.
            for module in ("fst", "AeroDyn"):
                changes[module]["AirDens"] = case.values["air_density"]
        if self.settings.inflow == "kaimal":
            sigma, shear, angle = self._wind_shape(case)
            changes["TurbSim"] = {
                "RandSeed1": case.values["seed"],
                "URef": case.wind_speed,
                "IECturbc": 100 * (sigma or 0.0) / case.wind_speed,
                "PLExp": 0.0 if isinstance(shear, Stability) else shear,
                "VFlowAng": angle,
            }
        deck = with_waves(self._deck, case, list(self.settings.carry))
        for module, values in changes.items():
            deck = deck.with_values(self._names[module], values)
        factors = {name: case.values[name] for name in self._factors(case)}
        deck = self._with_entries(deck, {**self.settings.entries, **factors})
        return scaled_deck(deck, case.scale) if "scale" in case.values else deck


def _check_modules(main: InputFile) -> None:
    needed = {"CompElast": (1, 2), "CompInflow": (1,), "CompAero": (2,), "CompServo": (1,)}
    for label, allowed in (needed | ({"NRotors": (1,)} if "NRotors" in main else {})).items():
        if main.number(label) not in allowed:
            raise InputError(
                f"{main.name}: {label} is {main.text(label)}. A campaign needs one rotor with "
                f"ElastoDyn, InflowWind, AeroDyn and ServoDyn: set it to {allowed[0]}."
            )


def _read_turbsim(path: Path | None, deck_folder: Path) -> InputFile:
    if path is None:
        found = sorted(deck_folder.glob("*.inp"))
        if len(found) != 1:
            raise InputError(
                f"{deck_folder} has {len(found)} TurbSim input files (.inp). Name the one to use "
                "with --turbsim, or choose --inflow mann."
            )
        path = found[0]
    turbsim = read_input_file(path, _TURBSIM)
    if "TurbModel" not in turbsim or turbsim.text("TurbModel").upper() not in ("IECKAI", "IECVKM"):
        raise InputError(
            f"{path}: TurbModel must be IECKAI or IECVKM, whose turbulence can be set."
        )
    return turbsim


def _hub_height(elastodyn: InputFile) -> float:
    rise = elastodyn.number("OverHang") * math.sin(math.radians(elastodyn.number("ShftTilt")))
    return elastodyn.number("TowerHt") + elastodyn.number("Twr2Shft") + rise
