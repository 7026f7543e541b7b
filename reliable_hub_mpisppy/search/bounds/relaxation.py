"""What a master problem needs from a source of cuts, and what such sources share."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...kernels.cuts.candidates import NEVER, Candidates, min_plus
from ...kernels.simd import pad
from ...problem import Problem
from ...problem.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Cuts:
    """One cut for each part g of the objective: ``theta[g] >= constant[g] - slope[g] . z``."""

    constant: Floats
    slope: Floats


class Relaxation(Protocol):
    """Bounds the objective from below by ``floor + threshold_cost * eta + the sum of theta``.

    theta and eta are at least 0. eta is the value-at-risk above its least value, and part g gets
    ``threshold_share[g] * eta`` added to its theta in every cut. Without CVaR, both are 0.
    """

    floor: float
    unavoidable: float  # the penalties in the floor, which no design can change
    threshold_cost: float
    threshold_share: Floats

    def cuts(self, z: Floats, live: Ints) -> Cuts | None:
        """Cuts at ``z``, which has an entry for each node in ``live``; None if time ran out.

        They hold for every design whose hubs are all in ``live``.
        """


def folded_flows(problem: Problem) -> Floats:
    """The flows, with each pair's two directions as one if they cost the same by every route."""
    flows = problem.network.flows
    collect, transfer, deliver = problem.legs
    if not (np.array_equal(collect, deliver.T) and np.array_equal(transfer, transfer.T)):
        return flows.copy()
    i, j = np.indices(flows.shape)
    keeps = (i < j) == ((i + j) % 2 == 0)  # each origin keeps about half of its pairs
    return np.where(i == j, flows, np.where(keeps, flows + flows.T, 0.0))


def candidates_of(problem: Problem, flows: Floats, live: Ints) -> Candidates:
    """The costs through the nodes in ``live``, as the kernels take them."""
    collect, transfer, deliver = problem.legs
    first, last = pad(collect[:, live], NEVER), pad(deliver[live].T, NEVER)
    between = transfer[np.ix_(live, live)]
    forth, back = pad(between, NEVER), pad(between.T, NEVER)
    inward, onward = min_plus(first, forth), min_plus(last, back)
    return Candidates(flows, first, last, forth, back, inward, onward, problem.penalty)


def cheapest_routes(problem: Problem) -> Floats:
    """Each flow's unit cost with every candidate open and working, or the penalty if less."""
    collect, transfer, deliver = problem.legs
    nodes = list(problem.candidates)
    inward = min_plus(pad(collect[:, nodes]), pad(transfer[np.ix_(nodes, nodes)]))
    return np.minimum(min_plus(inward, pad(deliver[nodes]))[:, : len(collect)], problem.penalty)


def origin_blocks(nodes: int, work_per_origin: float, work_per_block: float) -> list[range]:
    """Origins in blocks worth a thread's while. They never depend on the threads or ranks, so
    neither do the sums over them."""
    step = max(int(work_per_block / work_per_origin), 1)
    return [range(start, min(start + step, nodes)) for start in range(0, nodes, step)]


def any_of(probabilities: Floats) -> Floats:
    """That any of the independent events along the first axis happens, accurate however rare."""
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-probabilities).sum(axis=0))


def bit_rows(flags: Flags) -> Ints:
    """The last axis, packed into words."""
    words = np.zeros((*flags.shape[:-1], -(-flags.shape[-1] // 64) * 8), dtype=np.uint8)
    packed = np.packbits(flags, axis=-1, bitorder="little")
    words[..., : packed.shape[-1]] = packed
    return words.view("<i8")
