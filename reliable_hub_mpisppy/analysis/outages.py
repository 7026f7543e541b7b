"""The outages of a design's hubs and links, each with its probability and cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..problem import Design, Problem, Sample
from ..problem.arrays import Floats
from ..problem.sampling import Stream, all_scenarios, latin_hypercube
from .damage import costs_and_shares

_MOST_LISTED = 50_000  # 15 hubs have 32,768 outages, and 6 hubs with their links 40,069
_MOST_DRAWS = 10_000
_FEWEST = 200
_WORK = 2e10  # outages x flows x hubs: a second or two


class Outage(NamedTuple):
    """The hubs that are ``down``, and the ``links`` between working hubs that are."""

    down: list[str]
    links: list[tuple[str, str]]
    probability: float
    cost: float
    unserved_share: float


@dataclass(frozen=True, eq=False)
class Outages:
    """Outages of ``hubs``, the most probable first.

    Where they are too many to list, these are the distinct ones among ``draws`` draws, and a
    probability is a share of those draws.
    """

    hubs: list[str]
    sample: Sample
    costs: Floats
    unserved_shares: Floats
    draws: int | None

    @classmethod
    def of(cls, problem: Problem, design: Design, sample: Sample, draws: int | None) -> Outages:
        """Cost a ``sample`` that indexes the design's hubs."""
        sample = sample.take(np.argsort(-sample.probability, kind="stable"))
        costs, shares = costs_and_shares(problem, design, sample)
        return cls(problem.network.named(design), sample, costs, shares, draws)

    def rows(self) -> list[Outage]:
        return [self._row(s) for s in range(len(self.sample))]

    def _row(self, s: int) -> Outage:
        down, links = self.sample.down[s], []
        if self.sample.severed is not None:
            failed = np.argwhere(self.sample.severed[s] & np.outer(~down, ~down)).tolist()
            links = [(self.hubs[a], self.hubs[b]) for a, b in failed if a < b]
        figures = (self.sample.probability[s], self.costs[s], self.unserved_shares[s])
        return Outage([self.hubs[a] for a in np.flatnonzero(down)], links, *map(float, figures))


def outages(problem: Problem, design: Design, seed: int) -> Outages:
    """All the outages of positive probability, or else a sample of them."""
    hazards = problem.hazards.among(design)
    affordable = max(int(_WORK / (len(problem.network) ** 2 * len(design))), _FEWEST)
    sample, draws = all_scenarios(hazards, min(affordable, _MOST_LISTED)), None
    if sample is None:
        draws = min(affordable, _MOST_DRAWS)
        sample = latin_hypercube(hazards, draws, seed, Stream.REPORT).merged()
    return Outages.of(problem, design, sample, draws)
