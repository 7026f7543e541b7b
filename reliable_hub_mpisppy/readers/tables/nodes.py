"""The nodes table: names, positions and failure probabilities, in rows or in columns."""

import re
from collections.abc import Sequence
from copy import copy
from typing import Self

from ...problem import InputError
from ...problem.names import Index
from .. import words
from ..cells.grid import Grid
from ..cells.names import all_whole, are_names, checked_names, tidy
from ..cells.numbers import is_number, probabilities
from ..context import listed, shown, stating
from ..limits import MARGIN, MAX_NODES, check_nodes
from .headed import Table, header_row, stated_header, table_under
from .parts import Nodes, Pairs
from .positions import position_columns, whole_positions, written

_ROLES = (words.NAME, words.CODE, words.LATITUDE, words.LONGITUDE, words.FAILURE)


class NodeTable:
    """A trimmed grid whose columns are known. It may be a list of far more places than are used."""

    def __init__(self, grid: Grid) -> None:
        self._cells, self.source = grid.cells, grid.source
        table, self._layout = _oriented(stated_header(_headed(grid), "nodes", turned_too=True))
        self._table = table = without_totals(table)
        self.failure = table.one(words.FAILURE, "failure")
        self.place, self._geographic = position_columns(table)
        self.left_out: list[str] = []
        header, is_stated = table.header, grid.context.stated.is_stated
        names = sorted(table.find(words.NAME), key=lambda c: "name" not in words.tokens(header[c]))
        labels = dict.fromkeys(names + table.find(words.CODE))
        self.stated_labels = sorted(labels, key=lambda c: not is_stated(header[c]))

    @property
    def count(self) -> int:
        return self._table.body.height

    @property
    def is_unsound(self) -> bool:
        """Whether it is a long list that could not be the nodes, whatever the flows are."""
        keys = (self._texts(c) for c in self._label_columns())
        return self.count > MAX_NODES or (self.count > MARGIN and not any(map(are_names, keys)))

    def only(self, used: Sequence[str]) -> Self | None:
        """With just the places that have these names. None if that is none or all of them."""
        if (key := self._key(used)) is None:
            return None
        texts = self._texts(key)
        index = Index(texts)
        found = {texts[k] for k in map(index.find, used) if k is not None}
        read = [c for c in (key, *self.stated_labels, *self.place, self.failure) if c is not None]
        body = self._table.body.take(columns=read)
        rows = {tuple(body.row(r)): r for r in reversed(range(self.count)) if texts[r] in found}
        if len(rows) in (0, self.count):
            return None
        narrowed = copy(self)
        narrowed._table = Table(self._table.header, self._table.body.take(sorted(rows.values())))
        narrowed.left_out = [
            t for t in dict.fromkeys(texts) if t not in found and t not in ("", "\\N")
        ]
        return narrowed

    def keyed(self, flows: Pairs) -> Self:
        """Numbered nodes may fit several columns, or one whose header is not known."""
        table, names = self._table, flows.labels[0] if flows.labels else []
        is_stated = table.body.context.stated.is_stated
        is_told = any(is_stated(table.header[c]) for c in self.stated_labels)
        if is_told or not (names and all_whole(names)):
            return self
        fits = {}  # by column: the row of each name
        for c in sorted(set(range(len(table.header))) - {self.failure, *self.place}):
            texts = self._texts(c)
            rows = {text: r for r, text in enumerate(texts)}
            if table.header[c] and len(rows) == len(texts) and rows.keys() >= set(names):
                fits[c] = [rows[name] for name in names]
        key, keyed = self._key(names), self
        if key is not None:
            taken, how = fits.get(key), f"by {shown(table.header[key])}"
        elif flows.ordered and len(names) == self.count:
            taken, how = list(range(self.count)), "by order"
        elif not self._label_columns(anywhere=False) and max(map(int, names)) <= self.count:
            taken, how = [int(name) - ("0" not in names) for name in names], "by order"
        elif fits:
            key, keyed = next(iter(fits)), copy(self)
            keyed.stated_labels = [*self.stated_labels, key]
            taken, how = fits[key], f"by {shown(table.header[key])}"
        else:
            return self
        if rivals := [table.header[c] for c, rows in fits.items() if taken not in (rows, None)]:
            table.body.choose(
                f"The nodes are joined to the flows {how}, and not by {listed(rivals)}.",
                f"To choose, give {stating(code=rivals[0])}.",
            )
        return keyed

    def has_all(self, flows: Pairs) -> bool:
        lists = [Index(self._texts(c)) for c in self._label_columns()]
        rows = (*flows.labels, *flows.other_labels)
        return any(names.count(row) == len(flows) for names in lists for row in rows)

    def read(self, used: Sequence[str], needs_positions: bool) -> Nodes:
        """``used`` are the names that the other tables have."""
        table, failure, place = self._table, self.failure, self.place
        header, body = table.header, table.body
        check_nodes(self.source, self.count)
        labels = self._labels(used)
        if place and not needs_positions and not (given := written(body.take(columns=place))).all():
            body.warn(f"The positions are not used, since row {body.rows[~given][0] + 1} has none.")
            place = ()
        positions, parts = whole_positions(table, place, self._geographic) if place else (None, [])
        table.note_unused(failure, *place, *parts, *labels)
        if failure is None:
            for text in filter(words.LIKE_FAILURE.mentioned, header):
                body.choose(
                    f"The column {shown(text)} is not used.",
                    f"If it is the probability that a node is down, give {stating(failure=text)}.",
                )
        read = [header[c] for c in (*labels, *place, failure) if c is not None]
        is_open = place and not (
            self._geographic or body.context.stated.is_stated(header[place[0]])
        )
        return Nodes(
            self.source,
            f"{self._layout}: {', '.join(text or '(no header)' for text in read)}",
            self.count,
            [checked_names(table.column(c)) for c in labels],
            positions,
            self._geographic,
            None if failure is None else probabilities(table.column(failure), header[failure]),
            site_columns=[
                text
                for text in header
                if text not in read and any(role.fits(text) for role in words.SITE_COLUMNS.values())
            ],
            cells=self._cells,
            plane={"x": header[place[0]], "y": header[place[1]]} if is_open else {},
        )

    def _texts(self, c: int) -> list[str]:
        return [tidy(text) for text in self._table.body.column(c)]

    def _label_columns(self, anywhere: bool = True) -> list[int]:
        """Those headed as names or codes, and then others that hold words."""
        header, stated = self._table.header, self.stated_labels
        taken, start = {self.failure, *self.place, *stated}, self._table.body.take(slice(MAX_NODES))
        return stated + [
            c
            for c in range(len(header))
            if c not in taken
            and not (header[c] and all(map(is_number, start.column(c))))
            and (anywhere or not (header[c] and stated and c > stated[0]))
        ]

    def _key(self, used: Sequence[str]) -> int | None:
        """The column that has most of these names."""
        counts = {c: Index(self._texts(c)).count(used) for c in self._label_columns()}
        best = max(counts, key=counts.__getitem__, default=None)
        return best if best is not None and counts[best] else None

    def _labels(self, used: Sequence[str]) -> list[int]:
        """Two airports may share a city. A name may be repeated only if codes take its place."""
        header, key = self._table.header, self._key(used)
        columns = self._label_columns(anywhere=False)
        if key is not None and not any(Index(self._texts(c)).count(used) for c in columns):
            columns.append(key)
        sound = [c for c in columns if are_names(self._texts(c))]
        has_codes = key in sound or (
            key is None and any(not all_whole(self._texts(c)) for c in sound)
        )
        if (
            key is not None
            and key in columns
            and not any(Index(self._texts(c)).count(used) for c in sound)
        ):
            return [key]  # to be refused for what it repeats or lacks
        for c in columns:
            is_name = header[c].casefold() == "name" or header[c].startswith("name (")
            if c not in sound and c != key and is_name and not has_codes:
                return [c]
            if is_name and c not in sound and c != key:
                self._table.body.note(
                    "Some names are repeated or missing, so codes name the nodes."
                )
        return sound or columns[:1]


def header_score(line: list[str]) -> int:
    """How many kinds of header are in a line. ``Node 1`` is a name and no header."""
    plain = [text for text in line[:MARGIN] if not re.search(r"\d$", text) or "wgs" in text.lower()]
    has_plane = any(map(words.X.fits, plain)) and any(map(words.Y.fits, plain))
    return sum(any(map(role.fits, plain)) for role in _ROLES) + 2 * has_plane


def _headed(grid: Grid) -> Grid:
    """With the header that ``--columns`` gives by number, or without the word that a header's
    cells share, as ``stop_id,stop_lat,stop_lon`` do."""
    if any(header := grid.context.stated.by_number(grid.columns)):
        return grid.under(header)
    first = grid.row(0)[:MARGIN]
    if grid.context.stated or grid.height < 2 or header_score(first) > 1:
        return grid
    for word in {word for text in first for word in words.tokens(text)[:1]}:
        rests = [" ".join(words.tokens(t)[1:]) * (words.tokens(t)[:1] == (word,)) for t in first]
        if header_score(rests) > 2:
            header = [f"{rest} ({t})" if rest else t for rest, t in zip(rests, first, strict=True)]
            return grid.take(slice(1, None), slice(MARGIN)).under(header)
    return grid


def _oriented(grid: Grid) -> tuple[Table, str]:
    if grid.width > 2 and grid.height > 2 and not grid.filled[1:, 0].any():  # a title at the side
        grid = grid.take(columns=slice(1, None)).trimmed()
    top = header_row(grid, header_score)
    by_rows = 0 if top is None else header_score(grid.row(top))
    if grid.width > 1 and header_score(grid.take(slice(MARGIN)).column(0)) > by_rows:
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
        "put one such as name,lat,lon or name,x,y above the rows. Or give --columns their headers, "
        "or if there are none their numbers, as in name=col1,lat=col2,lon=col3."
    )


def without_totals(table: Table) -> Table:
    label = next(filter(None, table.body.row(-1)), "")
    if table.body.height > 1 and words.is_total(label) and not words.is_code(label):
        table.body.note(f"The last entry, {shown(label)}, is left out.")
        return Table(table.header, table.body.take(slice(-1)))
    return table
