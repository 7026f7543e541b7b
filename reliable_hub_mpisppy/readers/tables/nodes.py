"""The nodes table: names, positions and failure probabilities, in rows or in columns."""

import re

import numpy as np

from ...problem import InputError
from ...problem.arrays import Floats
from .. import words
from ..cells.grid import Grid
from ..cells.names import are_names, checked_names, tidy
from ..cells.numbers import is_number, numbers, probabilities, small_number
from ..context import listed, shown
from ..limits import MARGIN, MAX_NODES, check_nodes
from .headed import Table, header_row, table_under
from .parts import Nodes

_ROLES = (words.NAME, words.CODE, words.LATITUDE, words.LONGITUDE, words.FAILURE)


def read_nodes(grid: Grid) -> Nodes:
    """The nodes in a trimmed grid."""
    if max(grid.height, grid.width) > MAX_NODES + MARGIN:
        check_nodes(grid.source, max(grid.height, grid.width) - 1)
    table, layout = _oriented(grid)
    table = without_totals(table)
    check_nodes(grid.source, table.body.height)
    failure = table.one(words.FAILURE, "failure")
    place, geographic = position_columns(table)
    labels = _label_columns(table, {failure, *place})
    table.note_unused(failure, *place, *labels)
    if failure is None:
        for text in filter(words.LIKE_FAILURE.mentioned, table.header):
            grid.warn(
                f"The column {shown(text)} is not used. "
                "Call it 'failure' if it is the probability that a node is down."
            )
    used = [table.header[c] for c in (*labels, *place, failure) if c is not None]
    return Nodes(
        grid.source,
        f"{layout}: {', '.join(text or '(no header)' for text in used)}",
        table.body.height,
        [checked_names(table.column(c)) for c in labels],
        positions_in(table, place, geographic) if place else None,
        geographic,
        None if failure is None else probabilities(table.column(failure), table.header[failure]),
        site_columns=[
            text
            for text in table.header
            if text not in used and any(role.fits(text) for role in words.SITE_COLUMNS.values())
        ],
        cells=grid.cells,
    )


def header_score(line: list[str]) -> int:
    """How many kinds of header are in a line. ``Node 1`` is a name and no header."""
    plain = [text for text in line[:MARGIN] if not re.search(r"\d$", text) or "wgs" in text.lower()]
    has_plane = any(map(words.X.fits, plain)) and any(map(words.Y.fits, plain))
    return sum(any(map(role.fits, plain)) for role in _ROLES) + 2 * has_plane


def _oriented(grid: Grid) -> tuple[Table, str]:
    top = header_row(grid, header_score)
    by_rows = 0 if top is None else header_score(grid.row(top))
    if grid.width > 1 and header_score(grid.column(0)) > by_rows:
        turned = grid.transposed()
        # A title fills only its first cell, and so would be a field without values.
        turned = turned.take(columns=turned.filled[1:].any(axis=0))
        return table_under(turned, 0), "nodes in columns"
    if top is not None:
        return table_under(grid, top), "nodes in rows"
    if grid.width == 1:
        return Table(["name"], grid), "list of names"
    raise InputError(
        f"{grid.place(0)} holds {listed(grid.row(0), 4)}, which is no header of a nodes table; "
        "put one such as name,lat,lon or name,x,y above the rows."
    )


def without_totals(table: Table) -> Table:
    label = next(filter(None, table.body.row(-1)))
    if table.body.height > 1 and words.is_total(label) and not words.is_code(label):
        table.body.guess(f"The last entry, {shown(label)}, is left out.")
        return Table(table.header, table.body.take(slice(-1)))
    return table


def position_columns(table: Table) -> tuple[tuple[int, ...], bool]:
    for roles, names in (
        ((words.LATITUDE, words.LONGITUDE), ("lat", "lon")),
        ((words.X, words.Y), ("x", "y")),
    ):
        found = [table.one(role, name) for role, name in zip(roles, names, strict=True)]
        if len(columns := tuple(c for c in found if c is not None)) == 2:
            return columns, names[0] == "lat"
        if columns:
            raise InputError(
                f"{table.body.source} has the column {shown(table.header[columns[0]])} but no "
                f"{names[found.index(None)]!r}; add it, or delete both."
            )
    return (), False


def _label_columns(table: Table, taken: set[int | None]) -> list[int]:
    """The columns that can name the nodes, with the one that is called ``name`` first."""
    names = sorted(
        table.find(words.NAME), key=lambda c: "name" not in words.tokens(table.header[c])
    )
    stated = list(dict.fromkeys(names + table.find(words.CODE)))
    texts = [[tidy(text) for text in table.body.column(c)] for c in range(len(table.header))]
    unstated = [
        c
        for c, column in enumerate(texts)
        if c not in taken
        and c not in stated
        and not (table.header[c] and (all(map(is_number, column)) or (stated and c > stated[0])))
    ]
    # Two airports may share a city, but the column called name must be sound, as must a sole one.
    usable = [
        c for c in stated + unstated if are_names(texts[c]) or table.header[c].casefold() == "name"
    ]
    return usable or (stated + unstated)[:1]


def positions_in(table: Table, columns: tuple[int, ...], geographic: bool) -> Floats:
    block = table.body.take(columns=columns)
    if not geographic:
        values = numbers(block)
        block.reject(~(np.abs(values) < 1e150), "give a coordinate")
        return values
    rows = block.cells.tolist()
    values = np.array([[_degrees(a, "NS"), _degrees(b, "EW")] for a, b in rows], dtype=np.float64)
    block.reject(~np.isfinite(values), "give decimal degrees, such as 52.52")
    advice = "give a latitude from -90 to 90"
    if (np.abs(values[:, 1]) <= 90).all():
        advice += ", or exchange the headers if latitude and longitude are swapped"
    block.take(columns=[0]).reject(np.abs(values[:, 0]) > 90, advice)
    outside = (values[:, 1] < -180) | (values[:, 1] > 360)
    block.take(columns=[1]).reject(outside, "give a longitude from -180 to 180")
    values[values[:, 1] > 180, 1] -= 360
    return values


def _degrees(text: str, sides: str) -> float | None:
    """``-33.9``, ``33.9°`` or ``33.9 S``."""
    side = text[-1:].upper()
    if not side or side not in sides:
        return small_number(text.rstrip("° "))
    value = small_number(text[:-1].rstrip("° "))
    return None if value is None or value < 0 else -value if side == sides[1] else value
