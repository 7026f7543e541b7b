"""What a design costs on a sample of scenarios."""

from functools import lru_cache
from typing import Protocol

import numpy as np

from ...kernels.costing.legs import Legs
from ...kernels.costing.outage_costs import outage_costs
from ...kernels.simd import pad
from ...problem import Design, Problem, Sample
from ...problem.arrays import Flags, Floats
from ...problem.sample import distinct_rows

_NO_LINKS = np.zeros((0, 0, 0), dtype=np.bool_)


class Costing(Protocol):
    """A problem's objective under some distribution of failures."""

    problem: Problem
    legs: Legs

    def value(self, design: Design) -> float:
        """The objective of ``design``."""

    def outages(self, hubs: Design) -> tuple[Flags, Floats]:
        """Outages ``down[s, a]`` of ``hubs`` that stand for all, to guide a search.

        With them comes ``weight[s, k]``: the probability of that outage with node k working.
        """


@lru_cache(maxsize=1)
def legs_of(problem: Problem) -> Legs:
    """The problem's costs as the kernels take them."""
    collect, transfer, deliver = (pad(leg) for leg in problem.legs)
    return Legs(pad(problem.network.flows), collect, transfer, deliver, problem.penalty)


def costs_among_hubs(legs: Legs, design: Design, down: Flags, severed: Flags | None) -> Floats:
    """Total cost (row 0) and unserved flow (row 1) in outages that index the design's hubs."""
    links = _NO_LINKS if severed is None else np.ascontiguousarray(severed)
    return outage_costs(legs, np.array(design, dtype=np.int64), np.ascontiguousarray(down), links)


class SampleCosting:
    """The objective on ``sample``."""

    def __init__(self, problem: Problem, sample: Sample) -> None:
        self.problem = problem
        self.sample = sample
        self.legs = legs_of(problem)
        self._values: dict[Design, float] = {}

    def costs(self, design: Design) -> Floats:
        """Total cost (row 0) and unserved flow (row 1) in each scenario."""
        hubs = list(design)
        state = down = self.sample.down[:, hubs]
        severed = self.sample.severed
        if severed is not None:
            severed = severed[:, hubs][:, :, hubs]
            state = np.hstack([down, severed.reshape(len(down), -1)])
        firsts, kind = distinct_rows(state)
        links = None if severed is None else severed[firsts]
        return costs_among_hubs(self.legs, design, down[firsts], links)[:, kind]

    def value(self, design: Design) -> float:
        if design not in self._values:
            costs = self.costs(design)[0]
            self._values[design] = self.problem.objective.value(costs, self.sample.probability)
        return self._values[design]

    def outages(self, hubs: Design) -> tuple[Flags, Floats]:
        down = self.sample.down[:, list(hubs)]
        firsts, kind = distinct_rows(down)
        weight = np.zeros((len(firsts), self.sample.down.shape[1]))
        np.add.at(weight, kind, self.sample.probability[:, None] * ~self.sample.down)
        return down[firsts], weight
