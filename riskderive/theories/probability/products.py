"""A random amount as a sum of known coefficients times random products, and an event as such a sum."""

from collections import defaultdict
from collections.abc import Callable

from sympy import (
    Abs,
    Add,
    Expr,
    Integral,
    Mul,
    Pow,
    S,
    ceiling,
    exp,
    expand_mul,
    floor,
    log,
    powdenest,
    preorder_traversal,
    sqrt,
)

from riskderive.formula.terms import Both, Compare, Either, Event, Not
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability import events
from riskderive.theories.probability.events import KINKS, At, Below, Equal, Kink, Occurs
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.sums import primitive, rise
from riskderive.theories.probability.variables import BINDERS, is_atom

Terms = dict[Expr, Expr]
"""Random product → its coefficient."""

_MOST_TERMS = 80
_MOST_VALUES = 12
_FLIPPED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


def total(terms: Terms) -> Expr:
    return Add(*(coefficient * product for product, coefficient in terms.items()))


class Expander:
    """Expands in what is not `known`."""

    def __init__(self, model: Model, known: Callable[[Expr], bool]) -> None:
        self._model, self._known, self._sign = model, known, model.signs.sign

    def terms(self, amount: Expr) -> Terms:
        if self._known(amount):
            return _merged([(S.One, events.plain(amount))])
        if is_atom(amount) and not amount.has(Event, *KINKS):
            return {amount: S.One}
        if amount.is_Add:
            return _merged([pair for part in amount.args for pair in self.terms(part).items()])
        if amount.is_Mul:
            return self._product([self.terms(part) for part in amount.args])
        if isinstance(amount, Event | Kink | At | Below | Equal):
            return self._event(amount)
        if (
            isinstance(amount, Integral)
            and self._known(amount.function)
            and list(map(len, amount.limits)) == [3]
        ):
            antiderivative = primitive(amount.function, amount.variables[0])
            if antiderivative is not None and not amount.has(S.Infinity, S.NegativeInfinity):
                return self.terms(rise(antiderivative, *amount.limits[0]))
        if (kink := self._kink(amount)) is not None:
            event, inside, outside = (
                events.branches(kink) if isinstance(kink, KINKS) else (kink, S.One, S.Zero)
            )
            first, second = (amount.xreplace({kink: value}) for value in (inside, outside))
            if not Add(first, second).has(S.NaN, S.ComplexInfinity):
                return self._cases(self.terms(event), self.terms(first), self.terms(second))
        if isinstance(amount, exp):
            return self._exponential(amount.args[0])
        if amount.is_Pow:
            return self._power(*amount.args)
        if isinstance(amount, log):
            return self._logarithm(amount.args[0])
        return {amount: S.One}

    def _kink(self, amount: Expr) -> Expr | None:
        nodes = preorder_traversal(amount)
        for node in nodes:
            if isinstance(node, (*BINDERS, events.Indicator)):
                nodes.skip()
            elif isinstance(node, (*KINKS, Event)) and not self._known(node):
                return node
        return None

    def _cases(self, event: Terms, inside: Terms, outside: Terms) -> Terms:
        gap = _merged([*inside.items(), *((product, -weight) for product, weight in outside.items())])
        return _merged([*outside.items(), *self._product([event, gap]).items()])

    def _product(self, factors: list[Terms]) -> Terms:
        result: Terms = {S.One: S.One}
        for factor in factors:
            if len(result) * len(factor) > _MOST_TERMS:
                raise Meaningless("the expectation has too many terms")
            pairs = [(self._tidy(m * n), a * b) for m, a in result.items() for n, b in factor.items()]
            result = _merged([(product, weight * more) for (product, more), weight in pairs])
        return result

    def _tidy(self, product: Expr) -> tuple[Expr, Expr]:
        """Join the exponentials, and the events, of each amount. Gives the product and a known factor."""
        if not product.is_Mul:
            return product, S.One
        rates: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        bounds: dict[Expr, Expr] = {}
        points: dict[Expr, Expr] = {}
        others, weight = [], S.One
        for factor in product.args:
            if isinstance(factor, exp):
                for variable, rate in self.terms(factor.args[0]).items():
                    rates[variable] += rate
            elif isinstance(factor, Below):
                variable, bound = factor.args
                bounds[variable] = self._model.lesser(bounds.get(variable, bound), bound)
            elif isinstance(factor, Equal | At) and is_atom(variable := factor.args[0]):
                if variable in points:
                    weight *= events.compare(points[variable].args[1], "=", factor.args[1])
                points.setdefault(variable, factor)
            else:
                others.append(factor)
        for variable in points.keys() & bounds.keys():
            weight *= events.compare(points[variable].args[1], "<=", bounds.pop(variable))
        others += [exp(rate * variable) for variable, rate in rates.items()]
        rest = Mul(*others, *(Below(*pair) for pair in bounds.items()))
        for variable, point in points.items():
            rest = rest.xreplace({variable: point.args[1]})
        fixed = [factor for factor in Mul.make_args(rest) if self._known(factor)]
        loose = [factor for factor in Mul.make_args(rest) if factor not in fixed]
        return Mul(*loose, *points.values()), weight * events.plain(Mul(*fixed))

    def _exponential(self, exponent: Expr) -> Terms:
        terms = self.terms(exponent)
        weight = exp(terms.pop(S.One, S.Zero))
        factors = (
            each.args[0] ** rate if isinstance(each, log) else exp(rate * each)
            for each, rate in terms.items()
        )
        return {Mul(*factors): weight}

    def _power(self, base: Expr, exponent: Expr) -> Terms:
        if self._known(base):
            return (
                self._event(Compare.of(exponent, "=", S.Zero))
                if base == 0
                else self._exponential(exponent * log(base))
            )
        if not self._known(exponent):
            return {base**exponent: S.One}
        terms = self.terms(base)
        if exponent.is_Integer and 0 < exponent <= 8:
            return self._product([terms] * int(exponent))
        if len(terms) == 1:
            ((product, weight),) = terms.items()
            if exponent.is_Integer or self._sign(weight) == 1:
                powers = (
                    exp(each.args[0] * exponent) if isinstance(each, exp) else each**exponent
                    for each in Mul.make_args(product)
                )
                return {Mul(*powers): weight**exponent}
        return {total(terms) ** exponent: S.One}

    def _logarithm(self, argument: Expr) -> Terms:
        terms = self.terms(argument)
        if len(terms) != 1 or self._sign(next(iter(terms.values()))) == -1:
            return {log(total(terms)): S.One}
        ((product, weight),) = terms.items()
        pairs = [(S.One, log(weight))]
        for factor in Mul.make_args(product):
            if isinstance(factor, exp):
                pairs += self.terms(factor.args[0]).items()
            elif factor.is_Pow and self._known(factor.exp) and not factor.exp.is_even:
                pairs.append((log(factor.base), factor.exp))
            else:
                pairs.append((log(factor), S.One))
        return _merged(pairs)

    def _event(self, event: Expr) -> Terms:
        if isinstance(event, Compare):
            return self._relation(event.args[0] - event.args[2], event.op)
        if isinstance(event, Below | Equal):
            return self._relation(event.args[0] - event.args[1], "=" if isinstance(event, Equal) else "<=")
        if isinstance(event, Kink):
            return self._relation(event.args[0], "kink")
        if isinstance(event, At):
            return self._density(*event.args)
        if not isinstance(event, Both | Either | Not):
            return {Occurs(event): S.One}
        parts = [self.terms(Occurs(part) if is_atom(part) else part) for part in event.args]
        if isinstance(event, Both):
            self._model.take_as_possible([total(part) for part in parts])
            return self._product(parts)
        complements = [_complement(part) for part in parts]
        if isinstance(event, Not):
            return complements[0]
        self._model.take_as_possible([total(part) for part in complements])
        return _complement(self._product(complements))

    def _isolated(self, gap: Expr) -> tuple[Expr, Expr, int]:
        """A random amount, its value when `gap` is 0, and whether `gap` rises or falls with it."""
        amount, value, direction = gap, S.Zero, 1
        for _ in range(8):
            terms = self.terms(amount)
            value -= terms.pop(S.One, S.Zero)
            if not terms:
                return S.Zero, value, direction
            leading = terms[min(terms, key=str)]
            if not (sign := self._sign(leading)):
                leading, sign = (S.NegativeOne, -1) if leading.could_extract_minus_sign() else (S.One, 1)
            amount = total({product: (weight / leading).expand() for product, weight in terms.items()})
            value, direction = expand_mul(value / leading, deep=False), direction * sign
            inner = events.peel(amount, value, self._known, self._sign)
            if inner is None or not self._is_one_to_one(amount, value):
                break
            amount, value, direction = inner[0], inner[1], direction * inner[2]
        return amount, value, direction

    def _is_one_to_one(self, amount: Expr, value: Expr) -> bool:
        """A power or an exponential is undone only where both it and its value are positive."""
        if not isinstance(amount, exp | Pow):
            return True
        is_signed = amount.is_Pow and amount.exp.is_negative and self._model.may_be_negative(amount.base)
        return not is_signed and not (self._model.varies(value) and self._sign(value) != 1)

    def _relation(self, gap: Expr, op: str) -> Terms:
        if (kink := self._kink(gap)) is not None:
            event, inside, outside = (
                events.branches(kink) if isinstance(kink, KINKS) else (kink, S.One, S.Zero)
            )
            first, second = (self._relation(gap.xreplace({kink: value}), op) for value in (inside, outside))
            return self._cases(self.terms(event), first, second)
        if (root := self._unsquared(gap)) is not None:
            return self._relation(root, op)
        amount, value, direction = self._isolated(gap)
        if op == "kink":
            op = "<=" if direction == 1 else "<"
        op = op if direction == 1 else _FLIPPED[op]
        if amount == 0:
            return _merged([(S.One, events.compare(amount, op, value))])
        if isinstance(amount, exp) and value.is_nonpositive:
            return {S.One: S.One} if op in (">", ">=", "!=") else {}
        found = self._at_most(amount, value, op in ("<", ">=")) if op not in ("=", "!=") else None
        found = {Equal(amount, value): S.One} if found is None else found
        return _complement(found) if op in (">", ">=", "!=") else found

    def _unsquared(self, gap: Expr) -> Expr | None:
        """|R| − √c has the sign of R² − c."""
        loose = [part for part in Add.make_args(gap) if not self._known(part)]
        sign, square = loose[0].as_coeff_Mul() if len(loose) == 1 else (S.One, S.One)
        if not (square.is_Pow and square.exp == 2) or self._sign(bound := (loose[0] - gap) / sign) != 1:
            return None
        return sign * (Abs(square.base) - powdenest(sqrt(bound), force=True))

    def _at_most(self, amount: Expr, value: Expr, strictly: bool) -> Terms:
        if value.is_infinite:
            return {S.One: S.One} if value.is_extended_positive else {}
        if value.is_number and self._model.is_count(amount):
            last = ceiling(value) - 1 if strictly else floor(value)
            if last.is_Integer and last < _MOST_VALUES:
                return {Equal(amount, k): S.One for k in range(int(last) + 1)}
            return {Below(amount, last): S.One}
        if value.is_nonpositive and self._model.is_nonnegative(amount):
            at_zero = value == 0 and not strictly and not self._model.is_continuous(amount)
            return {Equal(amount, value): S.One} if at_zero else {}
        if not strictly or self._model.is_continuous(amount):
            return {Below(amount, value): S.One}
        if self._model.is_count(amount):
            return {Below(amount, value - 1): S.One}
        return {Below(amount, value): S.One, Equal(amount, value): S.NegativeOne}

    def _density(self, amount: Expr, point: Expr) -> Terms:
        """Change the variable of a density."""
        if is_atom(amount):
            return {At(amount, point): S.One}
        free = self._model.fresh("y")
        inner, value, direction = self._isolated(amount - free)
        slope = (direction * value.diff(free)).xreplace({free: point})
        return {At(inner, value.xreplace({free: point})): slope}


def _merged(pairs: list[tuple[Expr, Expr]]) -> Terms:
    terms: Terms = {}
    for product, weight in pairs:
        terms[product] = terms.get(product, S.Zero) + weight
    return {product: weight for product, weight in terms.items() if weight != 0}


def _complement(event: Terms) -> Terms:
    return _merged([(S.One, S.One), *((product, -weight) for product, weight in event.items())])
