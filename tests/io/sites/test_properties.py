"""Seeded damage to valid files, and additions to them.

A changed digit makes another valid file, and so does a cut between two records of a format that
does not count them. Such changes only have to be read or refused without a traceback.
"""

import json
import random
import re
from dataclasses import is_dataclass

import numpy as np
import pytest

from surrogate.climate import make_layout
from surrogate.errors import InputError
from surrogate.io import read_layout, read_thrust
from surrogate.io.sites import elevation
from surrogate.io.sites.flow import read_flow
from surrogate.io.sites.windio import read_plant
from surrogate.io.unread import collected

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TRIALS = 60
SITE = make_layout([500_100, 500_400], [6_000_100, 6_000_300], 90)
PLANT = """site:
  energy_resource:
    wind_resource:
      wind_direction: [0, 90, 180, 270]
      sector_probability: {data: [0.2, 0.2, 0.2, 0.4], dims: [wind_direction]}
      weibull_a: {data: [8, 7.5, 8, 9], dims: [wind_direction]}
      weibull_k: {data: [2, 2.2, 2, 2], dims: [wind_direction]}
      turbulence_intensity: {data: 0.12, dims: []}
      shear: {alpha: 0.15, h_ref: 90}
      density: {data: 1.2}
wind_farm:
  layouts:
    - coordinates: {x: [0, 100], y: [0, 900]}
  turbines: {name: T, hub_height: 90, rotor_diameter: 126, performance: {cutout_wind_speed: 20,
    Ct_curve: {Ct_wind_speeds: [3, 11, 25], Ct_values: [0.8, 0.75, 0.06]},
    power_curve: {power_wind_speeds: [3, 12, 25], power_values: [40000, 5000000, 5000000]}}}
"""
WTG = """<WindTurbineGenerator RotorDiameter="126">
<PerformanceTable AirDensity="1.2">
<StartStopStrategy LowSpeedCutIn="4" HighSpeedCutOut="20"/>
<DataTable>
<DataPoint WindSpeed="3" PowerOutput="40000" ThrustCoEfficient="0.8"/>
<DataPoint WindSpeed="12" PowerOutput="5000000" ThrustCoEfficient="0.6"/>
<DataPoint WindSpeed="25" PowerOutput="4900000" ThrustCoEfficient="0.1"/>
</DataTable></PerformanceTable></WindTurbineGenerator>
"""
MAP = "A slope\n0 0 0 0\n1 0 1 0\n0.5 10\n" + "".join(
    f"{100 + y / 10} 3\n499000 {6_000_000 + y} 500200 {6_000_050 + y}\n501500 {6_000_000 + y}\n"
    for y in range(-1000, 1501, 500)
)
ASC = "ncols 4\nnrows 3\nxllcorner 499600\nyllcorner 5999700\ncellsize 300\nNODATA_value -99\n"
ASC += "110 112 115 119\n104 107 111 116\n100 103 108 113\n"
RSF = "".join(
    f"{name:10}{x:10.1f}{y:10.1f}{12:8}{90:5.1f}{8:5.2f}{2:6.3f}{400:15}{2:3}"
    f"{400:4}{70:4}{200:5}{600:4}{85:4}{210:5}\n"
    for name, x, y in zip("AB", SITE.x, SITE.y, strict=True)
)
POINT = {"type": "Feature", "properties": {"name": "A"}}
POINT["geometry"] = {"type": "Point", "coordinates": [8.5, 55.5]}


def ground(path):
    return elevation.read_ground(path, SITE, 300).elevation(SITE.x + 50, SITE.y - 70)


def flow(path):
    return read_flow(path, SITE).at(SITE, {"T1": 90, "T2": 90})


FILES = {
    "a.yaml": (PLANT, read_plant),
    "a.wtg": (WTG, read_thrust),
    "a.map": (MAP, ground),
    "a.asc": (ASC, ground),
    "a.rsf": (RSF, flow),
    "layout.csv": ("name,x,y,hub height\nA,0,0,90\nB,500,100,95\n", read_layout),
    "curve.csv": ("ws,ct,power\n4,0.8,100\n12,0.4,3000\n", read_thrust),
    "speed_ups.csv": ("position,speed_up,inflow,shear\nT1,1.1,3,0.1\nT2,0.9,1,0.2\n", flow),
    "a.geojson": (json.dumps({"type": "FeatureCollection", "features": [POINT]}), read_layout),
}
DAMAGED = list(FILES)[:5]
NUMBER = re.compile(r"(?<![\w.])-?\d[\d.]*")


def numbers_of(value):
    """Return every number that a result holds."""
    if is_dataclass(value):
        value = vars(value)
    if isinstance(value, dict | tuple):
        parts = value.values() if isinstance(value, dict) else value
        return [number for part in parts for number in numbers_of(part)]
    if value is None or isinstance(value, str):
        return []
    return np.nan_to_num(np.ravel(value), nan=-1).tolist()


@pytest.fixture
def outcome(tmp_path, monkeypatch):
    """Return a file's numbers and all that was said of it; or None and the refusal."""
    monkeypatch.setattr(elevation, "_CONTOUR_CELLS", 20)

    def outcome(name, content):
        if name in ("a.map", "a.rsf"):
            pytest.importorskip("windkit")
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with collected() as told:
            try:
                found = FILES[name][1](path)
            except InputError as error:
                assert len(str(error)) < 1000
                return None, str(error)
        return numbers_of(found), " ".join([*told, *getattr(found, "notes", ())])

    return outcome


def replaced(text, found, new):
    return text[: found.start()] + new + text[found.end() :]


def spoilt_number(text, rng):
    found = rng.choice(list(NUMBER.finditer(text)))
    junk = rng.choice(["x", "1x", "1.2.3", "--", "#REF!", "[]", "{}", "*", "\0", "1e", "é"])
    return replaced(text, found, junk.rjust(len(found[0])))


def lost_number(text, rng):
    found = rng.choice(list(NUMBER.finditer(text)))
    return replaced(text, found, " " * len(found[0]))


def cut_in_the_last_record(text, rng):
    last = text.rstrip().rindex("\n")
    return text[: rng.choice([at for at in range(last + 12, len(text) - 3) if text[at] in " <"])]


def zeroed_block(text, rng):
    at = rng.randrange(len(text) - 40)
    return text[:at] + "\0" * 16 + text[at + 16 :]


def saved_again(text, rng):
    text = text.replace("\n", rng.choice(["\n", "\r\n", "\r", " \n", "\n\n"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("name", DAMAGED)
def test_damage_gives_the_same_result_or_a_refusal(outcome, name):
    text, rng = FILES[name][0], random.Random(name)
    clean, _ = outcome(name, text)
    assert clean
    for _ in range(TRIALS):
        damage = rng.choice([spoilt_number, lost_number, zeroed_block])
        damaged = damage(text, rng)
        numbers, said = outcome(name, damaged)
        # A contour that has lost its height is a valid line of a map, which is named.
        assert numbers in (clean, None) or "lines without an elevation" in said, damaged
    for _ in range(TRIALS // 6):
        assert outcome(name, saved_again(text, rng))[0] == clean
        if name != "a.map":  # whose last line is one point
            assert outcome(name, cut_in_the_last_record(text, rng))[0] is None


@pytest.mark.parametrize("name", FILES)
def test_no_change_ends_in_a_traceback(outcome, name):
    text, rng, refused = FILES[name][0], random.Random(name), 0
    odd = ["nan", "inf", "-1", "0", "1e308", "1e-308", "99999999999", "[1, 2]", "{a: 1}", "null"]
    for _ in range(TRIALS):
        lines, (start, end) = text.split("\n"), sorted(rng.sample(range(len(text)), 2))
        at = rng.randrange(len(lines))
        changes = [
            *[replaced(text, rng.choice(list(NUMBER.finditer(text))), rng.choice(odd))] * 3,
            text[:end],
            text[:start] + text[end:],
            text[:start] + rng.choice('0-.,: \n[<"') + text[start + 1 :],
            "\n".join(lines[:at] + lines[at + 1 :]),
            "\n".join(lines[: at + 1] + lines[at:]),
        ]
        refused += outcome(name, rng.choice(changes))[0] is None
    assert refused > TRIALS / 5


def with_column(text, word, rng):
    rows = [line.split(",") for line in text.splitlines()]
    at = rng.randrange(len(rows[0]) + 1)
    cells = [word, *(f"{rng.random():.2f}" for _ in rows[1:])]
    return "".join(
        ",".join([*row[:at], cell, *row[at:]]) + "\n" for row, cell in zip(rows, cells, strict=True)
    )


def with_title(text, word, rng):
    return f"{word} = {rng.random():.2f}\n{text}"


def inserting(pattern, form):
    def insert(text, word, rng):
        found = rng.choice(list(re.finditer(pattern, text, re.MULTILINE)))
        return replaced(text, found, found.expand(form.replace("WORD", word)))

    return insert


ADDITIONS = [
    ("a.yaml", inserting(r"\{", "{WORD: 0.5, ")),
    ("a.yaml", inserting(r"^( *)(?=[a-z_]+:)(?!.*_curve)", r"\1WORD: [0.5]\n\1")),
    ("a.wtg", inserting(r"<[A-Z]\w+", r'\g<0> WORD="0.5"')),
    ("a.wtg", inserting(r"\n<", r"<WORD>0.5</WORD><")),
    ("a.asc", inserting(r"^(?=[a-zN])(?!ncols)", r"WORD 0.5\n")),
    ("a.geojson", inserting(r"\{", '{"WORD": 0.5, ')),
    *((name, add) for name in FILES if ".csv" in name for add in (with_column, with_title)),
]
WORDS = "weight tilt derating calibration scale yaw_error availability cutoff_speed2 tip_height"


@pytest.mark.parametrize(("name", "add"), ADDITIONS)
def test_whatever_is_added_to_a_file_is_named(outcome, name, add):
    text, rng = FILES[name][0], random.Random(name)
    clean, _ = outcome(name, text)
    for word in WORDS.split() * 2:
        numbers, said = outcome(name, changed := add(text, word, rng))
        assert numbers == clean and word in said, changed


@pytest.mark.parametrize(
    "name", [name for name in FILES if name not in ("a.map", "a.asc", "a.rsf")]
)
def test_every_number_of_a_file_changes_the_result(outcome, name):
    text = FILES[name][0]
    clean = outcome(name, text)
    for found in NUMBER.finditer(text):
        changed = replaced(text, found, f"{float(found[0]) * 0.9 + 0.003:.4f}")
        assert outcome(name, changed) != clean, changed
