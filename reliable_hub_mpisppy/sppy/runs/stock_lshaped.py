"""mpi-sppy's own L-shaped method: a MIP master, and one LP and one cut for each scenario."""

import sys
from collections import Counter
from typing import Any

from .. import upstream
from .stock import Run
from .tracker import BoundTracker


def lshaped_options(solver_name: str) -> dict[str, Any]:
    """The method's options for scaled models. It is left to run until it is stopped or done."""
    return {
        "root_solver": solver_name,
        "sp_solver": solver_name,
        "max_iter": sys.maxsize,
        "tol": 1e-9,
        "verbose": False,
        "toc": False,
    }


class MasterLog:
    """Enters the design and the bound of each master problem."""

    def __init__(self, tracker: BoundTracker) -> None:
        self._tracker = tracker
        self._seen: Counter[tuple[float, ...]] = Counter()

    def enter(self, method: Any) -> bool:
        """True once the master goes round in circles, as cuts within its tolerances make it."""
        point = [variable.value for variable in method.root_vars]
        self._tracker.monitor.iterations += 1
        self._tracker.offer(point)
        self._tracker.prove(upstream.lshaped_bound(method))
        key = tuple(round(value, 6) for value in point)
        self._seen[key] += 1
        return self._seen[key] > 3


class _IterationCheck:
    """Stands in for the hub process, which the method calls after each master and each cut."""

    def __init__(self, method: Any, run: Run) -> None:
        self._method, self._run = method, run
        self._log = MasterLog(run.tracker)

    def sync(self, send_nonants: bool) -> None:
        if send_nonants:
            self._run.stop_if_done(stalled=self._log.enter(self._method))

    def is_converged(self) -> bool:
        return False


def solve_stock_lshaped(run: Run) -> None:
    options = lshaped_options(run.solver_name)
    method = upstream.LShapedMethod(options, run.names, run.scenario_creator, mpicomm=run.comm)
    method.spcomm = _iteration_check = _IterationCheck(
        method, run
    )  # the method holds it only weakly
    method.lshaped_algorithm()
