"""The costs of a network, laid out for the kernels."""

from typing import NamedTuple

from ..jit import Real2


class Legs(NamedTuple):
    """Route i, k, m, j costs ``collect[i, k] + transfer[k, m] + deliver[m, j]`` a unit.

    Rows are filled out to whole vectors, with flows of 0.
    """

    flows: Real2
    collect: Real2
    transfer: Real2
    deliver: Real2
    penalty: float
