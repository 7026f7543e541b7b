"""A route through two hubs needs both.

The transport problem limits first and last hubs apart, so its best route carries the flow as often
as one hub works. Here the routes from one area of candidates to another get a price, until they
carry no more than they can. docs/bounds.md derives the cut.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Flag1, Int1, Real1, Real2, Single2, helper, lowest_bit
from .transport import FIRST, LAST, Transport, hub_node, solve, tree_arcs

_SLIGHT = 2e-3  # of the flow: an excess that is worth no price
_GOOD = 0.9  # of what the best price could gain
_FIRST_TRY, _MOST_TRIES = 0.7, 5


class Areas(NamedTuple):
    """The routes between two areas carry at most ``base`` plus ``slope . z`` over both."""

    base: float
    slope: Real2  # [area, candidate]
    inside: Real2  # [area, candidate]: 1 or 0
    inside_single: Single2
    of_candidate: Int1
    of_hub: Int1  # by hub of the point; -1 for the fallback, and for a hub in no area
    room: Real1  # by hub of the point: its slope times its z


class Passage(NamedTuple):
    """The routes of one flow that have a price."""

    area: Int1  # by side
    price: Real1  # one entry


@helper
def _heaviest(transport: Transport) -> tuple[int, int]:
    """The hubs of the route that carries most."""
    firsts, lasts = hub_node(transport, FIRST, 0), hub_node(transport, LAST, 0)
    waiting, most, chosen = tree_arcs(transport), -1.0, 0
    while waiting:
        slot = lowest_bit(waiting)
        waiting &= waiting - 1
        is_route = transport.tail[slot] >= firsts and transport.head[slot] >= lasts
        if is_route and transport.flow[slot] > most:
            most, chosen = transport.flow[slot], slot
    return transport.tail[chosen] - firsts, transport.head[chosen] - lasts


@helper
def _cost(transport: Transport, a: int, b: int) -> float:
    return float(transport.legs[FIRST, a] + transport.transfer[a, b] + transport.legs[LAST, b])


@helper
def _tally(areas: Areas, passage: Passage, transport: Transport) -> tuple[float, float]:
    """The cost of the routing, and how much of it takes the passage."""
    firsts, lasts = hub_node(transport, FIRST, 0), hub_node(transport, LAST, 0)
    waiting, cost, carried = tree_arcs(transport), 0.0, 0.0
    while waiting:
        slot = lowest_bit(waiting)
        waiting &= waiting - 1
        a, b = transport.tail[slot] - firsts, transport.head[slot] - lasts
        flow = transport.flow[slot]
        if a >= 0 and b >= 0:
            cost += flow * _cost(transport, a, b)
            if areas.of_hub[a] == passage.area[FIRST] and areas.of_hub[b] == passage.area[LAST]:
                carried += flow
    return cost, carried


@helper
def charge(
    areas: Areas, transfer: Real2, price: float, passage: Passage, transport: Transport
) -> None:
    """Make the passage cost that much more than ``transfer`` says."""
    passage.price[0] = price
    for a in range(len(areas.room)):
        if areas.of_hub[a] == passage.area[FIRST]:
            for b in range(len(areas.room)):
                if areas.of_hub[b] == passage.area[LAST]:
                    transport.transfer[a, b] = transfer[a, b] + price


@helper
def find_price(
    areas: Areas,
    transfer: Real2,
    is_out: Flag1,
    fallback: float,
    passage: Passage,
    transport: Transport,
) -> None:
    """For a flow that is routed without one. It is routed again at the price found.

    The cost less the price times the limit is concave in the price. Each try is where the tangents
    from its two sides meet.
    """
    a, b = _heaviest(transport)
    if areas.of_hub[a] == areas.of_hub[b] or min(areas.of_hub[a], areas.of_hub[b]) < 0:
        return
    passage.area[FIRST], passage.area[LAST], limit = areas.of_hub[a], areas.of_hub[b], areas.base
    for hub in range(len(areas.room)):
        area = areas.of_hub[hub]
        if (area == areas.of_hub[a] or area == areas.of_hub[b]) and not is_out[hub]:
            limit += areas.room[hub]
    plain, carried = _tally(areas, passage, transport)
    if carried - limit < _SLIGHT:
        return
    # Each tangent is a gain at price 0, and a slope.
    left, rise, right, fall, hoped = 0.0, carried - limit, np.inf, 0.0, np.inf
    cheapest, flow = _cost(transport, a, b), transport.supply.sum()
    rest = (plain - cheapest * flow) / max(flow - carried, _SLIGHT)  # what other routes cost more
    price, best, most = max(_FIRST_TRY * rest, 0.01 * plain), 0.0, 0.0
    for tries in range(_MOST_TRIES + 1):
        price = min(price, fallback) if tries < _MOST_TRIES else best
        charge(areas, transfer, price, passage, transport)
        solve(transport, fallback)
        cost, carried = _tally(areas, passage, transport)
        gain = cost - plain - price * limit
        if gain >= _GOOD * hoped:
            break
        if gain > most:
            best, most = price, gain
        if carried - limit > _SLIGHT:
            left, rise = gain - price * (carried - limit), carried - limit
        else:
            fall = min(carried - limit, 0.0)
            right = gain - price * fall
        price = max((right - left) / (rise - fall), 0.0) if right < np.inf else 3 * price
        hoped = left + rise * price if right < np.inf else np.inf
