"""Damage on the S-N curves that one DEL cannot give, from stored range histograms."""

import math
from collections.abc import Iterator
from typing import Any

from surrogate.assessment.spectrum import Spectrum
from surrogate.loads.sn_curve import SNCurve
from surrogate.verdict.component import Fatigue, has_own_slope, spectrum_in
from surrogate.verdict.detail.case import SiteCase


def curve_rows(case: SiteCase) -> Iterator[tuple[dict[str, Any], dict[str, Spectrum]]]:
    """Yield each such curve's figures and spectra, at the position where its load is highest."""
    for load, curve in case.basis.sn_curves.items():
        if not has_own_slope(case.basis, load):
            worst, label = case.most_loaded(load), case.model.loads[load].label
            site, design = (
                spectrum_in(case.basis, load, conditions)
                for conditions in (case.conditions(load, worst.position), case.basis.conditions)
            )
            named = {"position": worst.position.name, "load": load, "component": label}
            found = _damage(worst.fatigue[load], curve, site, design)
            yield named | found, {"Site": site, "Class": design}


def _damage(fatigue: Fatigue, curve: SNCurve, site: Spectrum, design: Spectrum) -> dict[str, float]:
    """The uncertainty of the DEL scales every range."""
    low, high = fatigue.del_distribution.quantile([0.05, 0.95]) / fatigue.site.value
    low, high = (site.damage(curve, at) if at > 0 else math.nan for at in (low, high))
    damage, years = site.damage(curve), fatigue.design_life
    return {
        "m": curve.m,
        "m2": curve.m2 or curve.m,
        "damage": damage,
        "damage_p05": low,
        "damage_p95": high,
        "class_damage": design.damage(curve),
        "life": years / damage,
        "life_without_margin": years / site.damage(curve, design.factor_for(curve, 1.0)),
    }
