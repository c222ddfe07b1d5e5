"""A derivation under way, which can be handed over at any moment with what it has reached."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count, islice

from sympy import Basic, Eq, Expr, S, Symbol

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError
from derive.own.forms import vanishes
from derive.own.region import Point, Region, is_nonzero
from derive.record import Method

__all__ = ["Work", "subscripts"]

_POINTS = 3


def subscripts(names: Sequence[str]) -> dict[str, str]:
    """Each name as a subscript: itself if all are plain words, and otherwise its number."""
    plain = all(name.isascii() and name.isalnum() and len(name) <= 12 for name in names)
    return {name: name if plain else str(number) for number, name in enumerate(names, 1)}


class Work(Steps):
    """Steps in a `region`. The user's symbols are `taken`, and `report` hears of every advance."""

    def __init__(
        self,
        title: str,
        region: Region | None = None,
        taken: Iterable[str] = (),
        report: Callable[[Derivation], None] | None = None,
    ) -> None:
        super().__init__(title)
        self.region = region or Region()
        self._taken = set(taken)
        self._report = report
        self._results: dict[str, Eq] = {}
        self._notes: list[str] = []

    def symbol(self, name: str, **assumptions: bool) -> Symbol:
        """A symbol of the derivation's own. It is decorated if the user's model has one of that name."""
        stem, bar, subscript = name.partition("_")
        forms = (f"{stem}{mark}{bar}{subscript}" for mark in ("", "hat", "tilde", "check", "breve"))
        numbered = (f"{name}_{n}" for n in count(1))
        free = next(form for group in (forms, numbered) for form in group if form not in self._taken)
        return Symbol(free, **(assumptions or {"real": True}))

    def require(self, text: str, relation: Basic) -> bool:
        """Assume a `relation` from here on, unless it is known. False if it holds at no point."""
        if relation is S.true or relation in self.region.relations:
            return True
        narrower = self.region.where(relation)
        if relation is S.false or next(narrower.points([relation]), None) is None:
            return False
        if relation.func(self.region.unbounded(relation.lhs - relation.rhs).factor(), 0) is not S.true:
            self.assume(text, relation)
            self.region = narrower
        return True

    def confirm(self, what: str, residuals: Iterable[Expr], points: Iterable[Point] | None = None) -> None:
        """Stop unless each residual is zero at some points of the region, and at none more than rounding."""
        residuals = [S.Zero + residual for residual in residuals]
        if not self._are_zero(residuals, points):
            raise DerivationError(f"the step '{what}' does not meet its defining conditions")

    def put_back(
        self,
        reason: str,
        left: Expr,
        right: Expr,
        conditions: Callable[..., Iterable[Expr]],
        points: Sequence[Point] | None = None,
        *,
        via: Expr | None = None,
    ) -> Expr:
        """Record `left = right` once `right` meets its `conditions`: by proof, or else at sample points."""
        residuals = [S.Zero + residual for residual in conditions(right)]
        self.confirm(reason, residuals, points)
        if not all(vanishes(residual, self.region) for residual in residuals):
            return self.derive(f"{reason}, tested at sample points but not proved", left, right, via=via)
        proved = set(residuals)
        self.check(
            reason,
            equation(left, right),
            lambda value: (S.Zero if residual in proved else residual for residual in conditions(value)),
            via=via,
        )
        return right

    def result(self, name: str, left: Expr, right: Expr) -> None:
        self._results[name] = equation(left, right)
        self._advance()

    def note(self, text: str) -> None:
        self._notes.append(text)
        self._advance()

    def reached(self) -> Derivation:
        return replace(self.conclude(**self._results), notes=tuple(self._notes))

    def _are_zero(self, residuals: Sequence[Expr], points: Iterable[Point] | None) -> bool:
        residuals = [residual for residual in residuals if residual != 0]
        others = self.region.points(residuals)
        if points is not None:
            spare = next(Region(self.region.bounds).points(residuals))
            others = ({s: v for s, v in spare.items() if s not in point} | point for point in points)
        verdicts = ([is_nonzero(residual, point) for residual in residuals] for point in others)
        defined = list(islice((each for each in verdicts if None not in each), _POINTS))
        return bool(defined) and not any(map(any, defined))

    def _record(self, reason: str, statement: Basic, method: Method, via: Expr | None = None) -> None:
        super()._record(reason, statement, method, via)
        self._advance()

    def _advance(self) -> None:
        if self._report:
            self._report(self.reached())
