"""The exact search: a swap search for the design, and two ways to prove it.

The search over clusters is exact for every failure model and objective, and fastest for few hubs.
The LP tree takes any number of hubs, but it is only as good as its relaxation. They share the
incumbent, the better bound counts, and the first to finish ends the search. Where the number of
hubs is free, the LP tree takes all numbers at once, and the clusters one at a time.
"""

import logging
import math
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from ..problem import Design, FirstStage, Problem, Status
from ..problem.arrays import Floats
from ..problem.sampling import all_scenarios
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from .bounds.backup import BackupBound
from .bounds.sample_cuts import SampleCuts
from .bounds.staged_cuts import cuts_for
from .branching import cluster_tree
from .branching.cluster_tree import ClusterTree
from .branching.tree import Tree
from .costing.exact import ExactCosting
from .outcome import Outcome
from .pace import Pace
from .swaps import SwapSearch

_FEW_SCENARIOS = 200  # up to here, and for listed ones, the LP gets exact cuts
# The clusters go first while their work, as cluster_tree estimates it, is below this.
_QUICK, _QUICK_AGAINST_EXACT_CUTS = 1e7, 1e6
_STRIDE, _LAST_GAP = 0.6, 0.025  # the share of a gap that is aimed at, and a gap that goes whole
_LONG = 10.0  # seconds

_log = logging.getLogger(__name__)


class Proof:
    """Every rank builds it, and the leader calls ``run``."""

    def __init__(self, problem: Problem, pool: WorkerPool, monitor: SolveMonitor) -> None:
        self._problem, self._monitor = problem, monitor
        sample = (
            None if problem.objective.hubs_lost else all_scenarios(problem.hazards, _FEW_SCENARIOS)
        )
        self._relaxation: BackupBound | SampleCuts
        if sample is None:
            self._relaxation = BackupBound(problem, pool, monitor)
        else:
            self._relaxation = cuts_for(problem, sample, "origin", pool, monitor)
            if problem.hazards.own.any():  # no one scenario shows what all designs lose alike
                known = BackupBound(problem, WorkerPool(), monitor).unavoidable
                self._relaxation.unavoidable = max(self._relaxation.unavoidable, known)
        self._stage = problem.first_stage
        self._quick = _QUICK if sample is None else _QUICK_AGAINST_EXACT_CUTS
        self._clusters = ClusterTree(problem, pool, monitor)
        self._searched: FirstStage | None = None  # the designs in the clusters, once they are built
        self._outside = math.inf  # bounds the designs of that many hubs that the clusters leave out
        self._by_count = self._floors()  # a bound for each number of hubs
        self._done: set[int] = set()  # the numbers that the clusters have been through
        self._pace: Pace
        self._left = 1.0  # the share of the designs in the clusters that is still open
        self._turn_ended = 0.0
        self._warned = monitor.limits.time_limit is not None
        self._costing = ExactCosting(problem, pool)
        self._swaps = SwapSearch(self._costing, monitor, pool)
        self._tree = Tree(self._relaxation, self._swaps, monitor, self._after_round)

    def run(self) -> Outcome:
        monitor, swaps = self._monitor, self._swaps
        monitor.report(bound=self._relaxation.floor)
        monitor.stage, began = "swapping hubs", monitor.seconds
        swaps.start()
        swaps.improve()
        if self._stage.is_settled:
            monitor.report(bound=swaps.value)
        self._pace = Pace(monitor.seconds - began)
        if not self._proven() and self._are_quick(self._open_counts()):
            self._pace.favour_clusters()
            self._search_clusters()
        status: Status = "optimal" if self._proven() else self._search_tree()
        if status == "feasible":
            _log.warning(
                "warning: Some designs with more hubs are too large to cost exactly, and could not "
                "be ruled out. Give a smaller range of --hubs for a proof."
            )
        terms = self._costing.terms(swaps.design)
        return Outcome(
            status, swaps.design, swaps.value, monitor.bound, monitor.iterations, terms=terms
        )

    def _proven(self) -> bool:
        return self._monitor.bound is not None and self._monitor.bound >= self._tree.cutoff

    def _search_tree(self) -> Status:
        if isinstance(self._relaxation, BackupBound):
            self._relaxation.fit(self._swaps.design)
        self._monitor.stage = "branching on the LP"
        self._turn_ended = self._monitor.seconds
        status = self._tree.run()
        return "optimal" if self._proven() else status

    def _after_round(self) -> bool:
        """The clusters get their turn: at the root only if they look quick."""
        tree, monitor, pace = self._tree, self._monitor, self._pace
        pace.lp_worked(monitor.seconds - self._turn_ended, tree.cutoff - tree.bound, tree.is_spread)
        self._swaps.improve()
        if self._stage.fewest < self._stage.most and not self._proven():
            self._by_count = np.maximum(self._by_count, tree.bounds_by_count())
            monitor.report(bound=self._bound())
        self._turn_ended = monitor.seconds
        if not self._proven() and (tree.is_spread or self._searched):
            if self._are_quick(self._open_counts()):
                pace.favour_clusters()
            # One set of prices for all outages closes no gap.
            priced = self._problem.is_capacitated and isinstance(self._relaxation, BackupBound)
            work = self._work_left(self._designs_left)
            pace.share_out(work, monitor.remaining, priced and tree.is_spread)
            self._search_clusters()
        self._warn_if_long()
        return self._proven()

    def _floors(self) -> Floats:
        stage, relaxation = self._stage, self._relaxation
        beyond = stage.fixed_cost[stage.free[stage.fewest - len(stage.forced) :]]
        opening = np.append(0.0, np.cumsum(beyond))[: len(stage.counts)]
        floors = relaxation.floor + relaxation.surcharge
        floors[stage.counts] += self._problem.objective.total_weight * opening
        floors[: stage.fewest] = math.inf
        return floors

    def _bound(self) -> float:
        return float(self._by_count.min())

    def _open_counts(self) -> list[int]:
        """The numbers of hubs that are not ruled out, from the lowest bound."""
        counts = np.flatnonzero(self._by_count < self._tree.cutoff).tolist()
        return sorted(set(counts) - self._done, key=lambda count: (self._by_count[count], count))

    def _are_quick(self, counts: Iterable[int]) -> bool:
        work = 0.0
        for count in counts:
            work += cluster_tree.work(self._designs_left(count))
            if work > self._quick:
                return False
        return True

    def _work_left(self, designs_left: Callable[[int], FirstStage]) -> float:
        """What the clusters can do, and have yet to."""
        searched = self._searched
        return sum(
            self._left * cluster_tree.work(searched)
            if searched and searched.most == count
            else cluster_tree.work(designs_left(count))
            for count in self._open_counts()
            if cluster_tree.fits(self._problem, count)
        )

    def _ruled_out(self, count: int) -> Design:
        return self._tree.ruled_out(count) if self._tree.nodes else ()

    def _designs_left(self, count: int) -> FirstStage:
        return self._stage.narrowed(count, self._ruled_out(count))

    def _search_clusters(self) -> None:
        designs_left = cache(self._designs_left)  # the LP tree stands still meanwhile
        monitor, stage = self._monitor, self._monitor.stage
        while not (self._proven() or monitor.stopped()) and (count := self._next_count()):
            if not self._pace.clusters_are_due(self._work_left(designs_left), monitor.remaining):
                break
            monitor.stage = "searching clusters"
            bound, done = self._step(designs_left(count))
            self._by_count[count] = max(self._by_count[count], bound)
            if done:
                self._done.add(count)
            if bound >= self._tree.cutoff:
                self._tree.settle(count, bound)
            monitor.report(bound=self._bound())
            self._warn_if_long()
        monitor.stage, self._turn_ended = stage, monitor.seconds

    def _next_count(self) -> int | None:
        """The clusters stay with a number of hubs until it is settled."""
        counts = [p for p in self._open_counts() if cluster_tree.fits(self._problem, p)]
        in_hand = self._searched and self._searched.most
        return in_hand if in_hand in counts else next(iter(counts), None)

    def _step(self, stage: FirstStage) -> tuple[float, bool]:
        """Work on these designs. Returns a bound on all that have as many hubs, and whether the
        clusters are through with them."""
        if len(stage.candidates) < stage.most:
            return self._tree.closed_at, True
        if stage.is_settled:
            self._swaps.offer(stage.cheapest)
            return min(self._swaps.cost(stage.cheapest).value, self._tree.closed_at), True
        before, clusters, began = self._searched, self._clusters, self._monitor.seconds
        fewer = before and len(stage.candidates) < 0.7 * len(before.candidates)
        if not before or before.most != stage.most or fewer:
            clusters.start(stage, self._aim(stage))
            self._searched, self._outside, self._left = stage, self._tree.closed_at, 1.0
        self._clusters.step(self._swaps, self._relaxation.unavoidable)
        done, self._left = self._left - clusters.share_left, clusters.share_left
        work = cluster_tree.work(self._searched or stage)
        self._pace.clusters_worked(self._monitor.seconds - began, done * work)
        if clusters.is_done:
            self._searched = None
        return min(clusters.bound, self._outside), clusters.is_done and clusters.aim == math.inf

    def _aim(self, stage: FirstStage) -> float:
        """With capacities the LP may leave a wide gap, and a search in depth raises the bound only
        as it ends. So the clusters close a part of the gap at a time."""
        cutoff, bound = (
            self._tree.cutoff,
            max(self._by_count[stage.most], self._monitor.bound or 0.0),
        )
        last = cutoff - bound < _LAST_GAP * (cutoff - self._relaxation.unavoidable)
        if last or not self._problem.is_capacitated or self._are_quick([stage.most]):
            return math.inf
        return float(bound + _STRIDE * (cutoff - bound))

    def _warn_if_long(self) -> None:
        if self._monitor.seconds > _LONG and not self._warned:
            self._warned = True
            _log.info(
                "The proof may take long. Ctrl-C stops it and returns the best hubs so far with a "
                "valid bound; so do --time-limit SECONDS and --rel-gap 0.01."
            )
