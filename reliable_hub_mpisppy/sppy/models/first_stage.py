"""The first stage of a Pyomo model: z, and the rows that say which designs are allowed."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from ...problem import Problem
from ...problem.arrays import Floats
from ...problem.sites.first_stage import FirstStage

_NEGLIGIBLE = 1e-8  # beside a row's largest entry; HiGHS drops those under 1e-9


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
    for row, room in zip(stage.rows, stage.room.tolist(), strict=True):
        free = np.zeros(len(row))
        free[stage.free] = row[stage.free]
        left = room - float(row[list(stage.forced)].sum())
        if free.any() and free[free > 0].sum() > left:
            entries, left = _tightened(free, left)
            model.site_limits.add(weighted_hubs(model, entries) <= left)


def weighted_hubs(model: pyo.ConcreteModel, weights: Floats) -> LinearExpression:
    """``weights . z``."""
    nodes = np.flatnonzero(weights).tolist()
    hubs = [model.z[k + 1] for k in nodes]
    return LinearExpression(constant=0.0, linear_coefs=weights[nodes].tolist(), linear_vars=hubs)


def _tightened(row: Floats, room: float) -> tuple[Floats, float]:
    """``row . z <= room`` for the same designs, without entries that would drown the others.

    An entry that breaks the row by itself, or that meets it by itself, does so at any size past
    some point, and gets one like the others'. A budget then still counts the cheap sites beside
    a prohibitive one.
    """
    slack = max(room - row[row < 0].sum(), 0.0)
    breaks = row > slack
    row = np.where(breaks, max(2 * slack, np.abs(row[~breaks]).max(initial=0.0)) or 1.0, row)
    excess = max(row[row > 0].sum() - room, 0.0)
    meets = row < -2 * excess
    row = np.where(meets, -max(2 * excess, np.abs(row[~meets]).max(initial=0.0)) or -1.0, row)
    size = float(np.abs(row).max())
    row, room = row / size, room / size
    negligible = np.abs(row) < _NEGLIGIBLE
    return np.where(negligible, 0.0, row), room - float(row[negligible & (row < 0)].sum())
