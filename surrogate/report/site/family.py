"""The turbines behind the model `generic`, and how well they stand in for each other."""

import pandas as pd

from surrogate.report.blocks import Block, Section, TableBlock, Text
from surrogate.surfaces.model import LoadModel


def section(model: LoadModel) -> Section:
    """Return the family's turbines with their weights, and each load's error of standing in."""
    turbines = pd.DataFrame(
        {
            "Turbine": sheet.name,
            "Highest power [kW]": sheet.rated_power,
            "Rotor [m]": sheet.rotor_diameter,
            "Hub [m]": sheet.hub_height,
            "Specific power [W/m²]": sheet.specific_power,
            "Weight": weight,
        }
        for sheet, weight in model.family.items()
    )
    errors = pd.DataFrame(
        {
            "Component": response.label,
            "Load index": response.validation.cov,
            "DLC 1.3 ratio": f"{extreme.validation.cov:.1%}"
            if (extreme := model.extremes.get(f"max_{load}"))
            else "not assessed",
        }
        for load, response in model.loads.items()
    )
    blocks: list[Block] = [
        Text(
            f"Your turbine was not simulated. The model {model.name} takes a weighted mean of "
            "these public reference turbines, each relative to its own loads in class IIB. So "
            "its DELs and extremes have no unit, and only their ratios to the class count. A load "
            "whose ratio differs too much between them is not assessed."
        ),
        TableBlock(
            turbines,
            "A turbine weighs more the nearer its rotor diameter is to yours.",
            dict.fromkeys(turbines.columns[1:], ",.0f") | {"Weight": ".0%"},
            title="The family",
        ),
        TableBlock(
            errors,
            "The root-mean-square error when each turbine in turn is predicted from the others, "
            "in eight climates from a calm sea to a waked ridge. The intervals of this report "
            "hold the error at this site, which is small where the site is near its class.",
            {"Load index": ".1%"},
            title="The error of standing in",
        ),
    ]
    return Section("Appendix: the load model", blocks)
