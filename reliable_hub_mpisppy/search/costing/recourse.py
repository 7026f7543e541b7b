"""Stage two: what a design's flows cost once it is known what is down."""

from typing import Protocol

from ...kernels.costing.legs import Legs
from ...problem import Design, Problem
from ...problem.arrays import Flags, Floats
from .uncapacitated import Outcomes, unlimited


class Recourse(Protocol):
    """Outages ``down[s, a]`` and ``severed[s, a, b]`` index the design's hubs.

    Total costs include the design's fixed cost.
    """

    legs: Legs

    def costs(self, design: Design, down: Flags, severed: Flags | None = None) -> Floats:
        """The total cost in each outage."""

    def outcomes(self, design: Design, down: Flags, severed: Flags | None = None) -> Outcomes:
        """That, and what becomes of the flow that no hub takes."""


def recourse_of(problem: Problem) -> Recourse:
    if not problem.is_capacitated:
        return unlimited(problem)
    from .capacitated import Capacitated  # its kernels are compiled only for those who need them

    return Capacitated(problem)
