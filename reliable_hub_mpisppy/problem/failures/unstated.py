"""What stands in where no failure model is given."""

from dataclasses import dataclass

from ..network import Network
from .bernoulli import Bernoulli
from .hazards import FailureModel, Hazards


@dataclass(frozen=True)
class Unstated:
    """Nothing fails. Its description says why, since that may be an oversight."""

    def hazards(self, network: Network) -> Hazards:
        return Hazards.none(len(network))

    def describe(self) -> str:
        return "none: no failure probability was given, so it is 0"


@dataclass(frozen=True)
class AsInNetwork:
    """Among a problem's failures, this stands for the probabilities of its network, if any."""

    def models(self, network: Network) -> list[FailureModel]:
        return [] if network.failure is None else [Bernoulli(network.failure)]
