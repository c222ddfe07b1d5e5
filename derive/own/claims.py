"""One party's claims, by their cumulant function ψ(θ) = log E[exp(θX)]."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Add, Expr, Pow, S, exp, expand_mul, log, ordered

from derive import laws
from derive.errors import ModelError
from derive.own.admissible import must_be_positive
from derive.own.work import Work

__all__ = ["Claims"]


@dataclass(frozen=True)
class Claims:
    """`cumulant` is a formula in `laws.theta`, and is finite below `bound`."""

    cumulant: Expr
    bound: Expr = S.Infinity

    @classmethod
    def of_law(cls, law: laws.Law, mean: Expr, variance: Expr) -> "Claims":
        if variance == 0:
            return cls(mean * laws.theta)
        source, values = laws.cumulant(law), {laws.mean: mean, laws.variance: variance}
        return cls(source["cumulant"].xreplace(values), source["bound"].xreplace(values))

    @classmethod
    def of_sample(cls, totals: Sequence[Expr]) -> "Claims":
        return cls(log(Add(*(exp(laws.theta * total) for total in totals)) / len(totals)))

    def moment(self, order: int) -> Expr:
        """The mean, or the variance."""
        return self.cumulant.diff(laws.theta, order).subs(laws.theta, 0)

    def at(self, coefficient: Expr) -> Expr:
        return self.cumulant.xreplace({laws.theta: coefficient})

    def price(self, coefficient: Expr) -> Expr:
        """ψ(θ)/θ: the sure payment that is as bad as the claims, at that aversion."""
        return expand_mul(self.cumulant / laws.theta, deep=False).xreplace({laws.theta: coefficient})

    def require_finite(self, work: Work, coefficient: Expr, place: str, fix: str) -> None:
        limits = [self.bound - laws.theta] if self.bound.is_finite is not False else self._limits()
        for limit in limits:
            if not work.require(
                f"that the cumulant function of {place} is finite",
                limit.xreplace({laws.theta: coefficient}) > 0,
            ):
                raise ModelError("its cumulant function is not finite where it is needed", fix, place)

    def _limits(self) -> list[Expr]:
        """Amounts that are positive at θ = 0, and cannot pass through zero while ψ is finite."""
        poles = (power.base for power in self.cumulant.atoms(Pow) if power.exp.is_negative)
        signed = (base / base.subs(laws.theta, 0) for base in ordered(poles) if base.subs(laws.theta, 0) != 0)
        return [each for each in (*must_be_positive(self.cumulant), *signed) if each.has(laws.theta)]
