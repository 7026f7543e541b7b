"""Two ranks or threads against one, and what the serial share predicts for many ranks."""

import math
import pickle
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from unittest import mock

from reliable_hub_mpisppy.options.declared import Given
from reliable_hub_mpisppy.runtime.pool import WorkerPool
from reliable_hub_mpisppy.runtime.processors import Processors

from .cases import case
from .runs import agree, command, percent, seconds, solved, table, times

_RANKS = 64
_LATENCY, _BANDWIDTH = 5e-6, 1e9  # seconds a message, and bytes a second


def measure() -> list[str]:
    cases = {
        "`saa`, CAB25, 4 hubs, 192 × 30 draws": case(
            "cab25.txt", 4, failure=0.1, num_scens=30, replications=192
        ),
        "`lshaped`, AP100, 5 hubs, 100 draws": case("ap100.txt", 5, failure=0.1, num_scens=100),
        "`exact` on the LP, AP200, 10 hubs": case("ap200.txt", 10, failure=0.1),
        "`exact` on clusters, AP200, 4 hubs": case("ap200.txt", 4, failure=0.1),
    }
    measured = [[name, *_two_against_one(given)] for name, given in cases.items()]
    predicted = [[name, *_prediction(given)] for name, given in list(cases.items())[:3]]
    header = ["case", "serial share", "rounds", "sent in a round", f"{_RANKS} ranks (prediction)"]
    return [
        *table(["case", "one rank", "two ranks", "two threads"], measured),
        "",
        *table(header, predicted),
    ]


def _two_against_one(given: Given) -> list[str]:
    """Medians of three turns, as a shared machine's speed drifts."""
    turns = []
    for _ in range(3):
        runs = [command(given, 1), command(given, 2), command(given | {"threads": 2})]
        agree(*(run["objective"] for run in runs), within=0.0)
        one, ranks, threads = (run["seconds"] for run in runs)
        turns.append((one, one / ranks, one / threads))
    one, *ratios = map(statistics.median, zip(*turns, strict=True))
    return [seconds(one), *map(times, ratios)]


@dataclass
class _Round:
    """One piece of work that is shared out."""

    seconds: list[float]  # of each item
    sent: int  # bytes, out and back


def _prediction(given: Given) -> list[str]:
    """Time each item of a run on one rank, and deal the items out as many ranks would."""
    rounds: list[_Round] = []
    owner = Processors if "replications" in given else WorkerPool
    original = owner.map

    def metered(self: Any, task: Callable[..., Any], items: Sequence[Any], *args: Any) -> Any:
        results, spent = [], []
        for item in items:
            start = time.perf_counter()
            results += original(self, task, [item], *args)
            spent.append(time.perf_counter() - start)
        rounds.append(_Round(spent, len(pickle.dumps((items, args, results)))))
        return results

    with mock.patch.object(owner, "map", metered):
        whole = solved(given).seconds
    shared = [part for part in rounds if len(part.seconds) > 1]
    serial = whole - sum(sum(part.seconds) for part in shared)
    sent = sum(part.sent for part in rounds)
    slowest = sum(max(sum(part.seconds[r::_RANKS]) for r in range(_RANKS)) for part in shared)
    network = 2 * len(rounds) * math.log2(_RANKS) * _LATENCY + sent / _BANDWIDTH
    speed_up = times(whole / (serial + slowest + network))
    return [
        percent(serial / whole),
        str(len(shared)),
        f"{sent / len(shared) / 1e3:.0f} kB",
        speed_up,
    ]
