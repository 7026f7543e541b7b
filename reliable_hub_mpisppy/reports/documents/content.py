"""What the page and the workbook both say: the decision, the tables and the assumptions."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from ...analysis.report import Report
from ...analysis.scope import is_rough, on_sample, true_objective
from ...analysis.setbacks import cost_bands
from ...problem import Problem
from ..decision import Change, band_text, cost_unit, setback_text
from ..maps.atlas import Atlas
from ..summary_sites import asked
from ..text import amount, counted, joined, money, percent

Kind = Literal["text", "money", "flow", "share", "unit cost"]

_MOST_NAMED = 6  # hubs in a headline
_STOPS = {
    "time_limit": "The search reached its time limit.",
    "iteration_limit": "The search reached its limit on steps.",
    "interrupted": "The search was interrupted.",
}


class Sheet(NamedTuple):
    """A table, with the kind of each column. A cell that is None is empty."""

    title: str
    note: str
    columns: dict[str, Kind]
    rows: list[list[Any]]


def cost_name(report: Report) -> str:
    if report.down is not None:
        return "cost"
    return "expected cost" if report.problem.minimises_mean else "risk-weighted cost"


def headline(report: Report, change: Change | None) -> str:
    currency = report.problem.currency
    if report.down is not None:
        down = joined(report.down) or "nothing"
        return f"With {down} down, the network costs {money(report.objective, currency)}"
    if change is None and report.status == "evaluated":
        return f"The hubs {_some(report.hubs)} cost {money(report.objective, currency)}"
    if change is None:
        few = f": {joined(report.hubs)}" * (len(report.hubs) <= _MOST_NAMED)
        return f"Open {counted(len(report.hubs), 'hub')}{few}"
    if change.is_none:
        return f"Keep today's hubs: {_some(change.today.hubs)}"
    moves = (("open", change.opened), ("close", change.closed))
    text = ", ".join(f"{verb} {_some(hubs)}" for verb, hubs in moves if hubs)
    if change.saving is not None:
        text += f", and {'save' if change.saving >= 0 else 'pay'} {change.size(currency)}"
        text += " more" * (change.saving < 0)
    return text[0].upper() + text[1:]


def decision(report: Report, change: Change | None) -> Iterator[str]:
    """The sentences under the headline."""
    currency, what = report.problem.currency, cost_name(report)
    if report.down is not None:
        yield f"With nothing down it costs {money(report.cost_all_up, currency)}."
        yield f"{percent(report.unserved_share)} of the flow goes unserved."
        return
    if change and not change.is_none and change.saving is not None:
        before, after = (
            money(side.objective, currency) for side in (change.today, change.proposal)
        )
        verb = "falls" if change.saving >= 0 else "rises"
        proposed = joined(change.proposal.hubs)
        yield f"The {what} {verb} from {before} today to {after}, with {proposed}."
    elif (value := true_objective(report)) is not None:
        yield f"Their {what} is {money(value, currency)}."
    else:
        yield f"Their {what} is about {money(report.objective, currency, digits=3)}."
    if change and not change.is_none and change.today.outage and change.proposal.outage:
        before, after = (
            setback_text(o, currency) for o in (change.today.outage, change.proposal.outage)
        )
        yield f"The costliest single outage today comes to {before}. Afterwards it is {after}."
    elif outage := report.costliest_outage:
        yield f"The costliest single outage comes to {setback_text(outage, currency)}."
    if change and change.is_to_best and (best := report.best):
        yield _proof(report, best.status, best.objective, best.lower_bound)
    elif report.status != "evaluated":
        yield _proof(report, report.status, report.objective, report.lower_bound)


def _proof(report: Report, status: str, value: float, bound: float | None) -> str:
    return f"{_STOPS.get(status, '')} {_certainty(report, status, value, bound)}".lstrip()


def _certainty(report: Report, status: str, value: float, bound: float | None) -> str:
    if report.saa and report.saa.gap_limit is not None:
        within, sure = (
            percent(report.saa.gap_limit / (value or 1.0)),
            percent(report.saa.confidence),
        )
        return f"A statistical test is {sure} sure that no other choice saves over {within} more."
    if on_sample(report):
        days = counted(report.settings["num_scens"], "random situation")
        return f"The hubs were chosen on {days}, so others may be better in the long run."
    if status == "optimal" and value - (bound or 0.0) <= 2e-6 * value:
        return "It is proven that no other allowed choice of hubs costs less."
    if bound is None or is_rough(report):
        return "Other hubs may be better."
    return (
        f"It is proven that no other allowed choice saves over {percent(1 - bound / value)} more."
    )


def hubs(report: Report) -> Sheet:
    problem, details = report.problem, report.hub_details
    capacities = [hub.capacity for hub in details]
    optional: dict[str, tuple[Kind, list[Any]]] = {
        "Hub": ("text", report.hubs),
        "Flow carried": ("flow", [hub.flow for hub in details]),
        "Share of all flow": ("share", [hub.flow_share for hub in details]),
        "Most with another hub down": ("flow", [hub.peak_flow for hub in details]),
        "Capacity": ("flow", capacities),
        "Fixed cost": (
            "money",
            problem.fixed_costs[list(report.design)].tolist() * problem.has_fixed_costs,
        ),
        "Chance of being down": ("share", [hub.failure_probability for hub in details]),
        "Extra cost while down": ("money", [hub.loss_cost for hub in details]),
        "Flow then unserved": ("share", [hub.loss_unserved_share for hub in details]),
        "Extra cost if closed for good": ("money", [one.extra_cost for one in report.closures]),
    }
    kept = {key: part for key, part in optional.items() if any(v is not None for v in part[1])}
    rows = [list(row) for row in zip(*(cells for _, cells in kept.values()), strict=True)]
    note = "A flow that passes two hubs counts at both, so the shares can add up to more than 100%."
    return Sheet("Hubs", note, {key: kind for key, (kind, _) in kept.items()}, rows)


def alternatives(report: Report) -> Sheet:
    rows = [
        [joined(one.hubs), one.objective, one.extra_cost, "yes" if one.proven else "no"]
        for one in report.alternatives or []
    ]
    name = cost_name(report).capitalize() + " on the sample" * on_sample(report)
    columns: dict[str, Kind] = {
        "Hubs": "text",
        name: "money",
        "Extra": "money",
        "Proven next best": "text",
    }
    return Sheet(
        "Alternatives", "The next-best choices, should a site fall through.", columns, rows
    )


def outages(report: Report, most: int | None = None) -> Sheet:
    """Those that add most to the expected cost come first."""
    table, base = report.outage_table, report.cost_all_up
    gravity = table.sample.probability * (table.costs - base)
    order = (-gravity).argsort(kind="stable")[:most].tolist()
    rows = [
        [
            joined(one.names()) or "nothing",
            one.probability,
            one.cost,
            max(one.cost - base, 0.0),
            one.unserved_share,
        ]
        for one in map(table.row, order)
        if most is None or one.names()
    ]
    note = "In each, just these are down. They are ranked by their chance times their extra cost."
    if table.draws is not None:
        note += f" There are too many to list, so the chances are shares of {table.draws:,} draws."
    columns: dict[str, Kind] = {"Down": "text", "Chance": "share", "Total cost": "money"}
    return Sheet("Outages", note, columns | {"Extra cost": "money", "Flow unserved": "share"}, rows)


def bands(report: Report) -> list[tuple[str, float]]:
    return [
        (band_text(b), b.probability) for b in cost_bands(report.outage_table, report.cost_all_up)
    ]


def backups(atlas: Atlas) -> Sheet:
    intact, names = atlas.own[0], [*atlas.network.names, None]
    without = dict(zip(intact.design, atlas.own[1:], strict=False))
    rows = []
    for k, hub in enumerate(intact.main_hub.tolist()):
        backup = without[hub].main_hub[k] if hub >= 0 else -1
        share = float(intact.main_share[k]) if hub >= 0 else None
        rows.append([names[k], float(atlas.sizes[k]), names[hub], share, names[backup]])
    columns: dict[str, Kind] = {"Place": "text", "Flow in and out": "flow", "Main hub": "text"}
    note = (
        "The main hub takes most of a place's flow, and the backup does so while that one is down."
    )
    return Sheet("Places", note, columns | {"Its share": "share", "Backup hub": "text"}, rows)


def assumptions(report: Report) -> Iterator[tuple[str, str]]:
    problem, network = report.problem, report.problem.network
    flow = amount(float(network.flows.sum()), digits=5)
    yield "Network", f"{counted(len(network), 'place')}, with a flow of {flow} between them in all."
    yield "Costs", f"They are in {cost_unit(problem)}, for the period that the flows cover."
    yield "Routes", _routes(problem)
    if report.down is None:
        failures = problem.describe_failures()
        yield "Failures", f"{failures[0].upper()}{failures[1:]}. A node is a place."
    penalty = f"{problem.penalty:,.7g} {problem.currency or ''}".rstrip()
    yield "Unserved flow", f"Flow with no route, or none that costs less, pays {penalty} a unit."
    if report.down is None:
        yield (
            "Expected cost",
            "The average over all that can happen, from normal running to outages.",
        )
    if not problem.minimises_mean:
        yield "Risk-weighted cost", f"What the hubs are chosen by: {_weighing(problem)}."
    for what, names in (("Must be hubs", problem.open), ("Must not be hubs", problem.closed)):
        if names and report.status != "evaluated":
            yield what, f"{joined(names)}."
    yield from asked(report)


def _routes(problem: Problem) -> str:
    collect, transfer, deliver = (
        f"{problem.rate * factor:,.6g}"
        for factor in (problem.collection, problem.alpha, problem.distribution)
    )
    text = (
        "Each flow takes its cheapest way through one or two working hubs. For a unit of flow and "
        f"of distance, the way to a hub costs {collect}, between hubs {transfer}, and from a hub "
        f"{deliver}."
    )
    text += " Hubs charge for handling." * bool(problem.tariff.handling.any())
    text += " A full hub turns flow away." * problem.is_capacitated
    if problem.direct is not None:
        text += f" A flow may skip the hubs, at {problem.rate * problem.direct:,.6g}."
    if problem.service_distance is not None:
        text += f" No place uses a hub that is more than {problem.service_distance:,.7g} away."
    return text


def _weighing(problem: Problem) -> str:
    objective, risk = problem.objective, problem.risk
    tail = f"the average cost in the worst {percent(1 - risk.alpha)} of cases"
    worst = f"the cost after the worst loss of {counted(objective.hubs_lost, 'hub')}"
    terms = {
        "the expected cost": objective.risk_weight * risk.mean_weight,
        tail: objective.risk_weight * risk.weight,
        worst: objective.worst_weight,
    }
    return ", plus ".join(
        f"{weight:g} times " * (weight != 1) + text for text, weight in terms.items() if weight
    )


def _some(names: list[str]) -> str:
    return joined(names) if len(names) <= _MOST_NAMED else counted(len(names), "hub")
