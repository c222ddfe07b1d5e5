"""Quoted yields as continuously compounded zero rates."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from math import ceil
from typing import Literal

from derive.errors import InputError, ModelError
from derive.pension.curves import yields
from numeric.arithmetic import Arithmetic, Array, Scalar
from numeric.pension.inputs import bind, evaluate, label

Compounding = Literal["continuous", "annual"] | int
"""A whole number is times a year."""

_MOST_A_YEAR = 366
_MOST_COUPONS = 12


def times_a_year(compounding: Compounding, par: bool) -> int | None:
    """None for continuous compounding."""
    if not isinstance(compounding, str | int) or not isinstance(par, bool | None):
        raise InputError(
            "these are single values", "Give one way of compounding, and True or False for `par`."
        )
    count = 1 if compounding == "annual" else compounding
    if count != "continuous" and not (type(count) is int and 1 <= count <= _MOST_A_YEAR):
        fix = 'Use "continuous", "annual", or the number of times a year, such as 2.'
        raise InputError(f"{compounding!r} is not a way of compounding", fix, "compounding")
    if par and (count == "continuous" or count > _MOST_COUPONS):
        fix = f'Give the coupons a year, up to {_MOST_COUPONS}: 2 for the US Treasury, or "annual".'
        raise InputError("par yields are those of bonds with coupons", fix, "compounding")
    return None if count == "continuous" else count


def zero_rates(
    maturities: Sequence[Fraction],
    quoted: Sequence[Fraction],
    m: int | None,
    par: bool,
    arithmetic: Arithmetic,
) -> Array:
    """The zero rates for yields that are compounded `m` times a year."""
    if m is None:
        return arithmetic.array(quoted)
    if par:
        return arithmetic.array(_bootstrap(maturities, quoted, m, arithmetic))
    rates: Array = evaluate(arithmetic, yields()["from_compounded"], y_t=arithmetic.array(quoted), m=m)
    return rates


def _bootstrap(
    maturities: Sequence[Fraction], quoted: Sequence[Fraction], m: int, arithmetic: Arithmetic
) -> list[Scalar]:
    """Coupon dates run back from each maturity. Par yields are linear between quotes, and flat before."""
    known, levels = zip(*sorted(zip(maturities, quoted, strict=True)), strict=True)

    def par_yield(time: Fraction) -> Fraction:
        k = bisect_left(known, time)
        weight = (known[k] - time) / (known[k] - known[k - 1]) if k else 0
        return Fraction(levels[k] + (levels[k - 1] - levels[k]) * weight)

    strip = bind(arithmetic, yields()["from_par"], "y_t", "A_t", "h")
    rate = bind(arithmetic, yields()["zero_rate"], "P_t", "t")
    number, step = arithmetic.number, Fraction(1, m)
    discounts: dict[Fraction, Scalar] = {}
    annuities: dict[Fraction, Scalar] = {}
    for date in sorted({maturity - k * step for maturity in maturities for k in range(ceil(maturity * m))}):
        earlier, period = annuities.get(date - step, number(0)), number(min(date, step))
        discounts[date] = strip(number(par_yield(date)), earlier, period)
        if not discounts[date] > 0:
            cause = f"the par yields leave no positive discount factor at {label(date)} years"
            raise ModelError(cause, "Check their unit, and that they are par yields.", "market.zero_rates")
        annuities[date] = earlier + discounts[date] * period
    return [
        rate(discounts[maturity], number(maturity)) if maturity else number(level)
        for maturity, level in zip(maturities, quoted, strict=True)
    ]
