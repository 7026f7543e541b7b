"""What is minimised: a weighted sum of the mean and the CVaR of the total cost."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats
from .checks import InputError, number


class Objective(Protocol):
    """The value of a distribution of total costs, and what a bound may assume of it.

    The value never falls when a cost rises. Adding c to every cost adds ``total_weight * c``, which
    is how fixed costs enter. And it is at least ``total_weight`` times the mean.
    """

    @property
    def total_weight(self) -> float: ...

    @property
    def averse(self) -> bool:
        """Whether more than the mean counts."""

    def value(self, costs: Floats, probabilities: Floats) -> float: ...


@dataclass(frozen=True)
class MeanCVaR:
    """``mean_weight * mean + weight * CVaR``, with the meaning of mpi-sppy's ``cvar`` options.

    CVaR is the mean cost of the worst ``1 - alpha`` of outcomes. Weight 0 leaves the mean.
    """

    weight: float = 1.0
    alpha: float = 0.95
    mean_weight: float = 1.0

    def __post_init__(self) -> None:
        vars(self).update(
            weight=number("--cvar-weight", self.weight),
            alpha=number("--cvar-alpha", self.alpha, high=1.0),
            mean_weight=number("--cvar-mean-weight", self.mean_weight),
        )
        if self.alpha in (0.0, 1.0):
            raise InputError(f"--cvar-alpha is {self.alpha:g}; give a level between 0 and 1.")
        if self.weight == 0 and self.mean_weight == 0:
            raise InputError("--cvar-weight and --cvar-mean-weight are both 0; raise one of them.")

    @property
    def averse(self) -> bool:
        """Whether the tail counts, so that the mean alone does not settle the value."""
        return self.weight > 0

    @property
    def total_weight(self) -> float:
        """The value of a certain cost of 1. Times the mean, it bounds the value from below."""
        return self.mean_weight + self.weight

    def value_at_risk(self, costs: Floats, probabilities: Floats) -> float:
        """The cost at which the worst ``1 - alpha`` of outcomes begin."""
        order = np.argsort(-costs, kind="stable")
        edge = np.searchsorted(np.cumsum(probabilities[order]), 1 - self.alpha)
        return float(costs[order[min(int(edge), len(costs) - 1)]])

    def cvar(self, costs: Floats, probabilities: Floats) -> float:
        """The mean cost of the worst ``1 - alpha`` of outcomes."""
        edge = self.value_at_risk(costs, probabilities)
        return edge + float((probabilities * np.maximum(costs - edge, 0)).sum()) / (1 - self.alpha)

    def value(self, costs: Floats, probabilities: Floats) -> float:
        """The objective for outcomes with these costs and probabilities."""
        mean = self.mean_weight * float((probabilities * costs).sum())
        return mean + self.weight * self.cvar(costs, probabilities) if self.averse else mean

    def scores(self, costs: Floats, value_at_risk: float) -> Floats:
        """A term for each outcome whose mean is at least the objective, whatever the threshold.

        The two are equal at the true value-at-risk (Rockafellar and Uryasev's formula).
        """
        tail = value_at_risk + np.maximum(costs - value_at_risk, 0) / (1 - self.alpha)
        return self.mean_weight * costs + self.weight * tail


MEAN = MeanCVaR(weight=0.0)
