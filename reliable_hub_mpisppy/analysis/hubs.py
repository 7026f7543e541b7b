"""What each hub carries, what its loss costs, and how full it gets."""

import math
from dataclasses import dataclass

import numpy as np

from ..problem import Problem
from ..problem.arrays import Flags, Floats
from .damage import Damage, among_hubs, costs_and_shares
from .peaks import peak_loads
from .record import Record
from .routing import Routing


@dataclass(frozen=True)
class HubLoss(Record):
    """``loss_cost`` is the rise in total cost when this hub fails and nothing else changes.

    A flow with two hubs counts at both, so the shares can sum to more than 1.
    """

    name: str
    flow: float
    flow_share: float
    failure_probability: float
    loss_cost: float
    loss_unserved_share: float


@dataclass(frozen=True)
class HubDetail(HubLoss):
    """A peak is the most with one other hub down.

    ``use`` is what counts against the ``capacity``, of which one more unit saves ``capacity_value``
    on average. The last four are None for an unlimited hub.
    """

    peak_flow: float
    capacity: float | None
    use: float | None
    peak_use: float | None
    capacity_value: float | None


def is_full(use: Floats | float, capacity: Floats | float) -> Flags:
    """But for the rounding in a sum of flows."""
    return np.asarray(use >= capacity * (1 - 1e-9))


def hub_losses(problem: Problem, routing: Routing) -> list[HubLoss]:
    """A row for each hub, starting from the damage in ``routing``."""
    design, already = routing.design, routing.damage
    losses = [Damage((*already.nodes, k), already.links) for k in design]
    sample = among_hubs(design, [already, *losses])
    costs, shares = (row.tolist() for row in costs_and_shares(problem, design, sample))
    total = float(problem.network.flows.sum()) or 1.0
    carried = _capped(problem, routing.carried).tolist()
    availability = problem.hazards.availability().tolist()
    return [
        HubLoss(
            name=problem.network.names[k],
            flow=carried[k],
            flow_share=min(carried[k] / total, 1.0),
            failure_probability=round(1 - availability[k], 15),
            loss_cost=costs[row] - costs[0],
            loss_unserved_share=shares[row],
        )
        for row, k in enumerate(design, start=1)
    ]


def hub_details(
    problem: Problem, routing: Routing, losses: list[HubLoss], capacity_values: Floats
) -> list[HubDetail]:
    """The rows of ``losses``, with the figures that take more work."""
    capacities, peaks = problem.capacities, peak_loads(problem, routing)
    use, peak_use = (np.minimum(load, capacities) for load in (routing.use, peaks.use))
    peak_flow = _capped(problem, peaks.carried)

    def if_limited(k: int, value: float) -> float | None:
        return float(value) if capacities[k] < math.inf else None

    return [
        HubDetail(
            **vars(loss),
            peak_flow=float(peak_flow[k]),
            capacity=if_limited(k, capacities[k]),
            use=if_limited(k, use[k]),
            peak_use=if_limited(k, peak_use[k]),
            capacity_value=if_limited(k, value),
        )
        for k, loss, value in zip(routing.design, losses, capacity_values, strict=True)
    ]


def _capped(problem: Problem, carried: Floats) -> Floats:
    """A sum of many flows can pass a capacity in its last digits."""
    return np.minimum(carried, problem.capacities) if problem.capacity_counts == "both" else carried
