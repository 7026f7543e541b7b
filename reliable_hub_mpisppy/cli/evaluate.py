"""``reliable-hub evaluate``."""

import logging
from dataclasses import replace
from typing import Any

from ..options.declared import OPTIONS, PROBLEM_GROUPS, Given, Option
from ..options.loading import inputs_from, problem_from, source_settings
from ..problem import InputError
from ..readers.stored_result import named_design
from ..reports.files import RESULT_FILES
from ..runtime.processors import Processors
from .arguments import Command
from .output import output_folder, present

# A result that lacks one of these was made with the value here.
_NEWER_SETTINGS = {"rate": 1.0, "capacity_counts": "both"} | dict.fromkeys(
    ("sites", "fixed_cost", "handling_cost", "capacity", "direct", "service_distance")
    + ("worst", "worst_weight")
)
# The settings that change what a design costs.
_COST_SETTINGS = (
    *("first", "normalize", "distance_scale", "alpha", "collection", "distribution", "penalty"),
    *_NEWER_SETTINGS,
    "cvar_weight",
    "failure_model",
)
_WISHES = ("down", "evpi", "extra_time", "seed")

_log = logging.getLogger(__name__)


def run(given: Given, processors: Processors) -> None:
    if (path := given.get("network", "")).endswith("result.json"):
        raise InputError(f"{path} holds no network; name the network, and add --open {path}.")
    inputs = inputs_from(given)
    network = inputs.network
    today = network.named(network.indices(given.get("present", ()), "--present"))
    design, stored = named_design(given.get("open", today), network)
    count = given.get("hubs", len(design))
    if isinstance(count, int) and count != len(design):
        if "open" in given:
            raise InputError(
                f"--open names {len(design)} hubs, but --hubs is {count}; drop --hubs."
            )
        count = len(design)  # the number is that of a new design
    if given.get("hubs", len(design)) != len(design) and "down" not in given:
        _log.info(
            "The hubs are set beside other designs of %d; solve takes any --hubs.", len(design)
        )
    if "open" not in given and (
        shut := set(design) & set(network.indices(given.get("closed", ()), "--closed"))
    ):
        raise InputError(
            f"{network.names[min(shut)]!r} is in --present and in --closed, and evaluate costs "
            "today's hubs; take it out of --closed, or solve for hubs without it."
        )
    problem = problem_from(given | {"hubs": count, "open": ()}, inputs)
    folder = output_folder(given, processors, RESULT_FILES)
    from ..api import evaluate  # brings numba

    wishes = {name: given[name] for name in _WISHES if name in given}
    threads = given.get("threads", processors.threads)
    result = evaluate(problem, network.named(design), threads=threads, **wishes)
    if stored:
        _note_differences(stored, source_settings(given) | result.settings, given["open"])
    present(result, given, processors, folder)


def _note_differences(stored: dict[str, Any], used: dict[str, Any], path: str) -> None:
    """A result.json gives only the hubs, so a user may have left out options by mistake."""
    stored, used = _NEWER_SETTINGS | stored, _NEWER_SETTINGS | used
    keys = _COST_SETTINGS if used["down"] is None else _COST_SETTINGS[:-2]
    changes = [
        f"{key} was {stored[key]!r} and is now {used[key]!r}"
        for key in keys
        if key in stored and stored[key] != used[key]
    ]
    if changes:
        _log.info("Only the hubs are taken from %s: %s.", path, "; ".join(changes))


COMMAND = Command(
    "cost a given design",
    [*PROBLEM_GROUPS, "report", "output"],
    run,
    own=[
        Option("open", "A,B", str, "the hubs, or a result.json with them (default: --present)"),
        Option("down", "A,B", str, "cost this one outage of nodes, and of links as 'A<->B'"),
        replace(
            OPTIONS["extra_time"], help="time to find the best hubs, and to cost closures (10)"
        ),
        OPTIONS["seed"],
        OPTIONS["threads"],
    ],
)
