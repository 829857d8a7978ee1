import gzip
import struct
import tracemalloc

import h5py
import numpy as np
import pytest

from surrogate.errors import InputError
from surrogate.io.solvers.reader import list_channels, read_output

NAMES, UNITS = ["Flap", "Edge", "Thrust"], ["kN-m", "kN-m", "kN"]
STEP, SCALES = 0.25, np.array([0.5, 2.0, 0.125])


def packed(seed=0, steps=40):
    """Integers that, times SCALES, every format here holds exactly."""
    return np.random.default_rng(seed).integers(-30000, 30000, (steps, 3))


def with_time(values):
    return np.column_stack([STEP * np.arange(len(values)), values * SCALES])


def text_rows(rows, separator="\t"):
    return "".join(separator.join(f"{value: .8E}" for value in row) + "\n" for row in rows)


def write_outb(folder, values, format_id=2):
    width = 12 if format_id == 4 else 10
    head = struct.pack("<h", format_id) + (struct.pack("<h", width) if format_id == 4 else b"")
    times = (4000, -1e6) if format_id == 1 else (0, STEP)
    head += struct.pack("<iidd", 3, len(values), *times)
    if format_id != 3:
        head += struct.pack("<6f", *1 / SCALES, 7, 7, 7)
    labels = ["Time", *NAMES, "(s)", "(kN·m)", "(kN-m)", "(kN)"]
    head += struct.pack("<i", 2) + b"hi" + "".join(x.ljust(width) for x in labels).encode("cp1252")
    if format_id == 1:
        head += (1000 * np.arange(len(values)) - 10**6).astype("<i4").tobytes()
    body = (values * SCALES).astype("<f8") if format_id == 3 else (values + 7).astype("<i2")
    (folder / "run.outb").write_bytes(head + body.tobytes())
    return folder / "run.outb"


def write_out(folder, values, separator="\t"):
    units = [f"({unit})" for unit in ["s", *UNITS]]
    header = f"\nMade at 10:00.\n\n{separator.join(['Time', *NAMES])}\n{separator.join(units)}\n"
    (folder / "run.out").write_text(header + text_rows(with_time(values), separator))
    return folder / "run.out"


def write_hawc2(folder, values, kind="ASCII"):
    listing = zip(["Time", *NAMES], ["s", "kNm", "kNm", "kN"], strict=True)
    lines = ["  Scans  Channels  Time [sec]  Format", f" {len(values)} 4 10.0 {kind}", ""]
    lines += ["  Channel   Variable Description", ""]
    lines += [f"{n:6}      {name:31}{unit:11}text" for n, (name, unit) in enumerate(listing, 1)]
    if kind == "BINARY":
        lines += ["____", "Scale factors:", *map(str, [STEP, *SCALES])]
        columns = np.vstack([np.arange(len(values)), values.T])
        (folder / "run.dat").write_bytes(columns.astype("<i2").tobytes())
    else:
        (folder / "run.dat").write_text(text_rows(with_time(values), " "))
    (folder / "run.sel").write_text("\n".join(lines) + "\n")
    return folder / "run.dat"


def write_hdf5(folder, values):
    with h5py.File(folder / "run.hdf5", "w") as file:
        file.attrs["no_blocks"] = 2
        file["attribute_names"], file["attribute_units"] = np.bytes_(NAMES), np.bytes_(UNITS)
        for number, (start, part) in enumerate([(0, values[:5]), (5, values[5:])]):
            block = file.create_group(f"block{number:04d}")
            block.attrs.update(time_start=start * STEP, time_step=STEP)
            block["data"] = (part + 30000).astype("u2")
            block["gains"], block["offsets"] = SCALES, -30000 * SCALES
    return folder / "run.hdf5"


def write_bladed(folder, values, access="D"):
    (folder / "run.%04").write_text(
        f"ACCESS {access}\nFORMAT R*4\nNDIMENS 2\nDIMENS 3 {len(values)}\n"
        f"VARIAB Flap 'Edge'\n 'Thrust'\nVARUNIT FL FL F\nAXISLAB 'Time'\nMIN 0\nSTEP {STEP}\n"
    )
    loads = values * SCALES
    content = loads.astype("<f4").tobytes() if access == "D" else text_rows(loads, " ").encode()
    (folder / "run.$04").write_bytes(content)
    return folder / "run.$04"


def write_flex(folder, values, version=0, gain=1):
    head = bytes(76) + struct.pack("<6i5f", 3, 4, 5, 9, 0, version, 0, STEP, *SCALES)
    body = (values.T if version == 3 else values).astype("<i2").tobytes()
    sensors = zip([1, 4, 5, 9], ["m/s", *UNITS], ["Unused", *NAMES], strict=True)
    lines = [f"{number} {gain} 0 1 0 {unit} {name} text" for number, unit, name in sensors]
    (folder / "sensor").write_text("\n".join(["Title", "Headings", *lines]))
    (folder / "run.int").write_bytes(head + body)
    return folder / "run.int"


def write_fedem(folder, values):
    header = (
        "#FEDEM\tR7.0\n#PARENT\tturbine.fmm\n#FILE \trun.asc\n#USER \tme\n#DATE \t1 May 2012\n#\n"
    )
    names = "\t".join(["#DESCRIPTION", *NAMES])
    (folder / "run.asc").write_text(f"{header}{names}\n{text_rows(with_time(values))}")
    return folder / "run.asc"


WRITERS = {
    **{f"outb{n}": lambda *args, n=n: write_outb(*args, n) for n in (1, 2, 3, 4)},
    "out": write_out,
    "out_spaces": lambda *args: write_out(*args, " "),
    "hawc2_text": write_hawc2,
    "hawc2_binary": lambda *args: write_hawc2(*args, "BINARY"),
    "hdf5": write_hdf5,
    "bladed_binary": write_bladed,
    "bladed_text": lambda *args: write_bladed(*args, "S"),
    "flex0": write_flex,
    "flex3": lambda *args: write_flex(*args, 3),
    "fedem": write_fedem,
}
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@each_format
def test_random_runs_come_back_exactly(tmp_path, write):
    for seed, steps in enumerate([6, 41, 600]):
        values = packed(seed, steps)
        asked = np.random.default_rng(seed).permutation(3)[: seed + 1]
        series = read_output(write(tmp_path, values), [NAMES[i].lower() for i in asked])
        assert series.time.tolist() == with_time(values)[:, 0].tolist()
        assert np.array_equal(list(series.channels.values()), (values * SCALES).T[asked])


@each_format
def test_a_file_cut_inside_its_last_record_is_refused(tmp_path, write):
    path = write(tmp_path, packed())
    content = path.read_bytes()
    for missing in (2, 3, 4, 5, 7, 11, 16, 17, 31):
        path.write_bytes(content[:-missing])
        with pytest.raises(InputError, match="run"):
            read_output(path, NAMES)


@each_format
def test_random_damage_gives_a_result_or_a_message(tmp_path, write):
    path = write(tmp_path, packed(steps=8))
    generator = np.random.default_rng(3)
    refusals = 0
    for file in sorted(tmp_path.iterdir()):
        content = file.read_bytes()
        for _ in range(40):
            damaged = bytearray(content)
            start = generator.integers(min(len(content), 300))
            damaged[start : start + generator.integers(5)] = generator.bytes(generator.integers(5))
            file.write_bytes(damaged)
            try:
                assert np.isfinite(read_output(path, NAMES).channels["Flap"]).all()
            except InputError as error:
                assert str(tmp_path) in str(error)
                refusals += 1
        file.write_bytes(content)
    assert refusals


def test_a_header_that_claims_too_much_is_refused_without_allocating(tmp_path):
    outb, hawc2, bladed, hdf5 = (
        write(tmp_path, packed()) for write in (write_outb, write_hawc2, write_bladed, write_hdf5)
    )
    read_output(hawc2)  # Loads the compiled kernels.
    content = outb.read_bytes()
    outb.write_bytes(content[:6] + struct.pack("<i", 10**8) + content[10:])
    for header in (tmp_path / "run.sel", tmp_path / "run.%04"):
        header.write_text(header.read_text().replace(" 40", " 100000000"))
    with h5py.File(hdf5, "a") as file:
        del file["block0001/data"]
        file.create_dataset("block0001/data", (10**8, 3), "u2", chunks=True)
    for path in (outb, hawc2, bladed, hdf5):
        tracemalloc.start()
        with pytest.raises(InputError, match="cut off|announces"):
            read_output(path)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 5e6


def small_out(tmp_path, rows, names="Time\tA\tB", units="(s)\t(kN)\t(kN)"):
    (tmp_path / "a.out").write_text(f"{names}\n{units}\n{rows}")
    return tmp_path / "a.out"


def test_numbers_are_read_as_python_reads_them(tmp_path):
    generator = np.random.default_rng(5)
    numbers = generator.normal(size=500) * 10.0 ** generator.integers(-7, 8, 500)
    for style, error in (("{:.3E}", 0), ("{:+.12g}", 0), ("{:.4f}", 0), ("{:.25e}", 1e-15)):
        words = [style.format(number) for number in numbers]
        path = small_out(tmp_path, "".join(f"{i}\t{word}\t0\n" for i, word in enumerate(words)))
        np.testing.assert_allclose(read_output(path).values("A"), list(map(float, words)), error)
    path = small_out(tmp_path, "0 1.5D+02 0\n1 .5 0\n2 -1.000-100 0\n3 7. 0")
    np.testing.assert_allclose(read_output(path).values("A"), [150, 0.5, -1e-100, 7], 1e-15)


@pytest.mark.parametrize("word", ["NaN", "Infinity", "-Inf", "*********", "1E+999"])
def test_a_diverged_channel_is_named_with_its_time_and_spares_the_others(tmp_path, word):
    path = small_out(tmp_path, f"0\t1\t2\n0.5\t3\t{word}\n1\t5\t6\n")
    with pytest.raises(InputError, match=r"a.out: channel 'B' is \S+ at time 0.5 s"):
        read_output(path, ["B"])
    assert read_output(path, ["A"]).values("A").tolist() == [1, 3, 5]


@pytest.mark.parametrize("row", ["1 2", "1 2 3 4", "1 2 x", "1 2 1.2.3", "1 2 1E", "1 2 -", "\0\0"])
def test_a_damaged_row_is_named_by_its_line(tmp_path, row):
    with pytest.raises(InputError, match="a.out, line 4"):
        read_output(
            small_out(tmp_path, f"0 1 2\n{row}\n2 1 2\n" + "3 1 2\n" * 9, " " * 64 + "Time A B")
        )


def test_an_invalid_channel_is_refused(tmp_path):
    path = small_out(tmp_path, "0 1 0\n1 2 0\n", units="(s)\t(kN)\tINVALID")
    with pytest.raises(InputError, match="a.out: channel 'B' has the unit INVALID.* 0 to 1 s"):
        read_output(path, ["B"])
    assert np.isnan(read_output(path).channels["B"]).all()


@pytest.mark.parametrize(
    "content", ["Time A A\n(s) (N) (N)\n0 1 2\n1 3 4\n", "t,A,A\n0,1,2\n1,3,4\n"]
)
def test_channels_of_one_name_are_both_kept(tmp_path, content):
    (path := tmp_path / "a.txt").write_text(content)
    assert list(list_channels(path))[1:] == ["A#2", "A#3"]
    series = read_output(path, ["A#2", "#3"])
    assert np.array_equal(list(series.channels.values()), [[1, 3], [2, 4]])
    with pytest.raises(InputError, match="ambiguous.*'A#2', 'A#3'"):
        read_output(path, ["A"])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.lstrip().encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(".", ",").replace("\t", ";").encode(),
        lambda text: text.replace(".", ",").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: f"{text}\nThis output file was closed on 1-May-2020 at 10:15:16.\n".encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_text_as_people_save_it(tmp_path, save):
    path = write_out(tmp_path, packed())
    path.write_bytes(save(path.read_text()))
    series = read_output(path)
    assert series.units == {"Time": "s", **dict(zip(NAMES, UNITS, strict=True))}
    assert np.array_equal(np.transpose(list(series.channels.values())), with_time(packed()))


@pytest.mark.parametrize(
    "content",
    [
        ",Time [ms],A\n0,0,1\n1,2000,3\n",
        "T,time,A\n9,0,1\n20,2,3\n",
        "Timestamp,A\n2020-01-01 23:59:59,1\n2020-01-02 00:00:01,3\n",
    ],
)
def test_the_time_column_of_a_table_is_found(tmp_path, content):
    (path := tmp_path / "a.csv").write_text(content)
    assert read_output(path, ["A"]).duration == 2


def test_a_row_number_is_not_taken_for_time(tmp_path):
    (path := tmp_path / "a.csv").write_text("sample,A\n1,1\n2,3\n")
    with pytest.raises(InputError, match="no time column"):
        read_output(path)


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_dat_file_needs_its_sel_file(tmp_path, kind):
    path = write_hawc2(tmp_path, packed(), kind)
    path.with_suffix(".sel").unlink()
    with pytest.raises(InputError, match="run.dat.*run.sel"):
        read_output(path)


def test_flex_gains_are_refused_and_sensor_names_are_optional(tmp_path):
    path = write_flex(tmp_path, packed(), gain=2)
    with pytest.raises(InputError, match="gain of 2"):
        read_output(path)
    (tmp_path / "sensor").unlink()
    assert list(list_channels(path)) == ["#1", "#2", "#3"]


@pytest.mark.parametrize("access", ["D", "S"])
def test_bladed_stations_under_a_project_file(tmp_path, access):
    write_bladed(tmp_path, packed(), access)
    header = tmp_path / "run.%04"
    stations = "AXISLAB 'Distance'\nAXIVAL 0.0 20.2000008\nAXISLAB"
    header.write_text(header.read_text().replace("3 40", "3 2 20").replace("AXISLAB", stations))
    (tmp_path / "run.$PJ").write_text("project")
    series = read_output(tmp_path / "run.$PJ", ["Thrust @ 20.2", "Flap @ 0"])
    assert series.units == {"Thrust @ 20.2": "N", "Flap @ 0": "N-m"}
    assert series.values("Thrust @ 20.2").tolist() == (packed() * SCALES)[1::2, 2].tolist()
    assert series.values("Flap @ 0").tolist() == (packed() * SCALES)[::2, 0].tolist()


def test_every_public_sample_is_read(shared):
    not_series = {".sts", ".$37", ".%37", ".$55", ".%55"}
    paths = [path for path in shared.glob("public/outputs/*/*") if path.suffix not in not_series]
    assert len(paths) > 50
    for path in paths:
        series = read_output(path)
        for name, unit in series.units.items():
            assert np.isfinite(series.channels[name]).all() == (unit != "INVALID"), (path, name)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("fast_v7/Test02.out", "fast_v7/Test02.outb"),
        ("fast_v8/Test02.out", "fast_v8/Test02.outb"),
        ("openfast/AOC_WSt.out", "openfast/AOC_WSt.outb"),
        # The file of id 2 beside these was made by another build of OpenFAST.
        ("wetb/5MW_Land_BD_DLL_WTurb_fid03.outb", "wetb/5MW_Land_BD_DLL_WTurb_fid04.outb"),
        ("hawc2/HAWC2_out_ascii.sel", "hawc2/HAWC2_out_bin.sel"),
    ],
)
def test_one_run_in_two_formats(shared, first, second):
    one, other = (read_output(shared / "public/outputs" / name) for name in (first, second))
    assert one.units == other.units
    for name, samples in one.channels.items():
        four_digits = 6e-4 * np.abs(samples).max() + 1e-6
        np.testing.assert_allclose(other.values(name), samples, atol=four_digits, err_msg=name)


def test_bladed_means_equal_those_in_its_header(shared):
    header = shared / "public/outputs/bladed/Bladed_out_binary.%04"
    expected = list(map(float, header.read_text().partition("\nMEAN")[2].split()))
    means = [samples.mean() for samples in read_output(header).channels.values()]
    assert means == pytest.approx(expected, rel=1e-5)


def test_day_numbers_are_not_taken_for_seconds(tmp_path):
    path, rows = tmp_path / "run.csv", ",Flap\n45000.5,1\n45000.75,2\n45001,3\n"
    path.write_text("Time" + rows)
    with pytest.raises(InputError, match="day numbers"):
        read_output(path)
    path.write_text("Time [s]" + rows)
    assert read_output(path).duration == 0.5
