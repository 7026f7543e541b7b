"""Digests that tell whether stored work belongs to a problem.

Checkpoints and sweeps hold them. So a later release must give the same ones for the same problem:
a new option gets an aspect of its own, which is left out while the option is not used.
"""

import hashlib
from typing import Any

import numpy as np

from .problem import Problem
from .sites.demands import rules

_DROPPED_BITS = 24  # of 52, which leaves 8 digits


def identity(problem: Problem) -> dict[str, str]:
    """A digest for each aspect that the optimum depends on, by the words that users know it by."""
    network, hazards, objective = problem.network, problem.hazards, problem.objective
    stage, tariff = problem.first_stage, problem.tariff
    limits = [(r.coefficients, r.low, r.high) for r in rules(problem) if r.coefficients is not None]
    factors = (tariff.collection, tariff.alpha, tariff.distribution, tariff.rate, tariff.direct)
    shared = [(sets.probability, sets.down) for sets in (hazards.events, hazards.cases)]
    risk = (objective.risk.mean_weight, objective.risk.weight, objective.risk.alpha)
    return {
        "names of the nodes": digest(*network.names),
        "flows": digest(_rounded(network.flows)),
        "distances": digest(_rounded(network.distances), tariff.service_distance),
        "cost factors": digest(*factors, tariff.handling),
        "penalty": digest(_rounded(problem.penalty)),
        "number of hubs": digest(stage.fewest, stage.most),
        "sites": digest(stage.candidates, stage.forced),
        "fixed costs": digest(problem.fixed_costs),
        "capacities": digest(problem.capacities, problem.capacity_counts),
        "limits": digest(*(part for limit in limits for part in limit)),
        "failures": digest(hazards.own, hazards.link, *shared[0], *shared[1]),
        "objective": digest(
            *risk, objective.risk_weight, objective.hubs_lost, objective.worst_weight
        ),
    }


def digest(*parts: Any) -> str:
    """Of texts, numbers, arrays and None. It is the same on any machine."""
    sha = hashlib.sha256()
    for part in parts:
        if part is None or isinstance(part, str):
            data = ascii(part).encode()
        elif (values := np.asarray(part)).dtype == np.bool_:
            data = np.packbits(values).tobytes()
        else:
            data = (values + 0.0).astype("<f8").tobytes()  # the sum turns -0 into 0
        sha.update(len(data).to_bytes(8, "little") + data)
    return sha.hexdigest()[:16]


def _rounded(values: Any) -> Any:
    """Sums and great circles differ in their last digits from one processor to another."""
    bits = np.array(values, dtype=np.float64, ndmin=1).view(np.int64) + (1 << _DROPPED_BITS - 1)
    return (bits >> _DROPPED_BITS << _DROPPED_BITS).view(np.float64)
