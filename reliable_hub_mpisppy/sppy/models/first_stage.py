"""The first stage of a Pyomo model: z, and the rows that say which designs are allowed."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ...problem import Problem
from ...problem.arrays import Floats
from ...problem.sites.first_stage import FirstStage


def hubs_model(name: str, problem: Problem) -> pyo.ConcreteModel:
    """A model with z for every node, held by its bounds where there is no choice."""
    model = pyo.ConcreteModel(name)
    model.z = pyo.Var(range(1, len(problem.network) + 1), within=pyo.Binary)
    for k in problem.forced:
        model.z[k + 1].setlb(1)
    for k in set(range(len(problem.network))) - set(problem.candidates):
        model.z[k + 1].setub(0)
    return model


def add_limits(model: pyo.ConcreteModel, stage: FirstStage) -> None:
    """``hub_count``, and a row of ``site_limits`` for each limit that a design can break."""
    count = LinearExpression(list(model.z.values()))
    exact = stage.fewest == stage.most
    model.hub_count = pyo.Constraint(
        expr=count == stage.most if exact else (stage.fewest, count, stage.most)
    )
    model.site_limits = pyo.ConstraintList()
    for row, room in zip(*stage.solver_rows, strict=True):
        model.site_limits.add(weighted_hubs(model, row) <= float(room))


def weighted_hubs(model: pyo.ConcreteModel, weights: Floats) -> LinearExpression:
    """``weights . z``."""
    nodes = np.flatnonzero(weights).tolist()
    hubs = [model.z[k + 1] for k in nodes]
    return LinearExpression(constant=0.0, linear_coefs=weights[nodes].tolist(), linear_vars=hubs)
