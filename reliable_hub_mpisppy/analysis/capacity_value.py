"""What one more unit of capacity at a hub would save: the mean of the hub's price.

Where hubs are exactly full, or have a capacity of 0, a whole range of prices is optimal. One more
unit saves the least of them, which is the only price once that hub alone has a hair more room.
"""

import numpy as np

from ..problem import Design, Problem, Sample
from ..problem.arrays import Floats

_HAIR = 1e-7  # of all flow
_SAME = 1e-6  # prices that differ by this share are equal


def capacity_values(problem: Problem, design: Design, outages: Sample) -> Floats:
    """For each hub, over ``outages`` that index the design's hubs."""
    from ..search.costing.capacitated import Capacitated  # compiles its kernels

    recourse, room = Capacitated(problem), problem.room[list(design)]
    hair, p = _HAIR * float(problem.network.flows.sum()), len(design)

    def prices_at(some: Sample, more: Floats) -> Floats:
        changed = np.maximum(room + more, 0.0)
        return recourse.priced(design, some.down, some.severed, room=changed).prices

    # Prices are unique if they stay the same for an uneven step up and for that step down.
    step = hair * np.exp(np.arange(p) / p)
    prices, tighter = prices_at(outages, step), prices_at(outages, -step)
    unique = np.isclose(prices, tighter, rtol=_SAME, atol=0) & (outages.down | (room > step))
    doubtful = ~unique.all(axis=1)
    for a in range(p):
        if (rows := doubtful & (prices[:, a] > 0)).any():
            prices[rows, a] = prices_at(outages.take(rows), hair * (np.arange(p) == a))[:, a]
    return outages.probability @ prices
