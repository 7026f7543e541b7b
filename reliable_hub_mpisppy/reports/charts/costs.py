"""The distribution of a design's cost, and what the loss of each hub adds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from ...analysis.report import Report
from ..text import amount, in_currency, rise
from .style import ALARM, GREY, INK, colour, drawing, number_ticks, plain

_RAREST = 1e-6  # the probability at which the plot ends
_LOG_SPAN = 30  # costs are drawn on a log scale where the largest is this many times the least


def costs_figure(report: Report) -> Figure:
    with drawing(11, max(4.5, 1.2 + 0.2 * len(report.hubs))) as figure:
        left, right = figure.subplots(1, 2, width_ratios=[3, 2])
        _distribution(left, report)
        _losses(right, report)
        figure.legend(loc="outside lower center", ncols=3)
    return figure


def _distribution(axes: Axes, report: Report) -> None:
    table = report.outage_table
    order = np.argsort(table.costs)
    at_least = np.minimum(np.cumsum(table.sample.probability[order][::-1])[::-1], 1.0)
    shown = at_least >= _RAREST
    costs, at_least = table.costs[order][shown], at_least[shown]
    bottom = min(at_least[-1] / 3, 0.05)
    x, y = [report.cost_all_up, *costs, costs[-1]], [1.0, *at_least, bottom]
    axes.step(x, y, where="pre", color=colour(0), linewidth=2)
    axes.fill_between(x, y, bottom, step="pre", color=colour(0), alpha=0.12, linewidth=0)
    marks = [
        ("nothing down", report.cost_all_up, GREY, ":"),
        ("expected cost", report.expected_cost, INK, "--"),
        (f"CVaR at {report.problem.risk.alpha:g}", report.cvar, ALARM, "-."),
    ]
    for name, value, shade, dash in marks:
        if value is not None:
            label = f"{name}: {amount(value, digits=5)}"
            axes.axvline(value, color=shade, linestyle=dash, linewidth=1.2, label=label)
    source = "" if table.draws is None else f", from {table.draws:,} draws"
    axes.set(title=f"Distribution of cost{source}", yscale="log", ylim=(bottom, 1.3))
    axes.set_xlabel(plain(in_currency("total cost", report.problem.currency)))
    axes.set_ylabel("probability of this cost or more")
    if 0 < _LOG_SPAN * report.cost_all_up < costs[-1]:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(6))
    number_ticks(axes.xaxis)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _losses(axes: Axes, report: Report) -> None:
    hubs = sorted(report.hub_losses, key=lambda hub: hub.loss_cost)
    bars = axes.barh(range(len(hubs)), [hub.loss_cost for hub in hubs], 0.6, color=colour(0))
    rises = [rise(hub.loss_cost, report.cost_all_up) for hub in hubs]
    axes.bar_label(bars, rises, padding=3, fontsize=9)
    axes.set_yticks(range(len(hubs)), [plain(hub.name, 24) for hub in hubs])
    axes.set(title="Loss of one hub", ylim=(-0.7, len(hubs) - 0.3))
    axes.set_xlabel(plain(in_currency("added cost", report.problem.currency)))
    axes.set_xlim(0, 1.25 * hubs[-1].loss_cost or 1.0)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    number_ticks(axes.xaxis)
