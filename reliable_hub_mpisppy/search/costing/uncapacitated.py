"""Stage two where hubs take any load."""

from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ...kernels.costing.legs import Legs
from ...kernels.costing.outage_costs import outage_costs
from ...kernels.simd import pad
from ...problem import Design, Problem
from ...problem.arrays import Flags, Floats
from ..layouts import legs_of

NO_LINKS = np.zeros((0, 0, 0), dtype=np.bool_)

Measure = Literal["cost", "unserved", "direct"]


class Outcomes(NamedTuple):
    """For each outage: the total cost, and the flow that goes unserved and that ships direct."""

    cost: Floats
    unserved: Floats
    direct: Floats


class Uncapacitated:
    """Each flow takes its own cheapest way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.legs = legs_of(problem.route_costs)

    def costs(self, design: Design, down: Flags, severed: Flags | None = None) -> Floats:
        return _totals(self.legs, design, down, severed)[0] + self._problem.opening_cost(design)

    def outcomes(self, design: Design, down: Flags, severed: Flags | None = None) -> Outcomes:
        cost, unserved = _totals(self.legs, design, down, severed)
        direct = np.zeros(len(down))
        if self._problem.route_costs.has_direct:
            unserved = _totals(self.legs_for("unserved"), design, down, severed)[1]
            direct = _totals(self.legs_for("direct"), design, down, severed)[1]
        return Outcomes(cost + self._problem.opening_cost(design), unserved, direct)

    def legs_for(self, measure: Measure) -> Legs:
        """With only the flows that count towards ``measure`` when they take their fallback."""
        plain = measure == "cost" or (measure == "unserved" and not self._by_fallback)
        return self.legs if plain else self._by_fallback[measure]

    @cached_property
    def _by_fallback(self) -> dict[str, Legs]:
        costs = self._problem.route_costs
        kinds = (
            {"direct": costs.is_direct, "unserved": ~costs.is_direct} if costs.has_direct else {}
        )
        return {name: self.legs._replace(flows=pad(costs.flows * on)) for name, on in kinds.items()}


@lru_cache(maxsize=1)
def unlimited(problem: Problem) -> Uncapacitated:
    """The problem's stage two as if there were no capacities."""
    return Uncapacitated(problem)


def _totals(legs: Legs, design: Design, down: Flags, severed: Flags | None) -> Floats:
    links = NO_LINKS if severed is None else np.ascontiguousarray(severed)
    return outage_costs(legs, np.array(design, dtype=np.int64), np.ascontiguousarray(down), links)
