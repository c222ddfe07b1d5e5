"""Survival models: random tables, smooth laws, the named tables, and a law that a document states."""

from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import accumulate
from random import Random

from sympy import Add, Expr, Integer, Poly, Rational, S, Symbol, exp, factor_list, floor, log, oo

from derive.life.commutation import linear
from derive.life.mortality import makeham_survivors

AGE = Symbol("age", nonnegative=True)
FORCE = Symbol("mu", real=True)
_BASE = 1000


@dataclass(frozen=True)
class Model:
    """The survivors at `AGE`, up to the age `last` at which none is left.

    A `table` holds at whole ages only. A law that `fades` has no last age, but past `last` its survivors are
    too few to matter at any precision.
    """

    words: str
    survivors: Expr
    last: Expr = oo
    table: bool = False
    fades: bool = False

    @property
    def dying(self) -> Expr:
        return _slope(self.survivors)


@lru_cache(maxsize=256)
def _slope(survivors: Expr) -> Expr:
    return -survivors.diff(AGE)


def quadratic(last: int) -> Model:
    return Model(f"l(x) = {last**2} - x^2, up to the last age {last}", last**2 - AGE**2, Integer(last))


def cubic(last: int, random: Random) -> Model:
    """Deaths of b + (x − a)² a year, so that none of them is 0."""
    a, b = random.randint(1, last), random.randint(2, 9) * last
    survivors = (3 * b * (last - AGE) + (last - a) ** 3 - (AGE - a) ** 3).expand()
    shown = str(survivors.xreplace({AGE: Symbol("x")})).replace("**", "^").replace("*", " ")
    return Model(f"l(x) = {shown}, up to the last age {last}", survivors, Integer(last))


def table(last: int, random: Random) -> Model:
    """The survivors are the digits of one number, so that ordinary arithmetic can look them up."""
    alive = [*accumulate(random.randint(1, min(19, (_BASE - 1) // last)) for _ in range(last))][::-1]
    digits = Integer(sum(count * _BASE**age for age, count in enumerate(alive)))
    from_here, from_next = (floor(digits / Integer(_BASE) ** age, evaluate=False) for age in (AGE, AGE + 1))
    words = f"l(0), l(1), … are {', '.join(map(str, alive))}, 0"
    return Model(words, from_here - _BASE * from_next, Integer(last), table=True)


def de_moivre(last: int) -> Model:
    return Model(f"l(x) = {last} - x", last - AGE, Integer(last))


def constant_force() -> Model:
    return Model("the force of mortality is the constant μ", exp(-FORCE * AGE))


@cache
def named(key: str) -> Model:
    """Makeham's law with the constants of Dickson, Hardy and Waters, or of Bowers and others."""
    words, constants, age, radix = {
        "standard_ultimate": (
            "the Standard Ultimate Survival Model",
            (Rational("0.00022"), Rational("0.0000027"), Rational("1.124")),
            20,
            Integer(100_000),
        ),
        "illustrative": (
            "the Illustrative Life Table",
            (Rational("0.0007"), Rational("0.00005"), 10 ** Rational("0.04")),
            13,
            Rational("96807.88"),
        ),
    }[key]
    scale = radix / makeham_survivors(Integer(age), *constants)
    return Model(words, scale * makeham_survivors(AGE, *constants), Integer(140), fades=True)


def stated(words: str, survivors: Expr) -> Model:
    return Model(words, survivors, _first_zero(survivors))


def survivors_under(force: Expr) -> Expr | None:
    """exp(−∫μ), for a force that is a sum of the usual terms. Each integral is checked by differentiation."""
    survivors = S.One
    for part in Add.make_args(force):
        constant, varying = part.as_independent(AGE, as_Add=False)
        base, exponent = varying.as_base_exp()
        inner, outer = linear(base, AGE), linear(exponent, AGE)
        if varying == 1:
            integral = AGE
        elif outer and not base.has(AGE):
            integral = varying / (outer[1] * log(base))
        elif inner and exponent == -1:
            survivors *= (1 + inner[1] / inner[0] * AGE) ** (-constant / inner[1])
            continue
        elif inner and not exponent.has(AGE):
            integral = base * varying / ((exponent + 1) * inner[1])
        else:
            return None
        if (integral.diff(AGE) / varying).powsimp().cancel() != 1:
            return None
        at_birth = S.Zero if base == AGE else integral.xreplace({AGE: 0})
        survivors *= exp(-constant * (integral - at_birth))
    return survivors


def _first_zero(survivors: Expr) -> Expr:
    powers = (factor.as_base_exp() for factor in survivors.as_ordered_factors())
    zeros = [zero for base, power in powers if not power.could_extract_minus_sign() for zero in _zeros(base)]
    numbers = [zero for zero in zeros if zero.is_number]
    return min(numbers) if numbers else zeros[0] if zeros else oo


def _zeros(base: Expr) -> list[Expr]:
    if not base.has(AGE) or not base.is_polynomial(AGE):
        return []
    if line := linear(base, AGE):
        zero = (-line[0] / line[1]).cancel()
        return [] if zero == 0 or zero.could_extract_minus_sign() else [zero]
    if base.free_symbols != {AGE} or not all(each.is_Rational for each in Poly(base, AGE).coeffs()):
        factors = [each for each, _ in factor_list(base, AGE)[1] if each.as_poly(AGE).degree() == 1]
        return [zero for each in factors for zero in _zeros(each)]
    return [zero for zero in Poly(base, AGE).real_roots() if zero > 0]
