"""report.html: one file that needs no network. Its script only shows and hides what is here."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jinja2
import numpy as np

from ...analysis.hubs import is_full
from ...analysis.report import Report
from ..charts.style import ALARM
from ..decision import cost_unit, odds
from ..files import MAKER
from ..maps.atlas import Atlas, State
from ..text import amount, joined, money, percent, printable, rise
from . import content, opening
from .content import Sheet
from .drawing import WIDTH, Drawing

_SHOWN_OUTAGES = 10


class _Table(NamedTuple):
    """A sheet as text. A cell comes with whether it is a number."""

    title: str
    note: str
    head: list[tuple[str, bool]]
    rows: list[list[tuple[str, bool]]]


def page(atlas: Atlas) -> str:
    report, change, drawing = atlas.report, atlas.change, Drawing(atlas)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(str(__package__)),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    is_whole = report.down is None and not report.problem.hazards.harmless
    unit = float(f"{atlas.heaviest / 2:.0e}")
    return templates.get_template("report.html").render(
        maker=MAKER,
        headline=opening.headline(report, change),
        decision=list(opening.decision(report, change)),
        networks=list(_networks(atlas, drawing)),
        is_outage=bool(report.down),
        width=WIDTH,
        height=drawing.height,
        land=drawing.land,
        alarm=ALARM,
        scale=(f"{unit:,.10g}", drawing.width(unit)),
        is_placed=atlas.network.positions is not None,
        has_direct=report.problem.direct is not None,
        whose=opening.whose(change),
        hubs=_as_text(content.hubs(report), report),
        alternatives=_as_text(content.alternatives(report), report),
        outages=_as_text(content.outages(report, _SHOWN_OUTAGES), report) if is_whole else None,
        bands=[(text, odds(q), f"{100 * q:.1f}") for text, q in content.bands(report)],
        assumptions=list(content.assumptions(report)),
    )


def _networks(atlas: Atlas, drawing: Drawing) -> Iterator[dict[str, Any]]:
    """The proposal comes first."""
    lists = [atlas.own, atlas.other]
    if atlas.change and atlas.change.is_to_best and atlas.other:
        lists.reverse()
    for title, states in zip(("Proposal", "Today"), lists, strict=True):
        if states:
            hubs, nodes = drawing.marks(states[0].design)
            first = atlas.state(atlas.report.down or []) if states is atlas.own else states[0]
            yield {
                "title": title,
                "hubs": [(mark, atlas.colours[mark.node]) for mark in hubs],
                "nodes": nodes,
                "radius": drawing.hub_radius,
                "first": states.index(first),
                "states": [_state(atlas, drawing, state, states[0]) for state in states],
            }


def _state(atlas: Atlas, drawing: Drawing, state: State, intact: State) -> dict[str, Any]:
    problem, names = atlas.report.problem, atlas.network.names
    total, down = float(atlas.network.flows.sum()), state.damage.names(atlas.network)
    full, extra = is_full(state.use, problem.capacities), max(state.cost - intact.cost, 0.0)
    facts = [("Cost", money(state.cost, problem.currency))]
    if state is not intact:
        added = money(extra, problem.currency, intact.cost)
        facts.append(("Extra cost", f"{added} {rise(extra, intact.cost)}"))
    if problem.direct is not None:
        facts.append(("Flow that skips the hubs", percent(state.direct_share)))
    loads = []
    for k in state.design:
        change = float(state.carried[k] - intact.carried[k])
        load = amount(float(state.carried[k]), total, digits=5) + " (full)" * bool(full[k])
        moved = ("+" * (change > 0) + amount(change, total, digits=5)) * (
            abs(change) > 1e-9 * total
        )
        loads.append((names[k], atlas.colours[k], load if k in state.working else "down", moved))
    return {
        "button": joined(down) or "Nothing",
        "title": f"{joined(down) or 'Nothing'} down",
        "facts": [*facts, ("Flow unserved", percent(state.unserved_share))],
        "loads": loads,
        "strokes": list(drawing.strokes(state)),
        "down": drawing.dots(state.damage.nodes),
        "down_hubs": " ".join(str(k) for k in state.design if k not in state.working),
        "severed": drawing.path(state.damage.links),
        "cut_off": drawing.dots(np.flatnonzero(state.is_cut_off).tolist()),
    }


def _as_text(sheet: Sheet, report: Report) -> _Table:
    kinds, flow = list(sheet.columns.values()), float(report.problem.network.flows.sum())

    def text(cell: Any, kind: str) -> str:
        if cell is None or kind == "text":
            return cell or "–"
        if kind == "share":
            return percent(cell)
        return amount(cell, flow, digits=5) if kind == "flow" else amount(cell, report.cost_all_up)

    head = [(title, kind != "text") for title, kind in sheet.columns.items()]
    rows = [
        [(text(*pair), pair[1] != "text") for pair in zip(row, kinds, strict=True)]
        for row in sheet.rows
    ]
    return _Table(
        sheet.title, f"{sheet.note} Costs are in {cost_unit(report.problem)}.", head, rows
    )
