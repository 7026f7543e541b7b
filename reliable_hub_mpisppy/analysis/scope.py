"""Whether a solution's figures are those of one sample, or of the whole failure model."""

from ..problem import Solution


def on_sample(solution: Solution) -> bool:
    """Whether the objective, the bound and any proof are those of one sample."""
    return solution.saa is None and solution.settings.get("num_scens") is not None


def true_objective(solution: Solution) -> float | None:
    """The objective of the solution's hubs under the whole failure model, where it is known."""
    objective = solution.problem.objective
    if solution.expected_cost is None or (objective.averse and solution.cvar is None):
        return None
    return objective.mean_weight * solution.expected_cost + objective.weight * (solution.cvar or 0)
