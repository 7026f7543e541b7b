"""What each hub carries, and what its loss costs."""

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
class HubDetail(Record):
    """``loss_cost`` is the rise in total cost when this hub fails and nothing else changes.

    A flow with two hubs counts at both, so the shares can sum to more than 1. A peak is the
    most with one other hub down. ``use`` is what counts against the ``capacity``, of which one more
    unit saves ``capacity_value`` on average. The last four are None for an unlimited hub.
    """

    name: str
    flow: float
    flow_share: float
    failure_probability: float
    loss_cost: float
    loss_unserved_share: float
    peak_flow: float
    capacity: float | None
    use: float | None
    peak_use: float | None
    capacity_value: float | None


def is_full(use: Floats | float, capacity: Floats | float) -> Flags:
    """But for the rounding in a sum of flows."""
    return np.asarray(use >= capacity * (1 - 1e-9))


def hub_details(problem: Problem, routing: Routing, capacity_values: Floats) -> list[HubDetail]:
    """A row for each hub, starting from the damage in ``routing``."""
    design, already = routing.design, routing.damage
    losses = [Damage((*already.nodes, k), already.links) for k in design]
    sample = among_hubs(design, [already, *losses])
    costs, shares = (row.tolist() for row in costs_and_shares(problem, design, sample))
    total = float(problem.network.flows.sum()) or 1.0
    availability, peaks = problem.hazards.availability().tolist(), peak_loads(problem, routing)
    capacities = problem.capacities
    # A sum of many flows can pass a capacity in its last digits.
    use, peak_use = (np.minimum(load, capacities) for load in (routing.use, peaks.use))
    both = problem.capacity_counts == "both"
    carried, peak = (use, peak_use) if both else (routing.carried, peaks.carried)

    def if_limited(k: int, value: float) -> float | None:
        return float(value) if capacities[k] < math.inf else None

    return [
        HubDetail(
            name=problem.network.names[k],
            flow=float(carried[k]),
            flow_share=min(float(carried[k]) / total, 1.0),
            failure_probability=round(1 - availability[k], 15),
            loss_cost=costs[row] - costs[0],
            loss_unserved_share=shares[row],
            peak_flow=float(peak[k]),
            capacity=if_limited(k, capacities[k]),
            use=if_limited(k, use[k]),
            peak_use=if_limited(k, peak_use[k]),
            capacity_value=if_limited(k, capacity_values[row - 1]),
        )
        for row, k in enumerate(design, start=1)
    ]
