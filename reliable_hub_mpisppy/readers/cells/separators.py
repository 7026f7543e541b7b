"""Find what parts the cells of a text, and part them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import repeat
from operator import add

from .. import words
from .numbers import is_number

_WHOLE_LINES = "\x1f"
_GAPS = "  "
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    " ": "spaces",
    _GAPS: "runs of spaces",
}
_SAMPLE_SIZE = 2**18
_SAMPLE_LINES = 40
_SAMPLE_LENGTH = 600
_PROSE = frozenset(("and", "by", "for", "in", "of", "the", "with"))

Rows = list[list[str]]


def records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        return _split_at_spaces(lines)
    if separator == _GAPS:
        return (re.split(r"[ \t]{2,}|\t", line.strip()) if line.strip() else [] for line in lines)
    return csv.reader(map(add, lines, repeat("\n")), delimiter=separator, skipinitialspace=True)


def _split_at_spaces(lines: Iterable[str]) -> Iterator[list[str]]:
    """Titles and remarks such as ``Source: ...`` stay in one cell, as under any other separator."""
    above_data = True
    for line in lines:
        line = line.strip().removesuffix(";")
        if '"' in line or not line.isascii():  # split() would part 1 000 at a no-break space
            cells = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^ \t]+)', line)]
        else:
            cells = line.split()
        if cells and (above_data or cells[0] == "#" or cells[0].endswith(":")):
            if cells[0] == "#" and _is_header(cells[1:]):
                cells = cells[1:]
            elif cells[0] != "#" and 2 * sum(map(_is_value, cells)) >= len(cells):
                above_data = False
            elif cells[0] == "#" or cells[0].endswith(":") or _PROSE & {*cells[1:]}:
                cells = [line]
            elif _is_header(cells):
                above_data = False
        yield cells


def find_separator(text: str) -> str:
    """The separator that brings out a header, or else the most numbers."""
    lines = _sample(text)
    if _is_list_of_outages(lines):
        return _WHOLE_LINES
    rows = {mark: [next(records([line], mark), []) for line in lines] for mark in SEPARATORS}
    scores = {mark: _score(rows[mark]) for mark in SEPARATORS}
    for mark in "\t;,":
        if any(map(_heads_limits, rows[mark][:5])):
            return mark  # the bars join names, which may well be numbers
    marks = [
        mark
        for mark in "\t;,|"
        if scores[mark][0] or 3 * sum(len(row) > 1 for row in rows[mark]) >= max(len(lines), 1)
    ]
    best = max(marks, key=scores.__getitem__, default=None)
    if best == "|" and any(_is_header(row) and "|" not in "".join(row) for row in rows[" "][:1]):
        best = None  # the bars join names
    if best and not (scores[" "][1] > scores[best][1] and _only_in_numbers(best, rows)):
        return best
    if not any(scores[" "]):
        return _WHOLE_LINES
    return _GAPS if _names_have_spaces(rows[" "], rows[_GAPS]) else " "


def _sample(text: str) -> list[str]:
    """Lines from both ends, since prose may fill the start."""
    lines = [line for line in text[:_SAMPLE_SIZE].split("\n") if line.strip()]
    if len(text) > _SAMPLE_SIZE:
        lines += [line for line in text[-_SAMPLE_SIZE:].split("\n")[1:] if line.strip()]
    if len(lines) > 2 * _SAMPLE_LINES:
        lines = lines[:_SAMPLE_LINES] + lines[-_SAMPLE_LINES:]
    # A mark within quotes is no separator, but csv sees that only if it knows the right one.
    quoted = re.compile(r'(?<!\S)"(?![,;|])[^"]*"(?!\S)')
    return [
        quoted.sub(lambda found: re.sub("[,;|]", "", found[0]), line[:_SAMPLE_LENGTH])
        for line in lines
    ]


def _is_list_of_outages(lines: list[str]) -> bool:
    """Under the one header ``down``, bars and commas join names and do not part cells."""
    for k, line in enumerate(lines[:5]):
        if words.DOWN.fits(line) and not re.search(r"[\t;,|\d]", line):
            later = [word for line in lines[k + 1 : k + 4] for word in re.split(r"[\t;,|]", line)]
            return words.tokens(line) == ("down",) or not any(map(_has_header_word, later))
    return False


def _heads_limits(row: list[str]) -> bool:
    ends = any(words.LEAST.fits(cell) or words.MOST.fits(cell) for cell in row)
    return ends and any(map(words.SITES.fits, row)) and not re.search(r"[\t;,|]", "".join(row))


def _has_header_word(text: str) -> bool:
    return any(len(word) > 2 and words.is_header(word) for word in text.split())


def _is_value(cell: str) -> bool:
    return is_number(cell.removesuffix("%"))


def _is_header(row: list[str]) -> bool:
    return len(row) < 30 and 2 * sum(map(words.is_header, row)) > max(len(row), 2)


def _score(rows: Rows) -> tuple[bool, int]:
    """Whether a row is a header, and how many characters lie in cells that are numbers."""
    parted = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
    values = (cell for row in parted for cell in row if _is_value(cell))
    return any(map(_is_header, parted)), sum(len(cell.replace(" ", "")) for cell in values)


def _only_in_numbers(mark: str, rows: dict[str, Rows]) -> bool:
    """Whether ``mark`` is just part of a file that spaces separate, as in ``1,5 2,5``."""
    if mark == "\t":
        return _has_joined_numbers(rows[mark])
    clean = [
        len(row) > 1 and all(_is_value(cell) for cell in row if mark in cell)
        for row, parted in zip(rows[" "], rows[mark], strict=True)
        if len(parted) > 1
    ]
    # Under a header that it parts as often, ``Zone 1,205,614`` has no number in the millions.
    widths = {len(row) for row in rows[mark]} - {0, 1}
    is_table = len(widths) == 1 and min(widths) > 2 and not all(clean)
    return 2 * sum(clean) > len(clean) and not is_table


def _has_joined_numbers(rows: Rows) -> bool:
    cells = (cell.strip() for row in rows for cell in row)
    return any(
        " " in cell and not is_number(cell) and all(map(is_number, cell.split())) for cell in cells
    )


def _names_have_spaces(spaced: Rows, gapped: Rows) -> bool:
    """Whether the rows of values are of one length only if single spaces do not count."""
    data = [k for k, row in enumerate(spaced) if len(row) > 1 and any(map(_is_value, row))]
    lengths = {len(gapped[k]) for k in data}
    if len(lengths) != 1 or any('"' in cell for row in gapped for cell in row):
        return False
    return (
        min(lengths) > 1
        and not _has_joined_numbers(gapped)
        and len({len(spaced[k]) for k in data}) > 1
    )
