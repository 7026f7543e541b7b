"""What the layouts are read into, before they are joined into a network."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...problem import Parameters
from ...problem.arrays import Floats
from ..cells.grid import Grid
from ..cells.numbers import numbers


@dataclass(frozen=True, eq=False)
class Pairs:
    """Flows or distances, with NaN for a distance that is not given.

    Each list in ``labels`` names all the nodes. A table that is not ``ordered`` is a long one:
    its nodes have no order of their own, and it need not mention them all.
    """

    source: str
    layout: str
    values: Floats
    labels: list[list[str]] = field(default_factory=list)
    ordered: bool = True
    unit: str | None = None
    block: Grid | None = None  # the cells of ``values``, if they lie in the same order

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True, eq=False)
class Nodes:
    """A nodes table. ``positions`` are (latitude, longitude) if ``geographic``, else (x, y)."""

    source: str
    layout: str
    count: int
    labels: list[list[str]] = field(default_factory=list)
    positions: Floats | None = None
    geographic: bool = False
    failure: Floats | None = None
    ordered: bool = True
    site_columns: list[str] = field(default_factory=list)  # headers that only --sites reads
    cells: Any = None  # all of the file's or the sheet's

    def __len__(self) -> int:
        return self.count


@dataclass
class Parts:
    flows: Pairs | None = None
    distances: Pairs | None = None
    nodes: Nodes | None = None
    plane: Nodes | None = None  # coordinates that came with a benchmark file
    parameters: Parameters = field(default_factory=Parameters)


def amounts(block: Grid, kind: str) -> Floats:
    """The flows or distances in a block of cells, with NaN where one is empty."""
    values = numbers(block)
    check_amounts(block, values, kind)
    return values


def check_amounts(block: Grid, values: Floats, kind: str) -> None:
    if kind == "flows":
        block.reject((values < 0) | np.isinf(values), "give a finite flow of 0 or more")
    else:
        block.reject(values < 0, "give a distance of 0 or more, or inf for a leg that is closed")
