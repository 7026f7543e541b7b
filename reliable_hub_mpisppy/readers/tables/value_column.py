"""Which column of a long table holds the flows, or the distances. It takes evidence."""

import re
from collections.abc import Collection

import numpy as np

from ...problem import InputError
from .. import words
from ..cells.numbers import numeric, small_number
from ..context import listed, option, shown
from .headed import Table

_ROLES = {"flows": (words.FLOW,), "distances": (words.DISTANCE, words.COST)}
_OTHER = {"flows": "distances", "distances": "flows"}
_SAMPLE = 300  # rows


class Values:
    """The columns of a ``table`` beside those that are ``taken`` to say where its flows go."""

    def __init__(self, table: Table, taken: Collection[int]) -> None:
        self._table, self._header = table, table.header
        self._free = [c for c in range(len(table.header)) if c not in taken]
        rows = np.unique(np.linspace(0, table.body.height - 1, _SAMPLE).astype(np.int64))
        self._sample = table.body.take(rows if table.body.height else slice(0))
        counts = numeric(self._sample).sum(axis=0)
        self._amounts = [c for c in self._free if counts[c] and not _is_label(self._header[c])]

    def named(self, kind: str) -> list[int]:
        """The columns whose headers say that they hold this ``kind``, as plainly as any does."""
        header, stated = self._header, self._table.body.context.stated
        free = [c for c in self._free if not stated.is_stated(header[c])]
        told = [c for c in self._free if c not in free and header[c].startswith(kind[:-1])]
        fitting = [c for c in free if kind != "flows" or not words.is_money(header[c])]
        amounts = [c for c in fitting if c in self._amounts]
        tiers = [told, [c for c in free if header[c].casefold() in (kind, kind[:-1])]]
        for role in _ROLES[kind]:
            tiers.append([c for c in fitting if role.fits(header[c])])
            tiers.append([c for c in amounts if role.mentioned(header[c])])
        return next(filter(None, tiers), [])

    def column(self, kind: str, choice: str | None) -> int:
        """The column called ``choice``, or else the only one that can be meant."""
        if choice is None:
            found = self._likely(kind)
        else:
            original, key = self._table.body.context.stated.original, choice.strip().casefold()
            found = [c for c in self._free if original(self._header[c]).casefold() == key]
        if len(found) != 1:
            raise self._unclear(kind, found, choice)
        self._check_split_numbers(found[0])
        return found[0]

    def _likely(self, kind: str) -> list[int]:
        header, possible = self._header, self._possible(kind)
        found = self.named(kind) or [c for c in possible if words.VALUE.fits(header[c])]
        if kind == "flows":
            found = found or [c for c in possible if _is_count_or_rate(header[c])]
        has_evidence = bool(found)
        if not found and len(unknown := possible or self._amounts) == 1:
            found = unknown if self._may_be_guessed(unknown[0], possible) else []
        if not found and len(self._free) == 1:  # its cells will say what is wrong with it
            found = [c for c in self._free if not _is_label(header[c]) and c not in self._amounts]
            return found if any(words.VALUE.fits(header[c]) for c in found) else []
        if len(found) == 1:
            self._tell(kind, found[0], has_evidence, [c for c in possible if c not in found])
        return found

    def _possible(self, kind: str) -> list[int]:
        """Numbers that their headers do not give away as something else."""
        header, others = self._header, self.named(_OTHER[kind])
        if kind == "flows":
            others = others + [c for c in self._amounts if _is_cost(header[c])]
        return [c for c in self._amounts if c not in others]

    def _may_be_guessed(self, c: int, possible: list[int]) -> bool:
        """Beside the ends alone, a number is there for a reason. In a wider table it must vary as
        amounts do, and not as codes do."""
        if len(self._free) == 1 or (possible and set(self._free) <= set(self._amounts)):
            return True
        values = np.array([small_number(text) for text in self._sample.column(c)], dtype=np.float64)
        values = np.unique(values[np.isfinite(values)])
        if not possible or not self._header[c]:
            return False
        if not len(values) or (values != values.round()).any():
            return True
        return bool(values[-1] > 4 * values[0] and 12 * len(values) > min(self._sample.height, 150))

    def _tell(self, kind: str, c: int, has_evidence: bool, passed: list[int]) -> None:
        body, title = self._table.body, self._header[c]
        if body.context.stated.is_stated(title) or title.casefold() in (kind, kind[:-1]):
            return
        rivals = [self._header[k] for k in passed if self._header[k]]
        rivals = [text for text in rivals if not words.COST.mentioned(text)]
        text = f"The column {shown(title)} is taken for the {kind}"
        if rivals:
            cure = f"To choose, give {self._option(kind, rivals[0])}."
            body.choose(f"{text}, and not {listed(rivals)}.", cure)
        else:
            count = ", or --count-rows if each row is one unit" * (kind == "flows")
            body.choose(
                f"{text}.", f"To settle it, give {self._option(kind, title)}{count}.", has_evidence
            )

    def _unclear(self, kind: str, found: list[int], choice: str | None) -> InputError:
        """It offers every column that could be right, and no other."""
        header, source = self._header, self._table.body.source
        offers = [*dict.fromkeys(found + (self._possible(kind) or self._amounts))]
        offers += [c for c in self._amounts if c not in offers and choice is not None]
        titles = [header[c] for c in offers if header[c]]
        cure = f"add a column of {kind}"
        if titles:
            cure = f"choose from {listed(titles, 20)}, as in {self._option(kind, titles[0])}"
        if kind == "flows" and not found:
            cure += ", or give --count-rows if each row is one unit of flow"
        cause = f"has no one column of {kind}" if titles else "has no column that holds a quantity"
        return InputError(
            f"{source} {f'has no column {shown(choice)}' if choice else cause}; {cure}."
        )

    def _check_split_numbers(self, column: int) -> None:
        """Without quotes, the comma in 4,655 pushes the digits after it into the next column."""
        body = self._table.body
        if body.separator != "," or column + 1 not in self._free or not np.ptp(body.widths):
            return
        digits = np.strings.isdecimal(body.cells[:, column : column + 2]).all(axis=1)
        if (split := digits & (body.widths > body.widths.min())).any():
            r = int(split.argmax())
            whole, rest = body.cells[r, column : column + 2].tolist()
            body.context.choose(
                body.place(r, column),
                f"This is read as {whole}.",
                f"If {whole},{rest} is one number, put quotes around it.",
            )

    def _option(self, kind: str, title: str) -> str:
        return option("columns", f"{kind[:-1]}={title}")


def _is_label(header: str) -> bool:
    """Whether it heads codes, dates or positions, which are numbers but no amounts."""
    found = words.tokens(header)
    if words.KIND.mentioned(header) and not words.VALUE.mentioned(header):
        return True
    is_amount = any(role.mentioned(header) for role in (words.FLOW, words.DISTANCE, words.VALUE))
    is_label = words.NOT_A_VALUE.mentioned(header) or found in (("x",), ("y",))
    return is_label and not (is_amount or _is_count_or_rate(header))


def _is_count_or_rate(header: str) -> bool:
    """``Number of crates``, ``CratesPerWeek``, ``Weekly crates`` and ``Crates (t)``."""
    text = " ".join(words.tokens(header.replace("/", " per ").replace("#", " number ")))
    return bool(
        re.search(r"^(n|no|nr|num|number) (of )?\w\w+s$|\w+ per (day|week|month|year|annum)$", text)
        or re.search(r"^(daily|weekly|monthly|annual|yearly) \w", text)
        or re.search(r"(?i)[(\[](t|kg|lbs?|tonnes|tons|teu|units|pcs|m3)( ?/.*)?[)\]]", header)
    )


def _is_cost(header: str) -> bool:
    return (
        words.is_money(header) or words.COST.mentioned(header) or words.DISTANCE.mentioned(header)
    )
