"""Find a name among those of the nodes."""

from collections import Counter
from collections.abc import Iterable, Sequence


def folded(name: str) -> str:
    """What is left of a name when case does not count. Turkish has four forms of i."""
    return name.casefold().replace("i\u0307", "i").replace("ı", "i")


class Index:
    """Finds a name as it is spelt, or else in another case if only one name fits."""

    def __init__(self, names: Sequence[str]) -> None:
        self._exact = {name: k for k, name in enumerate(names)}
        times = Counter(map(folded, self._exact))
        self._folded = {folded(n): k for n, k in self._exact.items() if times[folded(n)] == 1}

    def find(self, name: str) -> int | None:
        found = self._exact.get(name)
        return self._folded.get(folded(name)) if found is None else found

    def count(self, names: Iterable[str]) -> int:
        """How many of the known names are among ``names``."""
        return len({self.find(name) for name in names} - {None})
