"""The problems that a sweep solves."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from ..options.declared import Given
from ..problem import Bernoulli, InputError, Problem, WorstCase
from ..problem.failures.unstated import Unstated
from ..problem.sites.hub_count import HubCount, checked_count

Unmet = list[tuple[Given, InputError]]


class Plan(NamedTuple):
    """Each row's listed values and its problem; and the values that leave no design."""

    points: list[Given]
    problems: list[Problem]
    unmet: Unmet


def planned(lists: dict[str, list[Any]], problem_at: Callable[[Given], Problem]) -> Plan:
    """A row for every combination of the listed values."""
    unmet: Unmet = []
    if "hubs" in lists:
        first = {key: max(v) if key == "max_moves" else v[0] for key, v in lists.items()}
        counts, unmet = _counts(lists["hubs"], problem_at(first | {"hubs": "any"}))
        lists = lists | {"hubs": counts}
    points = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    plan = Plan([], [], unmet)
    for point, problem in [(point, problem_at(point)) for point in points]:
        try:
            _ = problem.first_stage
        except InputError as refusal:
            unmet.append((point, refusal))
        else:
            plan.points.append(point)
            plan.problems.append(problem)
    if not plan.points:
        raise unmet[-1][1]
    return plan


def changed_to(problem: Problem, point: Given) -> Problem:
    """``problem`` with these listed values in place of its own."""
    changes: Given = {key: point[key] for key in ("hubs", "alpha", "max_moves") if key in point}
    if "failure" in point:
        if problem.hazards.listed:
            raise InputError(
                "The problem's scenarios are a whole failure model; leave out failure."
            )
        others = [m for m in problem.failures if not isinstance(m, Bernoulli | Unstated)]
        changes["failures"] = [Bernoulli(point["failure"]), *others]
    if "cvar_weight" in point:
        risk, objective = replace(problem.risk, weight=point["cvar_weight"]), problem.objective
        is_worst = isinstance(objective, WorstCase)
        changes["objective"] = replace(objective, risk=risk) if is_worst else risk  # type: ignore[type-var]
    return problem.changed(**changes)


def _counts(asked: list[HubCount], free: Problem) -> tuple[list[int], Unmet]:
    allowed, sites = free.first_stage.counts, len(free.site_nodes)
    counts: list[HubCount] = []
    for count in map(checked_count, asked):
        if isinstance(count, tuple):
            low, high = count
            counts += range(low, min(high, sites) + 1)
            counts += [checked_count((max(low, sites + 1), high))] if high > sites else []
        elif count != "any" and count > sites:
            free.changed(hubs=count)  # refuses what is surely a slip
        else:
            counts += allowed if count == "any" else [count]
    met: list[int] = []
    unmet: Unmet = []
    for count in dict.fromkeys(counts):
        try:
            met.append(free.changed(hubs=count).first_stage.fewest)
        except InputError as refusal:
            unmet.append(({"hubs": count}, refusal))
    if not met:
        raise unmet[0][1]
    return met, unmet
