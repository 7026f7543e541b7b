"""From the options that a user gave to a problem."""

from ..problem import Bernoulli, FailureModel, InputError, LinkFailures, MeanCVaR, Network, Problem
from ..problem.failures.unstated import AsInNetwork
from ..readers import Context, Reading, load_network, load_regions, load_scenarios
from .declared import SOURCE_OPTIONS, Given

_MODEL_OPTIONS = ("hubs", "alpha", "collection", "distribution", "penalty", "open", "closed")


def network_from(given: Given) -> Network:
    """Read the network, and cut and scale it as asked."""
    with context_from(given).logged() as context:
        return adjusted(reading_from(given, context).network, given)


def context_from(given: Given) -> Context:
    return Context(given.get("encoding"), given.get("decimal"))


def reading_from(given: Given, context: Context) -> Reading:
    """The network as its files have it."""
    parts = {name: given.get(name) for name in ("flows", "distances", "nodes")}
    return load_network(context, given.get("network"), **parts)


def adjusted(network: Network, given: Given) -> Network:
    """``network`` after ``first``, ``normalize`` and ``distance_scale``."""
    if "first" in given:
        network = network.first(given["first"])
    if given.get("normalize"):
        network = network.normalized()
    if "distance_scale" in given:
        network = network.scaled(given["distance_scale"])
    return network


def problem_from(given: Given, network: Network | None = None) -> Problem:
    """The problem that the options describe, on ``network`` if that has been read already."""
    network = network or network_from(given)
    with context_from(given).logged() as context:
        failures = failures_from(given, network, context)
    return Problem(
        network,
        failures=failures,
        objective=_objective(given),
        **{name: given[name] for name in _MODEL_OPTIONS if name in given},
    )


def source_settings(given: Given) -> Given:
    """The options that say where the problem came from, for a result's ``settings``."""
    defaults = {"first": None, "normalize": False, "distance_scale": 1.0}
    defaults |= {name: None for name in ("encoding", "decimal") if name in given}
    return {
        name: given.get(name, default)
        for name, default in (dict.fromkeys(SOURCE_OPTIONS) | defaults).items()
    }


def failures_from(
    given: Given, network: Network, context: Context
) -> list[FailureModel | AsInNetwork]:
    """The failure models that the options describe."""
    if "scenarios" in given:
        for other in ("failure", "regions", "link_failure"):
            if other in given:
                raise InputError(
                    f"--scenarios is a whole failure model; leave out --{other.replace('_', '-')}."
                )
        return [load_scenarios(context, given["scenarios"], network)]
    models: list[FailureModel | AsInNetwork] = [
        Bernoulli(given["failure"]) if "failure" in given else AsInNetwork()
    ]
    if "regions" in given:
        models.append(load_regions(context, given["regions"], network))
    if "link_failure" in given:
        models.append(LinkFailures(given["link_failure"]))
    return models


def _objective(given: Given) -> MeanCVaR | None:
    risk = {
        name: given[f"cvar_{name}"]
        for name in ("weight", "alpha", "mean_weight")
        if f"cvar_{name}" in given
    }
    if risk and "weight" not in risk:
        raise InputError("--cvar-alpha and --cvar-mean-weight need --cvar-weight; give that too.")
    return MeanCVaR(**risk) if risk else None
