"""Costs in the form that a solver can tell apart, whatever the units and the penalty."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...problem import InputError, MeanCVaR, Problem, Sample
from ...problem.arrays import Floats
from .routes import routes_of

# What the avoidable cost of a good design comes to in the solver's units.
TARGET = 1000.0
# For true costs, as far as HiGHS was seen to agree with enumeration: the penalty over the dearest
# route, and with CVaR, the unit of its rows.
_WIDEST_FOR_CVAR, _WIDEST_FOR_GAPS = 1e6, 1e10
_LARGEST_UNIT = 2.0**30


def least_costs(problem: Problem, sample: Sample) -> tuple[Floats, Floats]:
    """For each scenario: the cost of the flows that no design can serve, and a bound on all."""
    routes = routes_of(problem)
    stranded, floor = np.zeros(len(sample)), np.zeros(len(sample))
    for s in range(len(sample)):
        least = routes.cheapest(routes.usable(sample, s))
        stranded[s] = problem.penalty * routes.volume[np.isinf(least)].sum()
        floor[s] = (routes.volume * np.minimum(least, problem.penalty)).sum()
    return stranded, floor


@dataclass(frozen=True)
class Units:
    """The true objective is ``offset + unit *`` that of the scaled models."""

    unit: float
    offset: float

    def true(self, scaled: float) -> float:
        return self.offset + self.unit * scaled

    def scaled(self, true: float) -> float:
        return (true - self.offset) / self.unit


@dataclass(frozen=True)
class Scale(Units):
    """That of our own models.

    They leave out the flows that no design can serve. No flow costs more than ``cap[s]`` in
    scenario s: that much already makes a design worse than a known one, so the optimum stays.
    CVaR's threshold lies in ``0..top``, and ``head_start[s]`` stands for what was left out of s.
    All but ``offset`` and ``unit`` are in the solver's units.
    """

    cap: Floats
    head_start: Floats
    top: float

    @classmethod
    def fit(cls, problem: Problem, sample: Sample, stranded: Floats, known: float) -> Scale:
        """A scale for designs about as good as one whose objective is ``known``."""
        objective, weights = problem.objective, sample.probability
        unavoidable = objective.value(stranded, weights)
        spread = max(known - unavoidable, 0.0) + 1e-13 * known or 1.0
        unit = spread / TARGET
        cap = np.full(len(sample), math.inf)
        if objective.mean_weight:
            cap = 2 * spread / (objective.mean_weight * weights)
        if not objective.averse:
            return cls(unit, unavoidable, cap / unit, np.zeros(len(sample)), 0.0)

        # The threshold is measured from the value-at-risk of the stranded flows alone.
        above = stranded - objective.value_at_risk(stranded, weights)
        dearest = problem.penalty * float(problem.network.flows.sum())
        top = min(_threshold_range(objective, above, weights, spread), dearest, float(cap.max()))
        head_start = np.minimum(above, top)
        tail_weight = objective.weight / (1 - objective.alpha)
        cap = np.minimum(cap, top - head_start + 2 * spread / (tail_weight * weights))
        offset = unavoidable - tail_weight * float(weights @ np.maximum(head_start, 0))
        return cls(unit, offset, cap / unit, head_start / unit, top / unit)


def _threshold_range(objective: MeanCVaR, above: Floats, weights: Floats, spread: float) -> float:
    """How far the threshold can rise before that alone adds ``spread`` to the objective."""
    slope = objective.weight * (1 - weights[above > 0].sum() / (1 - objective.alpha))
    return float(spread / slope) if slope > 0 else math.inf


def true_unit(problem: Problem) -> float:
    """A unit in which a design that serves the flows costs at most about TARGET. It is a power of
    2, so that dividing by it rounds nothing."""
    usual = _dearest_route(problem) * float(problem.network.flows.sum())
    return 2.0 ** round(math.log2(usual / TARGET)) if usual else 1.0


def _dearest_route(problem: Problem) -> float:
    costs = routes_of(problem).cost
    return float(costs.max(initial=0.0)) or problem.penalty


def check_true_costs(problem: Problem, for_gaps: bool = False) -> None:
    """Refuse a problem that a solver would get wrong in true costs, and without a word.

    ``for_gaps`` says that differences between designs' costs are wanted, as in an MMW interval.
    """
    averse = problem.objective.averse
    if not (averse or for_gaps):
        return
    cure = "reliable-hub solve and the driver's hubs scale our own models, and have no such limit"
    most = (_WIDEST_FOR_CVAR if averse else _WIDEST_FOR_GAPS) * _dearest_route(problem)
    if problem.penalty > most:
        raise InputError(
            f"--penalty is {problem.penalty:g}, too far above the cost of any route for a solver "
            f"to work out {'CVaR' if averse else 'gaps'} in true costs; give at most "
            f"{10 ** math.floor(math.log10(most)):g}, which still serves every flow that has a "
            f"route. ({cure}.)"
        )
    if averse and (excess := true_unit(problem) / _LARGEST_UNIT) > 1:
        raise InputError(
            f"The costs reach {true_unit(problem) * TARGET:.1g}, too much for a solver to work out "
            f"CVaR in true costs; divide the flows or the distances by "
            f"{10 ** math.ceil(math.log10(excess)):,}, as --distance-scale can. ({cure}.)"
        )
