"""Cost against the settings of a sweep, and the trade-off between mean and CVaR."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...problem import Solution
from ..files import OutputFolder
from ..sweep import SWEPT, best_count, value_of, varied
from ..text import in_currency
from .labels import Labeller
from .style import COLOURS, colour, drawing, number_ticks, plain, png

_AXIS_NAMES = SWEPT | {"failure": "failure probability"}
_MOST_PANEL_ROWS = 12
_FINISHED = ("optimal", "estimated")

_log = logging.getLogger(__name__)


def write_figures(rows: Sequence[Solution], folder: OutputFolder) -> None:
    """sweep.png, and tradeoff.png if the weight of CVaR was swept."""
    folder.write("sweep.png", png(sweep_figure(rows)))
    known = [row for row in rows if row.cvar is not None and row.expected_cost is not None]
    if "cvar_weight" in varied(rows) and len(known) < len(rows):
        _log.warning("Rows whose CVaR is too large to be exact are not drawn in the trade-off.")
    if "cvar_weight" in varied(known):
        folder.write("tradeoff.png", png(tradeoff_figure(known)))
    else:
        folder.discard("tradeoff.png")


def sweep_figure(rows: Sequence[Solution]) -> Figure:
    """Cost against each of the first two swept settings; a row of panels for each of the rest."""
    keys = varied(rows) or ["hubs"]
    across, facets = keys[:2], _groups(rows, keys[2:])
    shown = list(facets.items())[:_MOST_PANEL_ROWS]
    plain = all(row.problem.minimises_mean for row in rows)
    with drawing(1 + 5.5 * len(across), 0.5 + 3.8 * len(shown)) as figure:
        grid = figure.subplots(len(shown), len(across), squeeze=False, sharey="row")
        for panels, (title, members) in zip(grid, shown, strict=True):
            for axes, key in zip(panels, across, strict=True):
                _lines(axes, key, _groups(members, [other for other in across if other != key]))
                axes.set_title(title)
            panels[0].set_ylabel(_money_label("expected cost" if plain else "objective", rows))
        notes = []
        if "hubs" in across and best_count(rows):
            notes.append("A ring marks the best number of hubs, with their fixed costs.")
        if any(row.status not in _FINISHED for row in rows):
            notes.append("A hollow point is not proven optimal.")
        if len(shown) < len(facets):
            notes.append(f"These are the first {len(shown)} of {len(facets)} rows of panels.")
        if notes:
            figure.supxlabel(" ".join(notes), fontsize=9)
    return figure


def tradeoff_figure(rows: Sequence[Solution]) -> Figure:
    """A point for each design, labelled with the weights of CVaR that choose it."""
    groups = _groups(rows, [key for key in varied(rows) if key != "cvar_weight"])
    with drawing(8, 5) as figure:
        axes = figure.subplots()
        weights: dict[tuple[float, float], list[float]] = defaultdict(list)
        for at, (label, members) in enumerate(groups.items()):
            members = sorted(members, key=lambda row: row.settings["cvar_weight"])
            points = [(row.expected_cost or 0.0, row.cvar or 0.0) for row in members]
            _line(axes, points, members, label, _shade(at, len(groups)))
            for point, row in zip(points, members, strict=True):
                weights[point].append(row.settings["cvar_weight"])
        axes.set(title="Mean against CVaR, by the weight of CVaR")
        axes.set_xlabel(_money_label("expected cost", rows))
        axes.set_ylabel(_money_label(f"CVaR at {rows[0].problem.risk.alpha:g}", rows))
        axes.margins(0.12)
        axes.xaxis.set_major_locator(MaxNLocator(6))
        _finish(axes, len(groups))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        axes.autoscale(False)
        spots = list(range(len(weights)))
        labeller = Labeller(axes, np.array(list(weights)), np.full(len(spots), 4.0), spots)
        for k, values in enumerate(weights.values()):
            span = " to ".join(dict.fromkeys(f"{v:g}" for v in (min(values), max(values))))
            labeller.place(k, span, important=True)
    return figure


def _groups(rows: Sequence[Solution], keys: Sequence[str]) -> dict[str, list[Solution]]:
    """The rows that agree on ``keys``, under a label that gives those settings."""
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: [_place(row, key) for key in keys]):
        groups[", ".join(f"{SWEPT[key]} {_shown(row.settings[key])}" for key in keys)].append(row)
    return groups


def _place(row: Solution, key: str) -> float:
    """A setting on its axis. A free number of hubs stands at the number that was chosen."""
    return len(row.hubs) if key == "hubs" else float(row.settings[key])


def _shown(setting: float | str) -> str:
    return setting if isinstance(setting, str) else f"{setting:g}"


def _money_label(label: str, rows: Sequence[Solution]) -> str:
    return plain(in_currency(label, rows[0].problem.currency))


def _lines(axes: Axes, key: str, groups: dict[str, list[Solution]]) -> None:
    for at, (label, members) in enumerate(groups.items()):
        members, shade = sorted(members, key=lambda row: _place(row, key)), _shade(at, len(groups))
        _line(axes, [(_place(row, key), value_of(row)) for row in members], members, label, shade)
        if key == "hubs" and (best := best_count(members)):
            axes.plot(len(best.hubs), value_of(best), "o", color=shade, mfc="none", markersize=13)
    axes.set_xlabel(_AXIS_NAMES[key])
    if key == "hubs":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _finish(axes, len(groups))


def _line(
    axes: Axes, points: list[tuple[float, float]], rows: list[Solution], label: str, shade: Any
) -> None:
    x, y = np.array(points).T
    axes.plot(x, y, "o-", color=shade, label=label, markersize=5)
    unproven = np.array([row.status not in _FINISHED for row in rows])
    axes.plot(x[unproven], y[unproven], "o", color=shade, mfc="white", markersize=6)


def _shade(at: int, count: int) -> Any:
    return colour(at) if count <= len(COLOURS) else colormaps["viridis"](0.9 * at / (count - 1))


def _finish(axes: Axes, lines: int) -> None:
    number_ticks(axes.xaxis)
    number_ticks(axes.yaxis)
    if lines > 1:
        # Where lines are many, their colours run in order, so some of them explain all.
        handles = axes.get_legend_handles_labels()[0][:: -(-lines // 14)]
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1))
