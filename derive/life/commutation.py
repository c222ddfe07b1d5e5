"""Sums and integrals over a life as differences of their tails, which are the commutation functions.

Tails at ages a few steps apart are written as one tail and the terms between. So identities between
insurances and annuities become identities between rational functions of unrelated unknowns.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import comb

from sympy import Add, Expr, Function, Integral, Mul, S, Sum, Symbol, exp, expand, log, oo

from derive.life.status import dying, survivors

_NEAR = 12
_MOST_TERMS = 40


def tail(power: int, ratio: Expr, step: Expr, *ages: Expr) -> Expr:
    """Σ k^power ratio^k Π ℓ(age + k step) over k = 0, 1, …; with a step of 0, the integral over all time."""
    return Function(f"N_{power}{len(ages)}", real=True)(ratio, step, *ages)


def commute(formula: Expr, last_age: Expr | None = None) -> Expr:
    """The formula with each sum or integral over survivors that has tails written by them."""
    if not formula.has(survivors, dying):
        return formula
    if formula.func == survivors:
        return S.Zero if _beyond(formula.args[0], last_age) else formula
    parts = [commute(part, last_age) for part in formula.args]
    if isinstance(formula, Sum | Integral):
        found: Expr | None = parts[0]
        for limit in parts[1:]:
            if found is None or len(limit) != 3:
                return formula
            found = _by_tails(found, *limit, isinstance(formula, Sum), last_age)
        return formula if found is None else found
    return formula.func(*parts) if parts != list(formula.args) else formula


def integrate_force(integral: Integral) -> Expr:
    """∫ μ as the logarithm of a ratio of survivors. Any other integral stays."""
    if len(integral.limits) != 1 or len(integral.limits[0]) != 3:
        return integral
    t, low, high = integral.limits[0]
    constant, force = integral.function.as_independent(t, as_Add=False)
    deaths = next((each for each in Mul.make_args(force) if each.func == dying), None)
    if deaths is None or high is oo or force != deaths / survivors(*deaths.args):
        return integral
    age, *selection = deaths.args
    if (age - t).has(t) or any(each.has(t) for each in selection):
        return integral
    start, end = (survivors(age.xreplace({t: each}), *selection) for each in (low, high))
    return -constant * log(end / start)


def _beyond(age: Expr, last_age: Expr | None) -> bool:
    gap = S.NegativeOne if last_age is None else age - last_age
    return bool(gap.is_Rational and gap >= 0)


@dataclass(frozen=True)
class _Flow:
    """k^power ratio^k Π ℓ(age + k step). If `deaths`, −ℓ′ stands for the one ℓ."""

    power: int
    ratio: Expr
    step: Expr
    ages: tuple[Expr, ...]
    deaths: bool

    def ages_at(self, k: Expr) -> list[Expr]:
        return sorted((expand(age + k * self.step) for age in self.ages), key=str)

    def at(self, k: Expr, last_age: Expr | None) -> Expr:
        alive = (S.Zero if _beyond(age, last_age) else survivors(age) for age in self.ages_at(k))
        return k**self.power * self.ratio**k * Mul(*alive)

    def _tails(self, k: Expr, step: Expr, last_age: Expr | None) -> Callable[[int], Expr]:
        """For each power, the sum or integral from `k` on."""
        ages = self.ages_at(k)
        if any(_beyond(age, last_age) for age in ages):
            return lambda power: S.Zero
        return lambda power: (
            self.ratio**k
            * Add(
                *(
                    comb(power, q) * k ** (power - q) * tail(q, self.ratio, step, *ages)
                    for q in range(power + 1)
                )
            )
        )

    def summed_from(self, k: Expr, last_age: Expr | None) -> Expr:
        ages = self.ages_at(k)
        if any(_beyond(age, last_age) for age in ages):
            return S.Zero
        literal = expand(ages[0] / self.step).as_coeff_Add()[0]
        shift = int(literal.floor()) if abs(literal) <= _NEAR else 0
        between = Add(*(self.at(k - j, last_age) for j in range(min(1, shift + 1), max(1, shift + 1))))
        return self._tails(k - shift, self.step, last_age)(self.power) + (-between if shift > 0 else between)

    def integrated_from(self, t: Expr, last_age: Expr | None) -> Expr:
        tails = self._tails(t, S.Zero, last_age)
        if not self.deaths:
            return tails(self.power)
        by_parts = log(self.ratio).expand() * tails(self.power)
        return self.at(t, last_age) + by_parts + (self.power * tails(self.power - 1) if self.power else 0)


@lru_cache(maxsize=2048)
def _by_tails(
    body: Expr, k: Symbol, low: Expr, high: Expr, summed: bool, last_age: Expr | None
) -> Expr | None:
    terms = _terms(body, k)
    total = []
    for constant, varying in terms or ():
        found = _flow(varying, k)
        if found is None:
            return None
        scale, flow = found
        if flow.deaths if summed else flow.step != 1:
            return None
        onward, end = flow.summed_from if summed else flow.integrated_from, high + int(summed)
        total.append(
            constant * scale * (onward(low, last_age) - (0 if high is oo else onward(end, last_age)))
        )
    return None if terms is None else Add(*total)


def _terms(body: Expr, k: Symbol) -> list[tuple[Expr, Expr]] | None:
    """The body multiplied out as far as it depends on k: pairs of a constant and a product."""
    if not body.has(k):
        return [(body, S.One)]
    if body.is_Pow and body.base.is_Add and body.exp.is_Integer and 1 < body.exp < 4:
        factors = [body.base] * int(body.exp)
    elif body.is_Add or body.is_Mul:
        factors = list(body.args)
    else:
        return [(S.One, body)]
    terms = [] if body.is_Add else [(S.One, S.One)]
    for factor in factors:
        more = _terms(factor, k)
        if more is None or len(terms) * len(more) > _MOST_TERMS:
            return None
        terms = terms + more if body.is_Add else [(a * c, b * d) for a, b in terms for c, d in more]
    return terms


def linear(formula: Expr, k: Expr) -> tuple[Expr, Expr] | None:
    """The intercept and the slope of a formula that is linear in k."""
    intercept, varying = expand(formula).as_independent(k, as_Add=True)
    slope = Add(*(term / k for term in Add.make_args(varying)))
    return None if slope.has(k) else (intercept, slope)


def _flow(product: Expr, k: Symbol) -> tuple[Expr, _Flow] | None:
    scale, power, ratio, steps, ages, deaths = S.One, 0, S.One, set(), [], False
    for factor in Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base == k and exponent.is_Integer and exponent > 0:
            power = int(exponent)
        elif not base.has(k) and (line := linear(exponent, k)):
            constant, each = (exp(part) if base is S.Exp1 else base**part for part in line)
            scale, ratio = scale * constant, ratio * each
        elif (
            factor.func in (survivors, dying)
            and len(factor.args) == 1
            and (line := linear(factor.args[0], k))
        ):
            ages.append(line[0])
            steps.add(line[1])
            deaths |= factor.func == dying
        else:
            return None
    if len(steps) != 1 or (deaths and len(ages) > 1) or (step := steps.pop()).could_extract_minus_sign():
        return None
    return scale, _Flow(power, ratio, step, tuple(ages), deaths)
