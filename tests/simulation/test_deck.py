import shutil

import pytest

from surrogate.errors import InputError
from surrogate.simulation.deck import read_deck
from surrogate.simulation.input_file import InputFile


@pytest.mark.parametrize(
    ("line", "label", "values"),
    [
        ("  0.025   DT   - Time step (s)", "dt", ["0.025"]),
        ("Default DT Integration time step (s)", "DT", ["Default"]),
        ('"my blade - v2.dat"  BldFile(1) - Name', "BldFile1", ["my blade - v2.dat"]),
        ("10,  19, -28   TwrGagNd - List", "TwrGagNd", ["10", "19", "-28"]),
        ("0.1\t0.25 ! F_Notch\t- Two values", "F_Notch", ["0.1", "0.25"]),
        ("RANLUX RandSeed2 - Second seed", "RandSeed2", ["RANLUX"]),
        ("F   MirrorRotor - Flag", "MirrorRotor", ["F"]),
    ],
)
def test_an_entry_is_read_and_set_by_its_label(line, label, values):
    file = InputFile.parse("a.dat", [line])
    assert file.values(label) == values
    changed = file.with_values({label: 3.0})
    assert changed.values(label) == ["3"]
    assert changed.lines[0].endswith(line.rpartition(" ")[2])


def test_titles_comments_and_descriptions_hold_no_labels():
    lines = ["--- 5 TMax ---", "A DT study of mine", "! 3 DT - old", "1 Echo - 2 DT is below"]
    assert set(InputFile.parse("a.dat", lines).labels) == {"echo"}


def test_text_cannot_add_a_line():
    with pytest.raises(InputError, match="quote or a line break"):
        InputFile.parse("a.dat", ["1 Echo"]).with_values({"Echo": "x\n9 TMax"})


def test_a_copy_stands_alone_though_two_files_share_a_name(deck, tmp_path):
    (tmp_path / "copy").mkdir()
    read_deck(deck).write(tmp_path / "copy")
    shutil.rmtree(tmp_path / "my deck")
    copy = read_deck(tmp_path / "copy" / deck.name)
    assert copy.files[copy.named_in("elasto.dat", "BldFile(1)")].number("AdjBlMs") == 1
    foil = copy.named_in("aero.dat", "AFNames")
    assert copy.files[foil].lines[0].split()[0] == '@"shape.txt"'
    assert copy.files["shape.txt"].number("NumCoords") == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_fingerprint_ignores_place_layout_notes_and_the_library(deck, tmp_path, encoding):
    before = read_deck(deck).fingerprint()
    moved = shutil.move(tmp_path / "my deck", tmp_path / "elsewhere") / "turbine"
    text = (moved / "elasto.dat").read_text().replace("240000", "  2.4E+05")
    (moved / "elasto.dat").write_text(text.replace("it is", "é"), encoding, newline="\r\n")
    servo = moved / "servo.dat"
    servo.write_text(servo.read_text().replace("control.so", r"C:\new\control.dll"))
    assert read_deck(moved / deck.name).fingerprint() == before


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("blade/data.dat", "678.9", "679"), ("foils/shape.txt", "2", "3"), ("aero.dat", "1 W", "2 W")],
)
def test_fingerprint_sees_a_number_in_any_file(deck, name, old, new):
    before = read_deck(deck).fingerprint()
    file = deck.parent / name
    file.write_text(file.read_text().replace(old, new))
    assert read_deck(deck).fingerprint() != before
