"""The designs that a study's `[reliability]` table describes, and where to solve them."""

from collections.abc import Iterator, Sequence
from functools import partial

from surrogate.assessment.dlc11 import Method, Tail
from surrogate.errors import InputError, suggest
from surrogate.loads.sn_curve import SNCurve
from surrogate.reliability.designs import ComponentDesign
from surrogate.reliability.extreme_designs import ExtremeTurbulenceDesign, NormalTurbulenceDesign
from surrogate.reliability.fatigue_design import FatigueDesign
from surrogate.reliability.tables import Reliability, reliability_of
from surrogate.reliability.variables import DEFAULTS, Material
from surrogate.study.site.reliability_settings import Assumptions, ReliabilitySettings
from surrogate.verdict.rules import PositionResult
from surrogate.verdict.suitability import Assessment

_LEAST_COMPOSITE_EXPONENT = 8


def site_reliability(assessment: Assessment, settings: ReliabilitySettings) -> Reliability:
    """Return the reliability that the `[reliability]` table asks for."""
    years, chosen = settings.horizon(assessment.basis.life), chosen_designs(assessment, settings)
    return reliability_of(chosen, years, settings.samples, settings.seed)


def chosen_designs(
    assessment: Assessment, settings: ReliabilitySettings
) -> list[tuple[ComponentDesign, list[PositionResult]]]:
    """Return each design, with the positions at which to solve it."""
    chosen = [
        (design, _positions(assessment, settings, design))
        for design in designs(assessment, settings)
    ]
    if not chosen:
        raise InputError("reliability.limit_states: the model has no load for any of these.")
    return chosen


def designs(assessment: Assessment, settings: ReliabilitySettings) -> Iterator[ComponentDesign]:
    """Yield each component's designs. An extreme without a DEL needs its material given."""
    basis, model = assessment.basis, assessment.basis.model
    known = [*dict.fromkeys([*model.loads, *basis.extremes])]
    for load in settings.components:
        if load not in known:
            raise InputError(f"reliability.components has no {load!r}. {suggest(load, known)}")
    for load in known:
        if (material := _material(assessment, settings, load)) is None:
            continue
        levels = settings.levels(load, material)
        adjust = partial(settings.adjusted, levels)
        factors: dict[str, float] = {
            key: value for level in levels for key, value in level.safety_factors.items()
        }
        variables = {name: adjust(name, default) for name, default in DEFAULTS[material].items()}
        shared = basis, load, material, variables, settings.target
        if "fatigue" in settings.limit_states and load in model.loads:
            curve = _sn_curve(assessment, levels, load)
            yield FatigueDesign(*shared, factors.get("fatigue"), adjust, curve)
        if load in basis.extremes and not model.family:  # A blend has no tail of its extremes.
            tail = basis.tails.get(load) or Tail(model, load)
            by_peaks = settings.extrapolation == "peaks" and tail.peaks
            method: Method = "peaks" if by_peaks else "Gumbel"
            kinds = {"dlc11": NormalTurbulenceDesign, "dlc13": ExtremeTurbulenceDesign}
            # Without a safety factor both just meet the target, and so are one and the same.
            if "dlc11" in settings.limit_states and not kinds.keys() & factors.keys():
                del kinds["dlc13"]
            for key, kind in kinds.items():
                if key in settings.limit_states:
                    yield kind(*shared, factors.get(key), adjust, tail, method)


def _material(assessment: Assessment, settings: ReliabilitySettings, load: str) -> Material | None:
    component = settings.components.get(load)
    if component is not None and component.material is not None:
        return component.material
    if load in assessment.basis.model.loads:
        m = assessment.basis.model.loads[load].m or 0
        return "composite" if m >= _LEAST_COMPOSITE_EXPONENT else "steel"
    if component is not None:
        raise InputError(f"reliability.components.{load} has no DEL, so it needs a material.")
    return None


def _sn_curve(assessment: Assessment, levels: Sequence[Assumptions], load: str) -> SNCurve | None:
    """Return the component's curve, unless that has the one slope of its DEL."""
    given = [level.sn_curve.curve() for level in levels if level.sn_curve is not None]
    curve = given[-1] if given else assessment.basis.sn_curves.get(load)
    if curve is None or {curve.m, curve.m2 or curve.m} == {assessment.basis.model.loads[load].m}:
        return None
    return curve


def _positions(
    assessment: Assessment, settings: ReliabilitySettings, design: ComponentDesign
) -> list[PositionResult]:
    results = assessment.alike
    if settings.positions == "worst":
        return [design.most_loaded(results.values())]
    names = results if settings.positions == "all" else dict.fromkeys(settings.positions)
    for name in names:
        if name not in results:
            raise InputError(f"reliability.positions has no {name!r}. {suggest(name, results)}")
    return [results[name] for name in names]
