"""Which column of a long table holds the flows, or the distances."""

import numpy as np

from ...problem import InputError
from .. import words
from ..cells.numbers import numeric
from ..context import listed, option, shown
from ..limits import MARGIN
from .direction import Ends
from .headed import Table

ROLES = {"flows": (words.FLOW,), "distances": (words.DISTANCE, words.COST)}
_OTHER = {"flows": "distances", "distances": "flows"}


def named_columns(table: Table, ends: Ends, kind: str) -> list[int]:
    """The columns whose headers say that they hold this ``kind``."""
    header = table.header
    tests = [lambda text: text.casefold() in (kind, kind[:-1])]
    tests += [test for role in ROLES[kind] for test in (role.fits, role.mentioned)]
    for test in tests:
        if found := [c for c in _free(table, ends, kind) if test(header[c])]:
            return found
    return []


def value_column(table: Table, ends: Ends, kind: str, choice: str | None) -> int:
    """The column called ``choice``, or else the only one that can be meant."""
    header, body = table.header, table.body
    free = [c for c in range(len(header)) if c not in ends]
    if not free:
        raise InputError(f"{body.source} has origins and destinations only; add the {kind}.")
    if choice is not None:
        found = [c for c in free if header[c].casefold() == choice.strip().casefold()]
    else:
        found = _likely(table, ends, kind, free)
    if len(found) == 1:
        _check_split_numbers(table, found[0], free)
        return found[0]
    cause = f"has no column {shown(choice)}" if choice else f"has no one column of {kind}"
    titles = [header[c] for c in found or free]
    raise InputError(
        f"{body.source} {cause}; choose from {listed(titles)}, "
        f"as in {_option(table, kind, titles[-1])}."
    )


def _free(table: Table, ends: Ends, kind: str) -> list[int]:
    """The columns that could hold this ``kind``. A sum of money is no flow."""
    return [
        c
        for c, text in enumerate(table.header)
        if c not in ends and not (kind == "flows" and words.is_money(text))
    ]


def _likely(table: Table, ends: Ends, kind: str, free: list[int]) -> list[int]:
    header, body = table.header, table.body
    has_numbers = numeric(body.take(slice(MARGIN))).sum(axis=0)
    amounts = [
        c
        for c in free
        if header[c] and has_numbers[c] and not words.NOT_A_VALUE.mentioned(header[c])
    ]
    others = named_columns(table, ends, _OTHER[kind])
    possible = [c for c in _free(table, ends, kind) if c not in others]
    found = named_columns(table, ends, kind) or [c for c in possible if words.VALUE.fits(header[c])]
    if not found:
        found = [c for c in amounts if c in possible] or (free if len(free) == 1 else amounts)
        if len(found) == 1:
            say = body.warn if found[0] in others or len(amounts) > 1 else body.guess
            say(f"The column {shown(header[found[0]])} is taken for the {kind}.")
    elif len(found) == 1 and header[found[0]].casefold() not in (kind, kind[:-1]):
        passed = [c for c in amounts if c in possible and c not in found]
        if rivals := [header[c] for c in passed if not words.COST.mentioned(header[c])]:
            body.warn(
                f"The column {shown(header[found[0]])} is taken for the {kind}, and not "
                f"{listed(rivals)}. To choose, give {_option(table, kind, rivals[0])}."
            )
    return found


def _check_split_numbers(table: Table, column: int, free: list[int]) -> None:
    """Without quotes, the comma in 4,655 pushes the digits after it into the next column."""
    body = table.body
    if body.separator != "," or column + 1 not in free or body.widths.min() == body.widths.max():
        return
    digits = np.strings.isdecimal(body.cells[:, column : column + 2]).all(axis=1)
    if (split := digits & (body.widths > body.widths.min())).any():
        r = int(split.argmax())
        whole, rest = body.cells[r, column : column + 2].tolist()
        body.context.warn(
            body.place(r, column),
            f"This is read as {whole}. If {whole},{rest} is one number, put quotes around it.",
        )


def _option(table: Table, kind: str, title: str) -> str:
    return option(kind, f"{table.body.source}:{title}")
