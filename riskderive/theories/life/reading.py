"""Which of a formula's symbols are actuarial, and the formula in survivors and growth alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import cast

import sympy
from sympy import Add, Derivative, Expr, Integral, Max, Min, Mul, Piecewise, S, Symbol, exp, floor, log, oo
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from derive.life.commutation import integrate_force
from derive.life.interest import GROWTH, discount_rate, interest_rate
from derive.life.lifetime import Below, mean
from derive.life.status import Life, Status, dying, fresh, survivors
from riskderive.formula.terms import Both, Change, Compare, Either, Head, Not, head_of
from riskderive.theories.interface import Meaningless
from riskderive.theories.life.amounts import amount, random_amount, years_lived
from riskderive.theories.life.written import COMMUTATION, VARIABLES, Written, written

X = Symbol("x", real=True)
OMEGA = Symbol("omega", real=True)
RATES = {
    "i": interest_rate(GROWTH),
    "v": 1 / GROWTH,
    "d": discount_rate(GROWTH),
    "delta": interest_rate(GROWTH, oo),
}
OPERATORS = ("E", "Var", "Cov", "Pr")
_OTHER_VARIABLES = frozenset("IJLNRUWXYZ")


@dataclass(frozen=True)
class Reading:
    """How a line's letters are taken.

    `ages` name the symbols that are ages, and are empty unless the place is about lives. `bare` names
    those of T, K and X that are lifetimes, the first two from `age`. `undotted` is the mark that a bare a
    stands for, in a text that uses no marks. With `table_totals`, Tₓ is a column of the life table. `given`
    are values of terms.
    """

    ages: frozenset[str] = frozenset()
    commutation: bool = False
    bare: frozenset[str] = frozenset()
    age: Expr = X
    undotted: str = ""
    table_totals: bool = False
    given: tuple[tuple[Expr, Expr], ...] = ()
    _done: dict[tuple[Expr, frozenset[Expr]], Expr] = field(default_factory=dict, compare=False, init=False)
    _lives: dict[Symbol, Life] = field(default_factory=dict, compare=False, init=False)

    def symbol(self, node: Expr) -> Written | None:
        """The actuarial symbol that a term is, if it is one here."""
        found = written(node)
        if found is not None and found.letter in ("alpha", "beta") and not self.ages:
            return None
        if found is None or (found.unmistakable and len(found.ages) < 2) or not found.ages:
            return found
        if found.letter in COMMUTATION and not self.commutation:
            return None
        ages = self.ages | {"x", "y", "z"} if found.unmistakable else self.ages
        return found if ages and all(_is_age(age, ages, found) for age in found.ages) else None

    def lifetime(self, node: Expr) -> Expr | None:
        """T, K, X or T(x) as a function of the lifetime, where the place is about lives."""
        head = head_of(node) if node.args else None
        if head and head.call == "#" and str(head.name) in ("T", "K"):
            letter, age = head.name.stem, node.args[0]
            if not _is_age(age, self.ages, Written(letter)):
                return None
        elif node.is_Symbol and node.name in self.bare:
            letter, age = node.name, S.Zero if node.name == "X" else self.age
        else:
            return None
        time = self._time(Status((Life(age),)))
        return None if not self.ages else floor(time) if letter == "K" else time

    def lifetimes_in(self, formula: Expr) -> list[Symbol]:
        return sorted(formula.free_symbols & self._lives.keys(), key=str)

    def translate(self, formula: Expr, bound: frozenset[Expr] = frozenset()) -> Expr:
        if (formula, bound) not in self._done:
            self._done[formula, bound] = self._translate(formula, bound)
        return self._done[formula, bound]

    def _translate(self, node: Expr, bound: frozenset[Expr]) -> Expr:
        if node in bound:
            return node
        if node.is_Symbol and node.name in RATES:
            return RATES[node.name]
        if (given := dict(self.given).get(node)) is not None:
            return node if given == node else self.translate(given, bound)
        if (time := self.lifetime(node)) is not None:
            return time
        if not node.args:
            return self._amount(found) if (found := self.symbol(node)) else node
        if isinstance(node, ExprWithLimits):
            return self._with_limits(node, bound)
        if isinstance(node, Derivative):
            return self._derivative(node, bound)
        if isinstance(node, Change) and (inner := self.symbol(node.args[0])) and inner.letter in "as":
            return RATES["d"] * self.translate(node.args[0], bound)
        if name := operator(node):
            return self._operator(node, name, bound)
        found = self.symbol(node)
        parts = [
            part if found and found.of and written(part) else self.translate(part, bound)
            for part in node.args
        ]
        if found:
            return self._amount(written(node.func(*parts)) or found)
        if isinstance(node, exp):
            return _exponential(parts[0])
        return node.func(*parts) if parts != list(node.args) else node

    def _amount(self, symbol: Written) -> Expr:
        if self.table_totals and symbol.letter == "T" and symbol.status:
            return years_lived(symbol.status)
        if (
            symbol.status
            and not symbol.mark
            and symbol.letter in {"ddot": "a", "bar": "aA", "": ""}[self.undotted]
        ):
            symbol = replace(symbol, mark=self.undotted)
        return (
            random_amount(symbol, self._time(symbol.status))
            if symbol.status and symbol.letter in VARIABLES
            else amount(symbol)
        )

    def _time(self, status: Status) -> Expr:
        times = []
        for life in status.lives:
            age = life.age if life.selected is None else f"[{life.selected}] + {life.age - life.selected}"
            times.append(Symbol(f"T({age})".replace(" + 0", ""), positive=True))
            self._lives[times[-1]] = life
        return reduce(lambda a, b: _extreme(a, b, largest=status.last), times)

    def _with_limits(self, node: Expr, bound: frozenset[Expr]) -> Expr:
        # An index called i must not capture the rate, which is put in later.
        clashes = {each: fresh("i'", node) for each in node.variables if each.name in RATES}
        if clashes and all(len(limit) == 3 for limit in node.limits):
            limits = [(limit[0].xreplace(clashes), *limit[1:]) for limit in node.limits]
            node = node.func(node.function.xreplace(clashes), *limits)
        inner = bound | set(node.variables)
        body = self.translate(node.function, inner)
        limits = [(limit[0], *(self.translate(end, inner) for end in limit[1:])) for limit in node.limits]
        if body == node.function and limits == [tuple(limit) for limit in node.limits]:
            return node
        rebuilt = node.func(body, *limits)
        return integrate_force(rebuilt) if isinstance(rebuilt, Integral) else rebuilt

    def _derivative(self, node: Derivative, bound: frozenset[Expr]) -> Expr:
        body = self.translate(node.expr, bound)
        if body == node.expr and not any(str(each) in RATES for each in node.variables):
            return node
        if not all(each.is_Symbol and count.is_Integer for each, count in node.variable_count):
            raise Meaningless("it holds a derivative that is not in one of its symbols")
        for variable in node.variables:
            rate = RATES.get(variable.name)
            if rate is not None and variable not in bound:
                body = body.diff(GROWTH) / rate.diff(GROWTH)
            else:
                body = body.diff(self.translate(variable, bound))
        return body

    def _operator(self, node: Expr, name: str, bound: frozenset[Expr]) -> Expr:
        call = cast(Head, head_of(node)).call
        parts = [self.translate(part, bound) for part in node.args]
        if name in ("Var", "Cov") and not any(map(self.lifetimes_in, parts)):
            # Var(Aₓ) is short for the variance of the present value whose mean Aₓ is.
            parts = [self._present_value(part, meant) for part, meant in zip(node.args, parts, strict=True)]
        if not any(map(self.lifetimes_in, parts)):
            return node.func(*parts)
        amounts, _, conditions = call.partition("|")
        count = amounts.count("#")
        if count != 1 + (name == "Cov") or len(parts) != call.count("#"):
            raise Meaningless("it is not clear what its expectation is of")
        if name == "Pr" and not isinstance(parts[0], Compare | Both | Either | Not):
            raise Meaningless("it is not clear what its probability is of")
        if conditions and not all(isinstance(each, Compare | Both | Either | Not) for each in parts[count:]):
            raise Meaningless("it is conditional on a variable")
        parts = [_jumps(part) for part in parts]
        given = Mul(*parts[count:])

        def expected(value: Expr) -> Expr:
            return self._mean(value * given) / self._mean(given)

        if name in ("E", "Pr"):
            return expected(parts[0])
        first, second = parts[0], parts[count - 1]
        return expected(first * second) - expected(first) * expected(second)

    def _present_value(self, node: Expr, otherwise: Expr) -> Expr:
        found = self.symbol(node)
        if found is None or found.status is None or found.letter not in "AaE" or found.slope:
            return otherwise
        if found.letter == "E":
            found = replace(found, term=found.duration, duration=None, benefit="survival")
        return self._amount(replace(found, letter="Y" if found.letter == "a" else "Z"))

    def _mean(self, value: Expr) -> Expr:
        times = self.lifetimes_in(value)
        if any(_may_be_random(each, times) for each in value.atoms(Symbol, AppliedUndef)):
            raise Meaningless("it mixes a lifetime with another random variable")
        ages = [self._lives[time].age for time in times]
        if len(times) > 2 or (len(times) == 2 and ages[0].free_symbols & ages[1].free_symbols):
            raise Meaningless("it may hold one life at two ages")
        for time in times:
            found = mean(value, time, self._lives[time])
            if found is None:
                raise Meaningless("the times at which its amount jumps were not found")
            value = found
        return value


def operator(node: Expr) -> str:
    """Which of `OPERATORS` a term is, if any. V of a lifetime or a present value is a variance."""
    head = head_of(node)
    if head is None or not head.call or head.name.sub or head.name.left_sub:
        return ""
    if str(head.name) == "V":
        inside = (written(each) for each in node.args[0].atoms(Symbol, AppliedUndef))
        return "Var" if any(each and each.letter in VARIABLES for each in inside) else ""
    return head.name.stem if head.name.stem in OPERATORS else ""


def _is_age(age: Expr, ages: frozenset[str], symbol: Written) -> bool:
    """Small numbers are ages only beside the letters that do not count years or things."""
    if age.is_Rational:
        from_birth = symbol.letter in ("l", "e", "q", "p", "mu", "T", "K") or len(symbol.letter) > 2
        return bool(age >= 10 or (age >= 0 and (from_birth or symbol.unmistakable)))
    return any(each.name in ages or each == OMEGA for each in age.free_symbols)


def _may_be_random(node: Expr, times: list[Symbol]) -> bool:
    if node in times or node.func in (survivors, dying):
        return False
    head = head_of(node)
    stem = head.name.stem if head else node.name
    return stem in _OTHER_VARIABLES or (bool(node.args) and stem[0].isupper())


def _exponential(exponent: Expr) -> Expr:
    """exp(−δt) as a power of the growth, which is how the other symbols have it."""
    force = log(GROWTH)
    if not exponent.has(force):
        return exp(exponent)
    rest, growing = sympy.expand_mul(exponent).as_independent(force, as_Add=True)
    power = Add(*(each / force for each in Add.make_args(growing)))
    return exp(exponent) if power.has(GROWTH) else exp(rest) * GROWTH**power


def _extreme(a: Expr, b: Expr, largest: bool) -> Expr:
    first = Below(b, a) if largest else Below(a, b)
    return first * a + (1 - first) * b


def _holds(left: Expr, op: str, right: Expr) -> Expr:
    less, more = Below(left, right), Below(right, left)
    table = {"<": less, ">": more, "<=": 1 - more, ">=": 1 - less, "!=": less + more}
    return table.get(op, 1 - less - more)


def _jumps(node: Expr) -> Expr:
    """An amount or an event with each of its jumps and kinks written by `Below`."""
    if not node.args or isinstance(node, ExprWithLimits) or node.func in (survivors, dying):
        return node
    if isinstance(node, Compare):
        return _holds(_jumps(node.args[0]), node.op, _jumps(node.args[2]))
    if isinstance(node, Relational):
        return _holds(_jumps(node.lhs), node.rel_op, _jumps(node.rhs))
    if isinstance(node, Piecewise):
        return Add(*_cases(node))
    parts = [_jumps(part) for part in node.args]
    if isinstance(node, Both | sympy.And):
        return Mul(*parts)
    if isinstance(node, Either | sympy.Or | Not | sympy.Not):
        none = Mul(*(1 - part for part in parts))
        return none if isinstance(node, Not | sympy.Not) else 1 - none
    if isinstance(node, Min | Max):
        return reduce(lambda a, b: _extreme(a, b, isinstance(node, Max)), parts)
    return node.func(*parts)


def _cases(cases: Piecewise) -> Iterator[Expr]:
    left = S.One
    for value, condition in cases.args:
        holds = S.One if condition is S.true else _jumps(condition)
        yield left * holds * _jumps(value)
        left *= 1 - holds
