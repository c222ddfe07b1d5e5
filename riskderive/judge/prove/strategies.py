"""What is tried on an amount whose sign the normal form does not show."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, pairwise

from flint import fmpq, fmpq_poly

from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Crowded, Exhausted, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Impossible,
    Signs,
    times,
)
from riskderive.judge.prove.averages import is_average, symmetric, tangent
from riskderive.judge.prove.calculus import by_calculus, under, variables_in
from riskderive.judge.prove.cases import Cases

Strategy = Callable[[Algebra, Quotient, Signs], bool]
_MOST_ORDERED = 4


def _shown(algebra: Algebra, amount: Quotient, allowed: Signs, *strategies: Strategy) -> bool:
    def closer(algebra: Algebra, amount: Quotient, allowed: Signs) -> str | None:
        return "so" if any(_attempt(each, algebra, amount, allowed) for each in strategies) else None

    return bool(Cases(algebra, lambda: algebra.refresh(amount), allowed, closer).shown())


def _attempt(strategy: Strategy, algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    """A strategy may use two thirds of the work that is left."""
    reserve = algebra.work // 3
    algebra.work -= reserve
    try:
        with algebra.supposing():
            return strategy(algebra, amount, allowed)
    except Crowded:
        raise
    except (Stuck, Impossible, Exhausted):
        return False
    finally:
        algebra.work += reserve


def _by_squares(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    return any(atom.kind == "root" for atom in amount.atoms) and algebra.sign(amount) <= allowed


def _by_contradiction(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    others = [frozenset({sign}) for sign in (-1, 0, 1) if sign not in allowed]
    return bool(algebra.facts) and all(under(algebra, [(amount, signs)], bool) for signs in others)


def _by_roots(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    """For a polynomial in one atom, by Sturm's count of the roots between its bounds."""
    if len(amount.numerator.atoms) != 1 or allowed == ZERO:
        return False
    (atom,) = amount.numerator.atoms
    ends = [(bound.side, bound.value.number) for bound in algebra.bounds(atom)]
    low = max((end for side, end in ends if side > 0 and end is not None), default=None)
    high = min((end for side, end in ends if side < 0 and end is not None), default=None)
    constant, factors = algebra.factors(amount)
    signs = POSITIVE if constant > 0 else NEGATIVE
    for factor, power in factors:
        each = algebra.sign(factor)
        if len(each) > 1 and factor.atoms == [atom] and 1 < factor.top.total_degree() <= 40 and not atom.wild:
            polynomial = fmpq_poly(
                [part.top.leading_coefficient() for part in algebra.coefficients(factor, atom)]
            )
            chain = [polynomial, polynomial.derivative()]
            while chain[-1].degree() > 0:
                chain.append(-(chain[-2] % chain[-1]))
            rows = [
                [
                    p.leading_coefficient() * way ** max(p.degree(), 0)
                    if end is None
                    else p(fmpq(end.numerator, end.denominator))
                    for p in chain
                ]
                for end, way in ((low, -1), (high, 1))
            ]
            if rows[0][0] and _changes(rows[0]) == _changes(rows[1]):
                each = POSITIVE if rows[0][0] > 0 else NEGATIVE
        signs = times(signs, frozenset(sign ** abs(power) for sign in each if sign or power > 0))
    return signs <= allowed


def _changes(values: list[fmpq]) -> int:
    signs = [value > 0 for value in values if value]
    return sum(one != other for one, other in pairwise(signs))


def _by_order(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    """With the variables in each possible order, and so measured from one another."""
    variables = variables_in(amount)
    if algebra.sign(amount) <= allowed:
        return True
    if allowed == ZERO or not 1 < len(variables) <= _MOST_ORDERED or len(amount.atoms) > len(variables):
        return False
    for one, other in combinations(variables, 2):
        gap = one.value - other.value
        if algebra.sign(gap) >= NONZERO:
            sides = (NONNEGATIVE, times(NONNEGATIVE, NEGATIVE))
            return all(
                under(algebra, [(gap, signs)], lambda: _by_order(algebra, amount, allowed)) for signs in sides
            )
    ranked = sorted(
        variables, key=lambda v: sum(algebra.sign(v.value - w.value) <= NONNEGATIVE for w in variables)
    )
    for smaller, larger in reversed(list(pairwise(ranked))):
        algebra.demand(larger.value - smaller.value, NONNEGATIVE)
    moved = amount
    for smaller, larger in reversed(list(pairwise(ranked))):
        gap = algebra.unknown().value
        algebra.assume(gap, NONNEGATIVE)
        moved = algebra.substitute(moved, larger, smaller.value + gap)
    return algebra.sign(moved) <= allowed


def _by_calculus(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    """Terms of sequences and values of random variables count as variables."""
    for atom in amount.within():
        is_value = (
            atom.kind == "call" and isinstance(atom.label, tuple) and not isinstance(atom.label[2], str)
        )
        if is_value and not any(variable.kind == "dummy" for variable in atom.free):
            algebra.replace(atom, algebra.unknown().value)
    amount = algebra.refresh(amount)
    return _attempt(_by_roots, algebra, amount, allowed) or by_calculus(algebra, amount, allowed)


def _averaged(
    route: Callable[[Algebra, Quotient], Quotient], algebra: Algebra, amount: Quotient, allowed: Signs
) -> bool:
    if not any(map(is_average, amount.within())):
        return False
    strategies = (_by_contradiction, _by_calculus) if allowed != ZERO else ()
    return _shown(algebra, route(algebra, amount), allowed, *strategies)


def _by_induction(algebra: Algebra, amount: Quotient, allowed: Signs) -> bool:
    def at(count: Quotient) -> Quotient:
        algebra.demand(algebra.substitute(amount.denominator, variable, count), NONZERO)
        return algebra.substitute(amount, variable, count)

    def step(count: Quotient) -> bool:
        before = at(count)
        if allowed != ZERO and algebra.sign(at(count + 1) - before) <= NONNEGATIVE:
            return True
        after = at(count + 1)
        algebra.assume(before, allowed)
        return _shown(algebra, after, allowed, _by_contradiction)

    counted = {
        v for atom in amount.within() if atom.binds or atom.kind in ("exp", "gamma") for v in atom.free
    }
    for variable in (atom for atom in variables_in(amount) if atom.integer and atom in counted):
        for low in (b.value for b in algebra.bounds(variable) if b.side > 0 and b.value.is_integer):
            if under(algebra, [], lambda: _shown(algebra, at(low), allowed)):  # noqa: B023
                count = algebra.unknown(integer=True).value
                facts = [(count - low, NONNEGATIVE), (variable.value - count, POSITIVE)]
                if under(algebra, facts, lambda: step(count)):  # noqa: B023
                    return True
    return False


def _strategies(allowed: Signs, thorough: bool) -> Iterator[tuple[str, Strategy]]:
    if allowed == ZERO:
        yield "by squaring both sides", _by_squares
    yield "from the assumptions", _by_contradiction
    yield "by counting its roots", _by_roots
    yield "term by term, as a symmetric double sum", partial(_averaged, symmetric)
    yield "term by term, from its tangent", partial(_averaged, tangent)
    if thorough or allowed != ZERO:
        yield "with its variables in each order", _by_order
        yield "by induction", _by_induction
        yield "by its derivatives", _by_calculus


def close(algebra: Algebra, amount: Quotient, allowed: Signs, thorough: bool) -> str | None:
    """How `amount` is shown to have one of the allowed signs."""
    goals = [(amount, POSITIVE), (-amount, POSITIVE)] if allowed == NONZERO else [(amount, allowed)]
    if allowed != NONZERO and -1 in allowed:
        goals = [(-amount, times(allowed, NEGATIVE))]
    for goal, signs in goals:
        for name, strategy in _strategies(signs, thorough):
            if _attempt(strategy, algebra, goal, signs):
                return name
    return None
