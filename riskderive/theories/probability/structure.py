"""How variables are made of others, what is known when, and what is independent of what."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Expr, S, Tuple
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import OTHERS
from riskderive.theories.probability.events import peel
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.patterns import applied
from riskderive.theories.probability.reading import read_term, terms_in
from riskderive.theories.probability.variables import (
    Kin,
    atoms_of,
    bare,
    is_capital,
    is_filtration,
    kin,
    name_of,
)

_MOST_ROUNDS = 4


@dataclass(frozen=True)
class Frame:
    """Where an expectation is taken. `ranges` are the limits of the sums and integrals around it, and
    `distinct` the pairs of terms whose indices are known to differ."""

    given: frozenset[Expr] = frozenset()
    measure: Expr = S.One
    ranges: tuple[Tuple, ...] = ()
    distinct: frozenset[frozenset[Expr]] = frozenset()

    def knowing(self, more: Iterable[Expr]) -> "Frame":
        return replace(self, given=self.given.union(more))

    @property
    def bound(self) -> set[Expr]:
        return {limit[0] for limit in self.ranges}


class Structure:
    def __init__(self, model: Model) -> None:
        self._model, self._random = model, model.random
        self._definitions: dict[Expr, Expr | None] = {}
        self._open: set[Kin] = set()
        self.parents: dict[object, tuple[Expr, tuple[Expr, ...]]] = {}
        """For the variables whose conditional moments are given: a member of the kin, and its conditions."""

    def is_known(self, atom: Expr, given: frozenset[Expr]) -> bool:
        if atom in given:
            return True
        times = [each.args[0] for each in given if is_filtration(each)]
        return any(
            self._precedes(slot, time)
            for time in times
            for slot in atom.args[-2:]
            if not self._is_later(atom, time)
        )

    @staticmethod
    def _precedes(moment: Expr, time: Expr) -> bool:
        if (gap := time - moment).is_number:
            return bool(gap.is_nonnegative)
        return (str(moment), str(time)) in (("s", "t"), ("t", "T"), ("s", "T"), ("t", "u")) or moment == 0

    @staticmethod
    def _is_later(atom: Expr, time: Expr) -> bool:
        return any((slot - time).is_positive or (str(time), str(slot)) == ("t", "T") for slot in atom.args)

    def unknown_in(self, node: Expr, given: frozenset[Expr]) -> frozenset[Expr]:
        """The variables of a formula that are not known."""
        variables = self._random.variables(node)
        if not given or not variables:
            return variables
        if node in given:
            return frozenset()
        if any(each.args and not isinstance(each, AppliedUndef) and node.has(each) for each in given):
            inner = frozenset().union(*(self.unknown_in(part, given) for part in node.args))
            return inner | ({node} & variables)
        return frozenset(atom for atom in variables if not self.is_known(atom, given))

    def definition(self, atom: Expr) -> Expr | None:
        """A random variable in terms of others."""
        if atom not in self._definitions:
            if kin(atom) in self._open:
                return None
            self._open.add(kin(atom))
            try:
                self._definitions[atom] = self._definition(atom)
            finally:
                self._open.discard(kin(atom))
        return self._definitions[atom]

    def _definition(self, atom: Expr) -> Expr | None:
        model = self._model
        for left, right in model.definitions:
            if self._random.decision(atom) and (value := applied(left, right, atom)) is not None:
                return value
        if self._random.decision(atom) is False and not atom.args and not is_capital(atom):
            return None
        has_law = model.law(atom) is not None
        for left, right in model.usage.definitions.get(kin(atom), ()):
            value = applied(left, right, atom)
            if value is None and atom == bare(left) and left.args and self._random.variables(left.args[0]):
                value = right  # S for S_N
            if value is None or value.has(atom) or any(map(read_term, terms_in(value))):
                continue
            if self._random.decision(atom) and not self._random.variables(value):
                if not any(map(is_capital, atoms_of(value))) and not value.atoms(AppliedUndef):
                    continue
                self._random.learn(value, model.usage.outside)
            variables = self._random.variables(value)
            if not variables or any(self._leads_to(each, atom) for each in variables):
                continue
            if not has_law or all(model.law(each) or self.definition(each) for each in variables):
                return value
            model.unsure = True
        return None if has_law else self._inverted(atom)

    def _leads_to(self, start: Expr, atom: Expr, depth: int = 0) -> bool:
        if kin(start) == kin(atom) or depth > _MOST_ROUNDS:
            return bool(start == atom or depth)
        value = self.definition(start)
        others = (
            each
            for each in self._random.variables(S.Zero if value is None else value)
            if kin(each) != kin(start)
        )
        return any(self._leads_to(each, atom, depth + 1) for each in others)

    def _inverted(self, atom: Expr) -> Expr | None:
        """X from Z = (X − μ)/σ, where only Z has a law."""
        definitions = self._model.usage.definitions
        for left, amount in (
            pair for each in self._model.stated for pair in definitions.get(kin(each.subject), ())
        ):
            if amount.has(atom) and self._model.law(left) and self._random.variables(amount) == {atom}:
                value, inner = left, peel(amount, left, lambda node: not node.has(atom), lambda _: 1)
                while inner is not None:
                    amount, value, _ = inner
                    inner = peel(amount, value, lambda node: not node.has(atom), lambda _: 1)
                if amount == atom:
                    return value
        return None

    def substituted(self, body: Expr, given: frozenset[Expr]) -> Expr:
        """`body` in variables that have no definition. A recursion goes back to what is known."""
        has_time, opened = any(map(is_filtration, given)), set[object]()
        for _ in range(_MOST_ROUNDS):
            values = {}
            for atom in atoms_of(body):
                if self._random.decision(atom) is not False or atom.args or is_capital(atom):
                    value = None if self.is_known(atom, given) else self.definition(atom)
                    recurs = value is not None and any(
                        v.args and v.func == atom.func for v in self._random.variables(value)
                    )
                    if value is not None and (not recurs or has_time or self._is_stated(atom, opened)):
                        values[atom] = value
            if not values:
                break
            opened.update(atom.func for atom in values)
            body = body.xreplace(values)
        return body

    def _is_stated(self, atom: Expr, opened: set[object]) -> bool:
        return atom.func not in opened and any(
            left == atom for left, _ in self._model.usage.definitions.get(kin(atom), ())
        )

    def parents_of(self, atom: Expr) -> tuple[Expr, ...]:
        if stated := self._model.law(atom):
            return stated.parents
        if (found := self.parents.get(kin(atom))) is None:
            return ()
        member, parents = found
        return tuple(
            parent if (value := applied(member, parent, atom)) is None else value for parent in parents
        )

    def _sources(self, atom: Expr, given: frozenset[Expr], depth: int = 0) -> set[Expr]:
        value = self.definition(atom) if depth < _MOST_ROUNDS else None
        if value is not None:
            return set().union(
                *(self._sources(each, given, depth + 1) for each in self._random.variables(value))
            )
        parents = [parent for parent in self.parents_of(atom) if parent not in given and depth < _MOST_ROUNDS]
        return {atom}.union(*(self._sources(parent, given, depth + 1) for parent in parents))

    def are_independent(self, one: Expr, other: Expr, frame: Frame, loose: set[Expr]) -> bool:
        """Given what is known. `loose` indices run over a range, and so may meet any other."""
        if OTHERS in (one, other) or (frame.measure != 1 and not self._model.assumes("independent")):
            return False
        if is_filtration(one) or is_filtration(other):
            past, atom = (one, other) if is_filtration(one) else (other, one)
            return self._is_news(atom, past.args[0])
        pairs = [(a, b) for a in self._sources(one, frame.given) for b in self._sources(other, frame.given)]
        if any(self._may_meet(a, b, frame, loose) for a, b in pairs):
            return False
        return all(_are_increments(a, b) or self._model.are_independent(a, b) for a, b in pairs)

    def _is_news(self, atom: Expr, time: Expr) -> bool:
        """Whether it is a shock that comes after `time`."""
        if is_filtration(atom) or not (self._model.law(atom) or name_of(atom).stem.endswith("epsilon")):
            return False
        return self._model.are_independent(atom, atom)

    @staticmethod
    def _may_meet(one: Expr, other: Expr, frame: Frame, loose: set[Expr]) -> bool:
        if one == other:
            return True
        if one.func != other.func or not one.args or len(one.args) != len(other.args):
            return False
        pairs = list(zip(one.args, other.args, strict=True))
        if any((a - b).is_nonzero or frozenset((a, b)) in frame.distinct for a, b in pairs):
            return False
        return any((a - b).free_symbols & loose for a, b in pairs)


def _are_increments(one: Expr, other: Expr) -> bool:
    return one.func == other.func and name_of(one).left_sup == "step"
