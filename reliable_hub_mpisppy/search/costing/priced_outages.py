"""A design with capacities over many outages: exactly, or just far enough to rule it out."""

import math

import numpy as np

from ...problem import Design, Problem, Sample
from ...problem.arrays import Floats
from ...runtime.pool import WorkerPool
from .capacitated import Capacitated, Demand
from .uncapacitated import Outcomes

_ERROR = 1e-9  # of the objective, which all outages share out by their probabilities
_ROUGH = 1e-3  # likewise, for a first look at a design
_BLOCK_WORK = 4e5  # outages x flows, worth a thread's while
_FEWEST_IN_BLOCK = 32  # outages, so that most start from the prices of a neighbour


class PricedOutages:
    """``outages`` index a design's hubs, and come with the most probable first. Their ``floor`` is
    their total cost without capacities.

    Every rank of the ``pool`` builds it, and the leader uses it.
    """

    def __init__(self, problem: Problem, pool: WorkerPool) -> None:
        self._problem, self._pool, self._recourse = problem, pool, Capacitated(problem)
        pool.register(self._block)

    def outcomes(self, design: Design, outages: Sample, floor: Floats) -> Outcomes:
        """A rare outage is costed less closely, as far as the objective cannot tell."""
        objective = self._problem.risk
        routing = float(floor.min()) - self._problem.opening_cost(design)
        allowed = _ERROR * routing * (1 - objective.alpha if objective.averse else 1.0)
        tolerance = allowed / (outages.probability * len(outages))
        step = max(int(_BLOCK_WORK / len(self._problem.network) ** 2), _FEWEST_IN_BLOCK)
        blocks = [
            (outages.take(np.arange(len(outages))[at : at + step]), tolerance[at : at + step])
            for at in range(0, len(outages), step)
        ]
        return Outcomes(*np.hstack(self._pool.map(self._block, blocks, design)))

    def lower_bound(self, design: Design, outages: Sample, floor: Floats, cutoff: float) -> float:
        """A bound on the objective, from no more work than it takes to reach the ``cutoff``."""
        objective, weight = self._problem.risk, outages.probability
        if (bound := objective.value(floor, weight)) >= cutoff or cutoff == math.inf:
            return bound
        fixed, level = self._problem.opening_cost(design), cutoff / objective.total_weight
        tolerance = _ROUGH * (level - fixed) / (weight * len(outages))
        demand = Demand(
            tolerance, floor - fixed, weight, float(level - weight @ floor) * (1 + 1e-9)
        )
        found = self._recourse.priced(design, outages.down, outages.severed, demand)
        return objective.value(np.maximum(found.lower + fixed, floor), weight)

    def _block(self, block: tuple[Sample, Floats], design: Design) -> Outcomes:
        outages, tolerance = block
        return self._recourse.outcomes(design, outages.down, outages.severed, Demand(tolerance))
