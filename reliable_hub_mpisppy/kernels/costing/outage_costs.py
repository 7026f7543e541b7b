"""What a design costs in given outages, and what one more hub would save."""

import numpy as np

from ..jit import In2, InFlags2, InFlags3, InInts, Real1, Real2, helper, kernel
from ..simd import LANES, above, greater, lesser, load, splat, store, total
from .legs import Legs


@helper
def _reach(
    legs: Legs, hubs: InInts, down: InFlags2, severed: InFlags3, s: int, i: int, reach: Real1
) -> None:
    """The least cost from origin i to each hub, as the last hub of a route, in outage s."""
    for b in range(len(hubs)):
        best = np.inf
        if not down[s, b]:
            for a in range(len(hubs)):
                if not (down[s, a] or (len(severed) > 0 and severed[s, a, b])):
                    best = min(best, legs.collect[i, hubs[a]] + legs.transfer[hubs[a], hubs[b]])
        reach[b] = best


@helper
def _via_hubs(
    to_hub: Real2,
    row: int,
    hubs: InInts,
    down: InFlags2,
    s: int,
    from_hub: Real2,
    direct: Real2,
    direct_row: int,
    out: Real2,
    out_row: int,
) -> None:
    """The cheaper of ``direct`` and ``to_hub[row, m] + from_hub[m]`` for any working hub m."""
    for j in range(0, out.shape[1], LANES):
        best = load(direct, direct_row, j)
        for a in range(len(hubs)):
            if not down[s, a]:
                best = lesser(best, splat(out, to_hub[row, hubs[a]]) + load(from_hub, hubs[a], j))
        store(out, out_row, j, best)


@kernel
def outage_costs(legs: Legs, hubs: InInts, down: InFlags2, severed: InFlags3) -> Real2:
    """Row 0 is the total cost in each outage, and row 1 the unserved flow.

    ``down[s, a]`` and ``severed[s, a, b]`` index ``hubs``. Without links, ``severed`` is empty.
    """
    out = np.zeros((2, len(down)))
    reach = np.empty(len(hubs))
    penalty, never = splat(out, legs.penalty), splat(out, np.inf)
    for s in range(len(down)):
        cost = unserved = splat(out, 0.0)
        for i in range(len(legs.flows)):
            _reach(legs, hubs, down, severed, s, i, reach)
            for j in range(0, legs.flows.shape[1], LANES):
                best = never
                for b in range(len(hubs)):
                    best = lesser(best, splat(out, reach[b]) + load(legs.deliver, hubs[b], j))
                flows = load(legs.flows, i, j)
                cost = cost + flows * lesser(best, penalty)
                unserved = unserved + flows * above(best, penalty)
        out[0, s], out[1, s] = total(cost), total(unserved)
    return out


@kernel
def addition_savings(
    legs: Legs, hubs: InInts, down: InFlags2, weight: In2, origins: InInts
) -> Real1:
    """For each node k, the sum over outages s of ``weight[s, k]`` times what hub k would save.

    Only the flows from ``origins`` count, and links are taken to work.
    """
    n, width = legs.flows.shape
    savings = np.zeros(n)
    onward = np.empty((n, width))  # from k, as the first hub, to each destination
    inward = np.empty((1, width))  # from the origin to each k, as the last hub
    current = np.empty((1, width))
    for s in range(len(down)):
        for k in range(n):
            _via_hubs(legs.transfer, k, hubs, down, s, legs.deliver, legs.deliver, k, onward, k)
        for i in origins:
            _via_hubs(legs.collect, i, hubs, down, s, legs.transfer, legs.collect, i, inward, 0)
            current[0, :] = legs.penalty
            _via_hubs(inward, 0, hubs, down, s, legs.deliver, current, 0, current, 0)
            for k in range(n):
                first, last = splat(onward, legs.collect[i, k]), splat(onward, inward[0, k])
                saved = nothing = splat(onward, 0.0)
                for j in range(0, width, LANES):
                    route = lesser(first + load(onward, k, j), last + load(legs.deliver, k, j))
                    gain = greater(load(current, 0, j) - route, nothing)
                    saved = saved + load(legs.flows, i, j) * gain
                savings[k] += weight[s, k] * total(saved)
    return savings
