"""Whether a solution's figures are those of one sample, or of the whole failure model."""

from ..problem import Solution
from ..problem.objective import Terms


def on_sample(solution: Solution) -> bool:
    """Whether the objective, the bound and any proof are those of one sample."""
    return solution.saa is None and solution.settings.get("num_scens") is not None


def true_objective(solution: Solution) -> float | None:
    """The objective of the solution's hubs under the whole failure model, where it is known."""
    terms = Terms(solution.expected_cost, solution.cvar, solution.worst_cost)
    return solution.problem.objective.of(terms)
