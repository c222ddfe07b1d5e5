"""Proof by cases: where the normal form waits for a sign, each possible sign is supposed in turn."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from riskderive.judge.prove.algebra.powers import Algebra
from riskderive.judge.prove.algebra.ring import Quotient, Stuck
from riskderive.judge.prove.algebra.signs import Impossible, Signs

Goal = Callable[[], Quotient]
"""Works out an amount under the assumptions in force."""
Closer = Callable[[Algebra, Quotient, Signs], str | None]
"""Says how an amount is shown to have one of these signs."""
_DEEPEST = 6


@dataclass
class Cases:
    """Tries to show that `goal` has one of the `allowed` signs."""

    algebra: Algebra
    goal: Goal
    allowed: Signs
    closer: Closer
    was_split: bool = False

    def shown(self, depth: int = _DEEPEST) -> str | None:
        method, question = self.attempt()
        if method or question is None or not depth:
            return method
        self.was_split, methods = True, []
        for sign in sorted(self.algebra.sign(question), key=lambda sign: not sign):
            if not (method := self.supposing(question, frozenset({sign}), depth - 1)):
                return None
            methods.append(method)
        return max(methods, key=len)

    def supposing(self, question: Quotient, signs: Signs, depth: int = _DEEPEST) -> str | None:
        with self.algebra.supposing():
            try:
                self.algebra.assume(question, signs)
                return self.shown(depth)
            except Impossible:
                return "by algebra"
            except Stuck:
                return None

    def attempt(self) -> tuple[str | None, Quotient | None]:
        """How it is shown without cases, or else the first amount whose sign is wanted."""
        algebra, amount = self.algebra, None
        algebra.questions = []
        with suppress(Stuck):
            amount = self.goal()
            if algebra.sign(amount) <= self.allowed if self.allowed != {0} or not amount else False:
                return "by the signs of its terms" if amount else "by algebra", None
        question = next(self._open(amount), None)
        has_kink = amount is not None and question is not None and any(a.kind == "step" for a in amount.atoms)
        if amount is not None and not has_kink:
            with suppress(Stuck):
                return self.closer(algebra, amount, self.allowed), question
        return None, question

    def wanted(self) -> Iterator[Quotient]:
        """Amounts whose sign is open and matters."""
        amount = None
        with suppress(Stuck):
            amount = self.goal()
            self.algebra.questions += [amount] * (self.allowed != {0})
        return self._open(amount)

    def _open(self, amount: Quotient | None) -> Iterator[Quotient]:
        algebra = self.algebra
        kinks = [atom.args[0] for atom in reversed(amount.atoms) if atom.kind == "step"] if amount else []
        bases = [atom.args[0] for atom in algebra.atoms if atom.kind == "branch"]
        asked = sorted(algebra.questions, key=lambda question: any(map(question.equals, bases)))
        for question in [*kinks, *asked]:
            if (
                question.atom
                and question.atom.kind == "log"
                and -1 not in algebra.sign(question.atom.args[0])
            ):
                question = question.atom.args[0] - 1
            if not any(atom.kind == "dummy" for atom in question.free) and len(algebra.sign(question)) > 1:
                factors = [
                    factor for factor, _ in algebra.factors(question)[1] if len(algebra.sign(factor)) > 1
                ]
                yield from (f for f in factors if not any(a.kind == "step" or a.wild for a in f.within()))
