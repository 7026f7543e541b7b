"""The problem in which nothing fails. The VSS and the EVPI both start from it."""

from dataclasses import dataclass

import numpy as np

from ..problem import Bernoulli, Design, Problem, Sample, Status
from ..runtime import interrupts
from ..runtime.bounds import checked_bound
from ..runtime.monitor import Limits, SolveMonitor
from ..runtime.processors import Processors


@dataclass(frozen=True)
class NoFailures:
    """The best ``design`` found, and its ``cost``.

    ``bound`` holds for any design in any outage too, as failures only add cost.
    """

    problem: Problem
    status: Status
    design: Design
    cost: float
    bound: float


def solve_without_failures(problem: Problem, seconds: float, processors: Processors) -> NoFailures:
    """Call the L-shaped engine itself: loading mpi-sppy would take longer than most solves."""
    from ..search.benders import solve_sample  # brings HiGHS

    intact = problem.changed(failures=Bernoulli(0.0), objective=None)
    nothing_down = Sample(np.ones(1), np.zeros((1, len(intact.network)), dtype=np.bool_))
    with interrupts.caught():
        outcome = solve_sample(
            intact, nothing_down, SolveMonitor(Limits(time_limit=seconds)), processors
        )
    bound = checked_bound(outcome.bound or 0.0, outcome.objective)
    return NoFailures(
        intact, outcome.status, outcome.design, float(outcome.objective), float(bound)
    )
