"""Long tables: a row for each origin and destination."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...problem import InputError
from ...problem.arrays import Flags, Floats, Ints
from .. import words
from ..cells.grid import Grid, each
from ..cells.names import all_whole, tidy
from ..cells.numbers import is_number, numeric
from ..context import shown
from ..limits import MARGIN, MAX_NODES
from .direction import Ends, first_two, paired_ends, plain_ends
from .headed import Table, header_row, note_titles, table_under, without_remarks
from .parts import Pairs, amounts
from .value_column import ROLES, named_columns, value_column


@dataclass(frozen=True, eq=False)
class LongTable:
    table: Table
    ends: Ends
    headed: bool = True

    def named_columns(self, kind: str) -> list[int]:
        """The columns whose headers say that they hold this ``kind``."""
        return named_columns(self.table, self.ends, kind)

    def pairs(self, kind: str, choice: str | None = None) -> Pairs:
        column = value_column(self.table, self.ends, kind, choice)
        self.table.note_unused(*self.ends, column)
        names, body, keys = _keyed(self.table.body, self.ends)
        block = body.take(columns=[column])
        if block.separator is not None:
            block.reject(block.widths <= block.columns[0], "the row ends early, so complete it")
        values = amounts(block, kind)[:, 0]
        matrix = (_flows if kind == "flows" else _distances)(block, keys, values, len(names))
        if not self.headed and self.table.body.width == 4:
            _check_complete(block, keys, names)
        title = self.table.header[column]
        layout = f"long table of {block.height:,} rows, column "
        layout += shown(title) if self.headed else str(block.columns[0] + 1)
        return Pairs(block.source, layout, matrix, [names], False, words.unit(title))


def long_table(grid: Grid) -> LongTable | None:
    """The long table in a trimmed grid, or None if it has another layout."""
    # Where spaces separate, prose falls into cells too, but seldom into as many as the rows have.
    most = int(np.median(grid.widths[-MARGIN:])) + 1 if grid.separator == " " else MARGIN

    def score(row: list[str]) -> int:
        if sum(map(bool, row)) > most:
            return 0
        return 2 if plain_ends(row) else int(paired_ends(row) is not None)

    top = header_row(grid, score)
    if top is not None and (ends := plain_ends(grid.row(top)) or paired_ends(grid.row(top))):
        return None if _is_matrix(grid, top, ends) else LongTable(table_under(grid, top), ends)
    return _by_position(grid)


def check_start(start: Grid) -> None:
    """Refuse a long table whose first rows already name too many nodes."""
    table = None
    with suppress(InputError):  # other faults are for the reading of the whole table to tell
        table = long_table(start.trimmed())
    if table:
        names = {tidy(text) for c in table.ends for text in set(table.table.body.column(c))}
        if sum(bool(name) and not words.TOTAL.mentioned(name) for name in names) > MAX_NODES:
            raise _too_many(start)


def _is_matrix(grid: Grid, top: int, ends: Ends) -> bool:
    """Nodes can be called O and D. Then they name rows too, or stand over a square of numbers."""
    if any(len(grid.cells[top, c]) > 1 for c in ends) or grid.height > MAX_NODES + MARGIN:
        return False
    header, below = grid.row(top), grid.take(slice(top + 1, None))
    if all(map(words.is_header, filter(None, header))):
        return False
    if {header[c] for c in ends} <= set(below.cells[:, :2].ravel().tolist()):
        return True
    is_numeric = numeric(below)
    return bool(is_numeric.any(axis=1).sum() == is_numeric.any(axis=0).sum() == grid.width)


def _by_position(grid: Grid) -> LongTable | None:
    """Rows ``i j value`` or ``i j flow distance`` under no header, or under one that is unknown."""
    head = grid.take(slice(2 * MARGIN))
    counts, is_numeric = head.filled.sum(axis=1), numeric(head)
    width = int(np.bincount(counts[len(counts) // 2 :]).argmax())
    if width not in (3, 4):
        return None
    fits = (counts == width) & is_numeric[:, 2:width].all(axis=1)
    rows = head.take(fits)
    starts, targets = (list(map(tidy, rows.column(c))) for c in (0, 1))
    if not any(map(is_number, starts + targets)):
        is_long = (
            len(set(starts)) < len(starts) or width == 3 or not set(starts).isdisjoint(targets)
        )
    else:  # too few rows of numbers could be a matrix with labels and totals
        is_long = all_whole(starts + targets) and rows.height > width + 2
    if not (rows.height and is_long):
        return None
    top = int(fits.argmax())
    while top and counts[top - 1] == width and is_numeric[top - 1].any():
        top -= 1  # a first row with a bad cell is no title
    body = without_remarks(grid.take(slice(top, None)))
    beyond = body.take(columns=slice(width, None))
    if beyond.filled.any():
        return None
    body = body.take(columns=slice(width))
    if top and counts[top - 1] == width:
        header = grid.row(top - 1)[:width]
        table = LongTable(Table(header, body), first_two(header))
        if grid.separator != " " or any(map(table.named_columns, ROLES)):  # or it may be prose
            note_titles(grid, top - 1)
            origin, target = (shown(header[c]) for c in table.ends)
            grid.guess(f"The origin is taken to be {origin}, and the destination {target}.")
            return table
    note_titles(grid, top)
    header = ["origin", "destination", *(["value"] if width == 3 else ["flow", "distance"])]
    say = grid.guess if width == 3 or all_whole(starts) else grid.warn
    say(f"There is no header, so the columns are taken to be {', '.join(header)}.")
    return LongTable(Table(header, body), (0, 1), headed=False)


def _keyed(body: Grid, ends: Ends) -> tuple[list[str], Grid, Ints]:
    """The names, the rows that are not totals, and each row's place in the flattened matrix."""
    code: dict[str, int] = defaultdict(count().__next__)
    codes = np.empty((2, body.height), np.int64)
    step = 10 * MAX_NODES
    for side, c in enumerate(ends):
        for start in range(0, body.height, step):
            texts = each(body.cells[start : start + step, c])
            codes[side, start : start + step] = list(map(code.__getitem__, texts))
            if len(code) > 4 * MAX_NODES:  # a name can be spelt in several ways
                raise _too_many(body)
    spelt = [tidy(text) for text in code]
    blank = np.array([not name for name in spelt])[codes]
    total = np.array([words.is_total(name) and not words.is_code(name) for name in spelt])[codes]
    subtotal = np.array([words.TOTAL.mentioned(name) for name in spelt])[codes] & blank[::-1]
    drop = subtotal.any(axis=0) | total.any(axis=0)
    if drop.any():
        say = body.guess if (drop == subtotal.any(axis=0)).all() else body.warn
        say(f"Rows of totals are left out, from row {body.rows[drop][0] + 1} on ({drop.sum():,}).")
        body, codes, blank = body.take(~drop), codes[:, ~drop], blank[:, ~drop]
    if not body.height:
        raise InputError(f"{body.source} has only totals; give a row for each pair of nodes.")
    for side, c in enumerate(ends):
        if _is_grouped(codes[side], blank[side]) and not blank[1 - side].any():
            body.guess(f"An empty cell in column {body.columns[c] + 1} repeats the name above it.")
            codes[side] = codes[side, ~blank[side]][np.cumsum(~blank[side]) - 1]
        else:
            body.take(columns=[c]).reject(blank[side], "give a node's name in every row")
    names = list(dict.fromkeys(spelt[k] for k in np.flatnonzero(np.bincount(codes.ravel()))))
    if len(names) > MAX_NODES:
        raise _too_many(body)
    if all_whole(names):
        names.sort(key=int)
    index = {name: k for k, name in enumerate(names)}
    node = np.array([index.get(name, -1) for name in spelt])
    return names, body, node[codes[0]] * len(names) + node[codes[1]]


def _is_grouped(codes: Ints, blank: Flags) -> bool:
    """Whether each name stands once, at the top of its rows, as in a pivot table."""
    named = codes[~blank]
    return not blank[0] and int(blank.sum()) > 1 and np.bincount(named).max() == 1


def _too_many(body: Grid) -> InputError:
    return InputError(
        f"{body.source} names more nodes than the limit of {MAX_NODES:,}; merge or drop some."
    )


def _flows(block: Grid, keys: Ints, values: Floats, n: int) -> Floats:
    if (empty := np.isnan(values)).any():
        where = block.place(int(empty.argmax()), 0)
        block.context.warn(where, f"An empty flow is taken as 0 ({empty.sum():,} in all).")
    times = np.bincount(keys, minlength=n * n)
    if repeats := int((times > 1).sum()):
        block.guess(
            f"Flows are added up where a pair is listed more than once ({repeats:,} pairs)."
        )
    if absent := int((times == 0).sum() - (times[:: n + 1] == 0).sum()):
        block.guess(f"A pair that is not listed has no flow ({absent:,} pairs).")
    return np.bincount(keys, np.where(empty, 0.0, values), n * n).reshape(n, n).astype(np.float64)


def _distances(block: Grid, keys: Ints, values: Floats, n: int) -> Floats:
    given = np.flatnonzero(~np.isnan(values))
    keys, values = keys[given], values[given]
    matrix = np.full(n * n, np.nan)
    matrix[keys] = values
    if (differs := matrix[keys] != values).any():
        first = int(differs.argmax())
        other = given[np.flatnonzero((keys == keys[first]) & (values != values[first]))[0]]
        raise block.refusal(
            given[first],
            0,
            f"row {block.rows[other] + 1} gives the same pair the distance "
            f"{shown(block.cells[other, 0])}, so keep one of them",
        )
    return matrix.reshape(n, n)


def _check_complete(block: Grid, keys: Ints, names: list[str]) -> None:
    """A benchmark lists all pairs or one triangle. Gaps would hide behind reverse distances."""
    n = len(names)
    absent = np.bincount(keys, minlength=n * n).reshape(n, n) == 0
    np.fill_diagonal(absent, False)
    if absent.any() and (~absent & ~absent.T).sum() > n:
        i, j = np.argwhere(absent)[0]
        raise InputError(
            f"{block.source} has no row from {names[i]} to {names[j]}, so it may be cut off; "
            "complete it, or add the header origin,destination,flow,distance if gaps are meant."
        )
