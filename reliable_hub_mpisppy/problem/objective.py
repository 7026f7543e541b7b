"""What is minimised: a weighted sum of the total cost's mean, its CVaR and its worst case."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from .arrays import Floats
from .checks import InputError, number, whole


class Terms(NamedTuple):
    """What is known of a design's cost. A term that the objective does not weigh may be None."""

    mean: float | None
    cvar: float | None = None
    worst: float | None = None
    worst_down: tuple[int, ...] = ()  # the hubs that are then down


class Objective(Protocol):
    """``risk_weight`` times the ``risk`` under the failure model, plus ``worst_weight`` times the
    cost when the ``hubs_lost`` costliest hubs are down.

    The value never falls when a cost rises. Adding c to every cost adds ``total_weight * c``, which
    is how fixed costs enter.
    """

    @property
    def risk(self) -> MeanCVaR: ...
    @property
    def risk_weight(self) -> float: ...
    @property
    def hubs_lost(self) -> int: ...
    @property
    def worst_weight(self) -> float: ...
    @property
    def total_weight(self) -> float: ...

    def of(self, terms: Terms) -> float | None:
        """The value, or None if a term that counts is unknown."""

    def emphasis(self, probabilities: Floats) -> Floats:
        """Given those of 0, 1, 2, ... hubs being down: other probabilities, under which the mean
        times ``total_weight`` is still at most the value. They favour more being down."""


@dataclass(frozen=True)
class MeanCVaR:
    """``mean_weight * mean + weight * CVaR``, with the meaning of mpi-sppy's ``cvar`` options.

    CVaR is the mean cost of the worst ``1 - alpha`` of outcomes. Weight 0 leaves the mean.
    """

    weight: float = 1.0
    alpha: float = 0.95
    mean_weight: float = 1.0
    risk_weight: ClassVar[float] = 1.0
    hubs_lost: ClassVar[int] = 0
    worst_weight: ClassVar[float] = 0.0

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

    @property
    def risk(self) -> MeanCVaR:
        return self

    def of(self, terms: Terms) -> float | None:
        if terms.mean is None or (self.averse and terms.cvar is None):
            return None
        return self.mean_weight * terms.mean + self.weight * (terms.cvar or 0.0)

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

    def emphasis(self, probabilities: Floats) -> Floats:
        graver = np.cumsum(probabilities[::-1])[::-1] - probabilities
        in_tail = np.clip(1 - self.alpha - graver, 0.0, probabilities) / (1 - self.alpha)
        return (self.mean_weight * probabilities + self.weight * in_tail) / self.total_weight

    def scores(self, costs: Floats, value_at_risk: float) -> Floats:
        """A term for each outcome whose mean is at least the objective, whatever the threshold.

        The two are equal at the true value-at-risk (Rockafellar and Uryasev's formula).
        """
        tail = value_at_risk + np.maximum(costs - value_at_risk, 0) / (1 - self.alpha)
        return self.mean_weight * costs + self.weight * tail


MEAN = MeanCVaR(weight=0.0)


@dataclass(frozen=True)
class WorstCase:
    """The total cost when the ``hubs_lost`` open hubs whose loss costs most are down, and nothing
    else is. With a ``weight``, that many times it is added to ``risk`` instead."""

    hubs_lost: int
    weight: float | None = None
    risk: MeanCVaR = MEAN

    def __post_init__(self) -> None:
        vars(self).update(hubs_lost=whole("--worst", self.hubs_lost))
        if not isinstance(self.risk, MeanCVaR):
            raise InputError(f"risk is {self.risk!r}; give MeanCVaR(...), or leave it out.")
        if self.weight is not None:
            vars(self).update(weight=number("--worst-weight", self.weight))
        elif self.risk != MEAN:
            raise InputError(
                "--worst alone minimises only the worst case; to add it to the CVaR options, "
                "give --worst-weight."
            )

    @property
    def risk_weight(self) -> float:
        return float(self.weight is not None)

    @property
    def worst_weight(self) -> float:
        return 1.0 if self.weight is None else self.weight

    @property
    def total_weight(self) -> float:
        return self.risk_weight * self.risk.total_weight + self.worst_weight

    def of(self, terms: Terms) -> float | None:
        usual = self.risk.of(terms) if self.risk_weight else 0.0
        if usual is None or terms.worst is None:
            return None
        return usual + self.worst_weight * terms.worst

    def emphasis(self, probabilities: Floats) -> Floats:
        """The worst case is at least the mean over all ways to lose that many hubs."""
        weights = self.risk_weight * self.risk.total_weight * self.risk.emphasis(probabilities)
        weights[min(self.hubs_lost, len(weights) - 2)] += self.worst_weight  # one hub is left
        return weights / self.total_weight
