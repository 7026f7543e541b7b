"""From the sheets of an .xls or .ods workbook to grids. They tell no number formats."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from ...problem import InputError
from ..context import Context
from ..limits import MAX_ROWS, MAX_UNPACKED_BYTES, check_shape
from .archives import Archive
from .grid import Grid
from .objects import object_grid
from .ranges import EVERYWHERE, Area

XLS = b"\xd0\xcf\x11\xe0"
# A formula's record with an empty result, and the record that only a calculating program writes.
_XLS_UNSET = re.compile(rb"\x06\x00.\x00.{6}\x03\x00{5}\xff\xff", re.DOTALL)
_XLS_CALCULATED = b"\xc1\x01\x08\x00"
_ODS_FORMULA = re.compile(rb"<table:table-cell[^>]*table:formula=[^>]*>")
_ODS_ERROR = re.compile(rb' office:string-value=""(?=[^<>]{0,500}>\s*<text:p>(?:#|Err:))')


class OtherBook:
    def __init__(self, data: bytes, source: str, context: Context, ods: Archive | None) -> None:
        from python_calamine import CalamineWorkbook, SheetVisibleEnum

        self.source, self._context = source, context
        if _has_unset_formula(data, ods):
            raise InputError(
                f"{source} has formulas without a stored result; "
                "open the workbook in a spreadsheet program and save it."
            )
        with self._reading():
            data = data if ods is None else _with_errors(data, ods)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = self._book.sheets_metadata
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def grid(self, title: str, most_rows: int = MAX_ROWS, area: Area = EVERYWHERE) -> Grid:
        source = f"{self.source}:{title}"
        with self._reading():
            sheet = self._book.get_sheet_by_name(title)
            check_shape(source, *(last + 1 for last in sheet.end or (0, 0)))
            rows = [list(map(_value, row)) for row in sheet.to_python(skip_empty_area=False)]
        cells = np.array(rows or [[None]], dtype=object)
        return replace(object_grid(cells, source, self._context, most_rows), lettered=True)

    def start(self, title: str) -> Grid:
        """There is no quicker way to a sheet's first rows."""
        return Grid.of(self.source, Context(), [])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError, KeyboardInterrupt):
            raise
        except BaseException:  # a panic in the library is no Exception
            raise InputError(
                f"{self.source} is damaged, has a password, or is no workbook; "
                "save it again as .xlsx or CSV."
            ) from None


def _has_unset_formula(data: bytes, ods: Archive | None) -> bool:
    if ods is None:
        return _XLS_CALCULATED not in data and _XLS_UNSET.search(data) is not None
    cells = _ODS_FORMULA.findall(ods.read("content.xml", MAX_UNPACKED_BYTES))
    return bool(cells) and not any(b"office:value-type" in cell for cell in cells)


def _with_errors(data: bytes, ods: Archive) -> bytes:
    """A cell that shows #DIV/0! stores an empty text, which would pass for an empty cell."""
    content, count = _ODS_ERROR.subn(b"", ods.read("content.xml", MAX_UNPACKED_BYTES))
    if not count:
        return data
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as book:
        book.writestr("content.xml", content)
        for name in {"mimetype", "META-INF/manifest.xml"} & set(ods.names):
            book.writestr(name, ods.read(name))
    return packed.getvalue()


def _value(value: Any) -> Any:
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else value
