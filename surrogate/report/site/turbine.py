"""Which turbine was assessed, and on whose loads."""

from dataclasses import asdict

from surrogate.farm.data_sheet import DataSheet, screening
from surrogate.verdict.basis import DesignBasis
from surrogate.verdict.suitability import Assessment

_MOST_TYPES = 4
_SIZES = {"rotor_diameter": "rotor", "hub_height": "hub"}


def _by_type(assessment: Assessment) -> dict[tuple[DesignBasis, str | None], list[DataSheet]]:
    groups: dict[tuple[DesignBasis, str | None], list[DataSheet]] = {}
    for result in assessment.positions.values():
        sheet = result.loads.basis.sheet_at(result.position)
        groups.setdefault((result.loads.basis, sheet.name), []).append(sheet)
    return groups


def _span(sheets: list[DataSheet], key: str) -> str:
    values = sorted({getattr(sheet, key) for sheet in sheets} - {None})
    return " to ".join(f"{round(one, 1):,g}" for one in dict.fromkeys(values[:1] + values[-1:]))


def _described(basis: DesignBasis, sheets: list[DataSheet], in_full: bool) -> str:
    stated = [f"{power} kW" for power in [_span(sheets, "rated_power")] if power]
    stated += [f"{word} {size} m" for key, word in _SIZES.items() if (size := _span(sheets, key))]
    taken = [
        f"{word} ({getattr(basis.modelled, key):g} m)"
        for key, word in _SIZES.items()
        if getattr(basis.modelled, key) and not all(getattr(sheet, key) for sheet in sheets)
    ]
    own = f"the model's own {' and '.join(taken)}"
    if not stated:
        verb = "were" if len(taken) > 1 else "was"
        found = f"no data sheet, so {own} {verb} taken" if taken else "no data sheet"
    else:
        speeds = f"running from {basis.edges[0]:g} to {basis.edges[-1]:g} m/s"
        speeds += " as the model does" * (basis.sheet.cut_in is basis.sheet.cut_out is None)
        found = ", ".join([*stated, *[speeds] * in_full]) + f", with {own}" * bool(taken)
    return ", ".join(filter(None, [sheets[0].name, found]))


def statement(assessment: Assessment, in_full: bool = True) -> str:
    """Return each type of turbine, and which of its figures are only the model's."""
    groups = _by_type(assessment)
    most = _MOST_TYPES if in_full else 2
    told = [_described(basis, sheets, in_full) for (basis, _), sheets in groups.items()]
    more = [f"and {len(told) - most} more"] * (len(told) > most)
    return f"Turbine{'s' * (len(told) > 1)}: {'; '.join([*told[:most], *more])}."


def alerts(assessment: Assessment) -> list[str]:
    """Return the warning that the loads are another turbine's, if they are."""
    bases = [basis for basis, _ in _by_type(assessment) if basis.is_stand_in]
    is_blend = all(basis.model.family for basis in bases)
    return [screening([basis.model.name for basis in bases], is_blend)] if bases else []


def data_sheets(assessment: Assessment) -> list[dict[str, object]]:
    """Return the turbine as it was taken at each position, for results.json."""
    rows = []
    for name, result in assessment.positions.items():
        basis = result.loads.basis
        stated = basis.sheet_at(result.position)
        taken = {key: getattr(basis.modelled, key) for key in _SIZES if not getattr(stated, key)}
        speeds = {"cut_in": basis.edges[0], "cut_out": basis.edges[-1]}
        rows.append(
            {"position": name, **asdict(stated), **taken, **speeds}
            | {"rated_speed": basis.rated_speed, "from_model": list(taken)}
            | {"model": basis.model.name, "stand_in": basis.is_stand_in}
            | {"family": {one.name: weight for one, weight in basis.model.family.items()}}
        )
    return rows
