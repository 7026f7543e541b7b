"""Fixed costs and a free number of hubs: on AP, against HiGHS, and at few sites of many nodes."""

import math
import os
import tempfile
from pathlib import Path

import numpy as np

from reliable_hub_mpisppy.options.declared import Given
from reliable_hub_mpisppy.reports.text import counted

from .cases import case, path
from .flow_model import solve_flow_model
from .large import generate
from .runs import agree, command, seconds, solved, table, time_or_gap, times

_COSTS = {"loose": "LL", "tight": "TL"}
_REACH = [(25, 0.0), (50, 0.0), (100, 0.0), (200, 0.0), (100, 0.1), (200, 0.1)]
_PEER_SECONDS = 60.0
_TOWNS, _SITES, _FIXED_COST = 1000, 40, 4e7


def measure() -> list[str]:
    few_sites = _few_sites()  # first, while this process is small
    return [*_reach(), "", *_peer(), "", *few_sites]


def _ap(nodes: int, costs: str, **options: object) -> Given:
    sites = str(path(f"sites/ap{nodes}_{_COSTS[costs]}.csv"))
    return case(f"ap{nodes}.txt", "any", sites=sites, capacity=math.inf, **options)


def _reach() -> list[str]:
    def cell(nodes: int, failure: float, costs: str) -> str:
        run = solved(_ap(nodes, costs, failure=failure, time_limit=60, threads=None))
        end = time_or_gap(run.status, run.seconds, run.gap)
        return f"{end}, {counted(len(run.hubs), 'hub')}"

    rows = [[f"AP{n}", f"{q:g}", *(cell(n, q, costs) for costs in _COSTS)] for n, q in _REACH]
    return table(["network", "failure", *(f"{costs} fixed costs" for costs in _COSTS)], rows)


def _peer() -> list[str]:
    rows = [_against_peer(nodes, costs) for nodes in (25, 50) for costs in _COSTS]
    return table(["no failures, one thread", "`exact`", "HiGHS", "against `exact`"], rows)


def _against_peer(nodes: int, costs: str) -> list[str]:
    run = solved(_ap(nodes, costs, failure=0.0), 9)
    peer = solve_flow_model(run.problem, _PEER_SECONDS)
    agree(run.objective, min(max(run.objective, peer.bound), peer.objective))
    more = "" if peer.proven else "more than "
    spent, ratio = seconds(peer.seconds), times(peer.seconds / run.seconds)
    return [f"AP{nodes}, {costs}", seconds(run.seconds), more + spent, more + ratio]


def _few_sites() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        network, sites = Path(folder, "network"), Path(folder, "sites.csv")
        network.mkdir()
        generate(network, _TOWNS)
        _write_sites(sites)
        given = {"network": str(network), "sites": str(sites), "hubs": "any", "failure": 0.1}
        run = command(given | {"time_limit": 120, "threads": os.cpu_count()})
    end = time_or_gap(run["status"], run["seconds"], run["gap"])
    row = [f"{_TOWNS:,} nodes, {_SITES} sites", len(run["hubs"]), end, f"{run['gb']:.1f} GB"]
    return table(["case", "hubs", "proven in", "memory"], [row])


def _write_sites(file: Path) -> None:
    """Towns taken at random, whose fixed costs differ by up to 30% from their mean."""
    generator = np.random.default_rng(1)
    towns = generator.choice(_TOWNS, _SITES, replace=False)
    lines = [f"town{k},{_FIXED_COST * generator.uniform(0.7, 1.3):.0f}" for k in towns]
    file.write_text("\n".join(["name,fixed_cost", *lines, ""]))
