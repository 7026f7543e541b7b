"""Whether a matrix has its origins in rows or in columns."""

import re

import numpy as np

from .. import words
from ..cells.grid import Grid
from ..context import shown
from ..limits import MARGIN
from .axes import Axes

_LINES = {"column": 1, "col": 1, "row": -1}


def origins_in_columns(grid: Grid, axes: Axes, rows: np.ndarray) -> bool:
    """Whether the words around a matrix, whose values lie in ``rows``, put the origins on top."""
    if not (axes.rows and axes.columns) or axes.shifted:
        return _prose_turns(grid, axes, rows)
    r, c = min(axes.rows), min(axes.columns)
    above = grid.take(slice(max(r - 1, 0), r), slice(c + 1, None)).cells.ravel().tolist()
    below = grid.cells[r + 1 :]
    beside = below[:, : min(c, 2)].ravel().tolist()  # labels further right have values before them
    beside += below[~np.isin(np.arange(r + 1, grid.height), rows), c].tolist()
    if leaning := sum(map(_leaning, above)) - sum(map(_leaning, beside)):
        if leaning > 0:
            grid.note("As the headings say, origins are in columns and destinations in rows.")
        return leaning > 0
    turned = _corner_turns(grid, grid.cells[r, c])
    return _prose_turns(grid, axes, rows) if turned is None else turned


def _prose_turns(grid: Grid, axes: Axes, rows: np.ndarray) -> bool:
    """A title or a footnote may pair the ends with the axes, as ``from column to row`` does.

    It is followed if it names both of each once, since ``Rows sum to 100`` says nothing of them.
    """
    for r in np.setdiff1d(np.arange(grid.height), [*rows, *axes.rows])[:MARGIN]:
        text = " ".join(filter(None, grid.row(r)))
        found = _words(text)
        lines = [_LINES[word] for word in found if word in _LINES]
        ends = [end for end in map(_leaning, found) if end]
        # The words nearest the end are the likeliest to explain, and not to name, the table.
        pairs = list(zip(lines[::-1], ends[::-1], strict=False))[:2]
        if pairs and all(line == end for line, end in pairs):
            turned = len(set(pairs)) == len(lines) == len(ends) == 2
            _tell(grid, f"A line says {shown(text)}", turned)
            return turned
    return False


def names_an_axis(title: str) -> bool:
    return not _LINES.keys().isdisjoint(_words(title))


def _words(text: str) -> list[str]:
    found = re.findall("[a-z]{2,}", text.casefold().replace("source:", ""))
    return [word.removesuffix("s") for word in found]


def _tell(grid: Grid, reason: str, turned: bool, certain: bool = False) -> None:
    grid.choose(
        f"{reason}, and origins are taken to be in {'columns' if turned else 'rows'}.",
        "Write from\\to in the corner of the labels if they are in rows, or else to\\from.",
        certain,
    )


def _corner_turns(grid: Grid, corner: str) -> bool | None:
    """Its first half names the rows, and its second the columns. None if it says nothing."""
    of_rows, of_columns, *_ = *map(str.strip, re.split(r"[\\/\n]|\s{2,}", corner)), ""
    is_split = "\\" in corner and bool(of_rows and of_columns)
    leaning = _leaning(of_rows, is_split) - is_split * _leaning(of_columns, True)
    if leaning > 0 or not (leaning or (is_split and of_rows != of_columns)):
        return False if leaning and is_split else None
    # "To" may as well point along the header, and "To/From" is a mere phrase.
    is_plain = words.DESTINATION.fits(of_rows) or _leaning(of_columns) > 0
    turned = leaning < 0 and ("\\" in corner or (is_plain and words.tokens(of_rows) != ("to",)))
    _tell(grid, f"The corner is {shown(corner)}", turned, turned and "\\" in corner)
    return turned


def _leaning(text: str, may_be_short: bool = False) -> int:
    """1 for a heading that means origins, -1 for destinations, else 0. D or POL may be a node."""
    if len(text) < 2 and not may_be_short:
        return 0
    if words.is_code(text) and not may_be_short:
        return words.ORIGIN.fits(text) - words.DESTINATION.fits(text)
    return words.LEAVING.fits(text) - words.REACHING.fits(text)
