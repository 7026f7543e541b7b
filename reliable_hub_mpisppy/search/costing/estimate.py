"""A quick estimate of a design's objective, for when there is no time to work it out."""

import numpy as np

from ...problem import Design, Problem
from ...problem.objective import Terms
from ...problem.sampling import Stream, latin_hypercube
from .recourse import affordable_outages, recourse_of

_WORK = 1e9
_FEWEST_DRAWS, _MOST_DRAWS = 20, 2000


def estimated_objective(problem: Problem, design: Design) -> float:
    count = min(max(affordable_outages(problem, design, _WORK), _FEWEST_DRAWS), _MOST_DRAWS)
    recourse, objective = recourse_of(problem), problem.objective
    terms = Terms(None)
    if objective.risk_weight:
        sample = latin_hypercube(problem.hazards.among(design), count, 0, Stream.REPORT).merged()
        costs, chances = recourse.costs(design, sample.down, sample.severed), sample.probability
        terms = Terms(float(costs @ chances), problem.risk.cvar(costs, chances))
    if objective.hubs_lost:
        places = np.random.default_rng(0).random((count, len(design))).argsort(axis=1)
        worst = float(recourse.costs(design, places < objective.hubs_lost).max())
        terms = terms._replace(worst=worst)
    return objective.of(terms) or 0.0
