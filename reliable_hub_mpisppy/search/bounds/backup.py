"""A linear bound on the objective over all failure scenarios, for any number of hubs."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...kernels.cuts.backup_cuts import Zones, backup_cuts
from ...kernels.cuts.backup_duals import FractionalPoint, Levels
from ...kernels.cuts.candidates import Candidates
from ...problem import Design, Problem
from ...problem.arrays import Floats, Ints
from ...runtime.monitor import SolveMonitor
from ...runtime.pool import WorkerPool
from ..layouts import RoutedFlows, Tolls, candidates_of, origin_blocks
from .levels import Shares, shares_of_mean, shares_of_tail
from .relaxation import Cuts, any_of, least_opening, least_shortage
from .zoning import Zoning

_ROUND_WORK = 1.2e9  # pairs of zones times routes, in the first round
_TRANSPORT_WORK = 1e5  # of one transport problem, in routes
_DOUBLING_ROUNDS = 10  # after which there are twice as many zones
_RARE = 2e-3  # a backup that is needed less often than this gets no level of its own

SharesOf = Callable[[Problem, float, float, float], Shares]


class BackupBound:
    """A relaxation in which every flow pays for its backups; see ``kernels.backup_duals``.

    It is not exact at a design, so a tree on it closes its gap slowly. Links count as working. The
    leader calls ``fit`` before it asks for cuts.
    """

    threshold_cost = 0.0

    def __init__(self, problem: Problem, pool: WorkerPool, monitor: SolveMonitor) -> None:
        self._problem, self._pool, self._monitor = problem, pool, monitor
        pool.register(self._fit, self._prepare, self._block)
        costs, stage = problem.route_costs, problem.first_stage
        routed = RoutedFlows.for_cuts(problem)
        self._flows, self._weight = routed.flows, problem.objective.total_weight
        objective = problem.objective
        worst = objective.worst_weight / objective.total_weight  # its share of the objective
        all_down = (1 - worst) * _least_all_down(problem)  # 1 - served would round it
        if objective.hubs_lost < stage.most:
            all_down[: objective.hubs_lost + 1] += worst
        lost_share = min(objective.hubs_lost, stage.most - 1) / stage.most
        self._available = (1 - worst) * problem.hazards.availability() + worst * (1 - lost_share)
        self._served = 1 - all_down[-1]
        self._origin_floor = self._served * routed.origin_floor
        lost = routed.lost + all_down[-1] * routed.without_hubs
        self.unavoidable = self._weight * lost + least_opening(problem)
        self.floor = self.unavoidable + self._weight * float(self._origin_floor.sum())

        # A lower fallback keeps the cuts valid, and a huge one would drown the duals' digits. What
        # it leaves out is paid whenever all hubs are down, which fewer hubs are more often.
        dearest = float(sum(leg[leg < costs.penalty].max(initial=0.0) for leg in costs.legs))
        self._cap = min(costs.penalty, 1e3 * dearest or costs.penalty)
        left_out = float((self._flows * np.maximum(costs.fallback - self._cap, 0)).sum())
        self.surcharge = self._weight * left_out * (all_down - all_down[-1])
        # With fewer hubs than the most, only the levels charge the rest for all being down.
        self._rare = _RARE
        if stage.fewest < stage.most and self._cap > dearest:
            self._rare *= dearest / self._cap

        self._rounds = 0
        parts = self._affordable_zones(len(problem.candidates))
        self._parts, self.joint = parts, parts * problem.is_capacitated
        self.threshold_share = np.zeros(parts + problem.is_capacitated)
        if problem.is_capacitated:
            self.unavoidable += (
                (1 - worst) * self._weight * _expected_shortage(problem, self._flows)
            )
        self._zoning: Zoning
        self._zones: Zones
        self._blocks: list[range] = []
        self._live: Ints = np.zeros(0, dtype=np.int64)
        self._shares: Shares
        self._arguments: tuple[Candidates, Levels]
        self._point: FractionalPoint

    def fit(self, design: Design) -> None:
        """Make the bound tightest for hubs that fail about as often as these."""
        problem = self._problem
        own = problem.hazards.own
        q = min(float(np.median(own[list(design)])), 0.9)
        kinds = [shares_of_mean]
        if problem.objective.hubs_lost:
            kinds = [shares_of_tail]
        elif problem.risk.averse and q > 0:
            kinds = [shares_of_tail] + kinds * bool(np.ptp(own[list(problem.candidates)]))
        if len(kinds) > 1:
            kinds.sort(key=lambda kind: -self._height(kind, q, design))
        self._pool.everywhere(self._fit, kinds[0], q)

    def _height(self, kind: SharesOf, q: float, design: Design) -> float:
        """What the cuts of this kind prove of ``design``."""
        self._pool.everywhere(self._fit, kind, q)
        rows = self._rows(np.ones(len(design)), np.array(design, dtype=np.int64))
        return 0.0 if rows is None else float(rows[:, -1].sum() - rows[:, : len(design)].sum())

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        if (rows := self._rows(z, live)) is None:
            return None
        self._rounds += 1
        cuts, problem = Cuts.by_part(rows, len(live)), self._problem
        if not self.joint:
            return cuts
        from .pricing import prices_at

        # One set of prices for all outages: a hub takes over as much from others as it loses.
        available = self._available[live]
        tolls = prices_at(problem, live, z * available)
        tolls = tolls._replace(prices=np.minimum(tolls.prices, self._cap))
        if (rows := self._rows(z, live, tolls)) is None:
            return None
        row = rows.sum(axis=0, keepdims=True)
        slope = row[:, : len(live)] + self._weight * tolls.prices * available * problem.room[live]
        return cuts.followed_by(Cuts(row[:, -1], slope, np.array([self._parts])))

    def _rows(self, z: Floats, live: Ints, tolls: Tolls | None = None) -> Floats | None:
        hubs = np.flatnonzero(z)
        changed = live if self.joint or not np.array_equal(live, self._live) else None
        self._pool.everywhere(self._prepare, changed, hubs, z[hubs], tolls, self._rounds)
        blocks = self._pool.map(self._block, range(len(self._blocks)))
        if any(block is None for block in blocks):
            return None
        rows, part = np.zeros((self._parts, blocks[0].shape[1])), self._zoning.part
        np.add.at(rows, part[self._zoning.centres], np.vstack(blocks))
        rows[:, -1] -= np.bincount(part, self._origin_floor)
        return rows * self._weight

    def _fit(self, _rank: int, kind: SharesOf, q: float) -> None:
        self._shares, self._live = kind(self._problem, q, self._served, self._rare), self._live[:0]
        self._zoning = Zoning(self._problem, self._parts)
        self._blocks = []

    def _affordable_zones(self, candidates: int, rounds: int = 0) -> int:
        """A large network goes from coarse zones, for quick rounds, to single nodes."""
        first = math.sqrt(_ROUND_WORK / (candidates**2 + _TRANSPORT_WORK))
        return min(math.ceil(first * (1 + rounds / _DOUBLING_ROUNDS)), len(self._flows))

    def _prepare(
        self, _rank: int, live: Ints | None, hubs: Ints, z: Floats, tolls: Tolls | None, rounds: int
    ) -> None:
        """On every rank: take in the point, and the candidates if they or their tolls change."""
        if live is not None:
            self._live = live
            net = candidates_of(self._problem.route_costs, self._flows, live, self._cap, tolls)
            self._arguments = net, self._shares.among(live)
        if self._zoning.refine(self._affordable_zones(len(self._live), rounds)) or not self._blocks:
            self._zones = self._zoning.laid_out(self._flows, self._arguments[0].fallback)
            count = len(self._zoning.centres)
            self._blocks = origin_blocks(count, count, 200)
        tolls = tolls and tolls._replace(prices=tolls.prices[hubs])
        among = candidates_of(self._problem.route_costs, self._flows, self._live[hubs], tolls=tolls)
        self._point = FractionalPoint(hubs, z, among.onward, among.inward)

    def _block(self, index: int) -> Any:
        if self._monitor.expired():
            return None
        origins = self._blocks[index]
        return backup_cuts(*self._arguments, self._point, self._zones, origins.start, origins.stop)


def _least_all_down(problem: Problem) -> Floats:
    """By number of hubs, up to the most: a probability with which all are down, at the least."""
    hazards, stage = problem.hazards, problem.first_stage
    in_turn = np.concatenate(
        [[1.0], hazards.own[list(stage.forced)], np.sort(hazards.own[stage.free])]
    )
    own = np.cumprod(in_turn[: stage.most + 1])
    cases, events = (
        sets.probability[sets.down[:, list(problem.candidates)].all(axis=1)]
        for sets in (hazards.cases, hazards.events)
    )
    shared = min(cases.sum() + (1 - cases.sum()) * any_of(events), 1.0)
    return np.asarray(own + shared - own * shared)


def _expected_shortage(problem: Problem, flows: Floats) -> float:
    """What any design pays for lack of room while some hub works.

    At best its hubs are the most reliable and the largest, and the smallest of them fail first.
    """
    stage = problem.first_stage
    down = np.ones(1)
    for q in np.sort(problem.hazards.own[list(stage.candidates)])[: stage.most]:
        down = np.convolve(down, [1 - q, q])
    rooms = -np.sort(-problem.room[list(stage.candidates)])[: stage.most]
    left = rooms * np.tri(stage.most)[::-1]
    return float(down[:-1] @ least_shortage(problem, flows, left))
