"""mpi-sppy's own L-shaped method: a MIP master, and one LP and one cut for each scenario."""

import sys
from collections import Counter
from typing import Any

from .. import upstream
from ..highs import HIGHS
from .stock import Run
from .tracker import BoundTracker

# Pyomo divides each cut by the sum of its slopes, which grows with the range of the costs. So an
# LP's tolerance comes back in the bound times that sum, and a slope can be tiny and still matter.
_TOLERANCE = 1e-10  # the least that HiGHS takes
_FOR_CUTS = {"primal_feasibility_tolerance": _TOLERANCE, "dual_feasibility_tolerance": _TOLERANCE}
_FOR_MASTER = {"small_matrix_value": 1e-12}


def lshaped_options(solver_name: str, typed: dict[str, Any] | None = None) -> dict[str, Any]:
    """The method's options for scaled models. It is left to run until it is stopped or done.

    The solver's options that a user has ``typed`` come before ours.
    """
    master, cuts = (_FOR_MASTER, _FOR_CUTS) if solver_name == HIGHS else ({}, {})
    return {
        "root_solver": solver_name,
        "sp_solver": solver_name,
        "root_solver_options": master | (typed or {}),
        "sp_solver_options": cuts | (typed or {}),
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
        doubt = sum(_TOLERANCE / weight for weight in upstream.cut_weights(method))
        self._tracker.prove(upstream.lshaped_bound(method), doubt)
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
