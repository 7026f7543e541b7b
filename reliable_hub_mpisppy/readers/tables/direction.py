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
    corner = grid.cells[r, c]
    of_rows = re.split(r"[\\/\n]|\s{2,}", corner)[0]
    if _leaning(of_rows) >= 0:
        return False
    # "To" may as well point along the header, and "To/From" is a mere phrase.
    turned = "\\" in corner or words.tokens(of_rows) != ("to",)
    grid.choose(
        f"The corner is {shown(corner)}, and origins are taken to be in "
        f"{'columns' if turned else 'rows'}.",
        "Write from\\to there if they are in rows, or else to\\from.",
        "\\" in corner,
    )
    return turned


def _leaning(text: str) -> int:
    """1 for a heading that means origins, -1 for destinations, and else 0."""
    return (len(text) > 1) * (words.ORIGIN.fits(text) - words.DESTINATION.fits(text))
