"""Read a network from a file, a workbook, a folder or separate tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...problem import InputError, Network
from .. import words
from ..cells.grid import Grid
from ..cells.names import Index
from ..cells.sources import Shelf, open_source, open_table, plain_table, refuse_choice
from ..context import Context, listed, shown
from ..limits import MARGIN
from ..tables.benchmark import Run, in_likely_order
from ..tables.long import LongTable, long_table
from ..tables.matrix import read_matrix
from ..tables.nodes import read_nodes
from ..tables.parts import Pairs, Parts
from ..tables.site_rows import SiteRows, site_rows
from .assembly import assemble
from .new_places import warn_of_site_columns, with_room_for

_PAIRS = ("flows", "distances")


@dataclass(frozen=True)
class Reading:
    """A network with the tables that it was made from."""

    network: Network
    parts: Parts


def read_network(
    path: Any = None,
    *,
    flows: Any = None,
    distances: Any = None,
    nodes: Any = None,
    sites: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """The network in a benchmark file, a workbook or a folder, or the one called ``"demo"``.

    ``flows``, ``distances`` and ``nodes`` supply or override a part. Each is a file,
    ``"book.xlsx:Sheet"``, an array or a pandas frame. ``encoding`` is that of files which are not
    Unicode, and ``decimal`` ("point" or "comma") says how to read a number such as 1.234.

    ``sites`` is the table that ``read_sites`` is to read. Its sites may then be in the distances or
    the nodes alone.
    """
    with Context(encoding, decimal).logged() as context:
        rows = None if sites is None else site_rows(context, sites)
        parts = {"flows": flows, "distances": distances, "nodes": nodes}
        return load_network(context, path, **parts, sites=rows).network


def load_network(
    context: Context,
    path: Any = None,
    *,
    flows: Any = None,
    distances: Any = None,
    nodes: Any = None,
    sites: SiteRows | None = None,
) -> Reading:
    """``read_network``, which leaves its guesses and warnings in ``context``."""
    given = {"flows": flows, "distances": distances, "nodes": nodes}
    wanted = [kind for kind, source in given.items() if source is None]
    parts = Parts() if path is None else _whole(path, wanted, sites, context)
    for kind in _PAIRS:
        if given[kind] is not None:
            setattr(parts, kind, _pairs(kind, *open_table(given[kind], kind, context)))
    if nodes is not None:
        parts.nodes = read_nodes(plain_table(nodes, "nodes", context).trimmed())
    if parts.nodes:
        warn_of_site_columns(parts.nodes, sites, context)
    if sites:
        parts = with_room_for(sites, parts, context)
    if parts.flows is None:
        if path is None and len(wanted) == len(given):
            raise InputError("No network is given; name a file or a folder, or try 'demo'.")
        raise InputError("The flows are missing; give them with --flows.")
    return Reading(assemble(parts, parts.flows, context), parts)


def _whole(path: Any, wanted: list[str], sites: SiteRows | None, context: Context) -> Parts:
    opened, choice = open_source(path, "network", context)
    if isinstance(opened, Shelf):
        return _from_shelf(opened, wanted, sites, context)
    grid = opened.trimmed()
    if table := _long_table(grid):
        parts = Parts()
        has_distances = table.named_columns("distances")
        if "flows" in wanted:
            if has_distances and table.table.body.width == 3:
                raise InputError(f"{grid.source} holds only distances; give it with --distances.")
            parts.flows = table.pairs("flows", choice)
        if "distances" in wanted and has_distances:
            parts.distances = table.pairs("distances")
            title = table.table.header[has_distances[0]]
            if not words.DISTANCE.fits(title):
                say = grid.guess if "nodes" in wanted else grid.warn
                say(f"The column {shown(title)} is taken for the distances.")
        return parts
    refuse_choice(grid, choice)
    if found := Run(grid).parts():
        return in_likely_order(found, grid)
    return Parts(read_matrix(grid, "flows"))


def _long_table(grid: Grid) -> LongTable | None:
    """Two matrices of three or four nodes could be taken for a long table with no header."""
    table = long_table(grid)
    if table and not table.headed and grid.height < MARGIN and Run(grid).is_two_matrices():
        return None
    return table


def _from_shelf(shelf: Shelf, wanted: list[str], sites: SiteRows | None, context: Context) -> Parts:
    parts = Parts()
    if "flows" in wanted:
        parts.flows = _one_of(shelf, shelf.find("flows"), "flows", context)
    if "nodes" in wanted and (titles := _node_titles(shelf, parts.flows, sites)):
        if len(titles) > 1:
            raise shelf.unclear("nodes", titles)
        shelf.warn_of_rivals("nodes", titles, context)
        parts.nodes = read_nodes(shelf.open(titles[0], "nodes").trimmed())
    if "distances" in wanted:
        titles, costs = shelf.find("distances"), shelf.find("costs")
        located = parts.nodes is not None and parts.nodes.positions is not None
        if titles or not (located or ("nodes" not in wanted and not costs)):
            parts.distances = _one_of(shelf, titles or costs, "distances", context)
        elif costs:
            context.warn(
                shelf.source,
                f"Distances come from the positions; to use {listed(costs)}, give --distances.",
            )
    if unused := [title for title in shelf.titles if title not in shelf.used]:
        context.guess(shelf.source, f"Not read: {listed(unused, 12)}.")
    return parts


def _node_titles(shelf: Shelf, flows: Pairs | None, sites: SiteRows | None) -> list[str]:
    """A table called sites may list the nodes, but not if it is the sites table and lacks some."""
    titles = shelf.find("nodes")
    if sites is None or flows is None:
        return titles
    lists = [Index(sites.names(c)) for c in sites.labels]
    counts = [names.count(row) for names in lists for row in flows.labels]
    if len(titles) == 1 and max(counts, default=sites.table.body.height) >= len(flows):
        return titles
    same = [
        t for t in titles if np.array_equal(shelf.grid(t, "nodes").trimmed().cells, sites.cells)
    ]
    shelf.used.update(same)
    return [title for title in titles if title not in same]


def _one_of(shelf: Shelf, titles: list[str], kind: str, context: Context) -> Pairs:
    """Of several tables the first will do if the others are the same but for their unit."""
    if not titles:
        raise shelf.unclear(kind, [])
    shelf.warn_of_rivals(kind, titles, context)
    first = _pairs(kind, shelf.open(titles[0], kind), None)
    for title in titles[1:]:
        try:
            other = _pairs(kind, shelf.grid(title, kind), None)
        except InputError:
            raise shelf.unclear(kind, titles) from None
        if other.labels != first.labels or not _proportional(first.values, other.values):
            raise shelf.unclear(kind, titles)
    if titles[1:]:
        context.warn(
            first.source,
            f"This is taken for the {kind}, and {listed(titles[1:])} differs only in scale. "
            f"Choose with --{kind}.",
        )
    return first


def _proportional(a: np.ndarray, b: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        a, b = (m / m[np.isfinite(m)].sum() for m in (a, b))
    return a.shape == b.shape and np.allclose(a, b, rtol=1e-6, atol=0, equal_nan=True)


def _pairs(kind: str, grid: Grid, choice: str | None) -> Pairs:
    """One table of flows or distances. ``choice`` is a column, or 1 or 2 of two matrices."""
    grid = grid.trimmed()
    if choice not in ("1", "2") and (table := _long_table(grid)):
        return table.pairs(kind, choice)
    if choice in ("1", "2") or grid.height > 2 * grid.width - 1 > 2:
        run = Run(grid)
        if (choice or run.is_two_matrices() or run.counts[:1].sum() == 1) and (
            parts := run.parts()
        ):
            if choice is None:
                parts = in_likely_order(parts, grid)
            first = choice == "1" if choice else kind == "flows"
            if found := parts.flows if first else parts.distances:
                return found
    refuse_choice(grid, choice)
    return read_matrix(grid, kind)
