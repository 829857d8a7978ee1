import json
import os
import sys
from pathlib import Path

import pytest

from surrogate.io.stored.load_table import read_load_table

DOUBLES = Path(__file__).parent / "doubles"

BLADES = (1, 2, 3)
# Only the entries that a campaign reads or sets, as value and label.
DECK = {
    "turbine.fst": """60 TMax|0.01 DT|1 CompElast|1 CompInflow|2 CompAero|1 CompServo|1.225 AirDens
"elasto.dat" EDFile|"../common/inflow.dat" InflowFile|"aero.dat" AeroFile|"servo.dat" ServoFile
0 TStart|1 OutFileFmt""",
    "elasto.dat": """"default" DT|0 BlPitch(1)|0 BlPitch(2)|0 BlPitch(3)|5 RotSpeed
0 NacYaw|0 TTDspSS|63 TipRad|-5 OverHang|-5 ShftTilt|1.96 Twr2Shft|87.6 TowerHt|240000 NacMass
97 GBRatio|"blade/data.dat" BldFile1|OutList|"RootMyb1, RotSpeed"|END""",
    "blade/data.dat": "1.0 AdjBlMs|0.0 678.9|1.0 10.3",
    "aero.dat": """1 WakeMod|2 AFAeroMod|1.225 AirDens|"foils/data.dat" AFNames|OutList|END""",
    "foils/data.dat": """@"shape.txt" NumCoords|-180 0.0 0.5""",
    "foils/shape.txt": "2 NumCoords",
    "servo.dat": "|".join(
        [
            '"default" DT|5 PCMode|0 TPCOn|5 VSContrl|0 YCMode|0 HSSBrMode|0 YawNeut',
            *(
                f"9999 {name}({n})"
                for name in ("TPitManS", "PitManRat", "BlPitchF")
                for n in BLADES
            ),
            "True GenTiStr|True GenTiStp|0 TimGenOn|0 SpdGenOn",
            '"control.so" DLL_FileName|OutList|END',
        ]
    ),
    "../common/inflow.dat": """1 WindType|5 PropagationDir|3 VFlowAng|2 NWindVel
0, 0 WindVxiList|0, 7 WindVyiList|50, 60 WindVziList|"none" FileName_BTS|OutList|END""",
    "wind.inp": """1 RandSeed1|False WrADFF|0 ScaleIEC|3 NumGrid_Z|60 AnalysisTime|40 UsableTime
90 HubHt|0 VFlowAng|0 HFlowAng|"IECKAI" TurbModel|"A" IECturbc|"1ETM" IEC_WindType
"LOG" WindProfileType|80 RefHt|12 URef|default PLExp""",
}


@pytest.fixture
def deck(tmp_path):
    """The main file of a small deck, in a folder whose name has a space."""
    folder = tmp_path / "my deck" / "turbine"
    folder.mkdir(parents=True)
    for name, text in DECK.items():
        (folder / name).parent.mkdir(exist_ok=True)
        lines = text.replace("|", "\n").splitlines()
        (folder / name).write_text("".join(f"  {line}   - What it is (-)\n" for line in lines))
    (folder / "control.so").write_bytes(b"\0a library")
    return folder / "turbine.fst"


@pytest.fixture
def on_path(tmp_path, monkeypatch):
    """Put a Python script on PATH as a program."""
    if os.name == "nt":
        pytest.skip("scripts are not programs on Windows")
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")

    def install(name, source):
        (folder / name).write_text(f"#!{sys.executable} -S\n{source}")
        (folder / name).chmod(0o755)

    return install


@pytest.fixture
def fake_openfast(on_path):
    for name in ("openfast", "turbsim"):
        on_path(name, (DOUBLES / f"{name}.py").read_text())


class Campaign:
    """A campaign of the stand-in solver. Run n has the wind speed n."""

    def __init__(self, folder):
        self.folder = folder
        self.design, self.table = folder / "design.csv", folder / "loads.csv"
        self.settings, self.diary = folder / "campaign.toml", folder / "diary.txt"
        solver = [sys.executable, "-S", str(DOUBLES / "solver.py")]
        arguments = [*solver, "{run}", "{wind_speed}", "{fate}", str(self.diary)]
        self.settings.write_text(
            "duration = 10\nskip = 2\nloads = {Load = [4]}\n"
            'channels = {wind = "", power = "", rotor_speed = "", pitch = ""}\n'
            f'[command]\narguments = {json.dumps(arguments)}\noutput = "{{run}}.csv"\n'
            'delete = ["*.bin"]\n'
        )
        self.arguments = ["simulate", self.design, "-o", self.table, "--settings", self.settings]

    def plan(self, *fates):
        rows = [f"r{number},{number},{fate}\n" for number, fate in enumerate(fates, start=1)]
        self.design.write_text("run,wind_speed,fate\n" + "".join(rows))
        return self.arguments

    @property
    def starts(self):
        lines = self.diary.read_text().splitlines() if self.diary.exists() else []
        return [line.split()[0] for line in lines]

    def assert_complete(self, count):
        """Each run is there once, with the DEL of a 0.5 Hz wave, and its peaks and ranges."""
        table = read_load_table(self.table)
        speeds = range(1, count + 1)
        assert list(table.runs["run"]) == [f"r{speed}" for speed in speeds]
        expected = [2 * speed * 0.5**0.25 for speed in speeds]
        assert list(table.runs["del_Load_m4"]) == pytest.approx(expected, rel=1e-6)
        assert list(table.ranges["largest_range"]) == [2 * speed for speed in speeds]
        assert len(table.peaks) == 2 * count
        assert not list(self.folder.rglob("wind.bin"))


@pytest.fixture
def campaign(tmp_path):
    return Campaign(tmp_path)
