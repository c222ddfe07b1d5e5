"""From SymPy to nodes, in which every function is written by a few, and every case by `choose`."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import sympy
from flint import fmpq
from sympy import Basic, S
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from riskderive.formula.terms import Both, Compare, Either, Event, Not
from riskderive.judge.evaluate.errors import Diverges, Unevaluable
from riskderive.judge.evaluate.nodes import (
    HALF,
    IMPULSE,
    KINK,
    ONE,
    UNDEFINED,
    ZERO,
    Node,
    choose,
    function,
    integer,
    make,
    number,
    variable,
)

_LONGEST_CHAIN = 40
PI = function("pi")
_PRIMITIVE = frozenset(
    """exp log sin cos atan asin erf erfc erfi erfinv gamma loggamma polygamma binomial lowergamma uppergamma
    Ei Si Ci besselj bessely besseli besselk floor polylog Inexact""".split()  # noqa: SIM905
)
_CONSTANTS = {
    S.Pi: PI,
    S.Exp1: function("exp", 1),
    S.EulerGamma: -function("polygamma", 0, 1),
    S.Catalan: function("catalan"),
    S.GoldenRatio: (1 + integer(5) ** HALF) / 2,
    S.Infinity: make("fail", (), (Diverges, 1)),
    S.NegativeInfinity: make("fail", (), (Diverges, -1)),
    **dict.fromkeys((S.NaN, S.ComplexInfinity, S.ImaginaryUnit), UNDEFINED),
}


def _exp(x: Node) -> Node:
    return function("exp", x)


def _log(x: Node) -> Node:
    return function("log", x)


def _floor(x: Node) -> Node:
    return function("floor", x)


def _beta(a: Node, b: Node) -> Node:
    return function("gamma", a) * function("gamma", b) * function("rgamma", a + b)


def _betainc(a: Node, b: Node, start: Node, end: Node) -> Node:
    return function("betainc", a, b, end) - (ZERO if start is ZERO else function("betainc", a, b, start))


_DERIVED: dict[str, Callable[..., Node]] = {
    "tan": lambda x: function("sin", x) / function("cos", x),
    "cot": lambda x: function("cos", x) / function("sin", x),
    "sec": lambda x: 1 / function("cos", x),
    "csc": lambda x: 1 / function("sin", x),
    "sinc": lambda x: choose(x, ratio := function("sin", x) / x, ONE, ratio, KINK),
    "sinh": lambda x: (_exp(x) - _exp(-x)) / 2,
    "cosh": lambda x: (_exp(x) + _exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (_exp(2 * x) + 1),
    "coth": lambda x: 1 + 2 / (_exp(2 * x) - 1),
    "sech": lambda x: 2 / (_exp(x) + _exp(-x)),
    "csch": lambda x: 2 / (_exp(x) - _exp(-x)),
    "acos": lambda x: 2 * function("asin", ((1 - x) / 2) ** HALF),
    "acot": lambda x: choose(x, angle := function("atan", 1 / x), PI / 2, angle),
    "asec": lambda x: _DERIVED["acos"](1 / x),
    "acsc": lambda x: function("asin", 1 / x),
    "atan2": lambda y, x: choose(
        y,
        angle := 2 * function("atan", ((x**2 + y**2) ** HALF - x) / y),
        choose(x, PI, UNDEFINED, ZERO),
        angle,
    ),
    "asinh": lambda x: _log(x + (x**2 + 1) ** HALF),
    "acosh": lambda x: _log(x + (x**2 - 1) ** HALF),
    "atanh": lambda x: _log(2 / (1 - x) - 1) / 2,
    "acoth": lambda x: _log(1 + 2 / (x - 1)) / 2,
    "asech": lambda x: _DERIVED["acosh"](1 / x),
    "acsch": lambda x: _DERIVED["asinh"](1 / x),
    "expm1": lambda x: _exp(x) - 1,
    "log1p": lambda x: _log(1 + x),
    "erfcinv": lambda x: function("erfinv", 1 - x),
    "factorial": lambda x: function("gamma", x + 1),
    "factorial2": lambda x: function("factorial2", x),
    "RisingFactorial": lambda x, k: function("binomial", x + k - 1, k) * function("gamma", k + 1),
    "FallingFactorial": lambda x, k: function("binomial", x, k) * function("gamma", k + 1),
    "beta": lambda a, b=None: _beta(a, b or a),
    "betainc": _betainc,
    "betainc_regularized": lambda a, b, start, end: _betainc(a, b, start, end) / _beta(a, b),
    "digamma": lambda x: function("polygamma", 0, x),
    "trigamma": lambda x: function("polygamma", 1, x),
    "harmonic": lambda n, m=ONE: choose(
        m - 1,
        tails := function("zeta", m, 1) - function("zeta", m, n + 1),
        function("polygamma", 0, n + 1) - function("polygamma", 0, 1),
        tails,
    ),
    "zeta": lambda s, a=ONE: function("zeta", s, a),
    "expint": lambda n, x: x ** (n - 1) * function("uppergamma", 1 - n, x),
    "li": lambda x: function("Ei", _log(x)),
    "LambertW": lambda x, branch=ZERO: function("LambertW", branch, x),
    "ceiling": lambda x: -_floor(-x),
    "frac": lambda x: x - _floor(x),
    "Mod": lambda x, y: x - y * _floor(x / y),
    "Abs": lambda x: choose(x, -x, ZERO, x, KINK),
    "sign": lambda x: choose(x, integer(-1), ZERO, ONE),
    "Heaviside": lambda x, _=None: choose(x, ZERO, UNDEFINED, ONE),
    "DiracDelta": lambda x, _=None: choose(x, ZERO, UNDEFINED, ZERO, IMPULSE),
    "KroneckerDelta": lambda i, j: choose(i - j, ZERO, ONE, ZERO, KINK),
    "Max": lambda *values: reduce(lambda a, b: choose(a - b, b, a, a, KINK), values),
    "Min": lambda *values: reduce(lambda a, b: choose(a - b, a, a, b, KINK), values),
    **dict.fromkeys(("Held", "re", "conjugate", "UnevaluatedExpr"), lambda x: x),
    "im": lambda x: x * 0,
}


def _refusal(reason: str) -> Node:
    return make("fail", (), (Unevaluable, reason))


@lru_cache(maxsize=2**16)
def lowered(formula: Basic) -> Node:
    if formula.is_Symbol:
        return variable(formula)
    if formula.is_Integer:
        return integer(int(formula))
    if formula.is_Rational or formula.is_Float:
        exact = sympy.Rational(formula)
        return number(fmpq(int(exact.p), int(exact.q)))
    if formula.is_Add or formula.is_Mul:
        return make("add" if formula.is_Add else "multiply", tuple(map(lowered, formula.args)))
    if formula.is_Pow:
        return _power(*formula.args)
    if isinstance(formula, AppliedUndef):
        return make("unknown", tuple(map(lowered, formula.args)), (formula.name, formula))
    if isinstance(formula, sympy.Indexed):
        return make("unknown", tuple(map(lowered, formula.indices)), (formula.base.name, formula))
    if isinstance(formula, Event | Boolean):
        return _branch(formula, ONE, ZERO)
    if isinstance(formula, sympy.Piecewise):
        return _cases(formula.args)
    if isinstance(formula, ExprWithLimits | sympy.Limit | sympy.Derivative | sympy.Subs):
        return _binder(formula)
    if isinstance(formula, sympy.hyper):
        return function("hyper", len(formula.ap), *map(lowered, (*formula.ap, *formula.bq, formula.argument)))
    name = type(formula).__name__
    if name in _DERIVED:
        return _DERIVED[name](*map(lowered, formula.args))
    if name == "log" and len(formula.args) == 2:
        return _log(lowered(formula.args[0])) / _log(lowered(formula.args[1]))
    if name in _PRIMITIVE:
        return function(name, *map(lowered, formula.args))
    return _CONSTANTS.get(formula) or _refusal(f"no numerical method is known for {name}")


def _power(base: Basic, exponent: Basic) -> Node:
    inner = lowered(base)
    if base is S.Exp1:
        return _exp(lowered(exponent))
    if inner.op == "function" and inner.data == "gamma" and exponent.is_Integer and exponent < 0:
        return function("rgamma", *inner.args) ** -int(exponent)  # 1/(−1)! is 0
    return inner ** lowered(exponent)


def _cases(cases: Sequence[Basic]) -> Node:
    """A long list is halved, since a chain of hundreds of cases would overflow Python's stack."""
    if len(cases) <= _LONGEST_CHAIN:
        return reduce(lambda rest, case: _branch(case[1], lowered(case[0]), rest), reversed(cases), UNDEFINED)
    early, late = cases[: len(cases) // 2], cases[len(cases) // 2 :]
    holding = make("add", tuple(_branch(case[1], ONE, ZERO) for case in early))
    return choose(holding - HALF, _cases(late), UNDEFINED, _cases(early))


def _branch(condition: Basic, then: Node, otherwise: Node) -> Node:
    if condition is S.true or condition is S.false:
        return then if condition else otherwise
    if isinstance(condition, Relational | Compare):
        left, right = lowered(condition.args[0]), lowered(condition.args[-1])
        op = condition.op if isinstance(condition, Compare) else condition.rel_op
        allowed = "<>" if op == "!=" else op
        below, at, above = (then if sign in allowed else otherwise for sign in "<=>")
        return at if left is right else choose(left - right, below, at, above)
    if isinstance(condition, sympy.And | Both):
        return reduce(lambda rest, part: _branch(part, rest, otherwise), reversed(condition.args), then)
    if isinstance(condition, sympy.Or | Either):
        return reduce(lambda rest, part: _branch(part, then, rest), reversed(condition.args), otherwise)
    if isinstance(condition, sympy.Not | Not):
        return _branch(condition.args[0], otherwise, then)
    if isinstance(condition, sympy.ITE):
        test, one, other = condition.args
        return _branch(test, _branch(one, then, otherwise), _branch(other, then, otherwise))
    if isinstance(condition, Event) or not isinstance(condition, sympy.Expr):
        return _refusal("a condition is of a kind that cannot be tested")
    return choose(lowered(condition), then, otherwise, then, KINK)


def _binder(formula: Basic) -> Node:
    body = lowered(formula.args[0])
    if isinstance(formula, sympy.Limit):
        _, symbol, target, direction = formula.args
        side = integer({"+": 1, "-": -1}.get(str(direction), 0))
        return make("limit", (body, lowered(target), side), variable(symbol))
    if isinstance(formula, sympy.Subs):
        for symbol, place in zip(formula.variables, formula.point, strict=True):
            if not symbol.is_Symbol:
                return _refusal("a value is put in for something that is not a symbol")
            body = make("let", (body, lowered(place)), variable(symbol))
        return body
    if isinstance(formula, sympy.Derivative):
        return _derivative(formula)
    for symbol, *ends in formula.limits:
        if len(ends) != 2 or not symbol.is_Symbol:
            return _refusal("an integral or sum without both ends has no single value")
        body = make(type(formula).__name__.lower(), (body, *map(lowered, ends)), variable(symbol))
    return body


def _derivative(formula: sympy.Derivative) -> Node:
    """A term such as x_i or c(t), in which something is differentiated, is a variable for that purpose."""
    terms = {term: sympy.Dummy() for term, _ in formula.variable_count if not term.is_Symbol}
    for term in terms:
        kin = {t for t in formula.expr.atoms(type(term)) if not term.is_Indexed or t.base == term.base}
        slots = [slot for t in kin | {term} for slot in (t.indices if t.is_Indexed else t.args)]
        is_summed = formula.expr.has(ExprWithLimits)
        if (kin - {term} or is_summed) and not all(slot.is_number for slot in slots):
            return _refusal("a derivative is taken in one of several terms that may be the same")
    body = lowered(formula.expr.xreplace(terms))
    for term, order in formula.variable_count:
        bound = variable(terms.get(term, term))
        body = make("derivative", (body, bound, lowered(order)), bound)
    for term, symbol in terms.items():
        body = make("let", (body, lowered(term)), variable(symbol))
    return body
