"""Stage two: what a design's flows cost once it is known what is down."""

from typing import Protocol

from ...kernels.costing.legs import Legs
from ...problem import Design, Problem
from ...problem.arrays import Flags, Floats
from .uncapacitated import Outcomes, unlimited

# With capacities, an outage takes dozens of passes over the flows, and a small LP after each.
_PRICING = 200  # times the work
_LP_FLOWS = 1_000  # the LP is as much work as this many flows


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


def affordable_outages(problem: Problem, design: Design, work: float) -> int:
    """How many outages of these hubs take that much ``work``, in outages x flows x hubs."""
    flows = problem.network.flows.size
    each = (flows + _LP_FLOWS) * _PRICING if problem.can_fill(design) else flows
    return max(int(work / (each * len(design))), 1)
