"""Names of nodes: tidying them, and finding one table's names in another."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from ...problem import InputError
from ..context import shown
from .grid import Grid


def tidy(text: str) -> str:
    """A name with single spaces and composed accents. ``7.0`` is ``7``, but ``007`` stays."""
    name = " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())
    whole = re.fullmatch(r"(\d+)[.,]0+", name)
    return whole[1] if whole else name


def folded(name: str) -> str:
    """What is left of a name when case does not count. Turkish has four forms of i."""
    return name.casefold().replace("i\u0307", "i").replace("ı", "i")


def all_whole(names: Sequence[str]) -> bool:
    return all(name.isascii() and name.isdecimal() and len(name) < 19 for name in names)


def are_counted(names: Sequence[str]) -> bool:
    """Whether the names are 1, 2, 3... or 0, 1, 2..., in that order."""
    return any(list(names) == [str(k + first) for k in range(len(names))] for first in (0, 1))


def are_names(names: Sequence[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def checked_names(line: Grid) -> list[str]:
    """The names in one row or column, none of them empty or repeated."""
    names = [tidy(text) for text in line.cells.ravel().tolist()]
    seen: dict[str, tuple[int, int]] = {}
    for k, name in enumerate(names):
        at = divmod(k, line.width)
        if not name:
            raise line.refusal(*at, "give the node's name")
        if name in seen:
            first = line.place(*seen[name]).removeprefix(f"{line.source}, ")
            raise InputError(
                f"{line.place(*at)} repeats {shown(name)} from {first}; each name must differ."
            )
        seen[name] = at
    return names


class Index:
    """Finds a name as it is spelt, or else in another case if only one name fits."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: k for k, name in enumerate(names)}
        times = Counter(map(folded, self._exact))
        self._folded = {folded(n): k for n, k in self._exact.items() if times[folded(n)] == 1}

    def find(self, name: str) -> int | None:
        return self._exact.get(name, self._folded.get(folded(name)))

    def count(self, names: Sequence[str]) -> int:
        """How many of the known names are among ``names``."""
        return len({self.find(name) for name in names} - {None})
