"""What a master problem needs from a source of cuts, and what such sources share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...problem import Design, Problem
from ...problem.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from .parts import Parts


@dataclass(frozen=True)
class Cuts:
    """Cut c says ``theta[part[c]] >= constant[c] - slope[c] . z``."""

    constant: Floats
    slope: Floats
    part: Ints

    @classmethod
    def by_part(cls, rows: Floats, candidates: int, first: int = 0) -> Cuts:
        """One for each part in turn, from the kernels' rows, which end in their constant."""
        return cls(rows[:, -1], rows[:, :candidates], first + np.arange(len(rows)))

    def above(self, floors: Floats, weight: float) -> Cuts:
        """These cuts on what each part costs beyond its floor, times ``weight``."""
        return Cuts(weight * (self.constant - floors[self.part]), weight * self.slope, self.part)

    def followed_by(self, other: Cuts) -> Cuts:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Cuts(*map(np.concatenate, pairs))


class Relaxation(Protocol):
    """Bounds the objective of a design of p hubs from below by

        floor + surcharge[p] + its fixed costs above the least + threshold_cost * eta + sum of theta

    theta and eta are at least 0. eta is the value-at-risk above its least value, and part g gets
    ``threshold_share[g] * eta`` added to its theta in every cut. Without CVaR, both are 0. More
    parts follow the thetas, one for each row of ``sums``, with cuts on the sum of those thetas.
    """

    floor: float
    unavoidable: float  # the penalties and fixed costs in the floor, which no design can change
    surcharge: Floats
    sums: Flags
    threshold_cost: float
    threshold_share: Floats
    fitted: list[float]
    parts: Parts
    is_exact: bool  # at a design; such cuts take far longer at a point with more hubs

    @property
    def layout(self) -> str:
        """What the thetas stand for. Cuts of two layouts must never meet in one master."""

    def fit(self, design: Design) -> None:
        """Before any cuts: make them tightest for designs like this, and note how in ``fitted``."""

    def refit(self, fitted: list[float]) -> None:
        """Likewise, as another one was ``fitted``."""

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        """Cuts at ``z``, which has an entry for each node in ``live``; None if time ran out.

        They hold for every design whose hubs are all in ``live``.
        """

    def refine(self) -> bool:
        """Make stronger cuts from now on, which take longer. False if there are none."""


def least_opening(problem: Problem) -> float:
    """What fixed costs add to the objective of any design, at the least."""
    return problem.objective.total_weight * problem.opening_cost(problem.first_stage.cheapest)


def least_shortage(problem: Problem, flows: Floats, rooms: Floats) -> Floats:
    """What ``flows`` pay at the least for lack of room, in each row of the working candidates'
    capacities."""
    room = -np.sort(-rooms, axis=1)[:, : problem.first_stage.most].sum(axis=1)
    fallback = problem.route_costs.fallback[flows > 0].min(initial=problem.penalty)
    return np.asarray(fallback * np.maximum(flows.sum() - room, 0.0))


def any_of(probabilities: Floats) -> Floats:
    """That any of the independent events along the first axis happens, accurate however rare."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-probabilities).sum(axis=0))
