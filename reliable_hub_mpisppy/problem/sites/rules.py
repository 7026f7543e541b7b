"""From what a user has asked of the hubs to a first stage, or to the demands that conflict."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, frozen
from ..checks import InputError
from .first_stage import Design, FirstStage, design_of

_ROUNDING = 1e-12  # relative, so that 0.1 + 0.2 meets a budget of 0.3


@dataclass(frozen=True, eq=False)
class Rule:
    """One demand, with the ``words`` that name it: a range of ``counts``, hubs that are ``forced``
    or ``closed``, or ``low <= coefficients . z <= high``."""

    words: str
    counts: tuple[int, int] | None = None
    forced: Design = ()
    closed: Design = ()
    coefficients: Floats | None = None
    low: float | None = None
    high: float | None = None


def first_stage_of(rules: Sequence[Rule], sites: Design, fixed_cost: Floats) -> FirstStage:
    """Raises an InputError that names rules that conflict, none of them needlessly."""

    def feasible(some: Sequence[Rule]) -> bool:
        return _has_design(combined(some, sites, fixed_cost))

    stage = combined(rules, sites, fixed_cost)
    if not _has_design(stage):
        needed = list(rules)
        for rule in reversed(rules):
            if not feasible(rest := [other for other in needed if other is not rule]):
                needed = rest
        if len(needed) == 1:
            raise InputError(f"No design of one or more sites meets {needed[0].words}; loosen it.")
        listed = "; ".join(rule.words for rule in needed)
        raise InputError(f"No design meets all of these: {listed}. Loosen one of them.")
    if len(stage.room) and stage.fewest < stage.most:
        ones = np.ones(len(fixed_cost))
        fewest, most = (len(stage.cheapest_by(sign * ones) or ()) for sign in (1, -1))
        stage = replace(stage, fewest=fewest, most=most)
    return stage


def combined(rules: Sequence[Rule], sites: Design, fixed_cost: Floats) -> FirstStage:
    """The first stage of these rules, which may allow no design."""
    forced = design_of({k for rule in rules for k in rule.forced})
    candidates = design_of(set(sites) - {k for rule in rules for k in rule.closed})
    ranges = [(max(len(forced), 1), len(candidates)), *(r.counts for r in rules if r.counts)]
    rows, room = [], []
    for rule in rules:
        for sign, end in ((1, rule.high), (-1, rule.low)):
            if rule.coefficients is not None and end is not None:
                row = np.where(np.isin(np.arange(len(fixed_cost)), sites), rule.coefficients, 0.0)
                size = float(np.abs(row).max()) or 1.0
                reach = float(np.abs(row).sum()) / size
                rows.append(sign * row / size)
                edge = min(max(sign * end / size, -1 - reach), 1 + reach)
                cancels = row.min() < 0 < row.max()
                room.append(edge + _ROUNDING * (abs(edge) + 0.01 * reach * cancels))
    return FirstStage(
        fewest=max(low for low, _ in ranges),
        most=min(high for _, high in ranges),
        forced=forced,
        candidates=candidates,
        fixed_cost=fixed_cost,
        rows=frozen(np.reshape(rows, (len(rows), len(fixed_cost)))),
        room=frozen(room),
    )


def _has_design(stage: FirstStage) -> bool:
    if stage.fewest > stage.most or not set(stage.forced) <= set(stage.candidates):
        return False
    nothing = np.zeros(len(stage.fixed_cost))
    return (stage.rounded(nothing) or stage.cheapest_by(nothing)) is not None
