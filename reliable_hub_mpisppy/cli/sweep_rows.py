"""The problems that a sweep solves."""

from itertools import product

from ..options.declared import Given
from ..options.loading import Inputs, inputs_from, problem_from
from ..problem import InputError, Problem
from ..problem.sites.hub_count import HubCount, checked_count
from ..reports.sweep import SWEPT

Unmet = list[tuple[Given, InputError]]


def planned_rows(given: Given) -> tuple[list[Given], list[Problem], Unmet]:
    """Each row's listed values and its problem; and the numbers of hubs that no design has."""
    inputs, lists = inputs_from(given), {key: given[key] for key in SWEPT if key in given}
    unmet: Unmet = []
    if "hubs" in lists:
        first = given | {key: values[0] for key, values in lists.items()}
        lists["hubs"], unmet = _counts(lists["hubs"], first, inputs)
    grid = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    problems = [problem_from(given | point, inputs) for point in grid]
    _ = problems[0].first_stage
    return grid, problems, unmet


def _counts(asked: list[HubCount], given: Given, inputs: Inputs) -> tuple[list[int], Unmet]:
    free = problem_from(given | {"hubs": "any"}, inputs)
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
