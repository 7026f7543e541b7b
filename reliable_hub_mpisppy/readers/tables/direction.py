"""Whether a matrix has its origins in rows or in columns."""

import re

import numpy as np

from .. import words
from ..cells.grid import Grid
from ..context import shown
from .axes import Axes


def origins_in_columns(grid: Grid, axes: Axes, rows: np.ndarray) -> bool:
    """Whether the words around a matrix, whose values lie in ``rows``, put the origins on top."""
    if not (axes.rows and axes.columns) or axes.shifted:
        return False
    r, c = min(axes.rows), min(axes.columns)
    above = grid.take(slice(max(r - 1, 0), r), slice(c + 1, None)).cells.ravel().tolist()
    below = grid.cells[r + 1 :]
    beside = below[:, : min(c, 2)].ravel().tolist()  # labels further right have values before them
    beside += below[~np.isin(np.arange(r + 1, grid.height), rows), c].tolist()
    if leaning := sum(map(_leaning, above)) - sum(map(_leaning, beside)):
        if leaning > 0:
            grid.note("As the headings say, origins are in columns and destinations in rows.")
        return leaning > 0
    return _corner_turns(grid, grid.cells[r, c])


def _corner_turns(grid: Grid, corner: str) -> bool:
    """Its first half names the rows, and its second the columns."""
    of_rows, of_columns, *_ = *map(str.strip, re.split(r"[\\/\n]|\s{2,}", corner)), ""
    is_split = "\\" in corner and bool(of_rows and of_columns)
    leaning = _leaning(of_rows, is_split) - is_split * _leaning(of_columns, True)
    if leaning > 0 or not (leaning or (is_split and of_rows != of_columns)):
        return False
    # "To" may as well point along the header, and "To/From" is a mere phrase.
    is_plain = words.DESTINATION.fits(of_rows) or _leaning(of_columns) > 0
    turned = leaning < 0 and ("\\" in corner or (is_plain and words.tokens(of_rows) != ("to",)))
    grid.choose(
        f"The corner is {shown(corner)}, and origins are taken to be in "
        f"{'columns' if turned else 'rows'}.",
        "Write from\\to there if they are in rows, or else to\\from.",
        turned and "\\" in corner,
    )
    return turned


def _leaning(text: str, may_be_short: bool = False) -> int:
    """1 for a heading that means origins, -1 for destinations, else 0. D or POL may be a node."""
    if len(text) < 2 and not may_be_short:
        return 0
    if words.is_code(text) and not may_be_short:
        return words.ORIGIN.fits(text) - words.DESTINATION.fits(text)
    return words.LEAVING.fits(text) - words.REACHING.fits(text)
