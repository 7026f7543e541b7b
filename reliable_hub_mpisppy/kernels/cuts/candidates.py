"""The costs of a network by candidate hub, laid out for the kernels that make cuts."""

from typing import NamedTuple

import numpy as np

from ..jit import In2, Real2, kernel
from ..simd import LANES, lesser, load, splat, store

NEVER = 1e200  # the cost of the columns that fill out a row


class Candidates(NamedTuple):
    """Route i, k, m, j costs ``collect[i, k] + transfer[k, m] + deliver[j, m]`` a unit.

    k and m count the candidates alone, and run along rows that are filled out with NEVER.
    """

    flows: Real2
    collect: Real2
    deliver: Real2
    transfer: Real2
    transposed: Real2  # transfer[m, k]
    inward: Real2  # [i, m]: the least cost from i to m as the last hub
    onward: Real2  # [j, k]: the least cost from k, as the first hub, to j
    fallback: Real2  # [i, j]; a sole row stands for all


@kernel
def min_plus(left: In2, right: In2) -> Real2:
    """``out[i, j]`` is the least ``left[i, k] + right[k, j]``. Rows of ``right`` are padded."""
    out = np.empty((len(left), right.shape[1]))
    for i in range(len(left)):
        for j in range(0, right.shape[1], LANES):
            best = splat(out, NEVER)
            for k in range(len(right)):
                best = lesser(best, splat(out, left[i, k]) + load(right, k, j))
            store(out, i, j, best)
    return out
