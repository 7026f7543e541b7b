"""The exact search: a swap search for the design, and two ways to prove it.

The search over clusters is exact for every failure model and objective, and fastest for few hubs.
The LP tree takes any number of hubs, but it is only as good as its relaxation. They share the
incumbent, the better bound counts, and the first to finish ends the search.
"""

import logging
import math

import numpy as np

from ..problem import Design, Problem, Status
from ..problem.sampling import all_scenarios
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from .bounds.backup import BackupBound
from .bounds.sample_cuts import SampleCuts
from .branching import cluster_tree
from .branching.cluster_tree import ClusterTree
from .branching.tree import Tree
from .costing.exact import ExactCosting
from .outcome import Outcome
from .swaps import SwapSearch

_FEW_SCENARIOS = 200  # up to here, and for listed ones, the LP gets exact cuts
# The clusters go first while their work, as cluster_tree estimates it, is below this.
_QUICK, _QUICK_AGAINST_EXACT_CUTS = 1e7, 1e6
_LP_SECONDS_PER_FLOW = 1e-3  # about what the LP tree takes on one thread; the clusters' head start
_TIGHT, _LOOSE = 0.01, 0.03  # the LP tree closes the first gap fast, and the second hardly at all
_MOST_TURN = 4.0  # seconds for the clusters, for each second of the LP tree
_LONG = 10.0  # seconds


class Proof:
    """Every rank builds it, and the leader calls ``run``."""

    def __init__(self, problem: Problem, pool: WorkerPool, monitor: SolveMonitor) -> None:
        self._problem, self._processors, self._monitor = problem, pool.processors, monitor
        sample = all_scenarios(problem.hazards, _FEW_SCENARIOS)
        self._relaxation: BackupBound | SampleCuts
        if sample is None:
            self._relaxation = BackupBound(problem, pool, monitor)
        else:
            self._relaxation = SampleCuts(problem, sample, "origin", pool, monitor)
        quick = _QUICK if sample is None else _QUICK_AGAINST_EXACT_CUTS
        self._clusters_first = cluster_tree.work(problem) <= quick
        self._clusters = ClusterTree(problem, pool, monitor)
        self._searched: int | None = None  # the candidates in the clusters, once they are built
        self._outside = math.inf  # bounds the designs that the clusters leave out
        self._turn_ended = 0.0
        self._warned = monitor.limits.time_limit is not None
        self._costing = ExactCosting(problem, pool)
        self._swaps = SwapSearch(self._costing, monitor, pool)
        self._tree = Tree(self._relaxation, self._swaps, monitor, self._after_round)

    def run(self) -> Outcome:
        problem, monitor, swaps = self._problem, self._monitor, self._swaps
        flows = np.count_nonzero(problem.network.flows)
        lp_seconds = (
            _LP_SECONDS_PER_FLOW * flows / (self._processors.size * self._processors.threads)
        )
        monitor.report(bound=self._relaxation.floor)
        self._warn_if_long(0.0 if self._clusters_first else lp_seconds / 2)

        monitor.stage = "swapping hubs"
        swaps.start()
        swaps.improve()
        if problem.hubs in (len(problem.forced), len(problem.candidates)):
            monitor.report(bound=swaps.value)
        if self._clusters_first:
            self._search_clusters(min(lp_seconds, monitor.remaining / 2))
        status: Status = "optimal" if self._proven() else self._search_tree()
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
        """Once the tree has branched, the wider its gap, the longer the clusters' turn."""
        tree, monitor = self._tree, self._monitor
        self._warn_if_long(monitor.seconds)
        self._swaps.improve()
        if tree.nodes and not self._proven():
            gap = (tree.cutoff - tree.bound) / (self._swaps.value - self._relaxation.unavoidable)
            turn = float(np.interp(gap, [_TIGHT, _LOOSE], [0.0, _MOST_TURN]))
            seconds = turn * (monitor.seconds - self._turn_ended)
            if seconds > 0.01 or not seconds:
                self._search_clusters(seconds, self._ruled_out())
                monitor.stage, self._turn_ended = "branching on the LP", monitor.seconds
        return self._proven()

    def _ruled_out(self) -> Design:
        return tuple(np.setdiff1d(self._problem.candidates, self._tree.master.live).tolist())

    def _search_clusters(self, seconds: float, ruled_out: Design = ()) -> None:
        monitor, clusters = self._monitor, self._clusters
        if not seconds or self._proven() or not cluster_tree.fits(self._problem):
            return
        monitor.stage = "searching clusters"
        left = len(self._problem.candidates) - len(ruled_out)
        if self._searched is None or left < 0.7 * self._searched:
            clusters.start(ruled_out)
            self._searched, self._outside = left, self._tree.closed_at
        deadline = monitor.seconds + seconds
        while not (self._proven() or monitor.stopped() or monitor.seconds > deadline):
            clusters.step(self._swaps, self._relaxation.unavoidable)
            monitor.report(bound=min(clusters.bound, self._outside))
            self._warn_if_long(monitor.seconds)

    def _warn_if_long(self, seconds: float) -> None:
        if seconds > _LONG and not self._warned:
            self._warned = True
            logging.getLogger("reliable_hub_mpisppy").info(
                "The proof may take long. Ctrl-C stops it and returns the best hubs so far with a "
                "valid bound; so do --time-limit SECONDS and --rel-gap 0.01."
            )
