"""A pool's members as the user gives them, and the tests that each must pass."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Expr

from derive.errors import InputError, ModelError, at_place
from derive.laws import Law
from derive.pool.closed_forms import closed_form
from derive.pool.payment import alpha, coefficient_of, reserve, theta
from numeric.arithmetic import DOUBLE, Arithmetic, Multiple, Scalar
from numeric.exact import Exactable, exact
from numeric.headings import key_of
from numeric.pool.domain import convex_up_to
from numeric.pool.risks import FormulaRisk, LawRisk, Risk, relative_coefficient
from numeric.pool.samples import SampleRisk
from numeric.solution import to_decimal

_HEAVY = re.compile(
    "lognorm|lnorm|pareto|lomax|gpd|burr|loglogistic|loggamma|weibull|fr[eé]chet|cauchy|l[eé]vy|student|stable"
    "|benktander|inv(erse)?gamma|transformedbeta|^[tf]$"
)


@dataclass(frozen=True)
class Member:
    """An insurer with a `reserve`, whose total claims in one period are given in one of three ways.

    They are a `law` with its `mean` and `variance`; a `cumulant` function log E[exp(θX)], as a SymPy formula
    in one symbol; or a sample of equally likely totals, `claims`.
    """

    name: str
    reserve: Exactable
    _: KW_ONLY
    law: Law | None = None
    mean: Exactable | None = None
    variance: Exactable | None = None
    cumulant: Expr | None = None
    claims: Sequence[Exactable] | np.ndarray[Any, Any] | None = None


def unit_coefficient(ruin_probability: Fraction, arithmetic: Arithmetic) -> Scalar:
    """The adjustment coefficient of a reserve of 1."""
    # Next to 1, the probability needs more digits than its logarithm has.
    precise = Multiple(arithmetic.checker().digits + ruin_probability.denominator.bit_length() // 3)
    kernel = precise.kernel((alpha, reserve), coefficient_of(reserve))
    return arithmetic.number(kernel(precise.number(ruin_probability), 1))


def admit(members: Sequence[Member], ruin_probability: Fraction) -> tuple[list[Fraction], list[Risk]]:
    """Each member's reserve and risk, once it is known that each could stand alone."""
    precise = Multiple(100)
    unit = unit_coefficient(ruin_probability, precise)
    reserves, risks = [], []
    for member in members:
        with at_place(f"member {member.name!r}"):
            held, risk = exact(member.reserve, "reserve"), _risk(member)
            if held <= 0:
                raise InputError(f"{float(held):g} is not positive", "Give a reserve above 0.", "reserve")
            _require_reserve(risk, precise.number(held), unit, precise)
        reserves.append(held)
        risks.append(risk)
    return reserves, risks


def require_light_tail(law: object) -> None:
    if isinstance(law, str) and (heavy := _HEAVY.search(key_of(law))):
        shape = ", if its shape is below 1" * ("weibull" in heavy[0])
        raise ModelError(
            f"the {law} law has a heavy tail{shape}: E[exp(θX)] is infinite for every θ > 0, so there is no "
            "adjustment coefficient, and Lundberg's bound on the probability of ruin fails",
            "Give the claims up to a limit of cover as a sample, `claims`; or price simulated years with the "
            "surplus model, which needs no such bound. A gamma law of the same mean and variance "
            "understates the tail.",
        )


def _risk(member: Member) -> Risk:
    moments = {"law": member.law, "mean": member.mean, "variance": member.variance}
    ways = [key for key, value in moments.items() if value is not None][:1]
    ways += [key for key in ("cumulant", "claims") if getattr(member, key) is not None]
    if len(ways) != 1:
        raise InputError(
            f"its claims are given by both {ways[0]} and {ways[1]}" if ways else "its claims are not given",
            "Give either law, mean and variance; or cumulant; or claims.",
        )
    if member.cumulant is not None:
        if not isinstance(member.cumulant, Expr) or len(member.cumulant.free_symbols) > 1:
            raise InputError("this is not a SymPy formula in one symbol", "Leave only θ free.", "cumulant")
        return FormulaRisk(member.cumulant.xreplace(dict.fromkeys(member.cumulant.free_symbols, theta)))
    if member.claims is not None:
        return SampleRisk(_sample(member.claims))
    require_light_tail(member.law)
    if member.law is None or member.mean is None or member.variance is None:
        missing = next(key for key, value in moments.items() if value is None)
        raise InputError("it is missing", "Give law, mean and variance together.", missing)
    closed_form(member.law)
    mean, variance = exact(member.mean, "mean"), exact(member.variance, "variance")
    if variance < 0:
        raise InputError(f"{float(variance):g} is negative", "Give a variance of at least 0.", "variance")
    if variance and mean <= 0 and member.law != "normal":
        raise InputError(f"the {member.law} law needs a positive mean", "Give a mean above 0.", "mean")
    return LawRisk(member.law if variance else "normal", mean, variance)


def _sample(claims: Any) -> np.ndarray[Any, Any]:
    sample = claims if isinstance(claims, np.ndarray) else np.array(claims, dtype=object)
    if sample.ndim != 1 or not len(sample):
        raise InputError("this is not a list of amounts", "Give the total claims of each period.", "claims")
    with at_place("claims"):
        finite = np.isfinite(DOUBLE.array(sample))
    if not finite.all():
        raise InputError("it is not a finite number", "Mend or remove it.", f"claim {finite.argmin() + 1}")
    return sample


def _require_reserve(risk: Risk, held: Scalar, unit: Scalar, precise: Multiple) -> None:
    needed, shape = 0, "finite"
    if isinstance(risk, LawRisk):
        needed = relative_coefficient(
            risk.law, unit, risk.mean(precise), precise.number(risk.variance), precise
        )
    elif isinstance(risk, FormulaRisk) and (bound := convex_up_to(risk.formula, unit / held, precise)):
        needed, shape = max(unit / bound, held), "finite and convex"
    if held <= needed:
        shown = _plain(to_decimal(held, 12))
        enough = Context(7, ROUND_CEILING).plus(to_decimal(needed, 12))
        raise ModelError(
            f"a reserve of {shown} is too small for the cumulant function to be {shape}",
            f"It needs a reserve above {_plain(enough)}, or a higher ruin_probability.",
        )


def _plain(amount: Decimal) -> str:
    return f"{amount.normalize():f}" if abs(amount.adjusted()) < 16 else f"{amount.normalize():e}"
