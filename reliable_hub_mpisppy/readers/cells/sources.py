"""From what a user names (a file, ``book.xlsx:Sheet``, a folder, a frame) to grids."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...problem import InputError
from .. import words
from ..context import Context, listed, option, shown
from ..limits import MAX_ROWS, MAX_SCENARIOS, check_rows
from ..tables.long import check_start
from .delimited import delimited_grid
from .grid import Grid
from .objects import object_grid
from .text import decoded, read_bytes
from .workbook import Workbook

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm")
_START = 2**18
_DEMO = Path(__file__).parent.parent / "data" / "demo"


def _is_cost(title: str) -> bool:
    return words.COST.mentioned(title) and not words.OF_HUBS.mentioned(title)


def _ends_in_nodes(title: str) -> bool:
    """``US cities``, but not ``flows between cities``."""
    other = any(role.mentioned(title) for role in (words.FLOW, words.DISTANCE, words.COST))
    return not other and words.NODES.fits("".join(words.tokens(title)[-1:]))


# For each kind of table, the tests of a sheet's or a file's name. An earlier test wins.
_TITLES: dict[str, Sequence[Callable[[str], bool]]] = {
    "flows": (words.FLOW.fits, words.FLOW.mentioned),
    "distances": (words.DISTANCE.fits, words.DISTANCE.mentioned),
    "costs": (_is_cost,),
    "nodes": (words.NODES.fits, _ends_in_nodes),
    "sites": (words.SITE_LIST.mentioned, words.NODES.fits),
    "limits": (words.LIMITS.mentioned,),
    "scenarios": (words.SCENARIOS.mentioned,),
    "regions": (words.REGIONS.mentioned,),
}


@dataclass
class Shelf:
    """A folder or a workbook: tables that are known by their titles."""

    source: str
    titles: list[str]
    grid: Callable[[str, str], Grid]  # of a title, for a kind of table
    is_folder: bool = False
    used: set[str] = field(default_factory=set)

    def find(self, kind: str) -> list[str]:
        """The titles that best fit ``kind``."""
        for fits in (lambda stem: stem.strip().casefold() == kind, *_TITLES[kind]):
            if found := [title for title in self.titles if fits(self._stem(title))]:
                return found
        return []

    def warn_of_rivals(self, kind: str, chosen: list[str], context: Context) -> None:
        """``Flows`` wins over ``Flows (corrected)``, but the user may have meant the other."""
        own = set(words.tokens(self._stem(chosen[0])))
        rivals = [
            title
            for title in self.titles
            if title not in chosen
            and own <= set(words.tokens(self._stem(title)))
            and any(fits(self._stem(title)) for fits in _TITLES[kind])
        ]
        if rivals:
            context.warn(
                self.source,
                f"{shown(chosen[0])} is taken for the {kind}, and not {listed(rivals)}. "
                f"To choose, give {self._option(kind, rivals[0])}.",
            )

    def open(self, title: str, kind: str) -> Grid:
        self.used.add(title)
        return self.grid(title, kind)

    def unclear(self, kind: str, titles: list[str]) -> InputError:
        """The error for a table that none or several of the titles could be."""
        noun = "file" if self.is_folder else "sheet"
        choice = self._option(kind, titles[0] if titles else noun.upper())
        if titles:
            found = f"could have the {kind} in any of {listed(titles)}"
        else:
            among = f" among {listed(self.titles, 12)}" if self.titles else ""
            found = f"has no {noun} named for {kind}{among}"
        return InputError(f"{self.source} {found}; choose one, as in {choice}.")

    def _stem(self, title: str) -> str:
        return Path(title).stem if self.is_folder else title

    def _option(self, kind: str, title: str) -> str:
        return option(kind, self.source + (os.sep if self.is_folder else ":") + title)


def open_source(given: Any, kind: str, context: Context) -> tuple[Grid | Shelf, str | None]:
    """What ``given`` names, and any choice of a column or a matrix that follows a colon."""
    most_rows = _most_rows(kind)
    if not isinstance(given, str | os.PathLike):
        return object_grid(given, f"The table of {kind}", context, most_rows), None
    if not os.fspath(given).strip():
        raise InputError(f"--{kind} is empty; name a file.")
    if kind == "network" and given == "demo":
        return _folder(_DEMO, "demo", context), None
    path, choices = _split(os.fspath(given))
    if os.path.isdir(path) and not choices:
        return _folder(path, str(path), context), None
    return _open_file(path, str(path), choices, kind, context)


def open_table(given: Any, kind: str, context: Context) -> tuple[Grid, str | None]:
    """The one table of this ``kind`` that ``given`` names or holds."""
    opened, choice = open_source(given, kind, context)
    return _only_table(opened, kind), choice


def plain_table(given: Any, kind: str, context: Context) -> Grid:
    """A table in which there is no column to choose."""
    grid, choice = open_table(given, kind, context)
    refuse_choice(grid, choice)
    return grid


def refuse_choice(grid: Grid, choice: str | None) -> None:
    if choice is not None:
        raise InputError(f"{grid.source} has no part {shown(choice)}; leave that out.")


def _only_table(opened: Grid | Shelf, kind: str) -> Grid:
    if isinstance(opened, Grid):
        return opened
    titles = opened.find(kind) or (opened.find("costs") if kind == "distances" else [])
    if not titles and not opened.is_folder:
        titles = [title for title in opened.titles if opened.open(title, kind).width > 1]
    if len(titles) != 1:
        raise opened.unclear(kind, titles)
    grid = opened.open(titles[0], kind)
    grid.guess(f"This is taken for the {kind}.")
    return grid


def _most_rows(kind: str) -> int:
    return MAX_SCENARIOS if kind in ("scenarios", "regions") else MAX_ROWS


def _split(text: str) -> tuple[Path, list[str]]:
    """The longest start of ``text`` that exists, and the parts that follow it after colons."""
    parts = os.path.expanduser(text).split(":")
    for count in range(len(parts), 0, -1):
        if os.path.exists(path := ":".join(parts[:count])):
            return Path(path), parts[count:]
    named = len(parts) > 1 and parts[-2].lower().endswith(_TABLE_SUFFIXES)
    return Path(":".join(parts[:-1] if named else parts)), []


def _open_file(
    path: Path, source: str, choices: list[str], kind: str, context: Context
) -> tuple[Grid | Shelf, str | None]:
    data = read_bytes(path)
    if not data.startswith(b"PK\x03\x04"):
        text = decoded(data, source, context)
        data = b""  # a large file need not be held twice
        if len(text) > 4 * _START and _most_rows(kind) == MAX_ROWS:
            _check_start(text, source)
        return delimited_grid(text, source, context, _most_rows(kind)), ":".join(choices) or None
    book = Workbook(data, source, context)

    def sheet(title: str, of: str) -> Grid:
        if len(data) > 4 * _START and _most_rows(of) == MAX_ROWS:
            check_start(book.start(title))
        return book.grid(title, _most_rows(of))

    if choices:
        return sheet(book.title(choices[0]), kind), ":".join(choices[1:]) or None
    if len(book.visible) == 1:
        return sheet(book.visible[0], kind), None
    return Shelf(source, book.visible, sheet), None


def _check_start(text: str, source: str) -> None:
    """A look at the start spares reading a large table that is past the limit on nodes."""
    check_rows(source, text.count("\n"), MAX_ROWS)
    try:
        start = delimited_grid(text[: text.rfind("\n", 0, _START) + 1], source, Context())
    except InputError:  # the cut may fall within quotes
        return
    check_start(start)


def _folder(path: Path, source: str, context: Context) -> Shelf:
    try:
        files = sorted(os.listdir(path))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    titles = [
        name
        for name in files
        if name.lower().endswith(_TABLE_SUFFIXES) and not name.startswith((".", "~$"))
    ]

    def grid(title: str, kind: str) -> Grid:
        opened, _ = _open_file(path / title, os.path.join(source, title), [], kind, context)
        return _only_table(opened, kind)

    return Shelf(source, titles, grid, is_folder=True)
