"""Fit the bundled model iea10mw to its table."""

from dataclasses import replace

from surrogate.io import bundled_table, load_model, read_load_table, save_model
from surrogate.surfaces.fitting import Load, fit_model

PROVENANCE = (
    "IEA 10 MW reference turbine (IEA-10.0-198-RWT) on a rigid foundation, with ROSCO 2.7.0; "
    "OpenFAST 3.5.5 with TurbSim Kaimal inflow; DEL ranges at 1 Hz."
)
WARNING = "The tower loads of iea10mw are uncertain: it has a resonance from 6 to 9 m/s."


def like(responses):
    return [Load(one.name, one.m, one.columns, one.label) for one in responses.values()]


if __name__ == "__main__":
    path, template = bundled_table("iea10mw"), load_model("nrel5mw")
    table = read_load_table(path)
    turbine = {"cut_in": 4, "rated_speed": 11, "hub_height": 119, "rotor_diameter": 198}
    common = {
        "wind_speed": template.inputs[0],
        "inputs": template.inputs[1:],
        "loads": like(template.loads),
        "name": "iea10mw",
        "units": table.units,
        "turbine": replace(template.turbine, **turbine),
        "provenance": PROVENANCE,
    }
    model = fit_model(table.runs, extremes=like(template.extremes), **common)
    # `auto` ranks by damage. Its choice for the torque falls to nothing in strong, smooth wind.
    dels = fit_model(table.runs, method="joined", **common).loads
    save_model(replace(model, loads=dels, notes=(WARNING,)), path.with_name("model.json"))
