"""Warn of flow that has a route, and yet goes unserved with nothing down."""

import logging
from collections.abc import Sequence

import numpy as np

from ..problem import Design, Problem
from ..problem.arrays import Flags, Floats
from .text import amount, percent

_log = logging.getLogger(__name__)


def warn_of_unserved(answers: Sequence[tuple[Problem, Design]]) -> None:
    """Log one line, on the worst of a job's ``answers``. Call it on the rank that prints."""
    found = [one for answer in answers if (one := _unserved(*answer))]
    if found:
        share, reason = max(found)
        rows = f"In {len(found)} of {len(answers)} rows, up to " if len(answers) > 1 else ""
        _log.warning(
            "warning: %s%s of the flow has a route, but goes unserved even with nothing down: %s",
            rows,
            percent(share),
            reason,
        )


def _unserved(problem: Problem, design: Design) -> tuple[float, str] | None:
    """The share of such flow and why it is unserved, if there is any."""
    flows, costs = problem.network.flows, _route_costs(problem, design)
    unserved = (flows > 0) & (costs > problem.penalty)
    dear, stranded = unserved & np.isfinite(costs), unserved & np.isinf(costs)
    if stranded.any():
        stranded &= _routable(problem)
    reasons = []
    if dear.any():
        reasons.append(
            f"routes cost up to {amount(float(costs[dear].max()))}, and the penalty is only "
            f"{problem.penalty:,.7g}"
        )
    if stranded.any():
        reasons.append("it would take other hubs to reach " + ("some of it" if reasons else "it"))
    if not reasons:
        return None
    cure = "Raise --penalty or --hubs" if stranded.any() else "Raise --penalty"
    share = float(flows[dear | stranded].sum() / flows.sum())
    return share, f"{'; '.join(reasons)}. {cure} to serve it."


def _route_costs(problem: Problem, design: Design) -> Floats:
    """Each flow's cheapest route, whatever the penalty; infinite where these hubs give none."""
    d, hubs = problem.network.distances, list(design)

    def leg(factor: float, lengths: Floats) -> Floats:
        return np.multiply(factor, lengths, out=lengths.copy(), where=np.isfinite(lengths))

    collect, best = leg(problem.collection, d[:, hubs]), np.full(d.shape, np.inf)
    for m in hubs:
        reach = (collect + leg(problem.alpha, d[hubs, m])).min(axis=1)
        np.minimum(best, reach[:, None] + leg(problem.distribution, d[m]), out=best)
    return best


def _routable(problem: Problem) -> Flags:
    """The flows to which some allowed design gives a route."""
    usable = np.isfinite(problem.network.distances).astype(np.float32)
    free = ~np.isin(problem.candidates, problem.forced)
    hubs, taken = list(problem.candidates), free[:, None].astype(int) + free
    np.fill_diagonal(taken, free)  # the free places that a route's hubs take up
    trunks = usable[np.ix_(hubs, hubs)] * (taken <= problem.hubs - len(problem.forced))
    return np.asarray(usable[:, hubs] @ trunks @ usable[hubs] > 0)
