"""Which columns of a long table say where a flow starts and ends."""

from typing import NamedTuple

from .. import words

Ends = tuple[int, int]
_AXES = ((words.LATITUDE, words.LONGITUDE), (words.X, words.Y))


class Positions(NamedTuple):
    """The two columns of each end's position. They are ``certain`` if their headers say which."""

    origin: tuple[int, int]
    destination: tuple[int, int]
    geographic: bool
    certain: bool = True


def named_ends(header: list[str]) -> list[Ends]:
    """Every pair of columns that can name the origin and the destination, the plainest first."""
    places = [(c, text) for c, text in enumerate(header) if text and not _axis(text)]
    origins = [c for c, text in places if words.ORIGIN.fits(text)]
    targets = [c for c, text in places if words.DESTINATION.fits(text)]

    def rank(pair: Ends) -> tuple[bool, bool, int]:
        first, second = words.ORIGIN.rest(header[pair[0]]), words.DESTINATION.rest(header[pair[1]])
        return first != second, any(len(header[c]) == 1 for c in pair), len(first)

    plain = sorted(((o, d) for o in origins for d in targets), key=rank)
    pairs: list[Ends] = []
    for pair in [*plain, *_alike(places)]:
        if not any(c in taken for taken in pairs for c in pair):
            pairs.append(pair)
    return pairs


def are_plain(header: list[str], ends: Ends) -> bool:
    return words.ORIGIN.fits(header[ends[0]]) and words.DESTINATION.fits(header[ends[1]])


def _alike(places: list[tuple[int, str]]) -> list[Ends]:
    """Headers that differ only in their direction: ``Ship From`` and ``Ship To``, or ``otaz`` and
    ``dtaz``."""
    places = [(c, text) for c, text in places if not words.TIME.mentioned(text)]
    origins = [(c, words.LEAVING.rest(text)) for c, text in places if words.LEAVING.mentioned(text)]
    targets = [
        (c, words.REACHING.rest(text)) for c, text in places if words.REACHING.mentioned(text)
    ]
    pairs = [(o, d) for o, rest in origins for d, other in targets if o != d and rest == other]
    by_text = {text.casefold(): c for c, text in places if len(text) > 3}
    return pairs + [
        (c, by_text[twin])
        for text, c in by_text.items()
        if text[0] == "o" and (twin := f"d{text[1:]}") in by_text and len(places) < 60
    ]


def first_two(header: list[str]) -> tuple[Ends, bool]:
    """The first two columns, with the origin first unless a header says otherwise; and whether one
    says anything."""
    first, second = (words.LEAVING.mentioned(t) - words.REACHING.mentioned(t) for t in header[:2])
    return (1, 0) if first < second else (0, 1), first != second


def end_positions(header: list[str]) -> Positions | None:
    for geographic, roles in zip((True, False), _AXES, strict=True):
        found = [[c for c, text in enumerate(header) if _axis(text) is role] for role in roles]
        sides = [[[c for c in cs if _side(header[c]) == s] for cs in found] for s in (1, -1)]
        if all(columns for side in sides for columns in side):
            origin, target = ((side[0][0], side[1][0]) for side in sides)
            return Positions(origin, target, geographic)
        if all(len(columns) == 2 for columns in found):
            origin, target = zip(*found, strict=True)
            return Positions(origin, target, geographic, certain=False)
    return None


def _axis(text: str) -> words.Role | None:
    """Of a header such as ``Start_Lat`` or ``x1``."""
    rest = " ".join(set(words.tokens(text)) - words.LEAVING.words - words.REACHING.words)
    return next((role for roles in _AXES for role in roles if role.fits(rest)), None)


def _side(text: str) -> int:
    found = set(words.tokens(text))
    return bool(found & words.LEAVING.words) - bool(found & words.REACHING.words)
