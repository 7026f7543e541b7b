"""What each hub carries, and what its loss costs."""

from dataclasses import dataclass

from ..problem import Problem
from .damage import Damage, among_hubs, costs_and_shares
from .record import Record
from .routing import Routing


@dataclass(frozen=True)
class HubDetail(Record):
    """``loss_cost`` is the rise in total cost when this hub fails and nothing else changes.

    A flow with two hubs counts at both, so the shares can sum to more than 1.
    """

    name: str
    flow: float
    flow_share: float
    failure_probability: float
    loss_cost: float
    loss_unserved_share: float


def hub_details(problem: Problem, routing: Routing) -> list[HubDetail]:
    """A row for each hub, starting from the damage in ``routing``."""
    design, already = routing.design, routing.damage
    losses = [Damage((*already.nodes, k), already.links) for k in design]
    sample = among_hubs(design, [already, *losses])
    costs, shares = (row.tolist() for row in costs_and_shares(problem, design, sample))
    total = float(problem.network.flows.sum()) or 1.0
    carried, availability = routing.carried.tolist(), problem.hazards.availability().tolist()
    return [
        HubDetail(
            name=problem.network.names[k],
            flow=carried[k],
            flow_share=min(carried[k] / total, 1.0),
            failure_probability=round(1 - availability[k], 15),
            loss_cost=costs[row] - costs[0],
            loss_unserved_share=shares[row],
        )
        for row, k in enumerate(design, start=1)
    ]
