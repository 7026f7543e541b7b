"""What another design would cost in a solution's problem."""

from ..problem import Design, Solution
from ..runtime.monitor import LimitReached
from ..runtime.pool import WorkerPool
from ..runtime.processors import Processors
from ..search.costing.exact import ExactCosting
from ..search.costing.verdict import TooLarge
from .scope import time_left


def objective_beside(solution: Solution, design: Design, processors: Processors) -> float | None:
    """None if it is too large to be exact, or to be worked out in the time that is left."""
    pool = WorkerPool(processors.alone())
    try:
        return ExactCosting(solution.problem, pool, time_left(solution)).value(design)
    except (TooLarge, LimitReached):
        return None
