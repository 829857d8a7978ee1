"""The load model behind a site study: its surfaces, and how well it predicts unseen runs."""

import numpy as np
import pandas as pd

from surrogate.assessment.lifetime import lifetime_del, load_index
from surrogate.errors import InputError
from surrogate.report.blocks import Block, Figure, Section, Table, Text
from surrogate.report.load_model import parity_figure, surface_figure
from surrogate.study.result import Part
from surrogate.study.site.case import SiteCase
from surrogate.surfaces.model import LoadModel


def part(case: SiteCase) -> Part:
    """Return the model's validation, with a quadratic across wind speed beside it."""
    model, result = case.model, case.assessment.limiting
    try:
        quadratic = model.refit("quadratic")
    except InputError:
        quadratic = None  # Too few runs, or too few levels, for a quadratic.
    table = pd.DataFrame(
        {
            "load": load,
            "component": response.label,
            "method": response.method,
            "r2": response.validation.r2,
            "damage_error": response.validation.damage_error,
            "bias": response.validation.bias,
            "cov": response.validation.cov,
            "outside_share": result.fatigue[load].outside_share,
            "load_index": result.fatigue[load].index.value,
            "quadratic_damage_error": quadratic.loads[load].validation.damage_error
            if quadratic
            else np.nan,
            "quadratic_load_index": _index(case, quadratic, load) if quadratic else np.nan,
        }
        for load, response in model.loads.items()
    )
    columns = {
        "component": ("Component", ""),
        "method": ("Method", ""),
        "r2": ("R²", ".3f"),
        "damage_error": ("Error per run", ".1%"),
        "bias": ("Bias", ".3f"),
        "cov": ("COV", ".1%"),
        "outside_share": ("Damage from outside", ".1%"),
        "load_index": ("Load index", ".3f"),
        "quadratic_damage_error": ("Quadratic: error", ".1%"),
        "quadratic_load_index": ("Quadratic: index", ".3f"),
    }
    conditions = {load: function.conditions for load, function in case.lifetime_loads.items()}
    blocks: list[Block] = [
        Text(f"The model {model.name} rests on {len(model.runs):,} runs. {model.provenance}"),
        Table(
            table[list(columns)].set_axis([heading for heading, _ in columns.values()], axis=1),
            "Cross-validated and weighted by damage. The error per run includes seed scatter; "
            "bias and COV, the model's own uncertainty, do not. The quadratic is for comparison.",
            dict(columns.values()),
        ),
        Figure(
            surface_figure(model, quadratic, conditions, case.basis.conditions),
            "The surfaces along the site's and the class's conditions, over the simulated runs. "
            "The runs differ in every input, so their spread is more than seed scatter.",
        ),
        Figure(parity_figure(model, quadratic), "Each run, predicted by a fit that left it out."),
    ]
    return Part({"validation": table}, {"validation": table}, [Section("The load model", blocks)])


def _index(case: SiteCase, model: LoadModel, load: str) -> float:
    site, design = (
        lifetime_del(model, load, model.points(conditions.values), conditions.probability)
        for conditions in (case.lifetime_loads[load].conditions, case.basis.conditions)
    )
    return load_index(site, design).value
