"""The cells of a sites table's columns: costs, capacities and statuses."""

import re
from dataclasses import replace

import numpy as np

from ...problem.arrays import Floats
from ...problem.checks import suggestion
from ...problem.sites.table import STATUSES
from .. import words
from ..cells.grid import Grid
from ..cells.numbers import DASHES, is_number, numbers
from ..context import listed, shown
from .headed import Table

_CURRENCY = re.compile(r"(?:US|R|A|C)?[$€£¥₹₺]|EUR|USD|GBP|CHF")
_MULTIPLE = re.compile(
    r"thousand|million|'000|\b000s?\b|\b1[,. ]?000\b|\b(mio|mn|[kmt](eur|usd|gbp))\b|"
    r"\b[km] ?[$€£]|[$€£] ?[km]\b|\([km]\)",
    re.IGNORECASE,
)
_UNLIMITED = ("unlimited", "none", "no limit", "infinite")
_SYNONYMS = {"opened": "open", "forced": "open", "close": "closed", "optional": "candidate"}


def amounts(table: Table, columns: dict[str, int]) -> dict[str, Floats]:
    """The columns of costs and capacities, which share a decimal mark. An empty cost is NaN."""
    block = table.body.take(columns=list(columns.values()))
    cells = block.cells.copy()
    signs: dict[str, None] = {}
    for (r, c), text in np.ndenumerate(block.cells):
        bare = _CURRENCY.sub("", text, count=1).strip()
        if list(columns)[c] == "capacity":
            cells[r, c] = "" if text.casefold() in _UNLIMITED else text
        elif bare != text and is_number(bare):
            cells[r, c] = bare
            signs[_CURRENCY.findall(text)[0]] = None
            if len(signs) > 1:
                raise block.refusal(r, c, f"give all costs in one currency, not {listed(signs)}")
    found = dict(zip(columns, numbers(replace(block, cells=cells)).T, strict=True))
    for name, c in columns.items():
        if _MULTIPLE.search(table.header[c]):
            block.warn(
                f"The numbers under {shown(table.header[c])} are taken as they stand, "
                "and are not multiplied by the header's unit."
            )
        if name == "capacity":
            table.column(c).reject(found[name] < 0, "give a capacity of 0 or more, or nothing")
        else:
            wrong = (found[name] < 0) | np.isinf(found[name])
            table.column(c).reject(wrong, f"give a finite {name.replace('_', ' ')} of 0 or more")
    return found


def statuses(table: Table, status: int | None, candidate: int | None) -> list[str] | None:
    """What a column of statuses and one of yes and no say together."""
    if status is None and candidate is None:
        return None
    rows = range(table.body.height)
    found = ["candidate" if status is None else _status(table.body, r, status) for r in rows]
    if candidate is not None:
        for r, text in enumerate(table.body.column(candidate)):
            if (answer := words.ANSWERS.get(text.casefold())) is None:
                raise table.body.refusal(r, candidate, "give yes or no")
            if found[r] == ("closed" if answer else "open"):
                raise table.body.refusal(r, candidate, f"the status is {found[r]}, so change one")
            found[r] = found[r] if answer else "closed"
    return found


def _status(body: Grid, r: int, c: int) -> str:
    text = str(body.cells[r, c]).casefold()
    status = _SYNONYMS.get(text, text) if text and text not in DASHES else "candidate"
    if status not in STATUSES:
        meant = suggestion(text, STATUSES).removeprefix(" Did you mean ").removesuffix("?")
        hint = f" (perhaps {meant})" if meant else ""
        raise body.refusal(r, c, f"give open, closed or candidate{hint}")
    return status
