"""Vegas's quantities for a pool of three units, and seeded pools on which to try his inequalities."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from random import Random

from sympy import Add, Expr, Function, Integer, S, Symbol, exp
from sympy.core.function import AppliedUndef

from derive import games, laws
from derive.laws import Law
from derive.pool.payment import coefficient_of, payment_of, theta

_UNITS = (1, 2, 3)
_POOLS = 16


def payment(units: tuple[int, ...]) -> Expr:
    """V(T), for any cumulant functions."""
    if not units:
        return S.Zero
    cumulant = Add(*(Function(f"psi_{unit}", real=True)(theta) for unit in units))
    return payment_of(cumulant, coefficient_of(Add(*(Symbol(f"u_{unit}", positive=True) for unit in units))))


def on_entry(unit: int, after: tuple[int, ...]) -> Expr:
    """What a unit adds to the payment of those before it."""
    return payment((*after, unit)) - payment(after)


def shapley(unit: int) -> Expr:
    coalitions = (tuple(u for u in _UNITS if mask >> (u - 1) & 1) for mask in range(1 << len(_UNITS)))
    return games.shapley([payment(units) for units in coalitions])[unit - 1]


@dataclass(frozen=True)
class _Unit:
    law: Law
    mean: int
    variance: int
    reserve: int

    def cumulant(self, at: Expr) -> Expr:
        values = {laws.theta: at, laws.mean: Integer(self.mean), laws.variance: Integer(self.variance)}
        return laws.cumulant(self.law)["cumulant"].xreplace(values)


@dataclass(frozen=True)
class _Pool:
    """With α = exp(−`safety`) and these two laws, every payment is a rational number."""

    safety: int
    units: tuple[_Unit, ...]

    def __call__(self, formula: Expr) -> Fraction | None:
        known = {f"u_{number}": Integer(unit.reserve) for number, unit in enumerate(self.units, 1)}
        known["alpha"] = exp(-self.safety)
        value = formula.doit().xreplace({s: known[s.name] for s in formula.free_symbols if s.name in known})
        value = value.replace(
            lambda node: isinstance(node, AppliedUndef) and node.name.startswith("psi_"),
            lambda node: self.units[int(node.name.removeprefix("psi_")) - 1].cumulant(*node.args),
        )
        return Fraction(value.p, value.q) if value.is_Rational else None

    def __str__(self) -> str:
        units = (f"{u.law} (mean {u.mean}, variance {u.variance}, reserve {u.reserve})" for u in self.units)
        return f"α = exp(−{self.safety}), and the units are {', '.join(units)}"


@cache
def pools() -> list[_Pool]:
    random = Random(1966)
    kinds: tuple[Law, ...] = ("normal", "poisson-exponential")

    def unit(law: Law, safety: int) -> _Unit:
        mean, ratio = 10 * random.randint(1, 30), random.randint(1, 40)
        # The first term keeps the cumulant function finite.
        return _Unit(law, mean, mean * ratio, safety * ratio // 2 + random.choice((1, 10, 100, 1000)))

    safeties = (random.randint(1, 7) for _ in range(_POOLS))
    return [_Pool(a, tuple(unit(random.choice(kinds), a) for _ in _UNITS)) for a in safeties]


ROUTINES = {"payment": payment, "on-entry": on_entry, "shapley": shapley, "pools": pools}
