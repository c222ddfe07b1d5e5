"""Signs and ranges. An author who divides an inequality by σ takes σ to be positive, and so do we."""

from collections.abc import Callable, Mapping
from fractions import Fraction

from sympy import Abs, Expr, exp

from riskderive.formula.domains import Domain
from riskderive.theories.probability.variables import is_atom

POSITIVE = Domain(Fraction(0))
CHANCE = Domain(Fraction(0), Fraction(1))
WHOLE = Domain(Fraction(0), has_low=True, integer=True)
SOME = Domain(Fraction(1), has_low=True, integer=True)


class Signs:
    """Tells signs from the `stated` domains, and keeps in `demanded` what it had to assume besides.

    Nothing is assumed of an atom that `is_signed`.
    """

    def __init__(
        self, stated: Mapping[str, Domain], is_signed: Callable[[Expr], bool] = lambda _: False
    ) -> None:
        self._stated, self._is_signed = stated, is_signed
        self.demanded: dict[str, Domain] = {}

    def demand(self, amount: Expr, domain: Domain) -> None:
        """Keep `amount` in a domain, as far as a domain for each of its symbols can."""
        if not is_atom(amount):
            if domain == POSITIVE or (domain == SOME and amount.is_Mul):
                self.sign(amount)
            elif domain == CHANCE and is_atom(1 - amount):
                self.demand(1 - amount, domain)
            return
        both = self.demanded.get(amount.name) or self._stated.get(amount.name) or Domain()
        if domain.low is not None:
            both = both.narrowed(">=" if domain.has_low else ">", domain.low)
        if domain.high is not None:
            both = both.narrowed("<=" if domain.has_high else "<", domain.high)
        both = Domain(both.low, both.high, both.has_low, both.has_high, both.integer or domain.integer)
        if not both.empty:
            self.demanded[amount.name] = both

    def sign(self, amount: Expr) -> int | None:
        """1, 0 or −1, with each symbol positive unless stated not to be; None if that is not enough."""
        assumed: list[Expr] = []
        found = self._sign(amount, assumed)
        if found is not None:
            for atom in assumed:
                self.demand(atom, POSITIVE)
        return found

    def _sign(self, amount: Expr, assumed: list[Expr]) -> int | None:
        if amount.is_number:
            return (
                0
                if amount == 0
                else 1
                if amount.is_extended_positive
                else -1
                if amount.is_comparable
                else None
            )
        if is_atom(amount):
            if self._is_signed(amount):
                return None
            domain = self._stated.get(amount.name, Domain())
            if domain.high is not None and domain.high <= 0:
                return -1
            assumed.append(amount)
            return 1
        if isinstance(amount, exp | Abs):
            return 1
        if amount.is_Pow:
            base = self._sign(amount.base, assumed)
            return base if base == 1 or amount.exp.is_odd else 1 if amount.exp.is_Rational else None
        if not (amount.is_Mul or amount.is_Add):
            return None
        if amount.is_Add and is_atom(rest := 1 - amount) and self._below_one(rest):
            return 1
        signs = [self._sign(part, assumed) for part in amount.args]
        if None in signs:
            return None
        if amount.is_Mul:
            return -1 if signs.count(-1) % 2 else 1
        return signs[0] if len(set(signs)) == 1 else None

    def _below_one(self, atom: Expr) -> bool:
        domain = self.demanded.get(atom.name) or self._stated.get(atom.name)
        return domain is not None and domain.high is not None and domain.high <= 1
