import json
import subprocess
import sys

import pytest

from surrogate.errors import InputError
from surrogate.io.runs.batches import find_outputs, map_runs


def test_a_folder_gives_each_run_once(tmp_path):
    runs = ["a2.outb", "a10.out", "b.$PJ", "c.$04", "res/d.sel", "res/lost.dat", "v1.5.out"]
    others = ["a2.out", "a2.MD.out", "._a2.outb", "ElastoDyn.dat", "design.csv", "b.$04", "c.%04"]
    (tmp_path / "res").mkdir()
    for name in [*runs, *others, "res/d.dat"]:
        (tmp_path / name).touch()
    assert find_outputs([tmp_path]) == [tmp_path / name for name in runs]
    assert find_outputs([tmp_path / "a*.outb"]) == [tmp_path / "a2.outb"]


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no solver output"):
        find_outputs([tmp_path])


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_keep_their_order_and_a_broken_file_costs_only_itself(tmp_path, jobs):
    paths = [tmp_path / f"{number}.out" for number in range(40)]
    for number, path in enumerate(paths[1:], start=1):
        path.write_text(f"Time A\n(s) (N)\n0 {number}\n1 0\n")
    results = list(map_runs(lambda series: series.values("A")[0], paths, ["A"], jobs=jobs))
    assert "0.out: no such file" in str(results[0][1])
    assert results[1:] == list(zip(paths[1:], range(1, 40), strict=True))


IN_A_NEW_PROCESS = """
import json, os, sys
from surrogate.io.runs.batches import find_outputs, map_runs
paths = find_outputs(sys.argv[1:])
found = map_runs(lambda series: [series.values("A")[0], os.getpid()], paths, ["A"], jobs=2)
print(json.dumps([result if isinstance(result, list) else str(result) for _, result in found]))
"""


@pytest.mark.parametrize("first_unit", ["N", ""])
def test_many_files_give_the_same_in_processes(tmp_path, first_unit):
    """Unless the first file leaves the unit open, which only threads can agree on."""
    for number in range(150):
        unit, value = (
            ("kN", number / 1000) if number > 50 else ("N" if number else first_unit, number)
        )
        (tmp_path / f"{number}.out").write_text(f"Time A\n(s) ({unit})\n0 {value}\n1 0\n")
    (tmp_path / "149.out").write_text("")
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, str(tmp_path)]
    *good, broken = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert "149.out: the file is empty" in broken
    assert [value for value, _ in good] == pytest.approx(range(149))
    assert (len({process for _, process in good}) > 1) == (
        sys.platform == "linux" and first_unit == "N"
    )
