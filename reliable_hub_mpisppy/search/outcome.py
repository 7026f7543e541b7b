"""What a method hands back."""

from dataclasses import dataclass

from ..problem import Design, SaaEstimates, Status
from ..problem.objective import Terms


@dataclass(frozen=True)
class Outcome:
    """The best design found, its true objective in the problem solved, and a proven bound.

    A method that has worked out the design's ``terms`` passes them on, as that can take seconds.
    One that was stopped before it had costed any design gives an objective that ``is_estimate``.
    """

    status: Status
    design: Design
    objective: float
    bound: float | None
    iterations: int = 0
    saa: SaaEstimates | None = None
    terms: Terms | None = None
    is_estimate: bool = False
