"""The shared causes of failure, as a short list of outcomes."""

import heapq
from itertools import count
from typing import NamedTuple, Self

import numpy as np

from ...problem import Hazards
from ...problem.arrays import Floats

_MOST_STRIKES = 256


class StrikeList(NamedTuple):
    """Exactly one strike happens. Given that, node k is spared with the chance ``spared[s, k]``,
    whether or not it fails by itself. The most probable strike comes first."""

    probability: Floats
    spared: Floats

    @classmethod
    def none(cls, nodes: int) -> Self:
        return cls(np.ones(1), np.ones((1, nodes)))

    @classmethod
    def of(cls, hazards: Hazards) -> Self:
        """Settle one event after another, where that tells the most. What is left open, and the
        rarest listed cases, count only through each node's chance."""
        order = np.argsort(-hazards.events.probability * hazards.events.down.sum(axis=1))
        chance, down = hazards.events.probability[order], hazards.events.down[order]
        later = np.vstack([1 - chance[:, None] * down, np.ones(len(hazards.own))])
        later = np.cumprod(later[::-1], axis=0)[::-1]  # row e: no event from e on hits the node
        doubt, ticket = np.append(np.minimum(chance, 1 - chance), 0.0), count()

        def leaf(
            probability: float, spared: Floats, event: int
        ) -> tuple[float, int, float, Floats, int]:
            return -probability * doubt[event:].sum(), next(ticket), probability, spared, event

        leaves = sorted(leaf(*case, 0) for case in zip(*_cases(hazards), strict=True))
        while len(leaves) < _MOST_STRIKES and leaves[0][0] < 0:
            *_, probability, spared, event = heapq.heappop(leaves)
            for share, left in (
                (1 - chance[event], spared),
                (chance[event], spared * ~down[event]),
            ):
                if probability * share > 0:
                    heapq.heappush(leaves, leaf(probability * share, left, event + 1))
        leaves.sort(key=lambda one: -one[2])
        return cls(
            np.array([one[2] for one in leaves]),
            np.array([one[3] * later[one[4]] for one in leaves]),
        )

    @property
    def unsettled(self) -> Floats:
        """Each node's chance to be spared, where it is not sure to be hit."""
        possible = self.probability @ (self.spared > 0)
        return np.asarray(self.probability @ self.spared / np.maximum(possible, 1e-300))


def _cases(hazards: Hazards) -> StrikeList:
    order = np.argsort(-hazards.cases.probability, kind="stable")
    order = order[hazards.cases.probability[order] > 0]
    probability, spared = (
        hazards.cases.probability[order],
        (~hazards.cases.down[order]).astype(float),
    )
    if len(order) > (most := _MOST_STRIKES // 2):
        rest = probability[most:].sum()
        spared = np.vstack([spared[:most], probability[most:] @ spared[most:] / rest])
        probability = np.append(probability[:most], rest)
    return StrikeList(probability, spared)
