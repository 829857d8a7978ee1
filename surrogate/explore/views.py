"""What the page shows, as plain data. Every figure is read from an assessment."""

from typing import Any

import numpy as np

from surrogate.explore.states import Explorer, PageState, bundled_turbines, places_of
from surrogate.report.site import options, turbine
from surrogate.report.site.loads import STANDINGS
from surrogate.study.site.compared import Compared
from surrogate.study.site.differences import ambient_wind
from surrogate.study.site.result import SiteAssessment
from surrogate.study.site.variants import hub_heights
from surrogate.verdict.classes import standard_classes
from surrogate.verdict.damage_rose import damage_rose
from surrogate.verdict.position import FarmPosition
from surrogate.verdict.rules import PositionResult

View = dict[str, Any]

_RELIEF_POINTS = 160
#: The relief reaches this far beyond the turbines, at the least [m] and as a share of the farm.
_LEAST_MARGIN, _MARGIN = 1800.0, 0.3


def opening(explorer: Explorer) -> View:
    """Return what holds for every state: the choices, and the ground."""
    study = explorer.study
    return {
        "title": explorer.title,
        "classes": [one.name for one in standard_classes(study.basis.design)],
        "turbines": bundled_turbines(),
        "variants": list(study.settings.variants),
        "relief": _relief(study),
    }


def _relief(result: SiteAssessment) -> View | None:
    if not (isinstance(result.position, FarmPosition) and (ground := result.position.farm.ground)):
        return None
    layout = result.position.farm.layout
    margin = max(_LEAST_MARGIN, _MARGIN * max(np.ptp(layout.x), np.ptp(layout.y)))
    ground = ground.wider(margin) if ground.wider else ground
    x, y = (
        np.linspace(own.min() - margin, own.max() + margin, _RELIEF_POINTS)
        for own in (layout.x, layout.y)
    )
    heights = ground.elevation(*np.meshgrid(x, y)).round(2)
    return {"x": x[[0, -1]], "y": y[[0, -1]], "heights": heights}


def controls(explorer: Explorer, state: PageState) -> View:
    """Return what a state's controls stand for where they are left alone."""
    start = explorer.start(state)
    basis = start.basis
    return {
        "design_class": basis.design.name,
        "turbine": basis.sheet.name
        or ("Data sheet" if start.settings.turbine else basis.model.name),
        "hub_height": hub_heights(start),
        "turbulence_factor": start.settings.site.turbulence_factor or 1,
        "shear": None if start.position.climate.shear is None else ambient_wind(start)["shear"],
        "life": basis.life,
        "places": list(places_of(start).values()),
    }


def _position(at: PositionResult, energy: float | None) -> View:
    return {
        "verdict": at.verdict,
        "findings": [finding.text for finding in at.findings],
        "limiting": at.limiting.load,
        "life": at.limiting.life,
        "energy": energy,
        "ultimate": max((row.ratio.value for row in at.loads.ultimate), default=None),
        "loads": [
            {
                "load": row.load,
                "label": row.label,
                "index": row.ratio.value,
                "allowed": row.allowed,
                "standing": STANDINGS[row.status],
            }
            for row in at.loads.dlc12
        ],
    }


def farm(explorer: Explorer, state: PageState) -> View:
    """Return a state's verdict, and each turbine with its indices. Users' names are no keys."""
    result = explorer.result(state)
    table = result.energy_table
    energy = {} if table is None else dict(zip(table["position"], table["net"], strict=True))
    places = places_of(result) or dict.fromkeys(result.positions, (0.0, 0.0))
    position = result.position
    rotors = position.farm.layout.rotor_diameter if isinstance(position, FarmPosition) else None
    lost_runs = explorer.study.verifications and (state.study_keys() or state.variant)
    return {
        "verdict": result.verdict,
        "ruling": result.ruling,
        "not_assessed": result.not_assessed,
        "alerts": [
            *turbine.alerts(result),
            *result.reading.alerts,
            *["The study's direct runs do not count for this change."] * bool(lost_runs),
        ],
        "limiting": position.name,
        "design_life": result.basis.life,
        "energy": sum(energy.values()) if energy else None,
        "wake_loss": None if table is None else 1 - table["waked"].sum() / table["gross"].sum(),
        "is_farm": rotors is not None,
        "turbines": [
            {"name": name, "x": x, "y": y, "rotor": None if rotors is None else rotors[at]}
            | (_position(own, energy.get(name)) if (own := result.positions.get(name)) else {})
            for at, (name, (x, y)) in enumerate(places.items())
        ],
    }


def rose(result: SiteAssessment, position: str | None, load: str | None) -> View:
    """Return where a turbine's damage comes from; by default the limiting turbine and load's."""
    at = result.result_at(position if position in result.positions else None)
    load = load if load in at.fatigue else at.limiting.load
    assert load is not None
    found = damage_rose(at.loads, load)
    return {
        "position": at.position.name,
        "load": load,
        "edges": at.loads.basis.edges,
        "damage": found.damage.round(6),
        "time_by_direction": found.time.sum(axis=1),
        "time_by_speed": found.time.sum(axis=0),
    }


def change(compared: Compared) -> View:
    """Return how far a state is from the kept one, with the intervals, and the warnings."""
    kept, now = compared.to_frame().to_dict("records")
    inputs = options.changed_inputs(compared.differences).to_numpy()[:, 1:]
    return {
        "kept": kept,
        "changes": {
            name: options.change_text(now, name) for name in ("load_index", "life", "energy")
        },
        "inputs": [options.input_text(*row) for row in inputs],
        "warnings": compared.options["now"].warnings,
    }
