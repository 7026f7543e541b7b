"""A Ward tree of the candidates, and the problem laid out by its clusters."""

from typing import Any

import numpy as np
from scipy.cluster.hierarchy import leaves_list, linkage

from ...kernels.clusters.probabilities import ClusterHazards
from ...kernels.clusters.route_tables import ClusterLegs
from ...kernels.clusters.search import SEGMENTS, Flows, Hierarchy
from ...kernels.simd import SINGLE_LANES, aligned, padded
from ...problem import Design, Problem
from ...problem.arrays import Flags, Floats, Ints
from .relaxation import any_of, bit_rows, cheapest_routes, folded_flows

_SEGMENT_ENDS = np.array([0, 1, 2, 4, 8, 12, 16]) / 16
_LARGEST = 1e30  # in the tables, so that no sum overflows
_ROUNDINGS = 80  # in float32 along the way to a bound, besides one for each pattern


class Clusters:
    """Clusters are numbered from the single candidates up. Forced hubs stay outside the tree."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        free = np.setdiff1d(problem.candidates, problem.forced)
        profiles = _profiles(problem, free)
        merges = linkage(profiles, "ward")
        self._nodes = np.concatenate([free, problem.forced]).astype(np.int64)
        singles = len(self._nodes)
        halves = merges[:, :2].astype(np.int64)
        halves[halves >= len(free)] += len(problem.forced)
        self._order = np.concatenate([leaves_list(merges), np.arange(len(free), singles)])
        start = np.argsort(self._order).tolist()
        stop = [at + 1 for at in start]
        for left, right in halves.tolist():
            start.append(min(start[left], start[right]))
            stop.append(max(stop[left], stop[right]))
        self._start, self._stop = np.array(start), np.array(stop)
        self._halves = halves

        width = np.concatenate([np.full(singles, -1.0), self._widths(merges[:, 2])])
        self.hierarchy = Hierarchy(np.vstack([np.zeros((singles, 2), np.int64), halves]), width)
        roots = [len(start) - 1] * (problem.hubs - len(problem.forced))
        self.root = np.array([*range(len(free), singles), *roots], dtype=np.int64)
        self.hazards = self._hazards()
        self.legs, self.flows = self._costs()

    def design(self, slots: Ints) -> Design:
        """The hubs of a search node whose clusters are single nodes."""
        return tuple(sorted(self._nodes[slots].tolist()))

    def _upwards(self, of_singles: Any, combine: Any) -> Any:
        """A value for every cluster, from those of its halves."""
        values = list(of_singles)
        for left, right in self._halves.tolist():
            values.append(combine(values[left], values[right]))
        return np.array(values)

    def _widths(self, heights: Floats) -> Floats:
        """The radius of each merged cluster, times the traffic that starts or ends in it."""
        flows, singles = self.problem.network.flows, len(self._nodes)
        traffic = (flows.sum(axis=0) + flows.sum(axis=1))[self._nodes]
        traffic = self._upwards(traffic + 0.1 * traffic.mean(), np.add)[singles:]
        squares = [0.0] * singles
        for (left, right), height in zip(self._halves.tolist(), heights.tolist(), strict=True):
            squares.append(squares[left] + squares[right] + height**2 / 2)
        return np.sqrt(squares / (self._stop - self._start))[singles:] * traffic

    def _hazards(self) -> ClusterHazards:
        hazards, p = self.problem.hazards.among(self._nodes.tolist()), self.problem.hubs

        def covering(down: Flags) -> Ints:
            return self._upwards(bit_rows(down.T), np.bitwise_and)

        # An event that hits one candidate alone is a failure of its own.
        lone = hazards.events.down.sum(axis=1) <= 1
        struck = hazards.events.down[lone] * hazards.events.probability[lone, None]
        own = np.ones((len(self._nodes), p))
        own[:, 0] = hazards.own + (1 - hazards.own) * any_of(struck)
        return ClusterHazards(
            self._upwards(own, lambda a, b: np.sort(np.concatenate([a, b]))[:p]),
            hazards.events.probability[~lone],
            covering(hazards.events.down[~lone]),
            hazards.cases.probability.copy(),
            covering(hazards.cases.down),
            hazards.link,
        )

    def _costs(self) -> tuple[ClusterLegs, Flows]:
        problem, nodes = self.problem, self._nodes[self._order]
        cheapest, every = cheapest_routes(problem), folded_flows(problem)
        origin, destination = np.nonzero((every > 0) & (cheapest < problem.penalty))
        heaviest = np.argsort(-every[origin, destination], kind="stable")
        origin, destination = origin[heaviest], destination[heaviest]
        weight = every[origin, destination]
        flow_unit, cost_unit = weight.sum(), cheapest[origin, destination].max() or problem.penalty

        collect, transfer, deliver = (np.minimum(leg / cost_unit, _LARGEST) for leg in problem.legs)
        cell = origin * padded(len(every), SINGLE_LANES) + destination
        legs = ClusterLegs(
            _single(collect.T[nodes]),
            _single(transfer[np.ix_(nodes, nodes)]),
            _single(deliver[nodes]),
            self._start,
            self._stop,
            cell.astype(np.uint32),
            len(every),
        )
        vectors = padded(len(weight), SINGLE_LANES) // SINGLE_LANES
        edges = np.ceil(_SEGMENT_ENDS * vectors).astype(np.int64) * SINGLE_LANES
        safe = 1 - (2**problem.hubs + _ROUNDINGS) * 2.0**-24
        all_down = [
            weight[edges[s] : edges[s + 1]].sum() * problem.penalty for s in range(SEGMENTS)
        ]
        objective = problem.objective
        return legs, Flows(
            _single(weight[None] / flow_unit),
            edges,
            min(problem.penalty / cost_unit, _LARGEST),
            float(safe * flow_unit * cost_unit),
            np.array(all_down),
            float(every[cheapest >= problem.penalty].sum()) * problem.penalty,
            objective.mean_weight,
            objective.weight,
            1 - objective.alpha,
        )


def _profiles(problem: Problem, nodes: Ints) -> Floats:
    """A point for each node, such that near ones would serve as hubs at nearly the same cost."""
    collect, _, deliver = problem.legs
    flows = problem.network.flows / problem.network.flows.sum()
    legs = np.hstack([collect.T[nodes], deliver[nodes]])
    usable = legs[legs < problem.penalty]
    legs = np.minimum(legs, 2 * usable.max(initial=0.0)) / (usable.max(initial=0.0) or 1.0)
    points = legs * np.sqrt(np.concatenate([flows.sum(axis=1), flows.sum(axis=0)]))
    radius = np.sqrt(points.var(axis=0).sum()) or 1.0
    return np.column_stack([points, radius * problem.hazards.availability()[nodes]])


def _single(matrix: Floats) -> Any:
    """In float32, with rows filled out to whole vectors."""
    out = aligned((len(matrix), padded(matrix.shape[1], SINGLE_LANES)), np.float32)
    out[:, : matrix.shape[1]] = matrix
    return out
