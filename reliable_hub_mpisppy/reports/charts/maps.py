"""The map of hubs and routes, beside the same map in an outage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...analysis.hubs import is_full
from ...analysis.report import Report
from ...analysis.routing import Routing
from ...problem import Design
from ...problem.arrays import Floats
from ..text import counted, money, names, percent, rise
from .labels import Labeller
from .layout import plane_positions
from .style import ALARM, GREY, INK, colour, drawing, plain

_PANEL = 6.0  # inches wide
_WIDEST, _THINNEST = 7.0, 0.45  # lines, in points
_MOST_LABELS = 40  # of nodes that are not hubs
_MOST_DIRECT = 100  # lines of direct flows
_LONGEST_HEADING = 32  # characters of names


def map_figure(report: Report) -> Figure:
    """Left with nothing down; right in the outage that was asked for, or the costliest single."""
    problem = report.problem
    intact = report.routing_in(()) if report.down else report.routing
    down = report.down or _costliest_outage(report)
    struck = report.routing if report.down else report.routing_in(down)
    heading = ("" if report.down else "Costliest single outage: ") + _outage_heading(down, struck)
    points = plane_positions(problem.network)
    loads = [r.edges(trunk)[2] for r in (intact, struck) for trunk in (True, False)]
    loads += [r.direct_edges(1)[2] for r in (intact, struck)]
    sites = () if problem.sites is None else problem.site_nodes
    heaviest = float(np.concatenate(loads).max(initial=0)) or 1.0
    span = np.ptp(points, axis=0)
    shape = float(np.clip(span[1] / (span[0] or 1.0), 0.5, 1.15))
    with drawing(2 * _PANEL, _PANEL * shape + 1.1) as figure:
        panels = list(zip(figure.subplots(1, 2), (intact, struck), strict=True))
        for (axes, routing), title in zip(panels, ("Nothing down", heading), strict=True):
            axes.set_title(f"{title}\n{_cost_line(routing, intact, problem.currency)}")
            _draw_routes(axes, routing, points, heaviest)
            _draw_direct(axes, routing, points, heaviest)
            _draw_nodes(axes, routing, points)
            _draw_sites(axes, routing, points, sites)
        _legend(figure, heaviest, struck, sites)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # labels are placed for this layout, so it must stay
        for axes, routing in panels:
            _frame(axes, points)
            _label(axes, routing, points, problem.capacities)
    return figure


def _costliest_outage(report: Report) -> list[str]:
    """The loss of one hub, region or link that costs most, among those that can happen."""
    losses = [(hub.failure_probability > 0, hub.loss_cost, [hub.name]) for hub in report.hub_losses]
    losses += [(True, incident.loss_cost, incident.down) for incident in report.incidents]
    return max(losses, key=lambda loss: loss[:2])[2]


def _outage_heading(down: list[str], struck: Routing) -> str:
    listed, (nodes, links) = names(down), struck.damage
    if len(listed) <= _LONGEST_HEADING or len(down) == 1:
        return f"{plain(listed, _LONGEST_HEADING)} down"
    counts = [counted(len(kind), noun) for kind, noun in ((nodes, "node"), (links, "link")) if kind]
    return f"{' and '.join(counts)} down"


def _cost_line(routing: Routing, intact: Routing, currency: str | None) -> str:
    line = f"cost {money(routing.cost, currency and plain(currency, 12), digits=5)}"
    if routing is not intact and intact.cost:
        line += f" ({rise(routing.cost - intact.cost, intact.cost)})"
    if routing.direct_share:
        line += f", {percent(routing.direct_share)} direct"
    if routing.unserved_share:
        line += f", {percent(routing.unserved_share)} unserved"
    return line


def _hub_colours(routing: Routing) -> dict[int, str]:
    return {k: colour(at) for at, k in enumerate(routing.design)}


def _draw_routes(axes: Axes, routing: Routing, points: Floats, heaviest: float) -> None:
    shades = _hub_colours(routing)
    for trunk in (False, True):
        starts, ends, flows = routing.edges(trunk)
        widths = _WIDEST * flows / heaviest
        # A line too thin to draw fades instead, so that thousands of them leave the map readable.
        faintest = 0.1 if trunk else 0.35
        alphas = 0.75 * np.clip(np.sqrt(widths / _THINNEST), faintest, 1)
        lines = LineCollection(
            list(np.stack([points[starts], points[ends]], axis=1)),
            linewidths=np.maximum(widths, _THINNEST),
            colors=[
                (INK if trunk else shades[k], alpha) for k, alpha in zip(ends, alphas, strict=True)
            ],
            capstyle="round",
            zorder=2 if trunk else 1,
        )
        axes.add_collection(lines)
    for link in routing.damage.links:
        axes.plot(*points[list(link)].T, color=ALARM, lw=1.6, ls="--", zorder=2)


def _draw_direct(axes: Axes, routing: Routing, points: Floats, heaviest: float) -> None:
    starts, ends, flows = routing.direct_edges(_MOST_DIRECT)
    if len(flows):
        ways = list(np.stack([points[starts], points[ends]], axis=1))
        widths = np.maximum(_WIDEST * flows / heaviest, 2 * _THINNEST)
        style = {"colors": GREY, "linestyles": ":", "alpha": 0.8, "zorder": 1.5}
        axes.add_collection(LineCollection(ways, linewidths=widths, **style))  # type: ignore[arg-type]


def _draw_sites(axes: Axes, routing: Routing, points: Floats, sites: Design) -> None:
    """Frame the sites that are not open, unless every node is a site."""
    if shut := _shut_sites(routing, sites):
        areas = (2 * _radii(routing)[shut] + 3) ** 2
        x, y = points[shut].T
        axes.scatter(x, y, areas, "none", marker="s", edgecolors=INK, lw=0.6, zorder=4)


def _shut_sites(routing: Routing, sites: Design) -> list[int]:
    return (
        [k for k in sites if k not in routing.design] if len(sites) < len(routing.network) else []
    )


def _radii(routing: Routing) -> Floats:
    """Marker radii in points: hubs alike, and other nodes by their own flow."""
    own = _own_flow(routing)
    smallest = 2.0 if len(own) <= 60 else 1.6 if len(own) <= 300 else 1.1
    radii = np.maximum(4.5 * np.sqrt(own / (own.max() or 1.0)), smallest)
    if len(own) > 60:
        radii = np.minimum(radii, 2 * smallest)
    radii[list(routing.design)] = 6.0 if len(routing.design) <= 12 else 4.5
    return radii


def _own_flow(routing: Routing) -> Floats:
    return routing.network.flows.sum(axis=0) + routing.network.flows.sum(axis=1)


def _draw_nodes(axes: Axes, routing: Routing, points: Floats) -> None:
    areas, shades = (2 * _radii(routing)) ** 2, _hub_colours(routing)
    others = np.setdiff1d(np.arange(len(points)), routing.design)
    fills = np.where(_cut_off(routing)[others], ALARM, GREY).tolist()
    x, y = points.T
    axes.scatter(x[others], y[others], areas[others], fills, edgecolors="white", lw=0.4, zorder=3)
    for k in routing.design:
        marker, fill = ("s", shades[k]) if k in routing.working else ("X", ALARM)
        axes.scatter(x[k], y[k], areas[k], fill, marker=marker, edgecolors=INK, lw=0.9, zorder=5)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#cccccc")


def _cut_off(routing: Routing) -> np.ndarray:
    """The nodes that have most of their flow unserved."""
    return 2 * (routing.unserved.sum(axis=0) + routing.unserved.sum(axis=1)) > _own_flow(routing)


def _frame(axes: Axes, points: Floats) -> None:
    """Fill the panel at one scale for both axes, with a margin for labels."""
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    size = np.array(axes.bbox.size)
    half = 0.58 * ((np.ptp(points, axis=0) / size).max() or 1.0) * size
    axes.set_xlim(middle[0] - half[0], middle[0] + half[0])
    axes.set_ylim(middle[1] - half[1], middle[1] + half[1])


def _label(axes: Axes, routing: Routing, points: Floats, capacities: Floats) -> None:
    labeller = Labeller(axes, points, _radii(routing), list(routing.design))
    by_size = np.argsort(-_own_flow(routing), kind="stable").tolist()
    labels, full = routing.network.names, is_full(routing.use, capacities)
    for k in routing.design:
        works = k in routing.working
        label = labels[k] + " (full)" * bool(works and full[k])
        labeller.place(k, label, important=True, colour=INK if works else ALARM)
    for k in [k for k in by_size if k not in routing.design][:_MOST_LABELS]:
        labeller.place(k, labels[k], important=False, colour="#444444")


def _legend(figure: Figure, heaviest: float, struck: Routing, sites: Design) -> None:
    by_distance = struck.network.positions is None
    some = len(struck.direct_edges(_MOST_DIRECT + 1)[2])
    direct = "direct" if some <= _MOST_DIRECT else f"direct, the {_MOST_DIRECT} largest"
    unit = float(f"{heaviest / 2:.0e}")
    entries = {
        "hub": Line2D([], [], ls="", marker="s", ms=8, color=colour(0), mec=INK),
        "hub down": Line2D([], [], ls="", marker="X", ms=9, color=ALARM, mec=INK),
        "other site": Line2D([], [], ls="", marker="s", ms=7, mfc="none", mec=INK, mew=0.6),
        "link down": Line2D([], [], ls="--", lw=1.6, color=ALARM),
        "node, placed by its distances" if by_distance else "node": _dot(GREY),
        "mostly unserved": _dot(ALARM),
        "node to hub": Line2D([], [], color=colour(0), lw=1.2),
        "hub to hub": Line2D([], [], color=INK, alpha=0.7, lw=1.2),
        direct: Line2D([], [], ls=":", lw=1.2, color=GREY),
        f"a flow of {unit:,.10g}": Line2D([], [], color=GREY, lw=_WIDEST * unit / heaviest),
    }
    shown = {
        "hub down": len(struck.working) < len(struck.design),
        "other site": bool(_shut_sites(struck, sites)),
        direct: some > 0,
        "link down": bool(struck.damage.links),
        "mostly unserved": bool(_cut_off(struck).any()),
    }
    entries = {label: handle for label, handle in entries.items() if shown.get(label, True)}
    columns = len(entries) if len(entries) <= 8 else 5
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def _dot(shade: str) -> Line2D:
    return Line2D([], [], ls="", marker="o", ms=5, color=shade)
