"""Which end of a flow is its origin: in the header of a long table, and around a matrix."""

import re

import numpy as np

from .. import words
from ..cells.grid import Grid
from ..context import shown
from .axes import Axes

Ends = tuple[int, int]


def plain_ends(header: list[str]) -> Ends | None:
    """The columns of the origin and the destination. Of several, the plainest matching pair."""
    origins = [c for c, text in enumerate(header) if words.ORIGIN.fits(text)]
    targets = [c for c, text in enumerate(header) if words.DESTINATION.fits(text)]

    def rank(pair: Ends) -> tuple[bool, bool, int]:
        first, second = words.ORIGIN.rest(header[pair[0]]), words.DESTINATION.rest(header[pair[1]])
        return first != second, any(len(header[c]) == 1 for c in pair), len(first)

    return min(((o, d) for o in origins for d in targets), key=rank, default=None)


def paired_ends(header: list[str]) -> Ends | None:
    """Two headers that differ only in their direction, such as ``Ship From`` and ``Ship To``."""
    places = [(c, text) for c, text in enumerate(header) if not words.TIME.mentioned(text)]
    origins = [(c, words.LEAVING.rest(text)) for c, text in places if words.LEAVING.mentioned(text)]
    targets = [
        (c, words.REACHING.rest(text)) for c, text in places if words.REACHING.mentioned(text)
    ]
    pairs = ((o, d) for o, rest in origins for d, other in targets if o != d and rest == other)
    return next(pairs, None)


def first_two(header: list[str]) -> Ends:
    """The first two columns, with the origin first unless one of the headers says otherwise."""
    first, second = (words.LEAVING.mentioned(t) - words.REACHING.mentioned(t) for t in header[:2])
    return (1, 0) if first < second else (0, 1)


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
            grid.guess("As the headings say, origins are in columns and destinations in rows.")
        return leaning > 0
    corner = grid.cells[r, c]
    of_rows = re.split(r"[\\/\n]|\s{2,}", corner)[0]
    if _leaning(of_rows) >= 0:
        return False
    # "To" may as well point along the header, and "To/From" is a mere phrase.
    turned = "\\" in corner or words.tokens(of_rows) != ("to",)
    say = grid.guess if "\\" in corner else grid.warn
    say(
        f"The corner is {shown(corner)}, and origins are taken to be in "
        f"{'columns' if turned else 'rows'}. Write from\\to there if they are in rows, "
        "or else to\\from."
    )
    return turned


def _leaning(text: str) -> int:
    """1 for a heading that means origins, -1 for destinations, and else 0."""
    return (len(text) > 1) * (words.ORIGIN.fits(text) - words.DESTINATION.fits(text))
