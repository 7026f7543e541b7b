"""``--method exact``: the optimum over all failure scenarios, or a design with a proven gap."""

from functools import partial

from ..problem import Problem
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from ..runtime.processors import Processors
from ..search.outcome import Outcome
from ..search.proof import Proof
from .outsets import outset_of
from .settings import Settings


def run(
    problem: Problem, settings: Settings, monitor: SolveMonitor, processors: Processors
) -> Outcome:
    pool, outset = WorkerPool(processors), outset_of(problem, settings, processors)
    return pool.run(partial(Proof(problem, pool, monitor).run, outset))
