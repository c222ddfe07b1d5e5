"""Expectations in normal form: linear in moments that reduce no further."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from sympy import Add, Expr, Max, Min, Mul, Product, S, Sum, Tuple, exp, sqrt

from derive.laws import NamedLaw
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability import sums
from riskderive.theories.probability.events import At, Below, Equal
from riskderive.theories.probability.integration import Integrator
from riskderive.theories.probability.model import Model, Stated
from riskderive.theories.probability.patterns import applied
from riskderive.theories.probability.products import Expander, Terms
from riskderive.theories.probability.signs import CHANCE, POSITIVE
from riskderive.theories.probability.structure import Frame, Structure
from riskderive.theories.probability.unknowns import (
    Moment,
    described,
    is_chance,
    moment_of,
    unknown,
    unknowns_of,
)
from riskderive.theories.probability.variables import BINDERS, is_atom, is_filtration

_MOST_STEPS = 120
_MOST_DEPTH = 30


class Expectations:
    def __init__(self, model: Model) -> None:
        self.model, self.structure = model, Structure(model)
        self.rules: list[tuple[Expr, Expr]] = []
        """The conditional moments that the document gives."""
        self.steps = 0
        self._found: dict[tuple[Expr, Frame], Expr] = {}
        self._terms: dict[tuple[Expr, frozenset[Expr]], Terms] = {}
        self._open: set[tuple[Expr, Frame]] = set()

    def forget(self) -> None:
        self._found.clear()
        self._terms.clear()

    def is_known(self, frame: Frame) -> Callable[[Expr], bool]:
        return lambda node: not self.structure.unknown_in(node, frame.given)

    def terms(self, body: Expr, frame: Frame) -> Terms:
        if (key := (body, frame.given)) not in self._terms:
            body = self.structure.substituted(self._by_rules(body), frame.given)
            self._terms[key] = Expander(self.model, self.is_known(frame)).terms(body)
        return dict(self._terms[key])

    def mean(self, body: Expr, frame: Frame) -> Expr:
        terms = self.terms(body, frame).items()
        return Add(*(weight * self._of_product(product, frame) for product, weight in terms))

    def covariance(self, one: Expr, other: Expr, frame: Frame) -> Expr:
        rows, columns = (self.terms(each, frame).items() for each in (one, other))
        return Add(
            *(a * b * self._of_pair(m, n, frame) for m, a in rows for n, b in columns if 1 not in (m, n))
        )

    def _of_pair(self, one: Expr, other: Expr, frame: Frame) -> Expr:
        for first, second in ((one, other), (other, one)):
            if (found := sums.first_sum(first)) and self._has_known_limits(found[0], frame):
                body, limit = sums.opened(found[0], found[1], second, *frame.bound)
                inner = self.covariance(
                    body * found[1], second, replace(frame, ranges=(*frame.ranges, limit))
                )
                return sums.closed(found[0].func, inner, limit, frame.ranges)
        value = self.mean(one * other, frame) - self._of_product(one, frame) * self._of_product(other, frame)
        return value.expand(deep=False) if value.is_finite is not False and value is not S.NaN else S.Infinity

    def _has_known_limits(self, node: Expr, frame: Frame) -> bool:
        return not self.structure.unknown_in(node.limits[-1], frame.given)

    def _by_rules(self, body: Expr) -> Expr:
        for _ in range(3 if self.rules and unknowns_of(body) else 0):
            found = ((node, applied(*rule, node)) for node in unknowns_of(body) for rule in self.rules)
            body = body.xreplace({node: value for node, value in found if value is not None})
        return body

    def _of_product(self, product: Expr, frame: Frame) -> Expr:
        key = product, frame
        if product == 1 or key in self._found:
            return self._found.get(key, product)
        if key in self._open:
            return self._irreducible(product, frame)
        self.steps += 1
        if self.steps > _MOST_STEPS or len(self._open) > _MOST_DEPTH:
            raise Meaningless("the expectation takes too many steps")
        self._open.add(key)
        try:
            steps = (
                *(self._settled, self._through_sum, self._tower, self._by_index, self._by_conditioning),
                *(self._apart, self._of_sample, self._by_law, self._one_by_one, self._irreducible),
            )
            value = next(found for step in steps if (found := step(product, frame)) is not None)
        finally:
            self._open.discard(key)
        self._found[key] = value
        return value

    def _settled(self, product: Expr, frame: Frame) -> Expr | None:
        """Fixing one variable may have simplified the other events."""
        if product.is_Mul and product.has(Equal, At) and self.terms(product, frame) != {product: 1}:
            return self.mean(product, frame)
        return None

    def _through_sum(self, product: Expr, frame: Frame) -> Expr | None:
        found = sums.first_sum(product)
        if found is None or not self._has_known_limits(found[0], frame):
            return None
        body, limit = sums.opened(found[0], found[1], *frame.bound)
        inner = self.mean(body * found[1], replace(frame, ranges=(*frame.ranges, limit)))
        return sums.closed(found[0].func, inner, limit, frame.ranges)

    def _tower(self, product: Expr, frame: Frame) -> Expr | None:
        """E[E[X | G] Z] is E[X Z], if G knows Z and all that is given."""
        for factor in Mul.make_args(product):
            inner = moment_of(factor)
            if inner and inner.given and inner.operator == "E" and inner.measure == frame.measure:
                finer, rest = frozenset(inner.given), product / factor
                if not self.structure.unknown_in(Tuple(rest, *frame.given), finer):
                    return self.mean(inner.body * rest, frame)
        return None

    def _by_index(self, product: Expr, frame: Frame) -> Expr | None:
        """In E[XᵢXⱼ], running indices either meet or differ."""
        if not frame.ranges or product.has(*BINDERS):
            return None
        for one, other in combinations(sorted(self.structure.unknown_in(product, frame.given), key=str), 2):
            pairs = list(zip(one.args, other.args, strict=False)) if one.func == other.func else []
            if any((a - b).is_nonzero or frozenset((a, b)) in frame.distinct for a, b in pairs):
                continue
            for pair in pairs:
                summed = [limit[0] for limit in frame.ranges if limit[0] in pair and pair[0] != pair[1]]
                if summed:
                    index, partner = summed[-1], pair[0] + pair[1] - summed[-1]
                    met = self.mean(product.xreplace({index: partner}), frame)
                    apart = self._of_product(
                        product, replace(frame, distinct=frame.distinct | {frozenset(pair)})
                    )
                    return apart + sums.same(*pair) * (met - apart)
        return None

    def _by_conditioning(self, product: Expr, frame: Frame) -> Expr | None:
        """Condition on the number of terms of a compound sum, or on the parameter of a mixture."""
        variables = self.structure.unknown_in(product, frame.given)
        limits = (limit for node in product.atoms(Sum, Product) for limit in node.limits)
        counts = frozenset().union(*(self.structure.unknown_in(limit, frame.given) for limit in limits))
        parents = {parent for atom in variables for parent in self.structure.parents_of(atom)}
        for more in (counts, {each for each in parents if not self.structure.is_known(each, frame.given)}):
            if (
                more
                and variables - more
                and all(self._is_harmless(each, variables, frame) for each in frame.given)
            ):
                inner = self._by_rules(self.mean(product, frame.knowing(more)))
                left = (described(node) for node in unknowns_of(inner))
                if more is counts or not any(m.body == product and more & set(m.given) for m in left):
                    return self.mean(inner, frame)
        return None

    def _is_harmless(self, given: Expr, variables: frozenset[Expr], frame: Frame) -> bool:
        return given not in self._bearing(variables, frame) or any(
            given in self.structure.parents_of(atom) for atom in variables
        )

    def _bearing(self, variables: frozenset[Expr], frame: Frame) -> list[Expr]:
        """The given variables that tell something about these."""
        loose = frame.bound.union(*(sums.indices_in(each) for each in frame.given))
        return [
            each
            for each in frame.given
            if not all(
                each not in self.structure.parents_of(atom)
                and self.structure.are_independent(atom, v, frame, loose)
                for atom in variables
                for v in (self.model.random.variables(each) if not is_atom(each) else (each,))
            )
        ]

    def _apart(self, product: Expr, frame: Frame) -> Expr | None:
        """The mean of independent factors is the product of their means."""
        if not product.is_Mul:
            return None
        loose = frame.bound | sums.indices_in(product)
        groups: list[tuple[Expr, frozenset[Expr]]] = []
        for factor in product.args:
            variables = self.structure.unknown_in(factor, frame.given)
            for group in list(groups):
                if self._are_linked(variables, group[1], frame, loose):
                    groups.remove(group)
                    factor, variables = factor * group[0], variables | group[1]
            groups.append((factor, variables))
        return Mul(*(self._of_product(factor, frame) for factor, _ in groups)) if len(groups) > 1 else None

    def _are_linked(
        self, one: frozenset[Expr], other: frozenset[Expr], frame: Frame, loose: set[Expr]
    ) -> bool:
        if one & other or not all(
            self.structure.are_independent(a, b, frame, loose) for a in one for b in other
        ):
            return True
        parents = {parent for atom in one | other for parent in self.structure.parents_of(atom)}
        return bool((set(self._bearing(one, frame)) & set(self._bearing(other, frame))) - parents)

    def _of_sample(self, product: Expr, frame: Frame) -> Expr | None:
        """The mean of a product over independent members, or of the exponential of their sum."""
        found = sums.first_sum(product.args[0]) if isinstance(product, exp) else None
        node = found[0] if found and isinstance(found[0], Sum) else product
        if not isinstance(node, Product | Sum) or (node == product and isinstance(node, Sum)):
            return None
        if not self._has_known_limits(node, frame):
            return None
        body, limit = sums.opened(node, *frame.bound, *([found[1]] if found else []))
        body = self.structure.substituted(exp(found[1] * body) if found else body, frame.given)
        variables, index = self.structure.unknown_in(body, frame.given), limit[0]
        pairs = [(a, b.xreplace({index: index + 1})) for a in variables for b in variables]
        if not all(self.structure.are_independent(a, b, frame, set()) for a, b in pairs):
            return None
        return sums.closed(Product, self.mean(body, replace(frame, ranges=(*frame.ranges, limit))), limit)

    def law_of(self, variable: Expr, frame: Frame) -> Stated | None:
        """The law of a variable, if what is given makes it hold."""
        stated = self.model.law(variable) if frame.measure == 1 else None
        if stated is None or not all(self.structure.is_known(each, frame.given) for each in stated.parents):
            return None
        return None if set(self._bearing(frozenset([variable]), frame)) - set(stated.parents) else stated

    def _by_law(self, product: Expr, frame: Frame) -> Expr | None:
        variables = self.structure.unknown_in(product, frame.given)
        if len(variables) != 1 or sums.indices_in(product) & next(iter(variables)).free_symbols:
            return None
        if (stated := self.law_of(next(iter(variables)), frame)) is None:
            return None
        value = Integrator(self.model, frame, stated.subject, stated.law).mean(product)
        if value is not None:
            self.model.rely_on(stated)
        return value

    def _one_by_one(self, product: Expr, frame: Frame) -> Expr | None:
        """Several independent variables with known laws, in a function that does not split."""
        variables = sorted(self.structure.unknown_in(product, frame.given), key=str)
        laws = [stated for each in variables if (stated := self.law_of(each, frame))]
        if len(laws) < max(2, len(variables)) or product.has(*BINDERS):
            return None
        if not all(
            self.structure.are_independent(a, b, frame, frame.bound) for a, b in combinations(variables, 2)
        ):
            return None
        if (value := self._of_normal_sum(product, laws, frame)) is not None or len(laws) > 2:
            return value
        return self.mean(self.mean(product, frame.knowing(variables[1:])), frame)

    def _of_normal_sum(self, product: Expr, laws: list[Stated], frame: Frame) -> Expr | None:
        normals = {
            s.subject: s.law.values for s in laws if isinstance(s.law, NamedLaw) and s.law.name == "normal"
        }
        if not isinstance(product, Below | At) or len(normals) < len(laws):
            return None
        terms = self.terms(product.args[0], frame)
        if not terms.keys() <= normals.keys():
            return None
        mean = Add(*(weight * normals[each][0] for each, weight in terms.items()))
        spread = sqrt(Add(*((weight * normals[each][1]) ** 2 for each, weight in terms.items())))
        for stated in laws:
            self.model.rely_on(stated)
        total = laws[0].subject
        return Integrator(self.model, frame, total, NamedLaw("normal", (mean, spread))).mean(
            product.func(total, product.args[1])
        )

    def _irreducible(self, product: Expr, frame: Frame) -> Expr:
        variables = self.structure.unknown_in(product, frame.given)
        given = tuple(self._bearing(variables, frame))
        if (
            not given
            and frame.measure == 1
            and is_atom(product)
            and (said := self.model.stated_moment(product, "mean")) is not None
        ):
            return said
        if len(variables) == 1 and not any(map(is_filtration, given)) and not product.has(*BINDERS):
            (variable,) = variables
            if not any(each.func == variable.func and each.args for each in given):
                product = product.xreplace({variable: self.model.typical(variable)})
        factors = list(_factors(product))
        if (
            not given
            and len(factors) == 2
            and all(is_atom(each) and not unknowns_of(each) for each in factors)
        ):
            means = [self._of_product(each, frame) for each in factors]
            return self._spread(factors[0], factors[1], frame) + Mul(*means)
        value = self.unknown(Moment("E", product, given, frame.measure), frame)
        if is_chance(product):
            self.model.signs.demand(value, CHANCE)
        return value

    def _spread(self, one: Expr, other: Expr, frame: Frame) -> Expr:
        if one == other:
            if frame.measure == 1 and (said := self.model.stated_moment(one, "variance")) is not None:
                return said
            value = self.unknown(Moment("Var", one, (), frame.measure), frame)
            self.model.signs.demand(value, POSITIVE)
            return value
        value = self.unknown(Moment("Cov", one * other, (), frame.measure), frame)
        if one.func == other.func and len(value.args) == 2 and len(one.args) == 1:
            return value.func(Min(*value.args), Max(*value.args)) if frame.ranges else value
        return value

    def unknown(self, moment: Moment, frame: Frame) -> Expr:
        return unknown(moment, self.is_known(frame), self.model.is_counted)


def _factors(product: Expr) -> Iterator[Expr]:
    for factor in Mul.make_args(product):
        yield from [factor.base] * 2 if factor.is_Pow and factor.exp == 2 else [factor]
