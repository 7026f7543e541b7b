"""Where each flow goes in an outage, and the loads that this puts on the network."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..problem import Design, Problem
from ..problem.arrays import Floats, Ints
from .damage import INTACT, Damage

NO_HUB = -1

Mode = Literal["hub", "direct", "unserved"]


class Route(NamedTuple):
    """A flow's way. An unserved flow has no hubs, and the penalty as its unit cost."""

    origin: str
    destination: str
    flow: float
    first_hub: str | None
    second_hub: str | None
    unit_cost: float


class RouteWithMode(NamedTuple):
    """A ``Route`` where flows may ship direct, and so have no hubs although they are served."""

    origin: str
    destination: str
    flow: float
    first_hub: str | None
    second_hub: str | None
    unit_cost: float
    mode: Mode


class Routing:
    """Flow i to j goes through the hubs ``first[i, j]`` and ``second[i, j]``.

    With NO_HUB there, it takes its fallback, which it does only if that is cheaper.
    """

    def __init__(self, problem: Problem, design: Design, damage: Damage = INTACT) -> None:
        self.network = problem.network
        self.fixed_cost = problem.opening_cost(design)
        self.row_type = Route if problem.direct is None else RouteWithMode
        self._is_direct = problem.route_costs.is_direct
        self.design = design
        self.damage = damage
        self.working = [k for k in design if k not in damage.nodes]
        collect, transfer, deliver = problem.legs
        fallback = problem.route_costs.fallback
        shape = self.network.flows.shape
        self.first: Ints = np.full(shape, NO_HUB)
        self.second: Ints = np.full(shape, NO_HUB)
        best = np.full(shape, np.inf)
        for m in self.working:
            # m comes first, so that a route with one hub wins a tie.
            cut = {k for link in damage.links if m in link for k in link}
            entries = np.array([m, *(k for k in self.working if k not in cut)])
            reach = collect[:, entries] + transfer[entries, m]
            cost = reach.min(axis=1)[:, None] + deliver[m]
            better = (cost < best) & (cost <= fallback)
            np.copyto(best, cost, where=better)
            np.copyto(self.first, entries[reach.argmin(axis=1)][:, None], where=better)
            self.second[better] = m
        self.unit_cost: Floats = np.minimum(best, fallback)

    @cached_property
    def cost(self) -> float:
        """The total, with the fixed costs."""
        return self.fixed_cost + float((self.network.flows * self.unit_cost).sum())

    @property
    def by_hubs(self) -> Floats:
        """The flows that go through hubs, and 0 for the others."""
        return np.where(self.first != NO_HUB, self.network.flows, 0.0)

    @cached_property
    def direct(self) -> Floats:
        """The flows that ship direct, and 0 for the others."""
        return np.where((self.first == NO_HUB) & self._is_direct, self.network.flows, 0.0)

    @cached_property
    def unserved(self) -> Floats:
        """The flows that are not served, and 0 for the others."""
        return np.where((self.first == NO_HUB) & ~self._is_direct, self.network.flows, 0.0)

    @property
    def direct_share(self) -> float:
        return float(self.direct.sum() / (self.network.flows.sum() or 1.0))

    @property
    def unserved_share(self) -> float:
        return float(self.unserved.sum() / (self.network.flows.sum() or 1.0))

    def mode(self, i: int, j: int) -> Mode:
        if self.first[i, j] != NO_HUB:
            return "hub"
        return "direct" if self._is_direct[i, j] else "unserved"

    @cached_property
    def trunks(self) -> Floats:
        """``[k, m]``: the flow whose first hub is k and whose second is m."""
        return self._loads(self.first, self.second)

    @cached_property
    def spokes(self) -> Floats:
        """``[i, k]``: the flow that hub k collects from node i, and distributes to it."""
        nodes = np.arange(len(self.network))
        return np.add(self._loads(nodes[:, None], self.first), self._loads(nodes, self.second))

    @property
    def carried(self) -> Floats:
        """The flow that passes through each node as a hub."""
        return self.trunks.sum(axis=0) + self.trunks.sum(axis=1) - self.trunks.diagonal()

    def edges(self, trunk: bool) -> tuple[Ints, Ints, Floats]:
        """The trunks or the spokes in use: their two ends, and their flow both ways together."""
        loads = np.triu(self.trunks + self.trunks.T) if trunk else self.spokes
        starts, ends = np.nonzero(loads * ~np.eye(len(loads), dtype=np.bool_))
        return starts, ends, loads[starts, ends]

    def direct_edges(self, largest: int) -> tuple[Ints, Ints, Floats]:
        """The same for the ``largest`` of the pairs of nodes that ship direct."""
        loads = np.triu(self.direct + self.direct.T, 1)
        cells = np.flatnonzero(loads)
        cells = cells[np.argsort(-loads.flat[cells], kind="stable")[:largest]]
        return cells // len(loads), cells % len(loads), loads.flat[cells]

    def routes(self, largest: int | None = None) -> Iterator[Route | RouteWithMode]:
        """The route of each flow above 0 in node order, or of the ``largest`` by falling size."""
        flows, names = self.network.flows, self.network.names
        cells = np.flatnonzero(flows)
        if largest is not None:
            cells = cells[np.argsort(-flows.flat[cells], kind="stable")[:largest]]
        hub_names = [*names, None]  # NO_HUB indexes the last
        for start in range(0, len(cells), len(names)):
            at = np.divmod(cells[start : start + len(names)], len(names))
            columns = (*at, flows[at], self.first[at], self.second[at], self.unit_cost[at])
            for i, j, flow, k, m, cost in zip(*(c.tolist() for c in columns), strict=True):
                row = (names[i], names[j], flow, hub_names[k], hub_names[m], cost)
                yield (
                    Route(*row) if self.row_type is Route else RouteWithMode(*row, self.mode(i, j))
                )

    def _loads(self, rows: Ints, columns: Ints) -> Floats:
        n, served = len(self.network), self.first != NO_HUB
        cells = (rows * n + columns)[served]
        loads = np.bincount(cells, self.network.flows[served], minlength=n * n)
        return loads.astype(np.float64).reshape(n, n)
