"""Regions, as one flow feels them.

Given which regions strike, the other nodes fail independently again. A flow cares only whether its
few busy hubs are struck, so the strikes that agree on those form a group, which shares its duals.
Sets of strikes are rows of bits, 64 to a word.
"""

from typing import NamedTuple

from ..jit import Flag1, Int1, Int2, Real1, Real2, helper, lowest_bit
from ..simd import LANES, load, splat, store


class Strikes(NamedTuple):
    """Exactly one of them happens. The most probable comes first."""

    probability: Real1
    spared: Real2  # [strike, candidate]: the probability of that strike, with the candidate spared
    everyone: Int1
    hitting: Int2  # [a, word]: those that are sure to hit that hub of the point


class Group(NamedTuple):
    """One flow's way through the strikes."""

    waiting: Int1  # those that are in no group yet
    members: Int1
    is_busy: Flag1  # by hub of the point: in this group, or in an earlier one
    is_out: Flag1  # the group has it struck
    spared: Real2  # one row: each candidate's chance, within the group


@helper
def begin(strikes: Strikes, group: Group) -> None:
    for word in range(len(group.waiting)):
        group.waiting[word] = strikes.everyone[word]
    for a in range(len(group.is_busy)):
        group.is_busy[a] = False


@helper
def open_group(strikes: Strikes, group: Group) -> float:
    """Take the strikes that hit the same busy hubs as the first that waits, and perhaps more.

    Returns that one's probability, or 0 if none waits.
    """
    word = 0
    while word < len(group.waiting) and not group.waiting[word]:
        word += 1
    if word == len(group.waiting):
        return 0.0
    bit = lowest_bit(group.waiting[word])
    for at in range(len(group.members)):
        group.members[at] = group.waiting[at]
    for a in range(len(group.is_busy)):
        group.is_out[a] = group.is_busy[a] and strikes.hitting[a, word] >> bit & 1
        for at in range(len(group.members) if group.is_out[a] else 0):
            group.members[at] &= strikes.hitting[a, at]
    return float(strikes.probability[64 * word + bit])


@helper
def keep_sparing(strikes: Strikes, group: Group, a: int) -> None:
    """Hub a is busy: the strikes that hit it must wait for a later group."""
    group.is_busy[a] = True
    for word in range(len(group.members)):
        group.members[word] &= ~strikes.hitting[a, word]


@helper
def close_group(strikes: Strikes, group: Group) -> float:
    """Fill in ``spared``, and return the group's probability."""
    probability, width = 0.0, group.spared.shape[1]
    for k in range(0, width, LANES):
        store(group.spared, 0, k, splat(group.spared, 0.0))
    for word in range(len(group.members)):
        bits = group.members[word]
        group.waiting[word] &= ~bits
        while bits:
            strike = 64 * word + lowest_bit(bits)
            bits &= bits - 1
            probability += strikes.probability[strike]
            for k in range(0, width, LANES):
                more = load(group.spared, 0, k) + load(strikes.spared, strike, k)
                store(group.spared, 0, k, more)
    for k in range(width if probability else 0):
        group.spared[0, k] /= probability
    return probability
