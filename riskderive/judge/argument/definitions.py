"""Premises that say what one symbol or term is, and putting them into a formula."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sympy import Derivative, Expr, Subs, Symbol, sqrt
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Event, head_of
from riskderive.judge.argument.premises import (
    OPERATORS,
    Premise,
    bound_by,
    is_subject,
    is_unknown,
    names,
    size,
    varied_in,
)
from riskderive.judge.evaluate import Unevaluable

Traced = tuple[Expr, frozenset[str]]
"""A formula, and the ids of the premises that went into it."""
MAX_SIZE = 1500
_MAX_DEPTH, _LARGEST_SLOPE = 40, 80
_NONE = frozenset[str]()
_OF_VARIABLES = ("E", "Var", "Cov", "Corr", "Pr")


@dataclass(frozen=True)
class _Rule:
    """`pattern` is `value`, for all values of the `variables`."""

    pattern: Expr
    value: Expr
    variables: frozenset[Expr]
    ids: frozenset[str]

    def applied(self, node: Expr) -> Expr | None:
        if node == self.pattern:
            return self.value
        values: dict[Expr, Expr] = {}
        if not self.variables or not _matches(self.pattern, node, self.variables, values):
            return None
        if self.value.has(*OPERATORS, Derivative):
            return self.value.subs(values, simultaneous=True)
        return self.value.xreplace(values)


def _matches(pattern: Expr, node: Expr, variables: frozenset[Expr], values: dict[Expr, Expr]) -> bool:
    if pattern in variables:
        return bool(values.setdefault(pattern, node) == node)
    if not pattern.args or pattern.func != node.func or len(pattern.args) != len(node.args):
        return bool(pattern == node)
    return all(_matches(*pair, variables, values) for pair in zip(pattern.args, node.args, strict=True))


def _variables(pattern: Expr, value: Expr) -> frozenset[Expr]:
    """A value of a function does not define it: an argument varies only if the other side has it."""
    if not isinstance(pattern, AppliedUndef) or pattern.name in names(value):
        return frozenset()
    is_operator = is_moment(pattern)
    slots = [part for slot in pattern.args for part in (slot.args if isinstance(slot, Event) else (slot,))]
    return frozenset(
        slot
        for slot in slots
        if isinstance(slot, Symbol)
        and slot.name in names(value)
        and not (is_operator and slot.name[0].isupper())
    )


def defined_by(premise: Premise) -> tuple[Expr, Expr] | None:
    """The unknown that stands alone on one side, and the other side."""
    left, right = premise.relation.left, premise.relation.right
    is_named = is_moment(left) and not is_moment(right) and _variables(right, left)
    for lone, other in ((left, right), (right, left))[bool(is_named) :]:  # E[X^k] = m_k defines m
        if is_subject(lone) and not other.has(lone):
            return lone, other
    if (
        left.is_Pow
        and left.exp == 2
        and is_unknown(left.base)
        and not right.has(left.base)
        and not premise.follows
    ):
        return left.base, sqrt(right)  # a variance, written as the square of a name
    return None


def rebuilt(node: Expr, arguments: Sequence[Expr]) -> Expr:
    if all(new is old for new, old in zip(arguments, node.args, strict=True)):
        return node
    if isinstance(node, Derivative):
        return Derivative(*arguments, evaluate=False)
    try:
        return node.func(*arguments)
    except AttributeError as error:  # SymPy 1.14 trips over its own message where it cannot compare
        raise Unevaluable("its arguments cannot be compared") from error


@lru_cache(maxsize=4096)
def slope_of(formula: Expr, *variables: Expr) -> Expr:
    """SymPy tidies a higher derivative at great cost, which no test at points needs."""
    return Derivative(formula, *variables, evaluate=True, simplify=False)


def worked_out(formula: Expr) -> Expr:
    """With the derivatives of explicit formulas taken, so that an equation between them can be solved."""
    slopes = (
        node for node in formula.atoms(Derivative) if not is_unknown(node) and size(node) < _LARGEST_SLOPE
    )
    explicit = (
        node
        for node in slopes
        if node.derivative_count in (1, 2)
        and not node.has(*OPERATORS)
        and all(map(node.expr.has, varied_in(node)))
    )
    return formula.xreplace({node: slope_of(node.expr, *node.variable_count) for node in explicit})


class Definitions:
    """The latest definition of each unknown, without circles. `others` are the equations that are none.

    With `last`, the head of a chain stands for the chain's last term, and not for its second.
    """

    def __init__(
        self, premises: Sequence[Premise], *, last: bool = False, keeps: Callable[[Expr], bool] = is_unknown
    ) -> None:
        self._rules: dict[object, list[_Rule]] = {}
        self._memory: dict[tuple[Expr, frozenset[Expr]], Traced] = {}
        self.others: list[Premise] = []
        self.premises: list[Premise] = []
        following = {premise.follows: premise for premise in premises} if last else {}
        # An equation for f' defines nothing once f itself has a formula.
        for premise in sorted(premises, key=lambda p: isinstance(p.relation.left, Derivative)):
            rules = list(self._readings(premise, following))
            if rule := next((r for r in rules if keeps(r.pattern) and self._admits(r)), None):
                self._rules.setdefault(self._key(rule.pattern), []).append(rule)
                self.premises.append(premise)
            else:
                self.others.append(premise)
        self.others.sort(key=premises.index)

    @staticmethod
    def _key(node: Expr) -> object:
        return node.func if isinstance(node, AppliedUndef) else node

    @staticmethod
    def _readings(premise: Premise, following: dict[str, Premise]) -> Iterator[_Rule]:
        if premise.is_replaced or (found := defined_by(premise)) is None:
            return
        (pattern, value), ids, link = found, {premise.id}, premise
        values = [(value, frozenset(ids))]
        while link.id in following and not following[link.id].relation.right.has(pattern):
            link = following[link.id]
            ids.add(link.id)
            values.append((link.relation.right, frozenset(ids)))
        for value, used in reversed(values):
            yield _Rule(pattern, value, _variables(pattern, value), used)

    def _admits(self, rule: _Rule) -> bool:
        """Whether it defines something new, in terms of things that do not lead back to it."""
        if any(other.pattern == rule.pattern for other in self._rules.get(self._key(rule.pattern), ())):
            return False
        if isinstance(rule.pattern, Derivative) and any(
            r.variables for r in self._rules.get(self._key(rule.pattern.expr), ())
        ):
            return False
        pending, seen = [rule.value], set[Expr]()
        while pending and len(seen) < MAX_SIZE:
            node = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            if node == rule.pattern or (rule.variables and self._key(node) == self._key(rule.pattern)):
                return False
            pending += node.args
            pending += [
                other.value
                for other in self._rules.get(self._key(node), ())
                if other.variables or other.pattern == node
            ]
        return not pending

    def __bool__(self) -> bool:
        return bool(self._rules)

    def expand(self, formula: Expr, bound: frozenset[Expr] = frozenset(), depth: int = 0) -> Traced:
        if not self._rules or formula.is_Number or formula in bound:
            return formula, _NONE
        if (found := self._memory.get((formula, bound))) is None:
            found = self._expand(formula, bound, depth)
            if depth > _MAX_DEPTH or size(found[0]) > MAX_SIZE:
                raise Unevaluable("the definitions make it too large")
            self._memory[formula, bound] = found
        return found

    def _by_rule(self, node: Expr, bound: frozenset[Expr], depth: int) -> Traced | None:
        rules = self._rules.get(self._key(node), ())
        for rule in sorted(rules, key=lambda rule: rule.pattern != node) if depth <= _MAX_DEPTH else ():
            if (value := rule.applied(node)) is not None:
                value, used = self.expand(value, bound, depth + 1)
                return value, used | rule.ids
        return None

    def _expand(self, node: Expr, bound: frozenset[Expr], depth: int) -> Traced:
        if found := self._by_rule(node, bound, depth):
            return found
        if not node.args:
            return node, _NONE
        if isinstance(node, Derivative | Subs):
            return self._differentiated(node, bound, depth)
        inner = bound | bound_by(node)
        parts = [self.expand(argument, inner, depth) for argument in node.args]
        if parts[0][0].is_number and isinstance(node.args[0], Symbol) and _takes_a_variable(node):
            parts[0] = node.args[0], _NONE  # in E[X] or Pr(X > a), a number for X would be one outcome
        changed, used = rebuilt(node, [part for part, _ in parts]), _NONE.union(*(ids for _, ids in parts))
        if (
            changed is not node
            and isinstance(changed, AppliedUndef)
            and (found := self._by_rule(changed, bound, depth))
        ):
            return found[0], found[1] | used
        return changed, used

    def _differentiated(self, node: Expr, bound: frozenset[Expr], depth: int) -> Traced:
        """The variable of a derivative gets its own value only after the derivative is taken."""
        held = frozenset(varied_in(node))
        inner, used = self.expand(node.expr, bound | held, depth)
        if isinstance(node, Subs):
            points = [self.expand(point, bound, depth) for point in node.point]
            used = used.union(*(ids for _, ids in points))
            pairs = list(zip(varied_in(node), (point for point, _ in points), strict=True))
            if inner is node.expr:
                found = self._slope_rule(node, bound, depth)
                return found or (Subs(inner, varied_in(node), [point for _, point in pairs]), used)
            return inner.subs(pairs), used
        has_value = any(self._key(variable) in self._rules and variable not in bound for variable in held)
        if inner is node.expr and (is_unknown(node) or not has_value):
            return self._slope_rule(node, bound, depth) or (node, _NONE)
        if not all(inner.has(variable) for variable in varied_in(node)):
            return node, _NONE  # it depends on the variable in a way that is not shown
        value = slope_of(inner, *node.variable_count)
        if value.has(Derivative):
            return value, used
        value, more = self.expand(value, bound, depth + 1)
        return value, used | more

    def _slope_rule(self, node: Expr, bound: frozenset[Expr], depth: int) -> Traced | None:
        """A premise u'(c) = ... gives u' and the higher derivatives at every point."""
        slope, point = (node.expr, node.point[0]) if isinstance(node, Subs) else (node, varied_in(node)[0])
        if not (
            isinstance(slope, Derivative)
            and isinstance(slope.expr, AppliedUndef)
            and len(slope.expr.args) == 1
        ):
            return None
        for rule in (rule for rules in self._rules.values() for rule in rules):
            given = rule.pattern
            if (
                isinstance(given, Derivative)
                and given.expr.func == slope.expr.func
                and len(given.expr.args) == 1
            ):
                variable, more = varied_in(given)[0], slope.derivative_count - given.derivative_count
                if (
                    more.is_Integer
                    and more >= 0
                    and rule.value.has(variable)
                    and not rule.value.has(given.expr.func)
                ):
                    value, used = self.expand(
                        rule.value.diff(variable, more).subs(variable, point), bound, depth + 1
                    )
                    return value, used | rule.ids
        return None


def is_moment(node: Expr) -> bool:
    head = head_of(node)
    return head is not None and head.name.stem in _OF_VARIABLES


def _takes_a_variable(node: Expr) -> bool:
    return is_moment(node) or (isinstance(node, Event) and node.args[0].name[0].isupper())
