"""The duals that make a flow pay for its backups.

A flow's first hub lies in a set of t open hubs at most as often as one of them works, which is
1 - q^t. The same goes for its last hub. That is a sum over a few levels r of
``weight[r] * min(t, depth[r])``, so at a given z the flow's cheapest mix of routes is a small
transport problem: levels, first hubs, last hubs, levels.

Its duals are a value for each candidate as first and as last hub, which together never exceed a
route's cost, and a threshold for each level. docs/methods.md derives the cut.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Int1, Int2, Real1, Real2, helper
from ..simd import LANES, greater, largest, lesser, load, splat, store
from .candidates import Candidates
from .transport import MOST_NODES, POTENTIAL, Graph, add_arc, clear, send_all

FIRST, LAST, SPARE = 0, 1, 2  # the two sides of a route, and a spare row
MOST_LEVELS = 8
MOST_HUBS = MOST_NODES // 2 - MOST_LEVELS  # on each side of a flow's transport problem
_EXTRA_DEPTH = 1.0
_FIRST_SHARE = 0.5  # any share in 0..1 is valid


class Levels(NamedTuple):
    """A set of hubs serves at most the sum of ``weight[r] * min(its mass[r], depth[r])``."""

    weight: Real1
    depth: Real1
    mass: Real2  # [level, candidate]


class FractionalPoint(NamedTuple):
    """The candidates where z is positive."""

    hubs: Int1
    z: Real1
    onward: Real2  # [j, a]: the least cost from hubs[a], as the first hub, to j through these
    inward: Real2  # [i, a]: the least cost from i through these to hubs[a] as the last hub


class Duals(NamedTuple):
    """One flow's duals, and the hubs of its transport problem."""

    fallback: Real1  # one entry: the most that the two sides' thresholds may sum to
    score: Real1
    chosen: Int2  # [side, place]: indices into the point's hubs
    taken: Int1  # by side
    threshold: Real2  # [side, level]
    value: Real2  # [side, candidate]


@helper
def _choose(levels: Levels, point: FractionalPoint, duals: Duals, side: int) -> None:
    """The hubs with the lowest scores, enough of them to fill every level."""
    wanted, count = levels.depth[-1] + _EXTRA_DEPTH, 0
    while wanted > 0 and count < min(len(point.hubs), MOST_HUBS):
        best = 0
        for a in range(len(point.hubs)):
            if duals.score[a] < duals.score[best]:
                best = a
        duals.score[best], duals.chosen[side, count] = np.inf, best
        wanted -= point.z[best] * levels.mass[-1, point.hubs[best]]
        count += 1
    duals.taken[side] = count


@helper
def _solve(
    net: Candidates,
    levels: Levels,
    point: FractionalPoint,
    i: int,
    j: int,
    graph: Graph,
    duals: Duals,
) -> None:
    """Set the thresholds, and the values of the chosen hubs."""
    count, firsts, lasts = len(levels.weight), duals.taken[FIRST], duals.taken[LAST]
    starts = (2 * count, 2 * count + firsts)  # the levels of both sides come before the hubs
    clear(graph, 2 * count + firsts + lasts)
    for r in range(count):
        graph.excess[r] = levels.weight[r] * levels.depth[r]
        graph.excess[count + r] = -graph.excess[r]
        for other in range(count):
            add_arc(graph, r, count + other, duals.fallback[0], 2.0)
        for side in (FIRST, LAST):
            for place in range(duals.taken[side]):
                a = duals.chosen[side, place]
                room = levels.weight[r] * levels.mass[r, point.hubs[a]] * point.z[a]
                if place + 1 == duals.taken[side] < len(point.hubs):
                    room = 2.0  # it stands for those that were left out
                if side == FIRST:
                    add_arc(graph, r, starts[side] + place, 0.0, room)
                else:
                    add_arc(graph, starts[side] + place, count + r, 0.0, room)
    for a in range(firsts):
        k = point.hubs[duals.chosen[FIRST, a]]
        for b in range(lasts):
            m = point.hubs[duals.chosen[LAST, b]]
            cost = net.collect[i, k] + net.transfer[k, m] + net.deliver[j, m]
            add_arc(graph, starts[FIRST] + a, starts[LAST] + b, cost, 2.0)
    send_all(graph, 2 * count + firsts + lasts, 2 * count)

    for side in (FIRST, LAST):
        sign = 1.0 if side == LAST else -1.0
        top = sign * graph.labels[POTENTIAL, side * count + count - 1]
        if side == LAST:
            top = min(top, duals.fallback[0] - duals.threshold[FIRST, -1])
        for r in range(count):
            duals.threshold[side, r] = min(sign * graph.labels[POTENTIAL, side * count + r], top)
        for k in range(0, duals.value.shape[1], LANES):
            store(duals.value, side, k, splat(duals.value, top))
        for place in range(duals.taken[side]):
            value = sign * graph.labels[POTENTIAL, starts[side] + place]
            duals.value[side, point.hubs[duals.chosen[side, place]]] = min(value, top)


@helper
def _lift(net: Candidates, point: FractionalPoint, i: int, j: int, duals: Duals) -> None:
    """Lower the other candidates' values until no route costs less than its two hubs' sum."""
    value, width = duals.value, duals.value.shape[1]
    for place in range(duals.taken[LAST]):
        m = point.hubs[duals.chosen[LAST, place]]
        rest = splat(value, net.deliver[j, m] - value[LAST, m])
        for k in range(0, width, LANES):
            most = load(net.collect, i, k) + load(net.transposed, m, k) + rest
            store(value, FIRST, k, lesser(load(value, FIRST, k), most))
    for place in range(duals.taken[FIRST]):
        _cover(net, point.hubs[duals.chosen[FIRST, place]], i, j, 0.0, value)
    for k in range(len(net.transfer)):
        if value[FIRST, k] + duals.threshold[LAST, -1] > net.collect[i, k] + net.onward[j, k]:
            _cover(net, k, i, j, _FIRST_SHARE, value)


@helper
def _cover(net: Candidates, k: int, i: int, j: int, share: float, value: Real2) -> None:
    """First hub k gives up that share of its routes' worst excess, and the last hubs the rest."""
    worst, rest = splat(value, 0.0), splat(value, net.collect[i, k] - value[FIRST, k])
    for m in range(0, value.shape[1], LANES):
        most = rest + load(net.transfer, k, m) + load(net.deliver, j, m)
        store(value, SPARE, m, most)
        worst = greater(worst, load(value, LAST, m) - most)
    excess = largest(worst)
    if excess > 0:
        value[FIRST, k] -= share * excess
        for m in range(0, value.shape[1], LANES):
            most = load(value, SPARE, m) + splat(value, share * excess)
            store(value, LAST, m, lesser(load(value, LAST, m), most))


@helper
def find_duals(
    net: Candidates,
    levels: Levels,
    point: FractionalPoint,
    i: int,
    j: int,
    graph: Graph,
    duals: Duals,
) -> None:
    """Fill in the thresholds and values of the flow from i to j, given its fallback."""
    for a in range(len(point.hubs)):
        duals.score[a] = net.collect[i, point.hubs[a]] + point.onward[j, a]
    _choose(levels, point, duals, FIRST)
    for a in range(len(point.hubs)):
        duals.score[a] = point.inward[i, a] + net.deliver[j, point.hubs[a]]
    _choose(levels, point, duals, LAST)
    _solve(net, levels, point, i, j, graph, duals)
    _lift(net, point, i, j, duals)
