"""A result's hubs beside those that are open today."""

from dataclasses import dataclass

from ..problem import Solution
from ..runtime.processors import Processors
from .beside import objective_beside
from .damage import Damage
from .record import Record
from .routing import Routing
from .scope import true_objective


@dataclass(frozen=True)
class Present(Record):
    """Today's ``hubs`` have ``objective`` under the whole failure model, and the result's hubs
    have ``saving`` less. Either is None if it is too large to be exact."""

    hubs: list[str]
    objective: float | None
    saving: float | None
    opened: list[str]
    closed: list[str]


def present(solution: Solution, outage: Damage | None, processors: Processors) -> Present | None:
    """None without ``--present``. If the result is that of one ``outage``, so are these costs."""
    problem, today = solution.problem, list(solution.problem.present)
    if not today:
        return None
    design = problem.network.indices(today)
    own = other = true_objective(solution)
    if design != solution.design and outage is not None:
        other = Routing(problem, design, outage).cost
    elif design != solution.design:
        other = objective_beside(solution, design, processors)
    return Present(
        hubs=today,
        objective=other,
        saving=None if own is None or other is None else other - own,
        opened=[name for name in solution.hubs if name not in today],
        closed=[name for name in today if name not in solution.hubs],
    )
