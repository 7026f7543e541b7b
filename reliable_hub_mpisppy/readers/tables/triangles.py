"""Matrices whose rows differ in length: triangles, and files that have lost a cell."""

import numpy as np

from ...problem import InputError
from ...problem.arrays import Floats
from ..cells.grid import Grid


def check_short_rows(block: Grid, values: Floats) -> None:
    """A line that ends early has lost a cell somewhere, unless the matrix is a triangle."""
    short = block.widths <= block.columns[-1]
    if block.separator is None or not short.any():
        return
    if len(values) == len(values.T) > 2 and is_triangle(values) and short[:-1].all():
        return
    r = int(short.argmax())
    given = int((block.columns < block.widths[r]).sum())
    raise InputError(
        f"{block.place(r)} has {given:,} values, and others have {block.width:,}; "
        "complete it, or save the file again if it is cut off."
    )


def is_triangle(values: Floats) -> bool:
    """Whether nothing is given above the diagonal."""
    return len(values) == len(values.T) and not np.triu(~np.isnan(values), 1).any()


def padded(values: Floats, lower: bool) -> Floats:
    """A triangle that lacks its diagonal, in a matrix that has one."""
    return np.pad(values, ((1, 0), (0, 1)) if lower else ((0, 1), (1, 0)), constant_values=np.nan)


def unpacked(block: Grid, values: Floats, labelled: bool) -> Floats:
    """Distances with every value in its own column, however a triangle was packed."""
    n = len(values)
    if n != len(values.T) or n < 2:
        return values
    given = ~np.isnan(values)
    staircase = np.tri(n, dtype=bool)[::-1]
    if (given == staircase).all() and (n > 2 or not values[:, 0].any()):
        block.note("The rows are an upper triangle, pushed to the left.")
        values = np.array([np.roll(row, k) for k, row in enumerate(values)])
    elif not (is_triangle(values) or is_triangle(values.T)):
        if block.separator is not None:
            short = block.widths <= block.columns[-1]
            # Without a mark for each empty cell, nothing says which value is the lost one.
            if short.any() and (block.separator == " " or short[-1] and not short[:-1].any()):
                check_short_rows(block, values)
        return values
    if not labelled and (values.diagonal() > 0).all():
        block.note("The triangle has no diagonal, so there is one more node than it has rows.")
        return padded(values, lower=is_triangle(values))
    return values
