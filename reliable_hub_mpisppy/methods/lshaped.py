"""``--method lshaped``: the tuned L-shaped method on one set of scenarios."""

from ..problem import Problem
from ..runtime.monitor import SolveMonitor
from ..runtime.processors import Processors
from ..search.benders import solve_sample
from ..search.outcome import Outcome
from .scenario_sets import scenario_set
from .settings import Settings


def run(
    problem: Problem, settings: Settings, monitor: SolveMonitor, processors: Processors
) -> Outcome:
    sample = scenario_set(problem, settings)
    return solve_sample(problem, sample, monitor, processors, settings.cuts, settings.master)
