"""A design's routes in a scenario model, and that model's file among mpi-sppy's solution files."""

from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from ...problem import Design, Problem
from .. import upstream


def load_routes(scenario: Any, problem: Problem, design: Design) -> None:
    """Send each flow by its best route."""
    collect, transfer, deliver = problem.legs
    fallback = problem.route_costs.fallback
    best = {(i, j): (fallback[i - 1, j - 1], share) for (i, j), share in scenario.u.items()}
    for share in (*scenario.x.values(), *scenario.u.values()):
        share.value = 0.0
    for (i, j, k, m), share in scenario.x.items():
        if k - 1 in design and m - 1 in design:
            cost = collect[i - 1, k - 1] + transfer[k - 1, m - 1] + deliver[m - 1, j - 1]
            if cost < best[i, j][0]:
                best[i, j] = (cost, share)
    for _, share in best.values():
        share.value = 1.0


def write_scenario(directory: str, name: str, model: Any, _bundling: bool) -> None:
    """A file for each scenario of ``model``: the first stage, and the rest where it is not 0."""
    for scenario in upstream.members(model):
        first = ComponentSet(upstream.first_stage(scenario))
        rest = [
            variable
            for variable in scenario.component_data_objects(pyo.Var)
            if variable.value and variable not in first and not _is_auxiliary(variable, scenario)
        ]
        lines = [f"{local_name(v, scenario)},{v.value}\n" for v in (*first, *rest)]
        file = name if scenario is model else scenario.local_name
        Path(directory, f"{file}.csv").write_text("".join(lines))


def local_name(variable: Any, scenario: Any) -> str:
    """A variable's name within its scenario, which may be a part of a larger model."""
    return str(variable.getname(fully_qualified=True, relative_to=scenario))


def _is_auxiliary(variable: Any, scenario: Any) -> bool:
    return local_name(variable, scenario).startswith(("_", "stranded"))
