"""Good designs without a proof: build one greedily, then swap hubs while that helps."""

import math
from collections.abc import Iterable

import numpy as np

from ..kernels.costing.outage_costs import addition_savings
from ..problem import Design
from ..problem.arrays import Flags, Floats, Ints
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from .costing.sample import Costing

_TRIED = 2  # the best-looking replacements for a hub that are costed exactly
_SLACK = 0.01  # a replacement may look this much worse than the hub, as the guide is not exact
_GUIDE_WORK = 3e8  # flows x nodes x outages in one look; beyond it, only busy origins count
_FEWEST_ORIGINS = 32
_SWAP_WORK = 2e9  # flows x nodes x hubs looked at in one go; a large network's turn comes again


class SwapSearch:
    """Keeps the best design seen, and tells the monitor of it. Stops when the monitor expires.

    With a ``pool``, every rank builds it and the leader uses it. ``start`` comes first.
    """

    def __init__(
        self, costing: Costing, monitor: SolveMonitor, pool: WorkerPool | None = None
    ) -> None:
        self._costing = costing
        self.problem = costing.problem
        self._monitor = monitor
        self._pool = pool or WorkerPool()
        self._pool.register(self._savings_in)
        self._allowed = np.zeros(len(self.problem.network), dtype=np.bool_)
        self._allowed[list(self.problem.candidates)] = True
        self._settled: set[Design] = set()
        self._turn = 0
        self._busiest = np.argsort(-self.problem.network.flows.sum(axis=1), kind="stable")
        self.design: Design = ()
        self.value = math.inf

    def start(self) -> None:
        """Build the first design."""
        self.offer(self._greedy(self.problem.forced))

    def cost(self, design: Design) -> float:
        """The objective of ``design``."""
        return self._costing.value(design)

    def offer(self, design: Design) -> bool:
        """Cost ``design``, and keep it if it is the best so far. Of equals, the first in order."""
        value = self._costing.value(design)
        if (value, design) >= (self.value, self.design):
            return False
        self.design, self.value = design, value
        self._monitor.report(incumbent=value)
        return True

    def improve(self, start: Design | None = None) -> None:
        """Swap hubs, from ``start`` or the best design, until no swap that is tried helps."""
        design = start or self.design
        self.offer(design)
        idle = 0
        for _ in range(math.ceil(_SWAP_WORK / len(self._allowed) ** 3)):
            if design in self._settled or self._monitor.expired():
                break
            better = self._replace(design, design[self._turn % len(design)])
            design, idle, self._turn = better or design, 0 if better else idle + 1, self._turn + 1
            self.offer(design)
            if idle == len(design):
                self._settled.add(design)

    def _greedy(self, hubs: Design) -> Design:
        """Add the hub that saves most with nothing down, in proportion to how often it works."""
        weight = self._costing.outages(())[1].sum(axis=0, keepdims=True)
        while len(hubs) < self.problem.hubs:
            savings = self._savings(hubs, np.zeros((1, len(hubs)), dtype=np.bool_), weight)
            hubs = _design([*hubs, int(savings.argmax())])
        return hubs

    def _replace(self, design: Design, hub: int) -> Design | None:
        """A better design with another node in place of ``hub``, if one is found."""
        if hub in self.problem.forced:
            return None
        rest = tuple(k for k in design if k != hub)
        savings = self._savings(rest, *self._costing.outages(rest))
        for k in np.argsort(-savings, kind="stable")[: _TRIED + 1].tolist():
            if (
                k != hub
                and savings[k] >= (1 - _SLACK) * savings[hub]
                and not self._monitor.expired()
            ):
                swapped = _design([*rest, k])
                if self._costing.value(swapped) < self._costing.value(design):
                    return swapped
        return None

    def _savings(self, hubs: Design, down: Flags, weight: Floats) -> Floats:
        """What each node would save as one more hub; minus infinity if it cannot be one."""
        n = len(self._allowed)
        count = 0 if self._monitor.expired() else int(_GUIDE_WORK / (n * n * len(down)))
        origins = np.sort(self._busiest[: max(count, _FEWEST_ORIGINS)])
        indices = np.array(hubs, dtype=np.int64)
        down = np.ascontiguousarray(down)
        step = max(2_000_000 // (n * n * len(origins)), 1)
        shares = [
            (down[at : at + step], weight[at : at + step]) for at in range(0, len(down), step)
        ]
        parts = self._pool.map(self._savings_in, shares, indices, origins)
        savings = np.where(self._allowed, np.sum(parts, axis=0), -np.inf)
        savings[indices] = -np.inf
        return savings

    def _savings_in(self, outages: tuple[Flags, Floats], hubs: Ints, origins: Ints) -> Floats:
        return addition_savings(self._costing.legs, hubs, *outages, origins)


def _design(hubs: Iterable[int]) -> Design:
    return tuple(sorted(hubs))
