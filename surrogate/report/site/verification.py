"""Direct runs beside the load model."""

import pandas as pd

from surrogate.errors import counted
from surrogate.report.blocks import Section, TableBlock
from surrogate.report.page import interval_text
from surrogate.report.part import Part
from surrogate.verdict.suitability import Assessment
from surrogate.verdict.verification.estimate import Verification


def part(assessment: Assessment) -> Part:
    """Return each verified position's ratios, if there is any."""
    if not assessment.verifications:
        return Part()
    tables = {"verification": pd.concat([found.table() for found in assessment.verifications])}
    blocks = [_table(found) for found in assessment.verifications]
    return Part(tables, tables, [Section("Appendix: direct simulation", blocks)])


def _table(found: Verification) -> TableBlock:
    rows = found.table().dropna(subset="ratio")
    shown = {
        "Load case": rows["load_case"],
        "Component": rows["component"],
        "Direct runs": rows["ratio"],
        "90 % interval": list(map(interval_text, rows["ratio_p05"], rows["ratio_p95"])),
        "Load model": rows["model"],
        "Its 90 % interval": list(map(interval_text, rows["model_p05"], rows["model_p95"])),
    }
    caption = "The verdict here rests on the direct runs. The intervals cover the runs alone."
    title = f"Site over class at {found.direct.position.name}, from {counted(found.runs, 'run')}"
    return TableBlock(pd.DataFrame(shown), caption, dict.fromkeys(shown, ".3f"), title=title)
