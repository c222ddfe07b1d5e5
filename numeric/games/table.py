"""From named coalitions to a table, with a message for each slip."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import count as integers
from itertools import islice
from typing import Any

import numpy as np

from derive.errors import InputError
from numeric.arithmetic import Array
from numeric.games.coalitions import members, require_players

Coalition = str | Iterable[str]


def require_distinct(names: Sequence[str], place: str) -> None:
    if not names:
        raise InputError("there are none", "Give at least one.", place)
    name, times = Counter(names).most_common(1)[0]
    if times > 1:
        raise InputError(f"{name!r} appears {times} times", "Use each name once.", place)


def position_of(name: str, positions: Mapping[str, int], place: str) -> int:
    if name not in positions:
        close = get_close_matches(str(name), positions, n=1)
        fix = f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(islice(positions, 30))}."
        raise InputError(f"nobody is called {name!r}", fix, place)
    return positions[name]


def in_order_of(listed: Iterable[str], names: Sequence[str], place: str) -> list[int]:
    """The positions of `listed`, which must hold each of `names` once."""
    listed, positions = list(listed), {name: position for position, name in enumerate(names)}
    require_distinct(listed, place)
    order = [position_of(name, positions, place) for name in listed]
    if missing := sorted(set(range(len(names))) - set(order)):
        raise InputError(f"{names[missing[0]]!r} is missing", "List everyone once.", place)
    return order


def split(coalition: Coalition) -> list[str]:
    if isinstance(coalition, str):
        return [name.strip() for name in coalition.split(",")] if coalition.strip() else []
    return [str(name) for name in coalition] if isinstance(coalition, Iterable) else [str(coalition)]


def tabulate(entries: Iterable[tuple[Coalition, Any]], names: Sequence[str]) -> Array:
    """The 2ⁿ values, where a coalition is its players' names, or one text with commas between them."""
    require_players(len(names))
    positions = {name: position for position, name in enumerate(names)}
    if unusable := [name for name in names if split(name) != [name]]:
        raise InputError(
            f"{unusable[0]!r} cannot be told from a coalition", "Leave out its commas.", "players"
        )
    given: dict[int, Any] = {}
    for coalition, value in entries:
        place, listed = f"values, {coalition!r}", split(coalition)
        mask = sum({1 << position_of(name, positions, place) for name in listed})
        if mask.bit_count() < len(listed):
            require_distinct(listed, place)
        if mask in given:
            raise InputError("this coalition has a value already", "Give each once, in any order.", place)
        given[mask] = value
    given.setdefault(0, 0)
    if lacking := (1 << len(names)) - len(given):
        first = islice((mask for mask in integers(1) if mask not in given), min(lacking, 5))
        shown = ", ".join(f'"{",".join(members(mask, names))}"' for mask in first)
        raise InputError(
            f"no value is given for {shown}" + (f" and {lacking - 5:,} more" if lacking > 5 else ""),
            f"Give one for each of the {(1 << len(names)) - 1:,} coalitions.",
            "values",
        )
    return np.fromiter((given[mask] for mask in range(len(given))), dtype=object, count=len(given))
