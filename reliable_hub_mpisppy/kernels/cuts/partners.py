"""The most that a hub's value may be, given those of all its partners on the other side.

This takes every pair of candidates, and so most of a cut's time. It runs in float32, with every
rounding on the safe side.
"""

from typing import NamedTuple

import numpy as np

from ..jit import Int1, Real2, Single1, Single2, helper
from ..simd import SINGLE_LANES, aligned, lesser, load, padded, splat, store

_ROUNDING = 2.0**-22  # covers that of a term, and those of two sums
_FAR = 8.0  # in units of the largest fallback; no more than this can matter


class Transfers(NamedTuple):
    """Row m of ``to_last`` has the costs from every first hub to m, in multiples of ``unit``."""

    to_last: Single2
    from_first: Single2
    unit: float


class Partners(NamedTuple):
    """A list of hubs with their values less their legs, and room for the result."""

    hubs: Int1
    gain: Single1
    most: Single2  # one row


def transfers_of(transfer: Real2, fallback: float) -> Transfers:
    """For flows with no more than this ``fallback``."""
    count, unit = len(transfer), fallback or 1.0
    forth = aligned((count, padded(count, SINGLE_LANES)), np.float32)
    forth[:, :count] = np.minimum(transfer[:, :count] / unit, _FAR) * (1 - _ROUNDING)
    if np.array_equal(forth[:, :count], forth[:, :count].T):
        return Transfers(forth, forth, unit)  # half as much in the cache
    back = aligned(forth.shape, np.float32)
    back[:, :count] = forth[:, :count].T
    return Transfers(back, forth, unit)


@helper
def set_partner(partners: Partners, place: int, hub: int, gain: float) -> None:
    """``gain`` is in the unit of the transfers."""
    gain = max(gain, -_FAR)
    partners.hubs[place], partners.gain[place] = hub, gain + _ROUNDING * abs(gain)


@helper
def fill_most(
    transfer: Single2,
    partners: Partners,
    count: int,
    priced: int,
    price: float,
    inside: Single2,
    area: int,
) -> None:
    """For each candidate, the least transfer less gain over the first ``count`` partners.

    The first ``priced`` of them pay a ``price`` with the candidates that are ``inside`` the area.
    """
    price *= 1 - _ROUNDING
    for k in range(0, transfer.shape[1], SINGLE_LANES):
        most = splat(transfer, 2 * _FAR)
        if priced:
            for place in range(priced):
                gain = splat(transfer, partners.gain[place])
                most = lesser(most, load(transfer, partners.hubs[place], k) - gain)
            most = most + splat(transfer, price) * load(inside, area, k)
        for place in range(priced, count):
            gain = splat(transfer, partners.gain[place])
            most = lesser(most, load(transfer, partners.hubs[place], k) - gain)
        store(partners.most, 0, k, most)
