"""The load model behind a site study: its surfaces, and how well it predicts unseen runs."""

import pandas as pd

from surrogate.report.blocks import Block, Figure, Section, TableBlock, Text
from surrogate.report.part import Part
from surrogate.report.site import family
from surrogate.surfaces.figures import parity_figure, surface_figure
from surrogate.verdict.suitability import Assessment


def part(assessment: Assessment, table: pd.DataFrame) -> Part:
    """Return the model's validation, with a quadratic across wind speed beside it."""
    model, quadratic = assessment.basis.model, assessment.basis.model.quadratic
    tables = {"validation": table}
    if model.family:
        return Part(tables, tables, [family.section(model)])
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
    conditions = {
        load: assessment.basis.merged_at(assessment.position, response.m)
        for load, response in model.loads.items()
    }
    blocks: list[Block] = [
        Text(f"The model {model.name} rests on {len(model.runs):,} runs. {model.provenance}"),
        TableBlock(
            table[list(columns)].set_axis([heading for heading, _ in columns.values()], axis=1),
            "Cross-validated and weighted by damage. The error per run includes seed scatter; "
            "bias and COV, the model's own uncertainty, do not. The quadratic is for comparison.",
            dict(columns.values()),
            title="Validation",
        ),
        Figure(
            surface_figure(model, quadratic, conditions, assessment.basis.conditions),
            "The surfaces along the site's and the class's conditions, over the simulated runs. "
            "The runs differ in every input, so their spread is more than seed scatter.",
        ),
        Figure(parity_figure(model, quadratic), "Each run, predicted by a fit that left it out."),
    ]
    return Part(tables, tables, [Section("Appendix: the load model", blocks)])
