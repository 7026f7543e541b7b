"""A peer: HiGHS on the plain LP of one outage, with a variable for every flow and route."""

import itertools
import time

import highspy
import numpy as np
from scipy import sparse

from reliable_hub_mpisppy import Problem
from reliable_hub_mpisppy.problem import Design


def solve_outage_lp(
    problem: Problem, working: Design, time_limit: float
) -> tuple[float | None, float]:
    """The cost of the flows, or None at the limit, and the seconds without building the model."""
    highspy.Highs.resetGlobalScheduler(True)  # or the threads of an earlier solve would stay
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "time_limit": time_limit}.items():
        highs.setOptionValue(name, value)
    highs.passModel(_model(problem, working))
    start = time.perf_counter()
    highs.run()
    spent, status = time.perf_counter() - start, highs.getModelStatus()
    if status == highspy.HighsModelStatus.kTimeLimit:
        return None, spent
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended with {highs.modelStatusToString(status)}.")
    return highs.getInfo().objective_function_value, spent


def _model(problem: Problem, working: Design) -> highspy.HighsLp:
    """Columns: the volume of each flow that takes no hub, and then that on each route."""
    i, j = np.nonzero(problem.network.flows)
    volume, (collect, transfer, deliver) = problem.network.flows[i, j], problem.legs
    routes = list(itertools.product(working, repeat=2))
    costs = [collect[i, k] + transfer[k, m] + deliver[m, j] for k, m in routes]
    counted = [route if problem.capacity_counts == "both" else route[:1] for route in routes]
    uses = np.array([[0, *(hub in hubs for hubs in counted)] for hub in working], dtype=float)
    whole = sparse.kron(np.ones((1, len(routes) + 1)), sparse.identity(len(volume)))
    matrix = sparse.vstack([whole, sparse.kron(uses, np.ones((1, len(volume))))], "csc")
    matrix.eliminate_zeros()

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.concatenate([problem.route_costs.fallback[i, j], *costs])
    model.col_lower_, model.col_upper_ = np.zeros(matrix.shape[1]), np.full(matrix.shape[1], np.inf)
    model.row_lower_ = np.concatenate([volume, np.full(len(working), -np.inf)])
    model.row_upper_ = np.concatenate([volume, problem.capacities[list(working)]])
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model
