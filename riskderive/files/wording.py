"""Phrases that the messages about files share."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_LISTED = 20
_QUOTED = 40


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that `word` most likely misspells."""
    folded = {name.casefold(): name for name in islice(known, 10_000)}
    matches = get_close_matches(word[:200].casefold(), folded, n=1, cutoff=0.7)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The fix for an unknown word.

    >>> suggestion("varience", ["mean", "variance"])
    "Did you mean 'variance'?"
    """
    names = list(known)
    near = closest(word, names)
    return f"Did you mean '{near}'?" if near else f"Use one of: {listed(names)}."


def listed(names: Iterable[str], most: int = _LISTED) -> str:
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (" and others" if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(value: object) -> str:
    """A user's value, short and free of control characters."""
    text = str(value)
    return repr(text if len(text) <= _QUOTED else text[:_QUOTED] + "...")
