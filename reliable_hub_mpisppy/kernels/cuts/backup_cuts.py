"""Cuts from the duals of ``backup_duals``, for single flows or for all between two zones.

A hub's value less its leg to the origin, or to the destination, is bound only by the costs between
hubs. So one flow's duals give valid ones for any other, and nearly the best for its neighbours.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Int1, Real2, helper, kernel
from ..simd import LANES, greater, least, lesser, load, splat, store
from .backup_duals import FIRST, LAST, MOST_HUBS, SPARE, Duals, FractionalPoint, Levels, find_duals
from .candidates import NEVER, Candidates
from .transport import LABEL_ROWS, MOST_NODES, Graph


class Zones(NamedTuple):
    """Zone g is ``members[start[g]:start[g + 1]]``, and the first of them stands for it."""

    start: Int1
    members: Int1
    between: Real2  # the flow from zone to zone
    fallback: Real2  # of that flow, on average
    sent: Real2  # [i, zone]
    received: Real2  # [j, zone]


@helper
def _add_side(levels: Levels, duals: Duals, side: int, flow: float, cuts: Real2, row: int) -> None:
    nothing = splat(cuts, 0.0)
    for r in range(len(levels.weight)):
        weight, threshold = flow * levels.weight[r], duals.threshold[side, r]
        cuts[row, -1] += weight * levels.depth[r] * threshold
        for k in range(0, duals.value.shape[1], LANES):
            gain = greater(splat(cuts, threshold) - load(duals.value, side, k), nothing)
            gain = splat(cuts, weight) * gain * load(levels.mass, r, k)
            store(cuts, row, k, load(cuts, row, k) + gain)


@helper
def _raise_values(
    between: Real2, own: Real2, other: Real2, i: int, j: int, side: int, value: Real2
) -> None:
    """Give each candidate the highest value that the other side allows, past the thresholds too."""
    for k in range(len(between)):
        most = splat(value, NEVER)
        for m in range(0, value.shape[1], LANES):
            most = lesser(most, load(between, k, m) + load(other, j, m) - load(value, 1 - side, m))
        value[side, k] = own[i, k] + least(most)


@helper
def _set_thresholds(levels: Levels, point: FractionalPoint, duals: Duals, ceiling: float) -> None:
    """For the spare row of values: the value at which each level is full."""
    for r in range(len(levels.weight) - 1, -1, -1):
        for a in range(len(point.hubs)):
            duals.score[a] = duals.value[SPARE, point.hubs[a]]
        wanted, reached = levels.depth[r], -np.inf
        while wanted > 1e-9 and reached < ceiling:
            best = 0
            for a in range(len(point.hubs)):
                if duals.score[a] < duals.score[best]:
                    best = a
            reached, duals.score[best] = duals.score[best], np.inf
            wanted -= point.z[best] * levels.mass[r, point.hubs[best]]
        if reached > -np.inf:
            ceiling = min(reached, ceiling)
        duals.threshold[SPARE, r] = ceiling


@helper
def _add_zones(
    net: Candidates,
    levels: Levels,
    point: FractionalPoint,
    zones: Zones,
    ends: tuple[int, int],
    duals: Duals,
    cuts: Real2,
    row: int,
    top: Real2,
) -> None:
    """Carry the duals over to every origin of the one zone, and every destination of the other."""
    i, j = zones.members[zones.start[ends[FIRST]]], zones.members[zones.start[ends[LAST]]]
    _raise_values(net.transfer, net.collect, net.deliver, i, j, FIRST, duals.value)
    _raise_values(net.transposed, net.deliver, net.collect, j, i, LAST, duals.value)
    room = (duals.fallback[0] - duals.threshold[FIRST, -1] - duals.threshold[LAST, -1]) / 2
    for side in (FIRST, LAST):
        leg, flows = (net.collect, zones.sent) if side == FIRST else (net.deliver, zones.received)
        model = i if side == FIRST else j
        for at in range(zones.start[ends[side]], zones.start[ends[side] + 1]):
            node = zones.members[at]
            if flows[node, ends[1 - side]] > 0:
                for k in range(0, leg.shape[1], LANES):
                    shift = load(leg, node, k) - load(leg, model, k)
                    store(duals.value, SPARE, k, load(duals.value, side, k) + shift)
                _set_thresholds(levels, point, duals, duals.threshold[side, -1] + room)
                _add_side(levels, duals, SPARE, flows[node, ends[1 - side]], cuts, row)
                top[side, node] = duals.threshold[SPARE, -1]


@helper
def _overcharge(net: Candidates, zones: Zones, ends: tuple[int, int], top: Real2) -> float:
    """The flows between two zones, each times how far its ``top`` thresholds pass its fallback."""
    excess = 0.0
    for i in zones.members[zones.start[ends[FIRST]] : zones.start[ends[FIRST] + 1]]:
        for j in zones.members[zones.start[ends[LAST]] : zones.start[ends[LAST] + 1]]:
            excess += net.flows[i, j] * max(top[FIRST, i] + top[LAST, j] - net.fallback[i, j], 0.0)
    return excess


@kernel
def backup_cuts(
    net: Candidates, levels: Levels, point: FractionalPoint, zones: Zones, start: int, stop: int
) -> Real2:
    """A cut (g, r) for each zone from ``start`` to ``stop``: its flows cost at least r - g . z."""
    width, count = net.collect.shape[1], len(levels.weight)
    cuts = np.zeros((stop - start, width + 1))
    size = MOST_NODES
    graph = Graph(
        np.zeros((size, size + LANES)),  # rows of 512 bytes would share a few cache sets
        np.zeros((size, size + LANES)),
        np.zeros(size),
        np.full((LABEL_ROWS, size), NEVER),
        np.zeros(size, np.int64),
        np.zeros(size, np.int64),
    )
    top, served = np.zeros((2, len(net.flows))), (levels.weight * levels.depth).sum()
    duals = Duals(
        np.zeros(1),
        np.zeros(len(point.hubs)),
        np.zeros((2, MOST_HUBS), np.int64),
        np.zeros(2, np.int64),
        np.zeros((3, count)),
        np.zeros((3, width)),
    )
    for origin in range(start, stop):
        for destination in range(len(zones.between)):
            flow = zones.between[origin, destination]
            if flow == 0:
                continue
            i, j = zones.members[zones.start[origin]], zones.members[zones.start[destination]]
            duals.fallback[0] = zones.fallback[origin, destination]
            find_duals(net, levels, point, i, j, graph, duals)
            if len(zones.between) < len(zones.members):
                ends = (origin, destination)
                _add_zones(net, levels, point, zones, ends, duals, cuts, origin - start, top)
                if len(net.fallback) > 1:
                    cuts[origin - start, -1] -= served * _overcharge(net, zones, ends, top)
            else:
                _add_side(levels, duals, FIRST, flow, cuts, origin - start)
                _add_side(levels, duals, LAST, flow, cuts, origin - start)
    return cuts
