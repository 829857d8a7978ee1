"""`mlife_results.csv` holds what MLife 1.01.00a computed, under GNU Octave, for each of JOBS."""

import io
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

MLIFE_RESULTS = Path(__file__).with_name("mlife_results.csv")
SPEEDS = {"p1": 5.2, "p2": 9.4, "p3": 10.6, "p4": 11.0, "p5": 17.7, "low": 2.1, "idle": 9.9}
SPEEDS |= {"storm": 28.3, "stop": 12.0, "calm": 7.0}
COLUMNS = '"Time" "s" 1 0\n"Wind" "m/s" 1 0\n"Flap" "kNm" 1 0\n"Edge" "kNm" 1 0\n'
TEMPLATE = """\
-----  MLife version 1.0 Input File  -----
A title
-----  Job Options  -----
false EchoInp
{StrNames} StrNames
false OutData
"%12.4e" RealFmt
"all" AggRoot
-----  Input-Data Layout  -----
0 TitleLine
3 NamesLine
4 UnitsLine
{FirstDataLine} FirstDataLine
{NumChans} NumChans
ChanTitle ChanUnits Scale Offset PSF_Type
{columns}-----  Calculated Channels  -----
{NumCChan} NumCChan
1 Seed
Col_Title Units Equation
{calculated}-----  Load Roses  -----
{NumRoses} NumRoses
Rose Name Units Channel1 Channel2 nSectors
{roses}-----  Time and Wind Speed  -----
1 TimeChan
2 WSChan
-----  Statistics and Extreme Events  -----
true DoStats
false WrStatsTxt
false WrStatsXLS
0 NumSFChans
0 SFChans
-----  Distributions -----
{UserDistrib} UserDistrib
{WeibullShape} WeibullShape
10 WeibullScale
3 WSin
25 WSout
40 WSmax
{WSMaxBinSize} WSMaxBinSize
0 nDistribVars
"none" DistribName
-----  Fatigue  -----
2 nFatigueChannels
{FiltRatio} FiltRatio
630720000 DesignLife
{Availability} Availability
{BinCycles} BinCycles
{UCMult} UCMult
true DoShortTerm
{DoLife} DoLife
{DoAggregate} DoAggregate
false WrShortTermTxt
false WrShortTermXLS
false WrLifeTxt
false WrLifeXLS
{EquivalentFrequency} EquivalentFrequency
{DEL_AsRange} DEL_AsRange
{DEL_Type} DEL_Type
{GoodmanFlag} GoodmanFlag
Channel# NSlopes SNslopeLst BinFlag BinWidth/Number TypeLMF LUlt
{rows}
1 NumDELGroups
NChannels ChannelList
"Both" 2 1 2
-----  Input Files  -----
{FileFormat} FileFormat
{files}==EOF==  and a remark
"""
DEFAULTS = {
    "StrNames": "false",
    "FirstDataLine": 5,
    "NumChans": 4,
    "columns": COLUMNS,
    "NumCChan": 0,
    "calculated": "",
    "NumRoses": 0,
    "roses": "",
    "UserDistrib": "false",
    "WeibullShape": 2,
    "WSMaxBinSize": 2,
    "FiltRatio": 0,
    "Availability": 1,
    "BinCycles": "false",
    "UCMult": 0.5,
    "DoLife": "true",
    "DoAggregate": "false",
    "EquivalentFrequency": 1,
    "DEL_AsRange": "true",
    "DEL_Type": 3,
    "GoodmanFlag": 2,
    "FileFormat": 1,
    "rows": "3 1 10 BN 20 AM 30000\n4 1 4 BW 100 -250 20000",
    "production": ("p1", "p2", "p3", "p4", "p5"),
    "idling": (),
    "events": {},
    "suffix": ".out",
}
BINNED = {"BinCycles": "true", "production": ("p2", "p4", "p5")}
JOBS = {
    "plain": {"production": ("p2", "p3", "p4")},
    "binned": BINNED | {"DoAggregate": "true"},
    "binned_fixed_mean": BINNED | {"GoodmanFlag": 1, "DEL_Type": 1, "UCMult": 1},
    "binned_zero_mean": BINNED | {"GoodmanFlag": 1, "DEL_Type": 2, "UCMult": 0},
    "filtered": BINNED | {"GoodmanFlag": 0, "FiltRatio": 0.15, "production": ("p1", "p5", "calm")},
    "whole_life": {
        "WeibullShape": 1.8,
        "WSMaxBinSize": 3,
        "Availability": 0.9,
        "EquivalentFrequency": 10,
        "DEL_AsRange": "false",
        "GoodmanFlag": 1,
        "DEL_Type": 1,
        "rows": "3 2 8 12 BN 20 WM 30000\n4 1 4 BW 100 AM 20000",
        "idling": ("idle",),
        "events": {"stop": 5000},
    },
    "beyond_cut_speeds": {
        "Availability": 0.9,
        "GoodmanFlag": 0,
        "production": ("low", "p2"),
        "idling": ("idle", "storm"),
    },
    "scaled_with_rose": {
        "FirstDataLine": 55,
        "GoodmanFlag": 1,
        "DEL_Type": 2,
        "columns": '"Time" "s" 2 5 0\n"Wind" "m/s" 0.9 1 0\n"Flap" "kNm" 0.5 -900 2\n'
        '"Edge" "kNm" -2 100 1\n',
        "NumRoses": 1,
        "roses": '"Root" "kNm" 3 4 3\n',
        "rows": "3 1 10 BN 20 AM 30000\n7 1 4 BW 100 0 20000",
        "production": ("p2", "p5"),
        "events": {"stop": 40},
    },
    "named_by_files": {
        "StrNames": "true",
        "NumChans": 0,
        "columns": "",
        "GoodmanFlag": 0,
        "rows": "$Edge$ 1 4 BN 20 AM 30000\n$Flap$ 1 10 BW 100 0 20000",
        "production": ("p1", "p2"),
    },
}


def write_run(folder, name, unit="kN-m", factor=1.0):
    """Four significant digits, as FAST writes them, put many ranges on a bin's edge."""
    speed = SPEEDS[name]
    time = np.arange(0, 40 + 2 * speed, 0.1)
    waves = sum(np.sin((1.3 * k + 0.01 * speed) * time + k * speed) / k for k in range(1, 12))
    size = 5 if name == "calm" else 100
    flap = 2000 + 300 * speed + size * speed * waves
    edge = -400 + 1500 * np.sin(1.1 * time) + 20 * speed * np.roll(waves, 40)
    rows = [
        f"{t:.2f}\t{speed:.3E}\t{factor * f:.3E}\t{factor * e:.3E}"
        for t, f, e in zip(time, flap, edge, strict=True)
    ]
    header = ["Test loads", "", "Time\tWind\tFlap\tEdge", f"(s)\t(m/s)\t({unit})\t({unit})"]
    (folder / f"{name}.out").write_text("\n".join([*header, *rows, ""]))


def write_job(folder, **changes):
    job = DEFAULTS | changes
    suffix = job["suffix"]
    groups = [[f'"{name}{suffix}"' for name in job[state]] for state in ("production", "idling")]
    groups.append([f'{count} "{name}{suffix}"' for name, count in job["events"].items()])
    factors = ("1.1 1.3 1 1", "1 1 1 1", "1.2 1.4 1 1")
    files = "".join(
        "\n".join([f"{len(group)} {psf} (files and factors)", *group, ""])
        for group, psf in zip(groups, factors, strict=True)
    )
    for name in {*job["production"], *job["idling"], *job["events"]} & SPEEDS.keys():
        write_run(folder, name)
    path = folder / "job.mlif"
    path.write_text(TEMPLATE.format(files=files, **job))
    return path


def rewritten(path, change):
    path.write_text(change(path.read_text()))
    return path


def lifetime(table, goodman="none"):
    return table[(table.scope == "lifetime") & (table.goodman == goodman)].set_index("channel")


@pytest.mark.parametrize("job", JOBS)
def test_results_equal_those_of_mlife(cli, tmp_path, job):
    options = ["--ignore-cut-speeds"] if job == "beyond_cut_speeds" else []
    ours = cli("mlife", write_job(tmp_path, **JOBS[job]), *options).table
    assert list(ours)[:7] == ["scope", "file", "channel", "m", "goodman", "del", "damage"]
    expected = pd.read_csv(MLIFE_RESULTS).query("job == @job")
    keys = ["scope", "file", "channel", "m", "goodman"]
    both = expected.fillna({"file": ""}).merge(ours.fillna({"file": ""}), "outer", on=keys)
    assert len(both) == len(expected) == len(ours)
    # MLife holds means in single precision.
    np.testing.assert_allclose(both["del_y"], both["del_x"], rtol=1e-6)
    printed = both.dropna(subset="mlife_damage")
    damage = np.where(printed.scope == "lifetime", printed["damage"], printed["damage_rate"])
    np.testing.assert_allclose(damage, printed["mlife_damage"], rtol=1e-5)


def test_the_turbine_only_idles_beyond_its_cut_speeds(cli, tmp_path):
    outcome = cli("mlife", write_job(tmp_path, **JOBS["beyond_cut_speeds"]))
    rates = outcome.table.query("channel == 'Flap'").set_index("file")["damage_rate"]

    def rayleigh(low, high):
        return math.exp(-math.pi / 400 * low**2) - math.exp(-math.pi / 400 * high**2)

    expected = rayleigh(9, 11) * (0.9 * rates["p2.out"] + 0.1 * rates["idle.out"])
    expected += rayleigh(26.875, 28.75) * rates["storm.out"]
    assert lifetime(outcome.table).damage["Flap"] == pytest.approx(630720000 * expected)
    assert "--ignore-cut-speeds" in outcome.err
    assert re.search("no weight to 1 run, such as .*low.out", outcome.err)


def test_runs_in_one_bin_report_their_coverage(cli, tmp_path):
    outcome = cli("mlife", write_job(tmp_path, **JOBS["plain"]))
    assert "14.3%" in outcome.err
    assert "Warning" not in outcome.err


def as_layout_2012(text, bins="BW WSBinFlag\n2 WSBinVal"):
    """As typeset in a thesis: descriptions wrap, and names are misspelt."""
    head = text[: text.index("-----  Load Roses")]
    head += text[text.index("-----  Time and") : text.index("-----  Distrib")]
    return f"""{head}----- Fatigue -----
2 nFatigueChannels How many rows the table has.
0.0 FilTRatio A description that is long enough to go
on in the next line.
630720000 DesignLife
false BinCycles
0.5 UCMult
true DoSimpDELS
true Dolife
10 WeibullMeanWS
2 WeibullShapeFactor
3 WSmin
{bins}
true WrDELSTxt
false WrDELSXLS
false WrLifeTxt
false WrLifeXLS
1 EquivFreq
true DELAsRange
Channel# NSIopes SNSIopelst BinFlag BinWidth/Number TypeLMF LUI t
nFatigueChannels lines come next, says this wrapped heading.
{DEFAULTS["rows"]}
1 NumDELGroups
Nchannels ChannelList
2 1 2
----- Input Files -----
3 NumFiles
"p2.out"
"p3.out"
"p4.out"
==EOF==
"""


def as_layout_100(text):
    start, end = text.index("-----  Distrib"), text.index("-----  Fatigue")
    wind = "".join(text[start:end].splitlines(keepends=True)[2:8])
    return (text[:start] + text[end:]).replace("DoAggregate\n", f"DoAggregate\n{wind}")


@pytest.mark.parametrize(
    "change",
    [
        as_layout_2012,
        lambda text: as_layout_2012(text, "BN WSBinFlag\n4 WSBinVal"),
        as_layout_100,
        lambda text: text.replace("\n", " \t\r\n\r\n").replace("true", "TRUE"),
        lambda text: text.replace("0.5 UCMult", "0,5 Renamed"),
        lambda text: text.replace('"p2.out"', "p2.out"),
    ],
)
def test_other_layouts_and_spellings_give_the_same(cli, tmp_path, change):
    path = write_job(tmp_path, **JOBS["plain"])
    expected = cli("mlife", path).table
    pd.testing.assert_frame_equal(cli("mlife", rewritten(path, change)).table, expected)


def test_include_file_windows_paths_and_encodings(cli, tmp_path):
    (tmp_path / "kjør").mkdir()
    path = write_job(tmp_path / "kjør", **JOBS["plain"])
    expected = cli("mlife", path).table["del"]
    head, files = path.read_text().replace('"p', '"kjør\\p').split("1 FileFormat\n")
    (tmp_path / "files.txt").write_text(files, encoding="cp1252")
    (tmp_path / "job.mlif").write_text(f"{head}1 FileFormat\n@files.txt\n", encoding="utf-16")
    rewritten(path.with_name("p3.out"), lambda text: text.replace(".", ",").replace("\t", ";"))
    pd.testing.assert_series_equal(cli("mlife", tmp_path / "job.mlif").table["del"], expected)


def test_another_unit_is_converted(cli, tmp_path):
    path = write_job(tmp_path, **JOBS["plain"])
    expected = cli("mlife", path).table["del"]
    write_run(tmp_path, "p3", "N-m", 1000)
    np.testing.assert_allclose(cli("mlife", path).table["del"], expected)


def test_binary_files_are_read_whole(cli, tmp_path, shared):
    changes = {"FileFormat": 2, "NumChans": 0, "columns": "", "FirstDataLine": 5000}
    rows = "$RootMyb1$ 1 10 BN 1 0 1e5\n$TwrBsMyt$ 1 4 BN 1 0 1e6"
    runs = {"production": ["classIA_v12_s1"], "suffix": ".outb", "GoodmanFlag": 0}
    path = write_job(tmp_path, rows=rows, **changes, **runs)
    table = cli("mlife", path, "--data-folder", shared / "nrel5mw/timeseries").table
    stored = pd.read_csv(shared / "nrel5mw/class_IA.csv", index_col="run").loc["classIA_v12_s1"]
    expected = [stored["del_RootMyb1_m10"], stored["del_TwrBsMyt_m4"]]
    np.testing.assert_allclose(table.query("scope == 'short_term'")["del"], expected, rtol=1e-5)


def test_unsupported_options_are_refused_only_where_they_matter(cli, tmp_path):
    calculated = {"NumCChan": 1, "calculated": '"Sum" "kNm" "timeSeriesData(:,3) + 1"\n'}
    assert cli("mlife", write_job(tmp_path, **calculated)).status == 0
    rows = "3 1 10 BN 20 AM 30000\n5 1 4 BW 100 0 20000"
    refused = cli("mlife", write_job(tmp_path, rows=rows, **calculated))
    assert (refused.status, refused.out) == (2, "")
    assert "'Sum' depends on Calculated Channels" in refused.err
    assert cli("mlife", write_job(tmp_path, UserDistrib="true", DoLife="false")).status == 0
    assert "UserDistrib is not supported" in cli("mlife", write_job(tmp_path, UserDistrib="t")).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.5 UCMult", "2 UCMult", "line 52: UCMult must be from 0 to 1"),
        ("0.5 UCMult\n", "", "has 16 values"),
        ("true DoLife", "ture DoLife", "DoLife must be true or false"),
        ("0 FiltRatio\n630720000 DesignLife", "1 DesignLife\n0 FiltRatio", "MLife reads FiltRatio"),
        ("2 nFatigueChannels", "1 nFatigueChannels", "but the list has 2 rows"),
        ("4 NumChans", "5 NumChans", "but the list has 4 channels"),
        ("AM 30000", "AM 30,000", "ambiguous"),
        ("AM 30000", "AM 3000", "'Flap': A mean load"),
        ("AM 30000", "XM 30000", "AM or WM"),
        ("3 1 10 BN", "9 1 10 BN", "Channel# must be from 1 to 4"),
        ("5 1.1 1.3", "6 1.1 1.3", "fewer than the 6 files"),
        ("2 WSChan", "3 WSChan", "outside the wind-speed bins"),
        ("5 FirstDataLine", "9000 FirstDataLine", "ends before FirstDataLine"),
        ("2 WSMaxBinSize", "1e-9 WSMaxBinSize", "more than the limit"),
        ("Load Roses", "Filtering", "'Filtering' is not supported"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, old, new, cause):
    outcome = cli("mlife", rewritten(write_job(tmp_path), lambda text: text.replace(old, new)))
    assert (outcome.status, outcome.out) == (2, "")
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-15], "cut off"),
        (lambda text: text[:-5], "cut off inside its last number"),
        (lambda text: text.rpartition("\t")[0] + "\tNaN\n", "is nan at time"),
        (lambda text: text.replace("Flap\tEdge", "Edge\tFlap"), "column 3 is 'Edge'"),
        (lambda text: text.replace("(kN-m)", "(INVALID)"), "INVALID"),
    ],
)
def test_a_broken_file_costs_that_file_alone(cli, tmp_path, damage, cause):
    path = write_job(tmp_path, **JOBS["named_by_files"])
    rewritten(tmp_path / "p2.out", damage)
    outcome = cli("mlife", path)
    assert outcome.status == 2
    assert "p2.out" in outcome.err
    assert cause in outcome.err
    table = pd.read_csv(io.StringIO(outcome.out))
    assert set(table.file.dropna()) == {"p1.out"}
    assert set(lifetime(table).note) == {"incomplete: 1 of 2 files left out"}
