"""The terms of a deal, validated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

from derive.errors import InputError, LimitError
from numeric.exact import exact
from numeric.surplus.distortions import Distortion
from numeric.surplus.table import Table

MAX_CAPITALS = 1000
_MULTIPLES = (Fraction(1, 4), Fraction(1, 2), 1, 2, 4, 8)


@dataclass(frozen=True)
class Deal:
    """`premiums` is None where each agent pays its fair premium. `agents` is by column number."""

    table: Table
    variant: int
    capital: Fraction
    insurer: Distortion
    reinsurer: Distortion | None
    premiums: list[Fraction] | None
    agents: dict[int, Distortion]
    capitals: list[Fraction]
    payouts: bool


def make_deal(
    table: Table,
    variant: int,
    capital: object,
    insurer: Distortion,
    reinsurer: Distortion | None,
    premiums: Any,
    agents: Mapping[str, Distortion],
    capitals: Sequence[object] | None,
    payouts: bool,
) -> Deal:
    if isinstance(variant, bool) or variant not in (1, 2, 3, 4):
        raise InputError(f"{variant!r} is not a variant", "Give 1, 2, 3 or 4.", "variant")
    if (reinsurer is None) == (variant == 4):
        cause = "it is missing" if variant == 4 else f"variant {variant} has no reinsurer with its own prices"
        raise InputError(cause, "Give its distortion in variant 4, and only there.", "reinsurer")
    if premiums is not None and variant < 3:
        cause = f"in variant {variant} the agents pay their fair premiums"
        raise InputError(cause, "Leave them out, or use variant 3.", "premiums")
    parties = {"insurer": insurer} | {f"agents.{name}": own for name, own in agents.items()}
    for place, distortion in (parties | ({} if reinsurer is None else {"reinsurer": reinsurer})).items():
        if not isinstance(distortion, Distortion):
            raise InputError("it is not a Distortion", "Give one such as Distortion('tvar', 0.9).", place)
    own = _capital(capital, "capital")
    if capitals is None:
        capitals = [own * multiple for multiple in _MULTIPLES] if own else []
    if len(capitals) > MAX_CAPITALS:
        raise LimitError(f"there are {len(capitals)}", f"Give at most {MAX_CAPITALS}.", "capitals")
    return Deal(
        table,
        int(variant),
        own,
        insurer,
        reinsurer,
        None if premiums is None else _premiums(premiums, table.names),
        _by_column(agents, table.names, "agents"),
        [_capital(amount, "capitals") for amount in capitals],
        payouts,
    )


def _capital(amount: object, place: str) -> Fraction:
    capital = exact(amount, place)
    if capital < 0:
        raise InputError(f"{float(capital):g} is negative", "Give 0 or more.", place)
    return capital


def _by_column(entries: Any, names: list[str], place: str) -> dict[int, Any]:
    columns = {name: column for column, name in enumerate(names)}
    for name in map(str, entries.keys()):
        if name not in columns:
            close = get_close_matches(name, names, n=1)
            fix = f"Did you mean {close[0]}?" if close else f"The agents are {', '.join(names[:20])}."
            raise InputError(f"the scenarios have no agent '{name}'", fix, place)
    return {columns[str(name)]: entry for name, entry in entries.items()}


def _premiums(premiums: Any, names: list[str]) -> list[Fraction]:
    if hasattr(premiums, "keys"):
        given = _by_column(premiums, names, "premiums")
        if missing := [name for column, name in enumerate(names) if column not in given]:
            raise InputError(f"there is none for {', '.join(missing[:20])}", "Give one each.", "premiums")
        premiums = [given[column] for column in range(len(names))]
    if not hasattr(premiums, "__len__") or len(premiums) != len(names):
        raise InputError(f"there are {len(names)} agents", "Give one premium each.", "premiums")
    return [exact(amount, f"premiums.{name}") for name, amount in zip(names, premiums, strict=True)]
