"""`model = "surplus"`, in symbols: a law of the total claims takes the place of the scenarios."""

from collections.abc import Callable
from itertools import islice, pairwise
from typing import Any, Literal

from sympy import Add, Dummy, Expr, Integral, Rational, S, Symbol, solve

from derive.errors import InputError, ModelError
from derive.laws import NamedLaw, families
from derive.laws.table import Family
from derive.own.region import number
from derive.own.work import Work
from derive.surplus.distortions import survival
from derive.surplus.own import Loss, named_distortion, own_surplus
from riskderive.files.schema import Name
from riskderive.files.wording import closest, suggestion
from riskderive.models import surplus
from riskderive.symbolic.reading import Amount, Reader
from riskderive.symbolic.schema import Lenient, Plan, SymbolicModel

# Each named distortion's least and largest parameter.
_RANGES = {"tvar": (0, 1), "proportional-hazard": (0, 1), "dual": (1, S.Infinity), "wang": (0, S.Infinity)}
_BY_MOMENTS = ("exponential", "gamma", "normal")


class Preference(Lenient):
    solved = surplus.Preference

    distortion: str
    parameter: Amount | None = None

    def read(self, reader: Reader, place: str) -> Callable[[Work], Expr]:
        name = self.distortion.strip()
        if name in _RANGES:
            value = reader.positive(self.parameter, f"{place}.parameter", or_zero=name in ("tvar", "wang"))
            return lambda work: _named(work, name, value, f"{place}.parameter")
        if name.replace("-", "").isalpha() and closest(name, _RANGES):
            raise InputError(f"{name!r} is not a distortion", suggestion(name, _RANGES), place)
        s = reader.variable("s", "a survival probability", "(0, 1)")
        formula = reader.function_of(name, f"{place}.distortion", s).xreplace({s: survival})
        if self.parameter is not None:
            value = reader.amount(self.parameter, f"{place}.parameter")
            formula = formula.xreplace({p: value for p in formula.free_symbols if p.name == "p"})
        return lambda work: _concave(work, formula, place)


def _named(work: Work, name: str, value: Expr, place: str) -> Expr:
    low, high = _RANGES[name]
    for relation in value >= low, value < high if name == "tvar" else value <= high:
        if not work.require("that the distortion is concave", relation):
            raise ModelError(f"{name} is not concave there", f"Give one from {low} to {high}.", place)
    return named_distortion(name, value)


def _concave(work: Work, formula: Expr, place: str) -> Expr:
    grid = [S.Zero, *(Rational(n, 12) for n in range(1, 13))]
    for point in islice(work.region.points([formula], without=[survival]), 10):
        values: list[Expr] = [number(formula, point | {survival: s or Rational(1, 10**1000)}) for s in grid]
        if None not in values and abs(values[0]) + abs(values[-1] - 1) < 1e-9:
            rises = [later - earlier for earlier, later in pairwise(values)]
            if rises[-1] > -1e-20 and all(later < earlier + 1e-20 for earlier, later in pairwise(rises)):
                work.assume("that the distortion is concave")
                return formula
    raise ModelError(
        "it does not rise concavely from g(0) = 0 to g(1) = 1", "Correct it, or declare its symbols.", place
    )


class Model(SymbolicModel):
    solved = surplus.Model
    subject = "The fair premium and the retention for a given law"

    law: str | dict[str, Amount] | None = None
    mean: Amount | None = None
    variance: Amount | None = None
    survival: str | None = None
    variant: Literal[1, 2, 3, 4] | None = None
    capital: Amount | None = None
    insurer: Preference
    reinsurer: Preference | None = None
    premiums: dict[Name, Amount] | None = None

    def read(self, reader: Reader) -> Plan:
        if self.variant is not None and (self.variant == 4) != (self.reinsurer is not None):
            raise InputError(
                "a reinsurer goes with variant 4, and with no other", "Change one of them.", "variant"
            )
        if self.variant in (1, 2) and self.premiums:
            raise InputError("agents pay their fair premiums in this variant", "Use variant 3.", "premiums")
        loss = self._loss(reader)
        distortion = (self.reinsurer or self.insurer).read(
            reader, "reinsurer" if self.reinsurer else "insurer"
        )
        capital = (
            None
            if self.variant == 1
            else reader.positive(self.capital, "capital", or_zero=bool(self.premiums))
        )
        paid = [reader.amount(value, f"premiums.{name}") for name, value in (self.premiums or {}).items()]

        def plan(work: Work) -> None:
            if not work.require("that the claims vary", loss.low < loss.high):
                raise ModelError("its lower end is not below its upper", "Exchange them.", "law")
            own_surplus(work, loss, distortion(work), capital, Add(*paid) if paid else None)

        return plan

    def _loss(self, reader: Reader) -> Loss:
        if (self.law is None) == (self.survival is None):
            fix = 'Give one of: law = { name = "exponential", mean = "mu" }; survival, a formula in x.'
            raise InputError("a derivation needs one law of the total claims", fix, "law")
        x = reader.variable("x", "a level of the total claims", "positive")
        if self.survival is not None:
            tail = reader.function_of(self.survival, "survival", x)
            if tail.subs(x, 0) != 1:
                raise ModelError(
                    "it is not 1 at x = 0", "Give P(Z > x) for claims that start at 0.", "survival"
                )
            return Loss(x, tail)
        keys: dict[str, Any] = dict(self.law) if isinstance(self.law, dict) else {"name": self.law}
        keys |= {key: getattr(self, key) for key in ("mean", "variance") if getattr(self, key) is not None}
        continuous = {name: family for name, family in families().items() if not family.discrete}
        if (name := str(keys.pop("name", ""))) not in continuous:
            raise InputError(f"{name!r} is not a continuous law", suggestion(name, continuous), "law")
        law = NamedLaw(name, _parameters(continuous[name], keys, reader))
        low, high = law.support
        if law.moment(S.One) is S.Infinity:
            raise ModelError("its mean is infinite", "Give a lighter tail.", "law")
        x, y = (
            Symbol("x", **({"positive": True} if low.is_nonnegative else {"real": True})),
            Dummy("y", real=True),
        )
        below = law.distribution(x)
        return Loss(x, Integral(law.density(y), (y, x, high)) if below is None else 1 - below, low, high)


def _parameters(family: Family, keys: dict[str, Any], reader: Reader) -> tuple[Expr, ...]:
    def read(key: str, positive: bool) -> Expr:
        return (reader.positive if positive else reader.amount)(keys[key], f"law.{key}")

    names, moments = (
        [symbol.name for symbol in family.parameters],
        ["mean", "variance"][: len(family.parameters)],
    )
    if set(keys) == set(names):
        return tuple(read(symbol.name, bool(symbol.is_positive)) for symbol in family.parameters)
    if set(keys) != set(moments) or family.name not in _BY_MOMENTS:
        fix = f"Give {' and '.join(names)}" + f"; or {' and '.join(moments)}" * (family.name in _BY_MOMENTS)
        raise InputError(f"these are not the parameters of the {family.name} law", f"{fix}.", "law")
    law, wanted = NamedLaw(family.name, family.parameters), [Dummy(positive=True) for _ in moments]
    first, second = law.moment(S.One), law.moment(S(2))
    assert first is not None and second is not None
    gaps = [have - want for have, want in zip((first, second - first**2), wanted, strict=False)]
    (matched,) = solve(gaps, family.parameters, dict=True)
    given = {
        want: read(key, key == "variance" or family.low == 0)
        for want, key in zip(wanted, moments, strict=True)
    }
    return tuple(matched[symbol].xreplace(given) for symbol in family.parameters)
