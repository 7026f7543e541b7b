"""The tuned L-shaped method on a sample."""

from collections.abc import Callable

from ..problem import Design, Problem, Sample
from ..runtime.monitor import SolveMonitor
from ..runtime.pool import WorkerPool
from ..runtime.processors import Processors
from .bounds.staged_cuts import cuts_for
from .branching.mip_loop import MipLoop
from .branching.tree import Tree
from .costing.sample import SampleCosting
from .outcome import Outcome
from .swaps import SwapSearch

# Takes the iteration, the best design, its objective and the bound. True stops the solve.
AfterRound = Callable[[int, Design, float, float], bool]


def solve_sample(
    problem: Problem,
    sample: Sample,
    monitor: SolveMonitor,
    processors: Processors,
    cuts: str | int = "origin",
    master: str = "tree",
    after_round: AfterRound | None = None,
) -> Outcome:
    """Every rank calls this. The leader runs the master, and all share the making of cuts."""
    pool = WorkerPool(processors)
    relaxation = cuts_for(problem, sample, cuts, pool, monitor, staged=master == "tree")
    swaps = SwapSearch(SampleCosting(problem, sample), monitor, pool)

    def tell(_rank: int, *state: int | Design | float) -> bool:
        return after_round is not None and after_round(*state)  # type: ignore[arg-type]

    def lead() -> Outcome:
        swaps.start()

        def round_done() -> bool:
            state = (monitor.iterations, swaps.design, swaps.value, monitor.bound)
            return after_round is not None and any(pool.everywhere(tell, *state))

        if master == "tree":
            swaps.improve()
        status = (Tree if master == "tree" else MipLoop)(
            relaxation, swaps, monitor, round_done
        ).run()
        return Outcome(status, swaps.design, swaps.value, monitor.bound, monitor.iterations)

    pool.register(tell)
    return pool.run(lead)
