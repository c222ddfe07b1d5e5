"""A law that the document gives by a formula: its density, mass, distribution or generating function."""

from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, Piecewise, S, binomial, exp, factorial, log, oo
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import Domain
from riskderive.formula.terms import Compare, Either, Event
from riskderive.theories.probability.events import as_event

Support = tuple[Expr, Expr]


@dataclass(frozen=True)
class GivenLaw:
    """Answers as a `NamedLaw` does. Each of its formulas is in `at`; a transform is E[exp(at X)]."""

    at: Expr
    support: Support
    discrete: bool = False
    mass: Expr | None = None
    below: Expr | None = None
    transform: Expr | None = None
    values: tuple[Expr, ...] = ()
    """All that it can be, if they are listed."""
    name: str = "given"

    def density(self, point: Expr) -> Expr | None:
        formula = self.mass
        if formula is None and self.below is not None and not self.discrete:
            formula = _derivative(self.below, self.at, 1)
        return None if formula is None else formula.subs(self.at, point)

    def distribution(self, point: Expr) -> Expr | None:
        return None if self.below is None else self.below.subs(self.at, point)

    def generating(self, rate: Expr, order: int = 0) -> Expr | None:
        if self.transform is None:
            return None
        value = _derivative(self.transform, self.at, order).subs(self.at, rate)
        return None if value.has(S.NaN, S.ComplexInfinity) else value

    def moment(self, order: Expr) -> Expr | None:
        return self.generating(S.Zero, int(order)) if order.is_Integer and 0 < order < 5 else None

    def quantile(self, level: Expr) -> None:
        return None

    tilted = weighted = quantile


@lru_cache(maxsize=256)
def _derivative(formula: Expr, at: Expr, order: int) -> Expr:
    return formula if order == 0 else _derivative(formula, at, order - 1).diff(at)


@lru_cache(maxsize=1024)
def support_of(formula: Expr, at: Expr, domain: Domain | None, *, discrete: bool) -> Support | None:
    """Where a density or mass function lives: as stated, or as far as its shape leaves no doubt."""
    if formula.has(Piecewise, Event):
        return None if discrete else (-oo, oo)
    if any(term.has(at) for term in formula.atoms(AppliedUndef)):
        return None
    low, high = _stated(domain, discrete=discrete)
    natural = _of_counts(formula, at) if discrete else _of_amounts(formula, at, is_stated=low is not None)
    if low is not None and high is not None:
        return low, high
    return (
        None
        if natural is None
        else (natural[0] if low is None else low, natural[1] if high is None else high)
    )


def listed_values(formula: Expr, at: Expr) -> tuple[Expr, ...]:
    """The values of a mass function that is given case by case, as x = 0, x = 1 and so on."""
    values: list[Expr] = []
    for mass, condition in formula.args if isinstance(formula, Piecewise) else ():
        event = as_event(condition)
        for case in () if mass == 0 else event.args if isinstance(event, Either) else (event,):
            if not (
                isinstance(case, Compare) and case.op == "=" and case.args[0] == at and case.args[2].is_number
            ):
                return ()
            values.append(case.args[2])
    return tuple(dict.fromkeys(values))


def _stated(domain: Domain | None, *, discrete: bool) -> tuple[Expr | None, Expr | None]:
    if domain is None:
        return None, None
    low = None if domain.low is None else S(domain.low) + int(discrete and not domain.has_low)
    return low, None if domain.high is None else S(domain.high) - int(discrete and not domain.has_high)


def _falling(formula: Expr, at: Expr) -> set[Expr]:
    """Each n for which the formula has a power or a factorial of n − x, or chooses x of n."""
    parts = [node.exp for node in formula.find(lambda node: node.is_Pow) if not node.base.has(at)]
    parts += [node.args[0] for node in formula.atoms(factorial)]
    ends = {part + at for part in parts if part.has(at) and not (part + at).has(at) and part + at != 0}
    return ends | {n.args[0] for n in formula.atoms(binomial) if n.args[1] == at and not n.args[0].has(at)}


def _of_counts(formula: Expr, at: Expr) -> Support | None:
    ends = _falling(formula, at)
    if len(ends) > 1:
        return None
    if ends:
        return S.Zero, ends.pop()
    starts = [node.args[0] for node in formula.atoms(factorial) if node.args[0] == at]
    starts += [node for node in formula.atoms(binomial) if node.args[1] == at]
    return (S.Zero, oo) if starts else None


def _of_amounts(formula: Expr, at: Expr, *, is_stated: bool) -> Support | None:
    bases = {node.base for node in formula.find(lambda node: node.is_Pow) if node.base.has(at)}
    exponents = [node.args[0] for node in formula.atoms(exp) if node.has(at)]
    if 1 - at in bases and not exponents:
        return S.Zero, S.One
    if len(exponents) == 1:
        power = exponents[0].as_poly(at)
        outside = formula.xreplace({exp(exponents[0]): S.One})
        if power is not None and power.degree() == 2 and not outside.has(at):
            return -oo, oo
        shifted = power is not None and power.degree() == 1 and power.nth(0) != 0
        if not shifted and (power is not None or formula.has(log(at)) or at in bases or is_stated):
            return S.Zero, oo
    return None
