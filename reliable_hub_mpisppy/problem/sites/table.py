"""The places that can be hubs."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Floats
from ..network import Network


@dataclass(frozen=True, eq=False)
class Sites:
    """Only these can be hubs. Each column has an entry for every name, or is None."""

    names: tuple[str, ...]
    fixed_cost: Floats | None = None
    handling_cost: Floats | None = None
    capacity: Floats | None = None
    status: tuple[str, ...] | None = None  # "open", "closed" or "candidate"

    def placed_in(self, network: Network) -> Network:
        """``network`` with a node for every site, and with the sites' failure probabilities."""
        network.indices(self.names, "The sites table")
        return network
