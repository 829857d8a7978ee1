"""Fit all the loads of the finished campaign, and bundle the model with its table.

Run in the study's folder: python -m surrogate.papers.turbine_comparison.bundle
"""

from pathlib import Path

from surrogate.io.stored.load_table import read_load_table, write_load_table
from surrogate.io.stored.model_file import bundled_table, load_model, save_model
from surrogate.io.toml_file import read_toml
from surrogate.papers.campaign_rows import campaign_rows
from surrogate.papers.turbine_comparison.steps import Settings, fit_like


def bundle(folder: Path, data: Path) -> None:
    settings = Settings(**read_toml(folder / "study.toml"))
    known = load_model(settings.model)
    responses = known.loads | known.extremes
    columns = [column for response in responses.values() for column in response.columns]
    rows = campaign_rows(folder / settings.design, folder / settings.table, columns)
    if not rows.is_complete:
        raise SystemExit(rows.statement)
    print(rows.statement)
    table = read_load_table(folder / settings.table).with_runs(rows.usable)
    write_load_table(data / settings.name / "loads.csv", table)
    save_model(
        fit_like(known, list(responses), rows, settings), data / settings.name / "model.json"
    )


if __name__ == "__main__":
    bundle(Path(), bundled_table("nrel5mw").parents[1])
