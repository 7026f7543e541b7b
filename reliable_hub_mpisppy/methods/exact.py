"""``--method exact``: the optimum over all failure scenarios, or a design with a proven gap."""

from ..problem import Problem
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from ..runtime.processors import Processors
from ..search.outcome import Outcome
from ..search.proof import Proof
from .settings import Settings


def run(
    problem: Problem, _settings: Settings, monitor: SolveMonitor, processors: Processors
) -> Outcome:
    pool = WorkerPool(processors)
    return pool.run(Proof(problem, pool, monitor).run)
