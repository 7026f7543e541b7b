"""The most that each hub carries while one other hub is down."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem import Problem
from ..problem.arrays import Floats, Ints
from .damage import Damage
from .routing import Routing
from .ways import NO_HUB, entries


class Loads(NamedTuple):
    """For each node: the flow that passes through it, and that which counts against a capacity."""

    carried: Floats
    use: Floats


def peak_loads(problem: Problem, routing: Routing) -> Loads:
    """On top of the damage in ``routing``. A hub that works alone has the loads that it has."""
    if len(routing.working) < 2:
        return Loads(routing.carried, routing.use)
    each = _routed_anew if problem.can_fill(routing.working) else _moved
    return Loads(*np.max(list(each(problem, routing)), axis=0))


def _routed_anew(problem: Problem, routing: Routing) -> Iterator[Loads]:
    nodes, links = routing.damage
    for k in routing.working:
        struck = Routing(problem, routing.design, Damage((*nodes, k), links))
        yield Loads(struck.carried, struck.use)


def _moved(problem: Problem, routing: Routing) -> Iterator[Loads]:
    """Where no hub can fill, only the flows of the lost hub move, which is far less work."""
    (collect, transfer, deliver), ways, n = problem.legs, routing.ways, len(problem.network)
    approaches = {}  # for each last hub and origin: the two best first hubs, and their costs
    for m in routing.working:
        hubs = np.append(entries(routing.working, routing.damage, m), NO_HUB)
        reach = collect[:, hubs] + np.where(hubs == NO_HUB, np.inf, transfer[hubs, m])
        two = np.argsort(reach, axis=1, kind="stable")[:, :2]
        approaches[m] = hubs[two].T, np.take_along_axis(reach, two, axis=1).T

    def loads(first: Ints, second: Ints, amount: Floats) -> Floats:
        collected = np.bincount(first + 1, amount, n + 1)[1:]
        carried = collected + np.bincount(second + 1, amount * (first != second), n + 1)[1:]
        return np.array([carried, collected if problem.capacity_counts == "first" else carried])

    before = np.array([routing.carried, routing.use])
    for k in routing.working:
        at = np.flatnonzero(((ways.first == k) | (ways.second == k)) & (ways.amount > 0))
        i, j = np.divmod(at, n)
        best, (first, second) = np.full(len(at), np.inf), np.full((2, len(at)), NO_HUB)
        for m, (firsts, costs) in approaches.items():
            if m != k:
                lost = firsts[0] == k
                cost = np.where(lost, costs[1], costs[0])[i] + deliver[m][j]
                better = np.flatnonzero(cost < best)
                best[better], second[better] = cost[better], m
                first[better] = np.where(lost, firsts[1], firsts[0])[i[better]]
        amount = ways.amount[at]
        arriving = loads(first, second, amount * (best <= problem.route_costs.fallback[i, j]))
        after = np.maximum(before - loads(ways.first[at], ways.second[at], amount), 0) + arriving
        after[:, k] = 0.0
        yield Loads(*after)
