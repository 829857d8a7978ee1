"""A new layout: the moves, what the load limits cost, and what curtailment would cost instead."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from surrogate.placement.new_layout import Moves, layout_of, net_energy
from surrogate.plots import DESIGN, MUTED, SITE, label, new_figure
from surrogate.report.blocks import Block, Figure, Notice, Section, TableBlock, Text
from surrogate.report.part import Part
from surrogate.report.site.remedies import target_text

_MOST_NAMED, _MOST_ROWS = 30, 30
_LAYOUTS = {"before": "First layout", "free": "Without load limits", "after": "New layout"}
_OPTIONS = {
    "layout": ("Option", ""),
    "energy": ("Energy [MWh a year]", ",.0f"),
    "gain": ("Against the first", "+.2%"),
    "load_index": ("Limiting load index [-]", ".3f"),
    "meets_target": ("Meets the target", ""),
}
_MOVES = {
    "position": ("Turbine", ""),
    "distance": ("Move [m]", ",.0f"),
    "bearing": ("Towards [deg]", ".0f"),
    "load_index_before": ("Highest index before [-]", ".3f"),
    "load_index": ("After [-]", ".3f"),
    "energy_before": ("Energy before [MWh]", ",.0f"),
    "energy": ("After [MWh]", ",.0f"),
}


def part(found: Moves) -> Part:
    """Return the section on the moves."""
    first, *others = sentences(found)
    is_missed = found.load_limits and not found.meets_target
    blocks: list[Block] = [
        Notice(first, "warning" if is_missed else "info"),
        Text(" ".join([*others, _limits(found)])),
        _shown_options(found),
        Figure(map_figure(found), "Each line runs from a turbine's first place to its new one."),
        _shown_moves(found),
    ]
    results = {
        "target": asdict(found.target),
        "load_limits": found.load_limits,
        "meets_target": found.meets_target,
        "highest": found.highest,
        "energy_before": net_energy(found.before),
        "energy": net_energy(found.after),
        "gain": found.gain,
        "load_limit_cost": found.cost,
        "within": found.limits.within,
        "spacing": found.limits.spacing,
        "options": found.options,
    }
    return Part(
        {"layout": results},
        {"layout_moves": found.moves, "layout_options": found.options},
        [Section("The new layout", blocks, starts_page=True)],
        warnings=found.warnings,
    )


def sentences(found: Moves) -> list[str]:
    """Return what the search came to, the outcome first."""
    moved, top = found.moves["distance"][found.moves["distance"] > 0], found.highest
    change = net_energy(found.after) - net_energy(found.before)
    moves = (
        f"moves {len(moved)} turbine{'s' * (len(moved) > 1)} by up to {moved.max():,.0f} m, and "
        f"{'gains' if change >= 0 else 'loses'} {abs(change):,.0f} MWh a year ({found.gain:+.2%})"
    )
    stands = f"{top.component} at {top.position} is {top.load_index:.3f} against {top.limit:.3f}"
    if found.meets_target or not found.load_limits:
        outcome = f"The new layout {moves}." if len(moved) else "No better layout was found."
        if found.meets_target:
            outcome += f" Every position keeps to {target_text(found.target, found.after)}."
        else:
            outcome += f" Its loads were not limited: {stands}."
    else:
        outcome = f"No layout was found that meets {found.target}. "
        outcome += f"The nearest {moves}" if len(moved) else "The first layout is the nearest"
        outcome += f": {stands}." + " It is above that in free wind too." * found.is_hopeless
    return [outcome, *_costs(found)]


def _costs(found: Moves) -> list[str]:
    lines = []
    if found.load_limits and found.cost:
        share = found.cost / net_energy(found.free)
        lines.append(f"The load limits cost {found.cost:,.0f} MWh a year ({share:.2%}).")
    elif found.load_limits and found.meets_target:
        lines.append("The load limits cost no energy.")
    instead = {
        "before": "the first layout",
        "free": "the layout of most energy",
        "after": "the new layout",
    }
    # One layout may go by several names, of which the last will do.
    names = {id(getattr(found, name).positions): name for name in ("free", "after", "before")}
    plans = {
        text: found.plans[name]
        for name, text in instead.items()
        if name in found.plans and name in names.values()
    }
    if costs := [
        f"{max(plan.energy_lost, 0):,.0f} MWh ({max(plan.loss, 0):.2%}) in {text}"
        for text, plan in plans.items()
        if plan
    ]:
        lines.append(f"Curtailment to that target would cost {', or '.join(costs)}.")
    if lacking := [text for text, plan in plans.items() if not plan]:
        lines.append(f"No curtailment plan was found for {' or '.join(lacking)}.")
    return lines


def _limits(found: Moves) -> str:
    limits = found.limits
    kept = [f"{limits.spacing:g} rotor diameters apart"]
    kept += [f"within {limits.within:,.0f} m of their first places"] if limits.within else []
    kept += ["inside the boundary"] * bool(limits.boundary)
    kept += ["out of the exclusion zones"] * bool(limits.exclusions)
    return (
        f"The turbines that could move were kept {', '.join(kept)}. The target is for fatigue "
        "alone. The search is not exhaustive, and knows nothing of roads, cables, soil or noise."
    )


def _shown_options(found: Moves) -> TableBlock:
    table = found.options
    shown = table.assign(
        layout=table["layout"].map(_LAYOUTS) + np.where(table["curtailed"], ", curtailed", ""),
        meets_target=np.where(table["meets_target"], "yes", "no"),
    )
    return TableBlock(
        shown[list(_OPTIONS)].set_axis([text for text, _ in _OPTIONS.values()], axis=1),
        f"The target is {found.target}. A curtailed option has the plan that loses least energy.",
        dict(_OPTIONS.values()),
        {"yes": "good", "no": "bad"},
        "Moving or curtailing",
    )


def _shown_moves(found: Moves) -> TableBlock:
    table = found.moves.nlargest(_MOST_ROWS, "distance").sort_index()
    caption = "layout.csv has the new places in the coordinates of the first layout."
    if len(table) < len(found.moves):
        caption += (
            f" These are the longest, and tables/layout_moves.csv has all {len(found.moves)}."
        )
    shown = table[list(_MOVES)].set_axis([text for text, _ in _MOVES.values()], axis=1)
    return TableBlock(shown, caption, dict(_MOVES.values()), title="The moves")


def map_figure(found: Moves) -> Any:
    """Return the map of the moves within their limits."""
    old, new, limits = layout_of(found.before), layout_of(found.after), found.limits
    origin, own = complex(new.x.min(), new.y.min()), new.assessed

    def in_km(x: Any, y: Any) -> dict[str, Any]:
        return {"x": ((x - origin.real) / 1000).round(4), "y": ((y - origin.imag) / 1000).round(4)}

    figure = new_figure("East [km]", "North [km]", 520)
    frame = shapely.box(*(limits.boundary or limits.region).bounds)
    size = frame.length / 4
    zones = limits.exclusions and limits.exclusions.intersection(frame.buffer(size / 20))
    for name, shape, colour, fill in (
        ("Where turbines may go", limits.region, "#BFD9C4", "#EDF5EE"),
        ("Exclusion zones", zones, DESIGN, "#FBE6D4"),
        ("Boundary", limits.boundary, "#1D2733", None),
    ):
        if shape and len(outline := _outline(shape.simplify(size / 2000))):
            figure.add_scatter(
                **in_km(*outline.T),
                name=name,
                mode="lines",
                line={"color": colour, "width": 1},
                fill="toself" if fill else None,
                fillcolor=fill,
                hoverinfo="skip",
            )
    gaps = np.full(len(own), np.nan)
    tracks = (np.column_stack([a, b, gaps]).ravel() for a, b in ((old.x, new.x), (old.y, new.y)))
    line = {"color": MUTED, "width": 1}
    figure.add_scatter(
        **in_km(*tracks), mode="lines", line=line, showlegend=False, hoverinfo="skip"
    )
    names = np.array([label(name) for name in new.names])
    width = float(np.clip(90 / np.sqrt(len(own)), 5, 12))
    for name, layout, shown, symbol, colour in (
        ("First place", old, own, "circle-open", MUTED),
        ("New place", new, own, "circle", SITE),
        ("Not assessed", new, ~own, "square", MUTED),
    ):
        if shown.any():
            is_named = name == "New place" and shown.sum() <= _MOST_NAMED
            figure.add_scatter(
                **in_km(layout.x[shown], layout.y[shown]),
                name=name,
                mode="markers+text" if is_named else "markers",
                text=names[shown],
                textposition="top center",
                hovertemplate="%{text}<extra></extra>",
                marker={"symbol": symbol, "color": colour, "size": width},
            )
    return figure.update_layout(
        xaxis={"zeroline": False}, yaxis={"scaleanchor": "x", "zeroline": False}
    )


def _outline(shape: Any) -> Any:
    """Return the corners of every ring, with gaps between them."""
    rings = []
    for one in shapely.get_parts(shape):
        rings += [np.vstack([ring.coords, [np.nan] * 2]) for ring in shapely.get_rings(one)]
    return np.vstack(rings) if rings else np.empty((0, 2))
