import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from designs import Factor, central_composite
from surrogate.assessment.lifetime import lifetime_del
from surrogate.errors import InputError
from surrogate.io.stored.load_table import read_load_table
from surrogate.io.stored.model_file import (
    FORMAT_VERSION,
    bundled_models,
    bundled_table,
    load_model,
    save_model,
)
from surrogate.surfaces.fitting import fit_model

STORED = Path(__file__).parent / "data" / "model_v1.json"


@pytest.mark.parametrize(("method", "seeds"), [("kriging", 2), ("chaos", 2), ("taylor2", 1)])
def test_a_saved_model_gives_the_same_numbers(tmp_path, method, seeds):
    design = central_composite([Factor("a", 1, 3), Factor("b", 0, 1)], "face", wind_speeds=[6, 12])
    runs = design.runs(seeds, common_seeds=True)
    runs["y"] = runs.wind_speed * runs.a * (1 + runs.seed % 7 / 50) + np.sin(np.arange(len(runs)))
    model = fit_model(
        runs.assign(z=-runs.y), inputs=["a", "b"], loads={"y": 4}, extremes=["z"], method=method
    )
    save_model(model, tmp_path / "m")
    opened, x = load_model(tmp_path / "m"), model.domain.spread(9)
    assert opened.notes == model.notes
    for old, new in (
        (model.loads["y"], opened.loads["y"]),
        (model.extremes["z"], opened.extremes["z"]),
    ):
        for call in (lambda r: r.effective(x), lambda r: r.std(x), lambda r: r.error(x, 1)):
            np.testing.assert_array_equal(call(new), call(old))
        np.testing.assert_array_equal(new.validation.predicted, old.validation.predicted)


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_model_of_each_format_gives_the_results_that_it_gave_when_saved(version):
    path = STORED.with_name(f"model_v{version}.json")
    model, expected = load_model(path), pd.read_csv(path.with_suffix(".csv"), index_col="load")
    x = model.points({"wind_speed": [7, 11, 17], "sigma": [1.2, 1.9, 2.2]})
    for name in model.loads:
        found = lifetime_del(model, name, x, [0.4, 0.3, 0.1])
        assert [found.value, found.p05, found.p95] == pytest.approx(
            expected.loc[name].tolist(), rel=1e-6
        )
    assert list(model.loads) == expected.index.tolist()


@pytest.mark.parametrize(
    ("damage", "text"),
    [
        (lambda record: record.update(version=99), "format version 99"),
        (lambda record: record.pop("format"), "not a load model"),
        (lambda record: record.pop("domain"), "'domain' is missing"),
        (lambda record: record["responses"][0]["variance"].pop(), "'variance' has the wrong size"),
        (
            lambda record: record["responses"][0]["terms"]["exponents"][0].__setitem__(0, 10**9),
            "unknown kind",
        ),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, damage, text):
    record = json.loads(STORED.read_text(encoding="utf-8"))
    damage(record)
    (tmp_path / "m").write_text(json.dumps(record), encoding="utf-8")
    with pytest.raises(InputError, match=text):
        load_model(tmp_path / "m")


def test_a_cut_off_file_and_a_wrong_name_are_refused(tmp_path):
    (tmp_path / "m").write_bytes(STORED.read_bytes()[:500])
    with pytest.raises(InputError, match="not a whole load model"):
        load_model(tmp_path / "m")
    with pytest.raises(InputError, match="Did you mean 'nrel5mw'"):
        load_model("nrel5")


@pytest.mark.parametrize("name", bundled_models())
def test_a_bundled_model_holds_the_runs_of_its_table(name):
    model, runs = load_model(name), read_load_table(bundled_table(name)).runs
    runs = runs[runs.get("status", pd.Series("ok", runs.index)) == "ok"].reset_index(drop=True)
    pd.testing.assert_frame_equal(model.runs, runs[model.runs.columns], check_dtype=False)
