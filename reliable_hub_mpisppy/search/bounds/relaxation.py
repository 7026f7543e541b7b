"""What a master problem needs from a source of cuts, and what such sources share."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...problem import Problem
from ...problem.arrays import Floats, Ints


@dataclass(frozen=True)
class Cuts:
    """One cut for each part g of the objective: ``theta[g] >= constant[g] - slope[g] . z``."""

    constant: Floats
    slope: Floats


class Relaxation(Protocol):
    """Bounds the objective of a design of p hubs from below by

        floor + surcharge[p] + its fixed costs above the least + threshold_cost * eta + sum of theta

    theta and eta are at least 0. eta is the value-at-risk above its least value, and part g gets
    ``threshold_share[g] * eta`` added to its theta in every cut. Without CVaR, both are 0.
    """

    floor: float
    unavoidable: float  # the penalties and fixed costs in the floor, which no design can change
    surcharge: Floats
    threshold_cost: float
    threshold_share: Floats

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        """Cuts at ``z``, which has an entry for each node in ``live``; None if time ran out.

        They hold for every design whose hubs are all in ``live``.
        """


def least_opening(problem: Problem) -> float:
    """What fixed costs add to the objective of any design, at the least."""
    return problem.objective.total_weight * problem.opening_cost(problem.first_stage.cheapest)


def any_of(probabilities: Floats) -> Floats:
    """That any of the independent events along the first axis happens, accurate however rare."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-probabilities).sum(axis=0))
