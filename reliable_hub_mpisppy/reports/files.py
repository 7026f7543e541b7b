"""Write files without harm: each whole or not at all, and never over one of the user's."""

import csv
import io
import json
import logging
import os
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count
from pathlib import Path

from ..problem import InputError
from ..runtime.whole_files import check_writable, write_whole
from .text import printable

# Our figures and GeoJSON name their maker near the start, and our results their format.
MAKER = "reliable-hub"
_SIGNATURE = re.compile(
    rf'Software\x00{MAKER}|"generator": "{MAKER}"|"format_version": \d+,\s+"status"|'
    rf'<meta name="generator" content="{MAKER}">'.encode()
)
_UNTOUCHED = re.compile(
    rf"<cp:lastModifiedBy>{MAKER}</cp:lastModifiedBy>"
    r"<dcterms:created [^>]+>([^<]+)</dcterms:created><dcterms:modified [^>]+>\1<".encode()
)

# The last columns of routes.csv and sweep.csv, which only some runs have.
_OPTIONAL_COLUMNS = re.compile(
    rb"(,mode|,hub_count|,fixed_cost|,direct_share|,max_moves|,saves|,worst_cost|,worst_down)+$"
)

RESULT_FILES = (
    *("report.html", "report.xlsx", "result.json", "routes.csv", "outages.csv", "network.geojson"),
    *("map.png", "costs.png", "bounds.png", "saa.png"),
)
EARLIER_ROWS = "sweep.earlier.json"
SWEEP_FILES = ("sweep.json", EARLIER_ROWS, "sweep.csv", "sweep.png", "tradeoff.png")

_log = logging.getLogger(__name__)


class OutputFolder:
    """A folder that is to get the files ``names``. Making one checks that, and changes nothing.

    ``inputs`` are the files that the run reads. None of them may be among the files to write.
    """

    def __init__(
        self, path: str | os.PathLike[str], names: Iterable[str], inputs: Iterable[str] = ()
    ) -> None:
        if not os.fspath(path):
            raise InputError("--out is empty; name a folder.")
        self.path = Path(os.path.expanduser(path))
        sources = [source for source in map(os.path.expanduser, inputs) if os.path.isfile(source)]
        check_writable(self.path, "--out")
        for name in names:
            self._check(self.path / name, sources)

    def _check(self, target: Path, sources: Sequence[str]) -> None:
        if os.path.isdir(target):
            raise InputError(f"--out would write {target}, which is a folder; name another --out.")
        if os.path.exists(target) and any(target.samefile(source) for source in sources):
            raise InputError(
                f"--out would replace {target}, which this run reads; name another folder."
            )

    def write(self, name: str, content: str | bytes) -> Path:
        """Write one file. An earlier output is replaced; any other file is first moved aside."""
        return self.write_together({name: content})[0]

    def write_together(self, contents: Mapping[str, str | bytes]) -> list[Path]:
        """Write several files. If one fails, none is written, so no two runs' files are mixed."""
        files = {
            self.path / name: content.encode() if isinstance(content, str) else content
            for name, content in contents.items()
        }
        write_whole(files, _keep_users_file)
        return list(files)

    def discard(self, name: str) -> None:
        """Remove an earlier run's output of this name, which would pass for one of this run."""
        if _is_output(self.path / name):
            (self.path / name).unlink()


def _keep_users_file(path: Path, successor: bytes) -> None:
    if os.path.lexists(path) and not _is_output(path, successor):
        _move_aside(path)


def _is_output(path: Path, successor: bytes = b"") -> bool:
    """Whether we wrote ``path``. A table is known by having the header of its ``successor``."""
    if path.is_symlink() or not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        start = file.read(512)
    if path.suffix == ".xlsx":
        return _is_our_workbook(path)
    if path.suffix == ".csv":
        return bool(successor) and _header(start) == _header(successor[:512])
    return _SIGNATURE.search(start) is not None


def _is_our_workbook(path: Path) -> bool:
    """One that the user has saved since is theirs: it has another author, or a later date."""
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as facts:
            return _UNTOUCHED.search(facts.read(4096)) is not None
    except Exception:  # zipfile has many kinds for a file that is none of its own
        return False


def _header(table: bytes) -> bytes:
    return _OPTIONAL_COLUMNS.sub(b"", table.partition(b"\n")[0])


def _move_aside(path: Path) -> None:
    spares = (path.with_name(f"{path.stem}.kept{k}{path.suffix}") for k in count(1))
    spare = path.rename(next(spare for spare in spares if not os.path.lexists(spare)))
    _log.warning("%s was not written by %s, so it is kept as %s.", path, MAKER, spare.name)


@lru_cache(maxsize=4096)  # the routes repeat each name for every other node
def text_cell(text: str) -> str:
    """``text`` for a CSV file, behind an apostrophe if a spreadsheet would run it as a formula."""
    shown = printable(text)
    return f"'{shown}" if shown.startswith(("=", "+", "-", "@")) else shown


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table as CSV. Strings stay text in a spreadsheet, and None is an empty cell."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([text_cell(v) if isinstance(v, str) else v for v in row] for row in rows)
    return out.getvalue()


def json_text(document: object) -> str:
    """A document as strict JSON, in ASCII."""
    return json.dumps(document, indent=2, allow_nan=False) + "\n"
