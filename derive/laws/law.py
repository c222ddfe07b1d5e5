"""One law of the table, at given values of its parameters."""

from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, S, cancel, exp, expand_func, log, oo

from derive.laws import table
from derive.laws.table import Family, Member, families

__all__ = ["NamedLaw"]


@dataclass(frozen=True)
class NamedLaw:
    """A member of a family. A method gives None where the table has no closed form.

    >>> from sympy import Symbol
    >>> NamedLaw("exponential", (Symbol("k"),)).moment(S(2))
    2/k**2
    """

    name: str
    values: tuple[Expr, ...]

    @property
    def family(self) -> Family:
        return families()[self.name]

    @property
    def discrete(self) -> bool:
        return self.family.discrete

    @property
    def support(self) -> tuple[Expr, Expr]:
        return self._at(self.family.low), self._at(self.family.high)

    def density(self, point: Expr) -> Expr:
        """The density or mass at a point of the support."""
        return self._at(self.family.density, x=point)

    def distribution(self, point: Expr) -> Expr | None:
        """P(X ≤ point), at a point of the support."""
        return None if self.family.distribution is None else self._at(self.family.distribution, x=point)

    def quantile(self, level: Expr) -> Expr | None:
        return None if self.family.quantile is None else self._at(self.family.quantile, level=level)

    def moment(self, order: Expr) -> Expr | None:
        """E[X^order], which is infinite if the parameters are known to make it so."""
        if self._inadmissible(self.weighted(order)):
            return oo
        formula = _moment(self.name, order) if order.is_Integer else None
        if formula is None and self.family.moment is not None and self.family.low != -oo:
            formula = self.family.moment
        return None if formula is None else self._at(formula, k=order)

    def generating(self, rate: Expr, order: int = 0) -> Expr | None:
        """E[X^order exp(rate X)]."""
        if self.family.generating is None:
            return None
        if self._inadmissible(self.tilted(rate)):
            return oo
        return self._at(_slope(self.name, order), t=rate)

    def tilted(self, rate: Expr) -> "NamedLaw | None":
        """The law whose density is proportional to exp(rate x) times this one's."""
        return self._member(self.family.tilted, t=rate)

    def weighted(self, order: Expr) -> "NamedLaw | None":
        """The law whose density is proportional to |x|^order times this one's, on the positive numbers."""
        return self._member(self.family.weighted, k=order)

    def _member(self, member: Member | None, **point: Expr) -> "NamedLaw | None":
        if member is None:
            return None
        return NamedLaw(member[0], tuple(self._at(value, **point) for value in member[1]))

    @staticmethod
    def _inadmissible(law: "NamedLaw | None") -> bool:
        pairs = zip(law.family.parameters, law.values, strict=True) if law else ()
        return any(
            symbol.is_positive and value.is_number and not value.is_positive for symbol, value in pairs
        )

    def _at(self, formula: Expr, **point: Expr) -> Expr:
        values = dict(zip(self.family.parameters, self.values, strict=True))
        values |= {getattr(table, name): value for name, value in point.items()}
        # exp(log z) is z for any z, and so the generating function of a count holds at z ≤ 0 too.
        if isinstance(rate := point.get("t"), log):
            values[exp(table.t)] = rate.args[0]
        return formula.xreplace(values)


@lru_cache(maxsize=256)
def _slope(name: str, order: int) -> Expr:
    """A derivative of the generating function."""
    return _slope(name, order - 1).diff(table.t) if order else families()[name].generating


@lru_cache(maxsize=256)
def _moment(name: str, order: Expr) -> Expr | None:
    """A moment of whole order, in the family's own parameters and with no needless gamma function."""
    family = families()[name]
    if order > 12 or (order < 0 and family.low != 0):
        return None
    if family.moment is not None:
        if family.low == -oo and order % 2:
            return S.Zero
        formula = expand_func(family.moment.subs(table.k, order))
        return cancel(formula) if family.weighted is None else formula
    if family.generating is None or order < 0:
        return None
    return _slope(name, int(order)).subs(table.t, 0).factor()
