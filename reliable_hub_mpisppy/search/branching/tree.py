"""Branch and cut on z, around one warm LP. Cuts are made at fractional points too."""

import heapq
import math
from collections.abc import Callable

import highspy
import numpy as np

from ...problem import Design, Status
from ...problem.arrays import Floats
from ...runtime.bounds import checked_bound
from ...runtime.monitor import SolveMonitor
from ..bounds.relaxation import Relaxation
from ..swaps import SwapSearch
from .master import Master, Plane
from .node import Node

# A round of cuts costs more than an LP, so branch early: cut again only while the last round was
# violated by this many times the node's gap. Large networks cut at only some of the nodes.
_ROOT_PROGRESS = 0.5
_NODE_PROGRESS = 3.0
_FLOWS_PER_NODE, _MOST_NODES = 1000, 3  # from one round of cuts to the next
_STEP = 0.5  # at the root: the share of the way to the LP's solution at which cuts are made
_TRACE = 0.04  # a z below this is dropped from that point, once the LP has it at 0
_ROOT_RISE = 0.1  # of the gap: a round that raises the bound by less is slow
_PATIENCE, _MOST_SKIPS = 20, 10  # each 20 nodes without a better design, round at one node fewer
_MORE_HUBS = 2  # than the incumbent has, in a rounded design; many take long to cost


class LimitReached(Exception):
    """A limit was hit."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Tree:
    """Proves the incumbent of ``swaps`` optimal, improving it on the way.

    ``after_round`` is called after each round of cuts, and stops the search by returning True.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        swaps: SwapSearch,
        monitor: SolveMonitor,
        after_round: Callable[[], bool] = lambda: False,
    ) -> None:
        self._relaxation, self._swaps, self._monitor = relaxation, swaps, monitor
        self._after_round = after_round
        self._problem, self._stage = swaps.problem, swaps.problem.first_stage
        self._open: list[Node] = []  # a heap
        self._by_count: list[Node] = []  # the root's children, whose LPs come before any other
        self.closed_at = math.inf  # the least of the bounds cut off, and of the leaves costed
        self._current = relaxation.floor  # the bound of the node in hand
        self._in_hand: Node | None = None  # past the root
        self._counts_in_hand = self._stage.counts
        # By number of hubs: a bound at or above the cutoff, where another search has proven one.
        self._settled = np.full(self._stage.most + 1, -math.inf)
        self._separated: set[int] = set()  # the points at which cuts have been made
        self.master: Master
        self.nodes = self._improved_at = 0
        self._nodes_per_round = min(
            1 + len(self._problem.network) ** 2 // _FLOWS_PER_NODE, _MOST_NODES
        )

    @property
    def bound(self) -> float:
        """Every design is closed, in hand or waiting. That goes for the incumbent too."""
        waiting = min((node.bound for node in (*self._open[:1], *self._by_count)), default=math.inf)
        return checked_bound(min(self.closed_at, self._current, waiting), self._swaps.value)

    @property
    def cutoff(self) -> float:
        """A bound at or above this rules its designs out."""
        value = self._swaps.value
        return value - self._monitor.tolerance(value, self._relaxation.unavoidable)

    @property
    def is_spread(self) -> bool:
        """Whether the tree is past its root, and has looked at every number of hubs."""
        return self.nodes > 0 and not self._by_count

    def bounds_by_count(self) -> Floats:
        """``bound``, for the designs with each number of hubs."""
        stage, counts = self._stage, self._counts_in_hand
        bounds = np.full(stage.most + 1, self.closed_at)
        if stage.fewest == stage.most:
            return np.minimum(bounds, self.bound)
        least = {counts: self._current}
        for node in (*self._open, *self._by_count):
            least[node.counts] = min(node.bound, least.get(node.counts, math.inf))
        for counts, bound in least.items():
            bounds[counts] = np.minimum(bounds[counts], bound)
        return bounds

    def ruled_out(self, count: int) -> Design:
        """The candidates that are in no design of ``count`` hubs, but for those that are closed."""
        live = self.master.live
        if self._stage.fewest < self._stage.most and self._in_hand is not None:
            nodes = (self._in_hand, *self._open, *self._by_count)
            uppers = [node.upper for node in nodes if count in node.counts]
            live = live[np.any(uppers, axis=0)] if uppers else live
        return tuple(np.setdiff1d(self._stage.candidates, live).tolist())

    def settle(self, count: int, bound: float) -> None:
        """Take another search's word that no design of ``count`` hubs lies below ``bound``."""
        self._settled[count] = bound
        for node in self._open:
            node.bound = max(node.bound, min(self._settled[p] for p in node.counts))
        heapq.heapify(self._open)

    def run(self) -> Status:
        status: Status = "optimal"
        try:
            self.solve_root()
            while self._open or self._by_count:
                if self._out_of_scale():
                    self.solve_root()
                elif self._by_count:
                    self._solve_node(self._by_count.pop(0))
                else:
                    self._solve_node(heapq.heappop(self._open))
        except LimitReached as stop:
            if self.bound < self.cutoff:
                status = stop.status
        self._monitor.report(bound=self.bound)
        return "feasible" if status == "optimal" and self.bound < self.cutoff else status

    def solve_root(self) -> None:
        """Cut at the root, drop the candidates that this rules out, and branch once."""
        self._open, self.closed_at, self._current = [], math.inf, self._relaxation.floor
        self._by_count, self._in_hand, self._counts_in_hand = [], None, self._stage.counts
        self._monitor.report(bound=self.bound)
        if self._current >= self.cutoff:
            return
        self.master = master = Master(self._problem, self._relaxation, self._swaps.value)
        master.highs.setOptionValue("presolve", "off")
        self._separated.clear()
        forced = np.isin(master.live, self._problem.forced)
        node = Node(self._current, forced, np.ones_like(forced), self._stage.counts)
        master.z = np.isin(master.live, self._swaps.design).astype(float)
        self._cut()
        if self._close_in(node):
            self._swaps.improve(self._rounded())
            self._branch(node)

    def _close_in(self, node: Node) -> bool:
        """Cut at the root while that pays. False if there is no need to branch.

        The LP's solutions jump about, so cuts are made on the way to them from the last such point.
        """
        master, step = self.master, _STEP
        point = master.z
        while True:
            before = node.bound
            if not self._relax(node):
                return False
            if self._out_of_scale():
                self._open = [node]
                return False
            if node.upper.sum() <= 0.8 * len(node.upper):
                master.discard(node.upper)
                point = point[node.upper]
                node.lower, node.upper = node.lower[node.upper], node.upper[node.upper]
            point = _towards(point, master.z, step)
            violation, gap = self._cut(point), self.cutoff - node.bound
            slow = node.bound - before < _ROOT_RISE * gap and violation < gap
            if (slow or violation <= _ROOT_PROGRESS * step * gap) and not self._relaxation.refine():
                if slow or step == 1:
                    return True
                step = 1.0

    def _solve_node(self, node: Node) -> None:
        self._current, self._counts_in_hand = node.bound, node.counts
        self._in_hand = node
        self.nodes += 1
        while self._relax(node):
            skip = self.nodes % self._nodes_per_round or self._key(self.master.z) in self._separated
            if skip or self._cut() <= _NODE_PROGRESS * (self.cutoff - node.bound):
                self._branch(node)
                return

    def _relax(self, node: Node) -> bool:
        """Solve the node's LP on the pooled cuts, and fix what that settles. False if done."""
        master = self.master
        while self._is_open(node):
            master.restrict(node.lower, node.upper, node.counts)
            self._solve_lp()
            plane = master.plane()
            self._check(plane)
            ruled_out = node.tighten(plane, self._relaxation.surcharge, self._settled, self.cutoff)
            self.closed_at = min(self.closed_at, ruled_out)
            self._current, self._counts_in_hand = node.bound, node.counts
            if node.bound < self.cutoff:
                master.prune()
                if not master.recall(0.05 * (self.cutoff - node.bound)):
                    self._try_rounding()
                    if self._is_open(node):
                        return True
        self._current = math.inf
        return False

    def _try_rounding(self) -> None:
        """Costing a design can take longer than the node did, and seldom pays late on."""
        skips = min((self.nodes - self._improved_at) // _PATIENCE, _MOST_SKIPS)
        if self.nodes % (1 + skips) == 0 and self._swaps.offer(self._rounded()):
            self._improved_at = self.nodes
            self._swaps.improve()

    def _is_open(self, node: Node) -> bool:
        """False, with the node's bound on record, if it needs no more work."""
        live = self.master.live
        if not (node.counts and self._stage.may_allow(live, node.lower, node.upper, node.counts)):
            return False
        node.bound = max(node.bound, min(self._settled[p] for p in node.counts))
        if node.bound < self.cutoff:
            if (hubs := node.sole_design()) is None:
                return True
            design = tuple(live[hubs].tolist())
            self._swaps.offer(design)
            cost, is_exact = self._swaps.cost(design)
            if is_exact:
                checked_bound(node.bound, cost)
            node.bound = cost if is_exact else max(node.bound, cost)
        self.closed_at = min(self.closed_at, node.bound)
        return False

    def _check(self, plane: Plane) -> None:
        """A plane holds for all designs of live candidates, whichever node it was made for."""
        live, design = self.master.live, self._swaps.design
        at = live.searchsorted(design)
        if at[-1] < len(live) and tuple(live[at].tolist()) == design:
            height = plane.constant + float(plane.slope[at].sum())
            height += self._relaxation.surcharge[len(design)]
            checked_bound(height, self._swaps.value, plane.error)

    def _solve_lp(self) -> None:
        highs = self.master.highs
        for _attempt in range(2):
            if status := self._monitor.expired():
                raise LimitReached(status)
            highs.setOptionValue("time_limit", highs.getRunTime() + self._monitor.remaining)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                break
            highs.clearSolver()
        self.master.read_solution()

    def _cut(self, point: Floats | None = None) -> float:
        """One round of cuts, by default at the LP's solution. Returns by how much that violates
        them."""
        monitor, point = self._monitor, self.master.z if point is None else point
        cuts = None if monitor.stopped() else self._relaxation.cuts(point, self.master.live)
        if cuts is None:  # another rank's clock may be just ahead of ours
            raise LimitReached(monitor.stopped() or "time_limit")
        self._separated.add(self._key(point))
        monitor.iterations += 1
        monitor.report(bound=self.bound)
        if self._after_round():
            raise LimitReached("feasible")
        return self.master.add(cuts)

    def _key(self, z: Floats) -> int:
        live = self.master.live
        return hash((*live[z > 0].tolist(), *z[z > 0].round(6).tolist()))

    def _branch(self, node: Node) -> None:
        if self._is_open(node):
            for child in node.children(self.master.z):
                if len(node.counts) > 1:
                    self._by_count.append(child)
                else:
                    heapq.heappush(self._open, child)
        self._current = math.inf

    def _rounded(self) -> Design:
        """A design near the LP's solution, or else the incumbent."""
        z, incumbent = np.full(len(self._stage.fixed_cost), 0.0), self._swaps.design
        z[self.master.live] = self.master.z
        return z.sum() <= len(incumbent) + _MORE_HUBS and self._stage.rounded(z) or incumbent

    def _out_of_scale(self) -> bool:
        return self.master.outgrown(self._swaps.value)


def _towards(start: Floats, end: Floats, step: float) -> Floats:
    """A point that far along. Small traces of ``start`` go, as each would slow the cuts."""
    start = np.where((start < _TRACE) & (end == 0), 0.0, start)
    point = step * end + (1 - step) * start
    return np.minimum(point * end.sum() / (point.sum() or 1.0), 1.0)
