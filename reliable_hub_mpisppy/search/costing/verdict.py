"""What a search learns when it asks for the cost of a design."""

import math
from typing import NamedTuple

from ...problem import Design, InputError
from .sample import Costing


class TooLarge(InputError):
    """The exact value is out of reach at this size."""


class Verdict(NamedTuple):
    """A design's objective, which is infinite if it is not allowed; or else a bound on it."""

    value: float
    is_exact: bool


def judged(costing: Costing, design: Design, cutoff: float) -> Verdict:
    """A bound will do if it reaches the ``cutoff``, and has to if the design is out of reach."""
    if not costing.problem.first_stage.allows(design):
        return Verdict(math.inf, True)
    try:
        if (bound := costing.lower_bound(design, cutoff)) >= cutoff > 0:
            return Verdict(bound, False)
        return Verdict(costing.value(design), True)
    except TooLarge:
        return Verdict(0.0, False)
