import shutil
from pathlib import Path

import numpy as np
import pytest

from surrogate import InputError
from surrogate.io import read_load_table
from surrogate.study import run_study

FOLDER = Path(__file__).parents[2] / "studies" / "upscaling"


@pytest.fixture(scope="module")
def tables():
    return run_study(FOLDER).found.tables


def test_the_scaled_turbines_are_similar(tables):
    found = tables["similarity"]
    assert found["exponent"].tolist() == pytest.approx([0, 2, -1, -1, -1], abs=0.05)
    # The NREL 5 MW's rated speed and its commonly quoted natural frequencies.
    assert found["126 m"][2:].tolist() == pytest.approx([12.1 / 60, 1.09, 0.312], rel=0.03)


def test_production_has_the_papers_exponents(tables):
    laws = tables["power_laws"].query("case == '1.2'").groupby("load")["exponent"]
    assert laws.get_group("flapwise").between(2.8, 3.1).all()
    assert laws.get_group("edgewise").between(3.6, 4).all()


def test_each_case_is_weighted_by_its_time_or_its_count(tables):
    def rates(state):
        runs = read_load_table(FOLDER / f"{state}.csv").runs.query("scale == 1")
        damage = (runs.filter(regex="del_RootMyb._m4") ** 4).mean(axis=1)
        return damage.groupby(runs["wind_speed"]).mean()

    def rayleigh(*edges):
        return -np.diff(np.exp(-np.pi / 4 * (np.array(edges) / 8.5) ** 2))

    expected = {
        "1.2": rates("production").drop(8) @ rayleigh(4, 8, 12, 16, 20, 25),
        "6.4": rates("idling") @ rayleigh(0, 4, 25, np.inf)[[0, 2]],
        "3.1 and 4.1": (rates("startup") + rates("shutdown")) @ [1000, 50, 50] * 100 / 31_557_600,
    }
    found = tables["lifetime"].query("diameter == 126 and load == 'flapwise' and m == 4")
    found = found.set_index("case")
    for case, damage in expected.items():
        assert found["del"][case] == pytest.approx(damage**0.25)
        assert found["damage_share"][case] == pytest.approx(damage / sum(expected.values()))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("idling.csv", ",ok,", ",suspect,", "has 11 sound runs of the 12"),
        ("study.toml", "[11.4, 50], ", "", "events must give a count"),
        ("study.toml", "cut_in = 4", "cut_in = 7", "not in production"),
    ],
)
def test_runs_that_do_not_fit_are_refused(tmp_path, name, old, new, cause):
    folder = shutil.copytree(FOLDER, tmp_path / "study")
    (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new, 1), "utf-8")
    with pytest.raises(InputError, match=cause):
        run_study(folder)
