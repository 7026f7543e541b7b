"""The summary that ``solve`` and ``evaluate`` print."""

import math
from collections.abc import Callable, Iterator

from ..analysis.report import Report
from ..analysis.scope import on_sample, true_objective
from ..problem import SaaEstimates, Solution
from ..problem.arrays import Floats
from .summary_tables import hubs_table, incidents_table, rerouted_table
from .text import amount, counted, duration, names, percent, rise, table

Rows = Iterator[tuple[str, str]]

_LABEL_WIDTH = 18
_CLOSED = 2e-6  # a bracket this narrow, relative to the cost, is shown as one number
_STATUS = {
    "optimal": "optimal",
    "estimated": "estimated from samples",
    "time_limit": "stopped at the time limit, not proven optimal",
    "iteration_limit": "stopped at the iteration limit, not proven optimal",
    "interrupted": "interrupted, not proven optimal",
    "feasible": "feasible, not proven optimal",
}


def summary(solution: Solution) -> str:
    """The design, its costs and bounds, each hub's part in it, and what planning has bought."""
    report = solution if isinstance(solution, Report) else Report.of(solution)
    if report.down is not None:
        blocks = [_labelled(_outage_costs(report)), hubs_table(report), rerouted_table(report)]
    else:
        blocks = [
            _labelled(_costs(report)),
            _labelled(_estimates(report, report.saa)) if report.saa else "",
            hubs_table(report),
            incidents_table(report),
            _labelled(_values(report)),
        ]
    return "\n\n".join(filter(None, [_labelled(_heading(report)), *blocks]))


def _labelled(rows: Rows) -> str:
    return table(((label.ljust(_LABEL_WIDTH), text) for label, text in rows), "<<")


def _heading(report: Report) -> Rows:
    problem = report.problem
    yield "Hubs", names(report.hubs)
    if report.status != "evaluated":
        proof = " on the sample" if report.status == "optimal" and on_sample(report) else ""
        effort = f"{counted(report.iterations, 'iteration')}, {duration(report.seconds)}"
        yield "Status", f"{_STATUS[report.status]}{proof} ({report.method}, {effort})"
    factors = f"alpha {problem.alpha:g}"
    if (problem.collection, problem.distribution) != (1, 1):
        factors += f", collection {problem.collection:g}, distribution {problem.distribution:g}"
    size = counted(len(problem.network), "node")
    yield "Model", f"{size}, {factors}, penalty {problem.penalty:,.7g}"
    if report.down is None:
        yield "Failures", problem.describe_failures()
    else:
        yield "Down", names(report.down) or "nothing"


def _costs(report: Report) -> Rows:
    objective, like = report.problem.objective, report.objective
    notes = []
    if objective.averse or objective.mean_weight != 1:
        notes.append(f"{objective.mean_weight:g} x expected cost + {objective.weight:g} x CVaR")
    if on_sample(report):
        notes.append(f"on {counted(report.settings['num_scens'], 'sampled scenario')}")
    if report.saa and true_objective(report) is None:
        notes.append("SAA's upper estimate")
    if notes:
        yield "Objective", f"{amount(report.objective)}  ({', '.join(notes)})"
    bound = (
        "Lower bound",
        f"{amount(report.lower_bound, like)}  (gap {percent(round(report.gap or 0.0, 12))})",
    )
    if notes and report.lower_bound is not None:
        yield bound
    yield "Expected cost", _term(report, report.expected_cost, lambda costs, p: float(costs @ p))
    if not notes and report.lower_bound is not None:
        yield bound
    if objective.averse:
        tail = f"the mean cost of the worst {percent(1 - objective.alpha)} of outcomes"
        yield "CVaR", f"{_term(report, report.cvar, objective.cvar)}  ({tail})"
    yield "With nothing down", amount(report.cost_all_up)
    if report.unserved_share is not None:
        yield "Unserved", f"{percent(report.unserved_share)} of the flow, on average"


def _term(report: Report, exact: float | None, estimate: Callable[[Floats, Floats], float]) -> str:
    """A term of the objective, or else its ``estimate`` from the table of outages."""
    if exact is not None:
        return amount(exact)
    table = report.outage_table
    value = estimate(table.costs, table.sample.probability)
    if table.draws is None:
        return amount(value)
    return f"about {_brief(value)} in {table.draws:,} draws; too large to compute exactly"


def _estimates(report: Report, saa: SaaEstimates) -> Rows:
    def estimate(value: float, variance: float | None, source: str) -> str:
        error = "" if variance is None else f"standard error {_brief(math.sqrt(variance))}; "
        return f"{amount(value, saa.upper)}  ({error}{source})"

    sizes = report.settings
    solved = f"{counted(len(saa.values), 'sample')} of {counted(sizes['num_scens'], 'scenario')}"
    yield "SAA lower estimate", estimate(saa.lower, saa.lower_variance, solved)
    yield "SAA upper estimate", estimate(saa.upper, saa.upper_variance, "on fresh scenarios")
    yield "SAA gap", estimate(saa.gap, saa.gap_variance, "upper - lower")
    if saa.gap_limit is None:
        yield "SAA gap limit", "none: too few samples were solved"
    else:
        within = _with_share(saa.gap_limit, report.objective)
        yield "SAA gap limit", f"{within} above the optimum at most{_confidence(saa.confidence)}"


def _values(report: Report) -> Rows:
    if vss := report.vss:
        measure = "objective" if report.problem.objective.averse else "expected cost"
        unproven = "" if vss.status == "optimal" else " (the best found in the time allowed)"
        if vss.hubs == report.hubs:
            yield "Ignoring failures", f"the same hubs{unproven}"
        else:
            yield "Ignoring failures", f"{names(vss.hubs)}{unproven}"
            own = vss.objective - vss.saving
            change = f"{_with_share(abs(vss.saving), own)} {'more' if vss.saving >= 0 else 'less'}"
            # On a sample, the objective at the top is not the one that is compared here.
            ours = f" ({amount(own)})" if on_sample(report) and measure == "objective" else ""
            yield "", f"{measure} {amount(vss.objective)}: {change} than the hubs above{ours}"
        saved = _bracket(vss.low, vss.high, vss.objective)
        reason = "against those hubs" if unproven else "by planning for failures"
        yield "VSS", f"{saved} saved {reason}{_confidence(vss.confidence)}"
    elif true_objective(report) is None:
        yield "VSS", "not computed: it needs the exact objective"
    if report.settings.get("evpi"):
        yield "EVPI", _evpi(report)


def _evpi(report: Report) -> str:
    if report.problem.hazards.harmless:
        return "0: nothing fails"
    evpi = report.evpi
    if evpi is None:
        return "not computed"
    saved = f"{_bracket(evpi.low, evpi.high, report.cost_all_up)} saved by knowing each outage"
    if evpi.value is None:
        return f"{saved} (cut short; more --extra-time narrows this)"
    return saved + _confidence(evpi.confidence)


def _outage_costs(report: Report) -> Rows:
    base = report.cost_all_up
    yield "Cost", f"{amount(report.objective)}  {rise(report.objective - base, base)}"
    yield "With nothing down", amount(base)
    yield "Unserved", f"{percent(report.unserved_share)} of the flow"


def _brief(value: float) -> str:
    return amount(value, digits=4)


def _with_share(value: float, whole: float) -> str:
    return f"{_brief(value)} ({percent(value / whole)})" if value and whole else _brief(value)


def _bracket(low: float, high: float, cost: float) -> str:
    ends = [low] if high - low <= _CLOSED * cost else [low, high]
    return " to ".join(dict.fromkeys(map(_brief, ends)))


def _confidence(level: float | None) -> str:
    return "" if level is None else f", with {100 * level:g}% confidence"
