"""The ways that the flows take in an outage. Only capacities make a flow take several."""

from typing import NamedTuple

import numpy as np

from ..problem import Design, Problem
from ..problem.arrays import Floats, Ints
from .damage import Damage, among_hubs

NO_HUB = -1

_DUST = 1e-12  # a share of all flow: a part of a flow that is so small comes from rounding


class Ways(NamedTuple):
    """An ``amount`` of the flow in ``cell`` of the matrix goes through ``first`` and ``second``.

    With NO_HUB there, it takes its fallback. There is an entry for each cell in order, with the
    flow's largest part, and then one for each further part.
    """

    cell: Ints
    amount: Floats
    first: Ints
    second: Ints
    unit_cost: Floats


def best_ways(problem: Problem, design: Design, damage: Damage) -> Ways:
    working = tuple(k for k in design if k not in damage.nodes)
    if problem.can_fill(working):
        return _within_capacities(problem, design, damage)
    return _cheapest(problem, working, damage)


def entries(working: Design, damage: Damage, m: int) -> Ints:
    """The first hubs of routes that end at m. It leads them, so a route with one hub wins a tie."""
    cut = {k for link in damage.links if m in link for k in link}
    return np.array([m, *(k for k in working if k != m and k not in cut)])


def _cheapest(problem: Problem, working: Design, damage: Damage) -> Ways:
    """Each flow takes its own cheapest way, and its fallback only if that is cheaper."""
    collect, transfer, deliver = problem.legs
    flows, fallback = problem.network.flows, problem.route_costs.fallback
    first, second = np.full((2, *flows.shape), NO_HUB)
    best = np.full(flows.shape, np.inf)
    for m in working:
        hubs = entries(working, damage, m)
        reach = collect[:, hubs] + transfer[hubs, m]
        cost = reach.min(axis=1)[:, None] + deliver[m]
        better = (cost < best) & (cost <= fallback)
        np.copyto(best, cost, where=better)
        np.copyto(first, hubs[reach.argmin(axis=1)][:, None], where=better)
        second[better] = m
    unit_cost = np.minimum(best, fallback).ravel()
    return Ways(np.arange(flows.size), flows.ravel(), first.ravel(), second.ravel(), unit_cost)


def _within_capacities(problem: Problem, design: Design, damage: Damage) -> Ways:
    from ..search.costing.capacitated import Capacitated  # compiles its kernels

    outage, flows = among_hubs(design, [damage]), problem.network.flows.ravel()
    severed = None if outage.severed is None else outage.severed[0]
    parts = Capacitated(problem).parts(design, outage.down[0], severed)
    first, second = parts[0].first.flatten(), parts[0].last.flatten()
    differs = np.zeros(len(flows), dtype=np.bool_)
    for part in parts[1:]:
        differs |= (part.first.ravel() != first) | (part.last.ravel() != second)
    split = np.flatnonzero(differs & (flows > 0))
    firsts = np.array([part.first.flat[split] for part in parts])
    seconds = np.array([part.last.flat[split] for part in parts])
    amounts = _merged(np.outer([part.share for part in parts], flows[split]), firsts, seconds)

    largest = amounts.argmax(axis=0), np.arange(len(split))
    first[split], second[split], amounts[largest] = firsts[largest], seconds[largest], 0.0
    further = amounts > _DUST * flows.sum()
    main = flows.copy()
    main[split] -= (amounts * further).sum(axis=0)
    cell = np.append(np.arange(len(flows)), split[np.nonzero(further)[1]])
    first, second = np.append(first, firsts[further]), np.append(second, seconds[further])

    collect, transfer, deliver = problem.legs
    i, j = np.divmod(cell, len(problem.network))
    by_hubs = collect[i, first] + transfer[first, second] + deliver[second, j]
    unit_cost = np.where(first == NO_HUB, problem.route_costs.fallback[i, j], by_hubs)
    return Ways(cell, np.append(main, amounts[further]), first, second, unit_cost)


def _merged(amounts: Floats, firsts: Ints, seconds: Ints) -> Floats:
    """``amounts[part, flow]``, each moved to the earliest part that sends the flow the same way."""
    merged, flows = np.zeros_like(amounts), np.arange(amounts.shape[1])
    for amount, first, second in zip(amounts, firsts, seconds, strict=True):
        merged[((firsts == first) & (seconds == second)).argmax(axis=0), flows] += amount
    return merged
