"""The extensive form: every scenario in one MIP, as mpi-sppy builds it."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from .. import upstream
from ..highs import HIGHS
from ..models.scaled import PathModels
from ..solver import check
from .stock import Run
from .tracker import BoundTracker


def solve_extensive_form(run: Run) -> None:
    """Build the MIP on this rank, and solve it."""
    model = upstream.create_EF(run.names, run.scenario_creator, suppress_warnings=True)
    solve_built(model, run.tracker, run.solver_name)


def solve_built(model: Any, tracker: BoundTracker, solver_name: str, **how: Any) -> None:
    """Solve an extensive form of scaled models, with a solver that is being steered."""
    first = list(model.ref_vars.values())
    points: list[list[float]] = []
    # Costing a design of the user's models takes a solve, which cannot run within another.
    enter = tracker.offer if isinstance(tracker.models, PathModels) else points.append

    def listener(bound: float, value_of: Callable[[Any], float] | None) -> None:
        if value_of:
            enter([value_of(variable) for variable in first])
        tracker.prove(bound)

    solver = pyo.SolverFactory(solver_name)
    solver.listener = listener
    if upstream.is_persistent(solver):
        solver.set_instance(model)
    results = solver.solve(model, load_solutions=False, **how)
    tracker.monitor.iterations += 1
    if len(results.solution) and (solver_name != HIGHS or not tracker.monitor.expired()):
        model.solutions.load_from(results)
        points.append([variable.value or 0.0 for variable in first])
    if points:
        tracker.offer(points[-1])
    if pyo.check_optimal_termination(results) or tracker.monitor.expired():
        tracker.prove(results.problem.lower_bound)
        check(tracker.monitor)
    elif tracker.design is None:
        ending = results.solver.termination_condition
        raise RuntimeError(f"{solver_name} ended the extensive form as '{ending}'.")
