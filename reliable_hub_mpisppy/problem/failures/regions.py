"""Events that each take down a set of nodes together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..network import Network
from .down_sets import DownSet, kept_sets, one_for_each
from .hazards import Hazards, NodeSets


@dataclass(frozen=True, init=False)
class Regions:
    """Region r takes down the nodes named in ``down[r]`` with ``probabilities[r]``.

    Regions are independent of each other and may overlap. ``down`` may be a matrix of flags, as in
    ``Scenarios``.
    """

    down: tuple[DownSet, ...]
    probabilities: tuple[float, ...]

    def __init__(self, down: Iterable[DownSet], probabilities: Sequence[float]) -> None:
        sets = kept_sets("Region", down, weighted=True)
        checked = one_for_each("Region", probabilities, len(sets))
        vars(self).update(down=sets, probabilities=checked)

    def hazards(self, network: Network) -> Hazards:
        events = NodeSets.named(network, "Region", self.probabilities, self.down)
        return replace(Hazards.none(len(network)), events=events)

    def describe(self) -> str:
        count = len(self.down)
        return "1 region fails as a whole" if count == 1 else f"{count} regions fail as wholes"
