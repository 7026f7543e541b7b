"""Zones of nearby nodes, whose flows can share their duals."""

import numpy as np

from ...kernels.cuts.backup_cuts import Zones
from ...problem import Problem
from ...problem.arrays import Floats, Ints


class Zoning:
    """The first ``parts`` zones are the parts. Finer zones divide them, and never cross them."""

    def __init__(self, problem: Problem, parts: int) -> None:
        flows, (collect, _, deliver) = problem.network.flows, problem.legs
        self._traffic = flows.sum(axis=0) + flows.sum(axis=1)
        self._apart = collect.T + deliver
        self._distance = np.full(len(flows), 2 * self._apart.max() + 1)  # to the zone's centre
        self._zone: Ints = np.zeros(len(flows), dtype=np.int64)
        self.centres: list[int] = []
        self.part = self._zone.copy()
        self.refine(parts)
        self.part = self._zone.copy()

    def refine(self, count: int) -> bool:
        """Add zones, around the busiest nodes far from a centre. False if there are enough."""
        before = len(self.centres)
        while len(self.centres) < count:
            need = self._traffic * self._distance
            need[self.centres] = -1
            centre = int(need.argmax())
            nearer = (self._apart[centre] < self._distance) & (self.part == self.part[centre])
            nearer[centre] = True
            self._zone[nearer], self._distance[nearer] = (
                len(self.centres),
                self._apart[centre, nearer],
            )
            self.centres.append(centre)
        return count > before

    def laid_out(self, flows: Floats) -> Zones:
        """The zones and their flows, as the kernel takes them."""
        members = np.lexsort((~np.isin(np.arange(len(flows)), self.centres), self._zone))
        start = np.searchsorted(self._zone[members], np.arange(len(self.centres) + 1))
        sent, received = (
            np.ascontiguousarray(np.add.reduceat(matrix[:, members], start[:-1], axis=1))
            for matrix in (flows, flows.T)
        )
        return Zones(start, members, np.add.reduceat(sent[members], start[:-1]), sent, received)
