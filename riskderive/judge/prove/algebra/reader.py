"""From SymPy's expressions to the normal form."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import reduce

import sympy
from sympy import Basic, Expr, Indexed, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from riskderive.formula.terms import Both, Compare, Either, Not
from riskderive.judge.prove.algebra import functions, operators
from riskderive.judge.prove.algebra.functions import binomial, call, ends_of, floor, gamma, known, upper_gamma
from riskderive.judge.prove.algebra.integrals import integral
from riskderive.judge.prove.algebra.limits import Body, End, dummy, finite, limit
from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Atom, Quotient, Stuck
from riskderive.judge.prove.algebra.signs import NONNEGATIVE, NONZERO, POSITIVE, Impossible
from riskderive.judge.prove.algebra.sums import product, total
from riskderive.judge.statement import Held, Inexact, Setting

_STATE = Symbol("the state of the world")
_IN_A_CASE = Symbol("the case that is being read")
_BINDERS = (sympy.Sum, sympy.Product, sympy.Integral, sympy.Limit, sympy.Subs)
_OPERATORS: dict[type, operators.Operator] = {
    sympy.Sum: total,
    sympy.Product: product,
    sympy.Integral: integral,
}
_RULES: dict[type, Callable[..., Quotient]] = {
    sympy.exp: Algebra.exp,
    sympy.log: lambda a, u, base=None: a.log(u) if base is None else a.log(u) / a.log(base),
    sympy.Abs: Algebra.absolute,
    sympy.Max: lambda a, *parts: reduce(lambda u, v: v + a.positive_part(u - v), parts),
    sympy.Min: lambda a, *parts: reduce(lambda u, v: u - a.positive_part(u - v), parts),
    sympy.sign: lambda a, u: a.step(u) - a.step(-u),
    sympy.Heaviside: lambda a, u, middle: a.step(u) + middle * (1 - a.step(u) - a.step(-u)),
    sympy.KroneckerDelta: lambda a, u, v: 1 - a.step(u - v) - a.step(v - u),
    sympy.floor: floor,
    sympy.ceiling: lambda a, u: -floor(a, -u),
    sympy.gamma: gamma,
    sympy.loggamma: lambda a, u: a.log(gamma(a, u)),
    sympy.factorial: lambda a, u: gamma(a, u + 1),
    sympy.binomial: binomial,
    sympy.beta: lambda a, u, v: gamma(a, u) * gamma(a, v) / gamma(a, u + v),
    sympy.uppergamma: upper_gamma,
    sympy.lowergamma: lambda a, s, u: gamma(a, s) - upper_gamma(a, s, u),
    sympy.expint: lambda a, n, u: a.power(u, n - 1) * upper_gamma(a, 1 - n, u),
    sympy.erfc: lambda a, u: 1 - known(a, sympy.erf, u),
    sympy.tan: lambda a, u: known(a, sympy.sin, u) / known(a, sympy.cos, u),
    sympy.cot: lambda a, u: known(a, sympy.cos, u) / known(a, sympy.sin, u),
    sympy.sec: lambda a, u: 1 / known(a, sympy.cos, u),
    sympy.acos: lambda a, u: functions.pi(a) / 2 - known(a, sympy.asin, u),
    sympy.sinh: lambda a, u: (a.exp(u) - a.exp(-u)) / 2,
    sympy.cosh: lambda a, u: (a.exp(u) + a.exp(-u)) / 2,
    sympy.tanh: lambda a, u: 1 - 2 / (a.exp(2 * u) + 1),
    sympy.coth: lambda a, u: 1 + 2 / (a.exp(2 * u) - 1),
    sympy.asinh: lambda a, u: a.log(u + a.sqrt(u**2 + 1)),
    sympy.atanh: lambda a, u: a.log((1 + u) / (1 - u)) / 2,
    Held: lambda _, u: u,
    **dict.fromkeys((sympy.And, Both), lambda a, *parts: a.product(parts)),
    **dict.fromkeys((sympy.Or, Either), lambda a, *parts: 1 - a.product(1 - part for part in parts)),
    **dict.fromkeys((sympy.Not, Not), lambda _, u: 1 - u),
    sympy.ITE: lambda _, test, yes, no: test * yes + (1 - test) * no,
}


class Reader:
    """Reads under the assumptions in force when it was made. `bound` gives values to bound variables."""

    def __init__(self, algebra: Algebra, setting: Setting, bound: Mapping[Expr, Quotient] = {}) -> None:
        self.algebra, self.setting, self.bound = algebra, setting, bound
        self._known: dict[Basic, Quotient] = dict(bound)

    def __call__(self, node: Basic) -> Quotient:
        value = self._known.get(node)
        if value is None:
            value = self._known[node] = self._read(node)
        return value

    def end(self, node: Expr) -> End:
        """A value that may be infinite."""
        if node in (S.Infinity, S.NegativeInfinity):
            return math.inf if node is S.Infinity else -math.inf
        if not isinstance(node, sympy.Limit):
            return self(node)
        body, variable, target, direction = node.args
        place = self.end(target)
        sides = [1] if isinstance(place, float) else [int(f"{side}1") for side in str(direction)]
        one, *others = (limit(self.algebra, self._body(body, variable), place, side) for side in sides)
        for other in others:
            if one != other and not finite(one).equals(finite(other)):
                raise Stuck
        return one

    def in_any_state(self) -> "Reader":
        return self._with(_STATE, operators.state(self.algebra).value)

    def assume_defined(self, node: Basic) -> None:
        """Assume what `node` needs in order to have a real value."""
        guarded = isinstance(node, (*_BINDERS, sympy.Piecewise, AppliedUndef))
        for argument in () if guarded else node.args:
            self.assume_defined(argument)
        signs = POSITIVE if isinstance(node, sympy.log) else None
        if isinstance(node, sympy.Pow) and node.exp.is_Rational:
            signs = (
                (NONZERO if node.exp.p < 0 else None)
                if node.exp.q == 1
                else POSITIVE
                if node.exp.p < 0
                else NONNEGATIVE
            )
        if signs:
            with suppress(Stuck):
                self.algebra.assume(self(node.args[0]), signs)

    def _with(self, variable: Expr, value: Quotient) -> "Reader":
        return Reader(self.algebra, self.setting, {**self.bound, variable: value})

    def _body(self, body: Expr, variable: Expr) -> Body:
        return lambda value: self._with(variable, value)(body)

    def _read(self, node: Basic) -> Quotient:
        algebra, kind = self.algebra, type(node)
        if isinstance(node, sympy.Rational):
            return algebra.amount(Fraction(node.p, node.q))
        if isinstance(node, Symbol | Indexed):
            return self._variable(node)
        if kind is sympy.Add:
            return reduce(Quotient.__add__, map(self, node.args))
        if kind is sympy.Mul:
            return algebra.product(map(self, node.args))
        if kind is sympy.Pow:
            base, exponent = map(self, node.args)
            with suppress(Stuck):
                return algebra.power(base, exponent)
            if not base:
                raise Stuck
            return algebra.value(Atom("power", None, (base, exponent), algebra.power, spell=sympy.Pow))
        if kind in _RULES:
            return _RULES[kind](algebra, *map(self, node.args))
        if kind in _OPERATORS:
            return self._operator(kind, node.args[0], node.args[1:])
        if isinstance(node, AppliedUndef):
            shape = self.setting.functions.get(node.name, "real")
            if shape == "expectation":
                return operators.mean(algebra, node.name, self.in_any_state()(node.args[0]))
            values = self.setting.symbols.get(node.name) if shape == "real" else None
            return call(algebra, node.name, tuple(map(self, node.args)), values or shape)
        return self._rarer(node)

    def _rarer(self, node: Basic) -> Quotient:
        algebra = self.algebra
        if node in (S.Pi, S.Exp1):
            return functions.pi(algebra) if node is S.Pi else algebra.exp(algebra.one)
        if node is S.true or node is S.false:
            return algebra.amount(int(node is S.true))
        if isinstance(node, Relational | Compare):
            op = node.op if isinstance(node, Compare) else node.rel_op
            gap = self(node.args[0]) - self(node.args[-1])
            if op in ("=", "==", "!="):
                apart = algebra.step(gap) + algebra.step(-gap)
                return apart if op == "!=" else 1 - apart
            gap = gap if ">" in op else -gap
            return 1 - algebra.step(-gap) if "=" in op else algebra.step(gap)
        if isinstance(node, sympy.Piecewise):
            return self._cases(node)
        if isinstance(node, sympy.Derivative):
            return self._derivative(
                node.expr, [v for v, count in node.variable_count for _ in range(self._count(count))]
            )
        if isinstance(node, sympy.Subs):
            return reduce(
                lambda reader, pair: reader._with(pair[0], self(pair[1])),
                zip(node.variables, node.point, strict=True),
                self,
            )(node.expr)
        if isinstance(node, sympy.Limit):
            return finite(self.end(node))
        if isinstance(node, sympy.NumberSymbol):
            return algebra.value(Atom("constant", node, spell=lambda: node))
        if isinstance(node, sympy.Function) and not isinstance(node, Inexact):
            return known(algebra, type(node), *map(self, node.args))
        raise Stuck

    def _count(self, node: Expr) -> int:
        count = self(node).number
        if count is None or count.denominator > 1 or not 0 <= count <= 12:
            raise Stuck
        return int(count)

    def _variable(self, node: Expr) -> Quotient:
        algebra, domain = self.algebra, self.setting.domain(node)
        args = tuple(map(self, node.indices)) if isinstance(node, Indexed) else ()
        if self.setting.is_random(node):
            args += (self.bound.get(_STATE) or algebra.value(Atom("variable", _STATE)),)
        if args:
            return call(algebra, f"{node.base if isinstance(node, Indexed) else node}[]", args, domain)
        new = Atom("variable", node, spell=lambda: node, integer=domain.integer)
        ends = ends_of(algebra, domain)
        new.bounds = lambda: ends
        value = algebra.value(new)
        if domain.nonzero:
            algebra.assume(value, NONZERO)
        return value

    def _operator(self, kind: type, body: Expr, limits: tuple[Basic, ...]) -> Quotient:
        if not limits:
            return self(body)
        variable, *ends = limits[-1].args
        if len(ends) != 2:
            raise Stuck
        first, last = map(self.end, ends)
        return _OPERATORS[kind](
            self.algebra,
            lambda value: self._with(variable, value)._operator(kind, body, limits[:-1]),
            first,
            last,
        )

    def _cases(self, node: sympy.Piecewise) -> Quotient:
        value, open_ended = self.algebra.zero, self.algebra.one
        for branch, condition in node.args:
            if chosen := open_ended * self(condition):
                inner = self._with(_IN_A_CASE, chosen)
                value, open_ended = value + chosen * inner(branch), open_ended - chosen
            if not open_ended:
                return value
        if open_ended.number == 1 and not self.bound:
            raise Impossible  # no case applies, so the relation says nothing here
        return value + open_ended * self.algebra.value(Atom("undefined", node))

    def _derivative(self, body: Expr, variables: list[Expr]) -> Quotient:
        if not variables:
            return self(body)
        algebra, variable = self.algebra, variables[-1]
        place = self(variable)
        if isinstance(variable, Indexed) and body.has(sympy.Sum, sympy.Product):
            raise Stuck
        plain = isinstance(variable, Symbol) and not self.bound and not algebra.replaced
        if plain and place.atom and place.atom.kind == "variable" and not place.atom.integer:
            return self._slope(self._derivative(body, variables[:-1]), place.atom, place)
        ends = (
            [bound for bound in ends_of(algebra, self.setting.domain(variable)) if bound.strict]
            if isinstance(variable, Symbol)
            else []
        )
        ends = [bound for bound in ends if algebra.sign((place - bound.value) * bound.side) == POSITIVE]
        with dummy(algebra, ends) as moving:
            inner = self._with(variable, moving.value)._derivative(body, variables[:-1])
            return algebra.substitute(self._slope(inner, moving, place), moving, place)

    def _slope(self, amount: Quotient, variable: Atom, place: Quotient) -> Quotient:
        """A formula with a kink is taken to have no derivative on it."""
        algebra = self.algebra
        for atom in amount.within():
            if (
                atom.kind == "step"
                and variable in atom.free
                and not any(a.kind == "dummy" for a in atom.free - {variable})
            ):
                switch = algebra.substitute(atom.args[0], variable, place)
                if not any(a.kind == "dummy" for a in switch.free):
                    algebra.assume(switch, NONZERO)
        return algebra.diff(amount, variable)
