"""One outage: the nodes and the links that are down, their names, and what they cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..problem import Design, InputError, Network, Problem, Sample
from ..problem.arrays import Floats
from ..problem.network import Names
from ..search.costing.recourse import recourse_of

LINK = "<->"  # between the names of a link's two hubs


class Damage(NamedTuple):
    """Failed ``nodes``, and failed ``links`` as pairs of hubs; all as node indices."""

    nodes: tuple[int, ...] = ()
    links: tuple[tuple[int, int], ...] = ()

    def names(self, network: Network) -> list[str]:
        return [
            *network.named(self.nodes),
            *(LINK.join(network.named(ends)) for ends in self.links),
        ]


INTACT = Damage()


def named_damage(down: Names, network: Network, design: Design) -> Damage:
    """The damage that ``down`` lists. A link is ``"A<->B"`` or a pair of names."""
    nodes, links = [], set()
    for entry in _entries(down, network):
        if isinstance(entry, tuple | list):
            links.add(_link(entry, network, design))
        elif LINK in str(entry) and entry not in network.index:
            links.add(_link(str(entry).split(LINK), network, design))
        else:
            nodes.append(entry)
    return Damage(network.indices(nodes, "--down"), tuple(sorted(links)))


def among_hubs(design: Design, damages: Sequence[Damage]) -> Sample:
    """The damages as equally likely scenarios that index the design's hubs."""
    count, p = len(damages), len(design)
    down = np.array([np.isin(design, damage.nodes) for damage in damages]).reshape(count, p)
    severed = np.zeros((count, p, p), dtype=np.bool_)
    for s, damage in enumerate(damages):
        for ends in damage.links:
            a, b = map(design.index, ends)
            severed[s, a, b] = severed[s, b, a] = True
    return Sample(np.ones(count) / count, down, severed if severed.any() else None)


def costs_and_shares(problem: Problem, design: Design, sample: Sample) -> tuple[Floats, Floats]:
    """The total cost and the unserved share in each scenario of a sample among the hubs."""
    costs, unserved, _ = recourse_of(problem).outcomes(design, sample.down, sample.severed)
    return costs, np.minimum(unserved / (problem.network.flows.sum() or 1.0), 1.0)


def _entries(down: Names, network: Network) -> Iterable[Any]:
    if not isinstance(down, str):
        return down if isinstance(down, Iterable) else [down]
    if LINK not in down or any(LINK in name for name in network.index):
        return network.split(down)
    # The names on the two sides of each arrow are one entry.
    entries, *later = (network.split(piece) or [""] for piece in down.split(LINK))
    for first, *rest in later:
        entries[-1] += LINK + first
        entries += rest
    return entries


def _link(ends: Sequence[Any], network: Network, design: Design) -> tuple[int, int]:
    hubs = network.indices(ends, "--down") if all(str(end).strip() for end in ends) else ()
    if len(hubs) != 2 or not set(hubs) <= set(design):
        raise InputError(
            f"--down names {LINK.join(map(str, ends))!r}, but a link joins two open hubs; "
            f"write it as A{LINK}B."
        )
    return hubs[0], hubs[1]
