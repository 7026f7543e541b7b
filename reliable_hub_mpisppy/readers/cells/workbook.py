"""From the sheets of an xlsx workbook to grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

import numpy as np

from ...problem import InputError
from ...problem.checks import suggestion
from ..context import Context, listed, shown
from ..limits import (
    MARGIN,
    MAX_NODES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    check_nodes,
    check_shape,
    check_size,
)
from .grid import Grid

_SHEET_ROWS = 2**20  # the most that the format allows
_TEXT, _NUMBER, _PERCENT = range(3)


class Workbook:
    def __init__(self, data: bytes, source: str, context: Context) -> None:
        self.source, self._data, self._context = source, data, context
        with self._reading():
            parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
            # zipfile never unpacks more than a part states.
            unpacked = sum(part.file_size for part in parts)
            check_size(f"{source}, unpacked,", unpacked, MAX_UNPACKED_BYTES)
            self._book = self._open(values=True)
            sheets = self._book.worksheets
            self.titles = [str(sheet.title) for sheet in sheets]
            self.visible = [str(sheet.title) for sheet in sheets if sheet.sheet_state == "visible"]

    def title(self, wanted: str) -> str:
        """The sheet that is called ``wanted``, in any case."""
        for title in self.titles:
            if title.strip().casefold() == wanted.strip().casefold():
                return title
        hint = suggestion(wanted, self.titles) or f" Its sheets are {listed(self.titles, 12)}."
        raise InputError(f"{self.source} has no sheet {shown(wanted)}.{hint}")

    def grid(self, title: str, most_rows: int = MAX_ROWS) -> Grid:
        source = f"{self.source}:{title}"
        typed: list[bytes] = []
        unset: dict[int, bytes] = {}
        with self._reading():
            grid = Grid.of(source, self._context, self._records(title, typed, unset), most_rows)
            grid = replace(grid, lettered=True)
            if unset:
                self._refuse_unset_formulas(title, grid, unset)
        flags = b"".join(row.ljust(grid.width, b"\0") for row in typed)
        kinds = np.frombuffer(flags, np.uint8).reshape(grid.cells.shape)
        return replace(grid, typed=kinds != _TEXT, percents=kinds == _PERCENT)

    def start(self, title: str) -> Grid:
        """The first rows of a sheet, which a large one gives much sooner than all of them."""
        with self._reading():
            rows = islice(self._records(title, [], {}), 5 * MAX_NODES)
            narrow = takewhile(lambda row: len(row) < MARGIN, rows)
            return Grid.of(f"{self.source}:{title}", Context(), narrow)

    def _records(
        self, title: str, typed: list[bytes], unset: dict[int, bytes]
    ) -> Iterator[list[str]]:
        """The rows up to the last that holds anything. Fills ``typed`` and ``unset``."""
        gap = 0
        for r, cells in enumerate(self._rows(self._book, title)):
            texts = [_text(cell) for cell in cells]
            if "" in texts and any(flags := bytes(map(_is_unset, cells))):
                unset[r] = flags
            while texts and not texts[-1]:
                texts.pop()
            if len(texts) > MAX_NODES + MARGIN:
                check_nodes(f"{self.source}:{title}, row {r + 1}", sum(map(bool, texts)))
            if not texts:
                gap += 1
                continue
            for _ in range(gap):
                typed.append(b"")
                yield []
            gap = 0
            typed.append(bytes(map(_kind, cells[: len(texts)])))
            yield texts

    def _rows(self, book: Any, title: str) -> Iterator[Any]:
        sheet = book[title]
        sheet.reset_dimensions()  # the stated size is often wrong
        width = 0
        for count, cells in enumerate(sheet.iter_rows(), start=1):
            if count > _SHEET_ROWS:
                raise ValueError("too many rows")
            width = max(width, len(cells))
            if cells:
                check_shape(f"{self.source}:{title}", count, width)
            yield cells

    def _refuse_unset_formulas(self, title: str, grid: Grid, unset: dict[int, bytes]) -> None:
        """A formula that was never calculated would pass for an empty cell."""
        for r, cells in enumerate(self._rows(self._open(values=False), title)):
            for cell, is_unset in zip(cells, unset.get(r, b""), strict=False):
                if is_unset and cell.data_type == "f":
                    raise InputError(
                        f"{grid.source}, cell {cell.coordinate} is the formula "
                        f"{shown(str(cell.value))} without a stored result; "
                        "open the workbook in a spreadsheet program and save it."
                    )

    def _open(self, values: bool) -> Any:
        import openpyxl  # slow to load, and most runs read no workbook

        return openpyxl.load_workbook(
            io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False
        )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                yield
        except (InputError, MemoryError):
            raise
        except Exception:  # a damaged file can raise nearly anything in zipfile or openpyxl
            raise InputError(
                f"{self.source} is damaged, cut off or not an .xlsx workbook; "
                "save it again as .xlsx or CSV."
            ) from None


def _is_unset(cell: Any) -> bool:
    """Whether the sheet lists a cell but no value for it. Padding has no ``row``."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "row")


def _kind(cell: Any) -> int:
    if type(cell.value) not in (int, float):
        return _TEXT
    # A per cent sign in quotes, or after a backslash, is mere decoration.
    scaled = 0 < cell.value <= 1 and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return _PERCENT if scaled else _NUMBER


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a code shown as 007
    return str(value)
