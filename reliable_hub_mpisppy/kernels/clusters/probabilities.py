"""Pattern probabilities for hubs that are only known to lie in clusters.

They are optimistic: a shared cause hits a hub only if it hits the whole cluster, and the hubs of a
cluster fail by themselves as seldom as its most reliable nodes. So they bound the mean and CVaR.
"""

from typing import NamedTuple

from ..costing.patterns import strike
from ..jit import Int1, Int2, Real1, Real2, helper, lowest_bit


class ClusterHazards(NamedTuple):
    """Sets of events and of cases are rows of bits, 64 to a word."""

    own: Real2  # [cluster, r]: the r-th smallest failure probability
    event_probability: Real1
    events: Int2  # [cluster, word]: those that take down the whole cluster
    case_probability: Real1
    cases: Int2
    link: float


@helper
def fill_chances(hazards: ClusterHazards, slots: Int1, struck: Real1, chances: Real1) -> None:
    """Set ``chances`` for hubs in the clusters ``slots``, in which equal ones are neighbours.

    ``struck`` is all 0, on entry and on return.
    """
    everyone = len(chances) - 1
    for pattern in range(len(chances)):
        chances[pattern] = 0.0
    for s in range(len(hazards.case_probability)):
        chances[everyone - _hit(hazards.cases, slots, s)] += hazards.case_probability[s]

    rank = 0
    for a in range(len(slots)):
        rank = rank + 1 if a and slots[a] == slots[a - 1] else 0
        struck[1 << a] = hazards.own[slots[a], rank]
    for word in range(hazards.events.shape[1]):
        touching = 0
        for a in range(len(slots)):
            touching |= hazards.events[slots[a], word]
        while touching:
            e = 64 * word + lowest_bit(touching)
            touching &= touching - 1
            hit = _hit(hazards.events, slots, e)
            struck[hit] += (1 - struck[hit]) * hazards.event_probability[e]
    for hit in range(1, len(chances)):
        if struck[hit] > 0:
            strike(chances, hit, struck[hit])
            struck[hit] = 0.0


@helper
def _hit(sets: Int2, slots: Int1, cause: int) -> int:
    hit = 0
    for a in range(len(slots)):
        hit |= (sets[slots[a], cause >> 6] >> (cause & 63) & 1) << a
    return hit


@helper
def tail_mean(costs: Real1, chances: Real1, tail: float, order: Int1) -> float:
    """The mean of the costliest ``tail`` of outcomes. ``order`` is kept from call to call, as it
    changes little."""
    for at in range(1, len(order)):
        pattern, place = order[at], at
        while place and costs[order[place - 1]] < costs[pattern]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = pattern
    left, total = tail, 0.0
    for pattern in order:
        taken = min(left, chances[pattern])
        total += taken * costs[pattern]
        left -= taken
    return total / tail
