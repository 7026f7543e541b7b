"""A confidence interval for the mean of draws in 0..1, whatever their distribution.

It is the interval by betting of Waudby-Smith and Ramdas (2024). Against the true mean, bets on the
draws are fair, so their wealth seldom grows large, even if drawing stops when it pleases.
"""

import math

import numpy as np

from ...problem.arrays import Floats

_STAKES = 0.95 / 2.0 ** np.arange(7)[:, None]  # the shares of their wealth that the bettors risk


def mean_interval(values: Floats, confidence: float) -> tuple[float, float]:
    """Unlike Student's interval, it allows for rare values that no draw has shown."""
    risk = (1 - confidence) / 2
    return _least_mean(values, risk), 1 - _least_mean(1 - values, risk)


def _least_mean(values: Floats, risk: float) -> float:
    refuted, possible = 0.0, float(values.mean())
    if possible == 0:
        return 0.0
    for _ in range(40):
        mean = (refuted + possible) / 2
        wealth = np.logaddexp.reduce(np.log1p(_STAKES * (values / mean - 1)).sum(axis=1))
        if wealth >= math.log(len(_STAKES) / risk):
            refuted = mean
        else:
            possible = mean
    return refuted
