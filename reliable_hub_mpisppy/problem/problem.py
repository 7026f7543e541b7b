"""The two-stage, multiple-allocation p-hub median problem."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property, reduce
from typing import Any

import numpy as np

from .arrays import Floats, frozen
from .checks import InputError, number, whole
from .failures import FailureModel, Hazards
from .failures.checking import checked_hazards
from .failures.unstated import AsInNetwork, Unstated
from .network import Names, Network, kept
from .objective import MEAN, MeanCVaR

# The open hubs, as node indices in rising order.
Design = tuple[int, ...]


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """Open ``hubs`` nodes so that the cost of the flows, after failures, is least.

    A flow from i to j takes its cheapest route through working open hubs k and m, at unit cost
    ``collection * d[i, k] + alpha * d[k, m] + distribution * d[m, j]``, or goes unserved at unit
    cost ``penalty`` if that is cheaper. A value that is left out comes from the network's file,
    or else is the default. That of ``hubs`` is the number of nodes in ``open``.

    ``failures`` is one failure model or several, which are independent. ``open`` and ``closed``
    name nodes that must and must not be hubs. ``objective`` is the expected cost by default.
    """

    network: Network
    hubs: int
    alpha: float
    collection: float
    distribution: float
    penalty: float
    failures: tuple[FailureModel, ...]
    open: tuple[str, ...]
    closed: tuple[str, ...]
    objective: MeanCVaR

    def __init__(
        self,
        network: Network,
        hubs: int | None = None,
        *,
        alpha: float | None = None,
        collection: float | None = None,
        distribution: float | None = None,
        penalty: float | None = None,
        failures: FailureModel | Iterable[FailureModel | AsInNetwork] | None = None,
        open: Names = (),
        closed: Names = (),
        objective: MeanCVaR | None = None,
    ) -> None:
        arguments = dict(locals())
        if not isinstance(network, Network):
            raise InputError(f"network is {network!r}; give a Network, such as read_network(path).")
        if not isinstance(objective, MeanCVaR | None):
            raise InputError(f"objective is {objective!r}; give MeanCVaR(...), or none.")
        filed, forced = network.parameters, network.indices(open, "--open")
        if hubs is None and filed.hubs is None and not forced:
            raise InputError("The number of hubs is missing; give it with --hubs.")
        collection = number("--collection", _first(collection, filed.collection, 1.0))
        distribution = number("--distribution", _first(distribution, filed.distribution, 1.0))
        models = _listed(failures)
        longest = network.distances[np.isfinite(network.distances)].max()
        default_penalty = 1.5 * max(collection, distribution) * longest
        vars(self).update(
            network=network,
            hubs=whole("--hubs", _first(hubs, filed.hubs, len(forced))),
            alpha=number("--alpha", _first(alpha, filed.alpha, 0.5)),
            collection=collection,
            distribution=distribution,
            penalty=number("--penalty", _first(penalty, default_penalty)),
            failures=_models(models, network),
            open=tuple(network.named(forced)),
            closed=tuple(network.named(network.indices(closed, "--closed"))),
            objective=objective or MEAN,
        )
        stated = {k: value for k, value in vars(self).items() if arguments.get(k) is not None}
        vars(self).update(_stated=stated | {"failures": models})
        self._check_hubs()
        if not math.isfinite(1e9 * self.penalty * float(network.flows.sum())):
            raise InputError(f"--penalty is {self.penalty:g}, which overflows; give a smaller one.")
        _ = self.hazards  # a failure model that does not fit the network fails here, not later

    def _check_hubs(self) -> None:
        if both := [name for name in self.open if name in self.closed]:
            raise InputError(f"{both[0]!r} is in both --open and --closed; take it out of one.")
        if len(self.open) > self.hubs:
            raise InputError(
                f"--open forces {len(self.open)} hubs, but --hubs is {self.hubs}; "
                "raise --hubs or force fewer."
            )
        if self.hubs > len(self.candidates):
            closed = f" ({len(self.closed)} are closed)" if self.closed else ""
            raise InputError(
                f"--hubs is {self.hubs}, but only {len(self.candidates)} nodes can be hubs"
                f"{closed}; ask for fewer."
            )

    def changed(self, **changes: Any) -> Problem:
        """The problem made of the same arguments, but for ``changes``.

        Stated values stay. Those that were left out follow the network and the factors anew, and
        None leaves one out again. The number of hubs stays if nothing else would give one.
        """
        arguments = self._stated | changes
        arguments["open"] = kept(arguments["open"])
        if "hubs" not in arguments and isinstance(network := arguments["network"], Network):
            by_open = self.network.parameters.hubs is None and arguments["open"] not in ((), "")
            if network.parameters.hubs is None and not by_open:
                arguments["hubs"] = self.hubs
        return type(self)(**arguments)

    @cached_property
    def _stated(self) -> dict[str, Any]:
        """The arguments that were given, as checked. A pickle that lacks them states every one."""
        return {key.name: getattr(self, key.name) for key in fields(self)}

    def describe_failures(self) -> str:
        """The failure models in words."""
        return "; ".join(model.describe() for model in self.failures)

    @cached_property
    def hazards(self) -> Hazards:
        """All the failure models together."""
        return reduce(operator.or_, (checked_hazards(m, self.network) for m in self.failures))

    @cached_property
    def forced(self) -> tuple[int, ...]:
        """The indices of the nodes that must be hubs."""
        return self.network.indices(self.open)

    @cached_property
    def candidates(self) -> tuple[int, ...]:
        """The indices of the nodes that may be hubs, forced ones too."""
        closed = set(self.network.indices(self.closed))
        return tuple(k for k in range(len(self.network)) if k not in closed)

    @cached_property
    def legs(self) -> tuple[Floats, Floats, Floats]:
        """Unit costs of the three legs: origin to hub, hub to hub, and hub to destination.

        All are finite: a leg that cannot be used, or is far dearer than the penalty, is given a
        cost just high enough that the penalty always wins.
        """
        d = self.network.distances
        usable = np.isfinite(d)
        never = 2 * self.penalty + 1

        def leg(factor: float) -> Floats:
            with np.errstate(over="ignore"):
                costs = np.minimum(factor * np.where(usable, d, 0.0), never)
            return frozen(np.where(usable, costs, never))

        return leg(self.collection), leg(self.alpha), leg(self.distribution)


def _first(*values: float | None) -> float | None:
    return next(value for value in values if value is not None)


def _listed(failures: Any) -> tuple[FailureModel | AsInNetwork, ...]:
    if failures is None:
        return (AsInNetwork(),)
    several = isinstance(failures, Iterable) and not isinstance(failures, str | FailureModel)
    models = tuple(failures) if several else (failures,)
    for model in models:
        if isinstance(model, type) or not isinstance(model, FailureModel | AsInNetwork):
            raise InputError(
                f"failures holds {model!r}; give a model such as Bernoulli(0.1), or an object "
                "with the methods hazards(network) and describe()."
            )
    return models


def _models(
    listed: Iterable[FailureModel | AsInNetwork], network: Network
) -> tuple[FailureModel, ...]:
    models: list[FailureModel] = []
    for model in listed:
        models += model.models(network) if isinstance(model, AsInNetwork) else [model]
    return tuple(models) or (Unstated(),)
