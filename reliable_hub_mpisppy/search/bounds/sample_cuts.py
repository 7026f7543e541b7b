"""The L-shaped cuts of a sample, grouped as the user chose."""

from functools import reduce
from typing import Any

import numpy as np

from ...kernels.cuts.candidates import Candidates
from ...kernels.cuts.sample_cuts import ScenarioSets, Support, sample_cuts
from ...kernels.simd import pad
from ...problem import Problem, Sample
from ...problem.arrays import Floats, Ints
from ...runtime.monitor import SolveMonitor
from ...runtime.pool import WorkerPool
from ..layouts import RoutedFlows, bit_rows, candidates_of, origin_blocks
from .relaxation import Cuts, least_opening

_NO_LINKS = np.zeros((0, 0, 0), dtype=np.int64)


class SampleCuts:
    """A relaxation that is exact at every design.

    The mean is split by ``grouping``: "single", "origin", "scenario", or a number of groups of
    scenarios. CVaR adds a part for each scenario: its cost above the value-at-risk.

    Flows that no route can serve, and scenarios with every candidate down, go into the floor.
    """

    def __init__(
        self,
        problem: Problem,
        sample: Sample,
        grouping: str | int,
        pool: WorkerPool,
        monitor: SolveMonitor,
    ) -> None:
        self._problem, self._grouping, self._pool, self._monitor = problem, grouping, pool, monitor
        pool.register(self._prepare, self._block)
        routed = RoutedFlows.for_cuts(problem)
        self._flows = flows = routed.flows
        self._origin_floor, lost = routed.origin_floor, routed.lost
        all_down = sample.down[:, list(problem.candidates)].all(axis=1)
        self._sample = sample.take(np.flatnonzero(~all_down))
        count = len(self._sample)

        objective, worst = problem.risk, lost + routed.without_hubs
        least = lost + float(self._origin_floor.sum())
        self.floor, self.unavoidable = (
            least_opening(problem)
            + objective.value(np.where(all_down, worst, c), sample.probability)
            for c in (least, lost)
        )
        self.surcharge = np.zeros(problem.first_stage.most + 1)
        # A scenario with all down is always in the tail, and leaves that much less for the others.
        tail = 1 - float(sample.probability[all_down].sum()) / (1 - objective.alpha)
        self._averse = objective.averse and tail > 0
        self.threshold_cost = objective.weight * tail if self._averse else 0.0

        self._group = np.arange(count)
        if isinstance(grouping, int):
            self._group = self._group * min(grouping, count) // max(count, 1)
        parts = {"single": 1, "origin": len(flows)}.get(str(grouping), len(set(self._group)))
        self._risk = objective.weight / (1 - objective.alpha)
        shares = self._risk * self._sample.probability if self._averse else np.zeros(0)
        self.threshold_share = np.concatenate([np.zeros(parts), shares])
        self.sums = np.zeros((0, len(self.threshold_share)), dtype=np.bool_)
        self._blocks = origin_blocks(len(flows), len(flows) * min(count + 1, 10), 1000)
        self._live: Ints = np.zeros(0, dtype=np.int64)
        self._arguments: tuple[Candidates, ScenarioSets]
        self._at_z: tuple[Support, Ints]

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        hubs = np.flatnonzero(z)
        changed = None if np.array_equal(live, self._live) else live
        self._pool.everywhere(self._prepare, changed, hubs, z[hubs])
        parts = self._pool.map(self._block, range(len(self._blocks)))
        if any(part is None for part in parts):
            return None
        probability = self._sample.probability
        by_origin = np.vstack([part[0] for part in parts])
        by_origin[:, -1] -= self._origin_floor * probability.sum()
        by_group = reduce(np.add, (part[1] for part in parts))
        if len(by_group):
            by_group[:, -1] -= self._origin_floor.sum() * np.bincount(self._at_z[1], probability)

        if self._grouping == "origin":
            mean = by_origin
        elif self._grouping == "single":
            mean = by_origin.sum(axis=0, keepdims=True)
        elif self._averse:  # the kernel has kept the scenarios apart
            mean = np.add.reduceat(by_group, np.unique(self._group, return_index=True)[1])
        else:
            mean = by_group
        rows = self._problem.risk.mean_weight * mean
        if self._averse:
            rows = np.vstack([rows, self._risk * by_group])
        return Cuts.by_part(rows, len(live))

    def refine(self) -> bool:
        return False

    def _prepare(self, _rank: int, live: Ints | None, hubs: Ints, z: Floats) -> None:
        """On every rank: take in the point, and the candidates if they have changed."""
        sample = self._sample
        if live is not None:
            self._live = live
            working = pad(sample.probability[:, None] * ~sample.down[:, live])
            everyone = bit_rows(np.ones(len(sample), dtype=np.bool_))
            self._arguments = (
                candidates_of(self._problem.route_costs, self._flows, live),
                ScenarioSets(sample.probability.copy(), working, everyone),
            )
        nodes = self._live[hubs]
        down = np.pad(bit_rows(sample.down[:, nodes].T), ((0, 1), (0, 0)))
        severed = _NO_LINKS
        if sample.severed is not None:
            links = np.moveaxis(sample.severed[:, nodes][:, :, nodes], 0, -1)
            severed = np.pad(bit_rows(links), ((0, 1), (0, 1), (0, 0)))
        group = self._group[: 0 if self._grouping in ("single", "origin") else None]
        self._at_z = (
            Support(hubs, z, down, severed),
            (np.arange(len(sample)) if self._averse else group),
        )

    def _block(self, index: int) -> Any:
        if self._monitor.expired():
            return None
        origins = self._blocks[index]
        return sample_cuts(*self._arguments, *self._at_z, origins.start, origins.stop)
