"""Who reinsures whom, and what keeps a list of companies from being a tree."""

from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

from derive.errors import InputError

NO_REINSURER = -1
_NAMED = 6
_SEARCHED = 20_000


def listed(names: Sequence[str], joint: str = ", ") -> str:
    """The first few names, for a message."""
    shown = joint.join(f"'{name}'" for name in names[:_NAMED])
    return shown + (f"{joint}... ({len(names):,} in all)" if len(names) > _NAMED else "")


def require_distinct(names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        ((name, _),) = Counter(names).most_common(1)
        raise InputError(
            f"the name '{name}' is used more than once", "Give each company its own.", "companies"
        )


def positions(names: Sequence[str], reinsurers: Sequence[str | None]) -> list[int]:
    """The position in `names` of each company's reinsurer."""
    position: dict[str | None, int] = dict(zip(names, range(len(names)), strict=True))
    if len(position) < len(names):
        require_distinct(names)
    position[None] = NO_REINSURER
    position.setdefault("", NO_REINSURER)  # an array of text cannot hold None
    try:
        return list(map(position.__getitem__, reinsurers))
    except KeyError as error:
        (unknown,) = error.args
        close = get_close_matches(str(unknown), names[:_SEARCHED], n=1)
        raise InputError(
            f"its reinsurer '{unknown}' is not among the companies",
            f"Did you mean '{close[0]}'?"
            if close
            else "Add it, or leave the reinsurer out if this is the top.",
            f"company '{names[list(reinsurers).index(unknown)]}'",
        ) from None


def require_tree(names: Sequence[str], parents: Sequence[int]) -> None:
    """Refuse anything but one top that every company reaches through its reinsurers."""
    if not names:
        raise InputError("there is no company", "Give at least one.", "companies")
    first_walk: list[int | None] = [None] * len(parents)
    for start in range(len(parents)):
        walk, company = [], start
        while company != NO_REINSURER and first_walk[company] is None:
            first_walk[company] = start
            walk.append(company)
            company = parents[company]
        if company != NO_REINSURER and first_walk[company] == start:
            cycle = [names[member] for member in walk[walk.index(company) :]]
            raise InputError(
                f"the reinsurers form a cycle: {listed(cycle, ' -> ')} -> '{cycle[0]}'",
                "Give one of them another reinsurer, or none if it is the top.",
                "companies",
            )
    tops = [name for name, parent in zip(names, parents, strict=True) if parent == NO_REINSURER]
    if len(tops) > 1:
        raise InputError(
            f"there is more than one top: {listed(tops)} have no reinsurer",
            "Give all but one a reinsurer, or solve each tree on its own.",
            "companies",
        )
