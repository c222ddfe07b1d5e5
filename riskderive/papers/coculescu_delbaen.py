"""Seeded markets on which the formulas of Coculescu and Delbaen are evaluated as printed, exactly.

A market gives each of the paper's names its meaning by definition, and shares no code with the solver.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from itertools import pairwise
from math import prod
from random import Random

from sympy import Add, Expr, Indexed, Integral, Max, Min, Mul, Piecewise, Sum
from sympy.core.function import AppliedUndef

from derive.errors import InputError

Vector = Sequence[Fraction]
_TINY = Fraction(1, 10**6)


@dataclass(frozen=True)
class _Distortion:
    """A dual power of a tail value at risk: concave, and rational at rational probabilities."""

    power: int
    tail: Fraction

    def __call__(self, level: Fraction) -> Fraction:
        return 1 - (1 - min(level / self.tail, Fraction(1))) ** self.power

    def __str__(self) -> str:
        return f"1 − (1 − min(1, s/({self.tail})))^{self.power}"


@dataclass(frozen=True, eq=False)
class Market:
    """`claims[j][state]`. Agent i is the first. Its premium is `loadings[0]` of the way to its bound."""

    model: int
    claims: Sequence[Vector]
    chances: Vector
    capital: Fraction
    loadings: Vector
    insurer: _Distortion
    reinsurer: _Distortion
    agent: _Distortion
    _known: dict[tuple[object, ...], Vector] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        def row(values: Vector) -> str:
            return f"({', '.join(map(str, values))})"

        claims = ", ".join(f"X_{j} = {row(claim)}" for j, claim in enumerate(self.claims, 1))
        reinsurer = f", g_r = {self.reinsurer}" if self.model == 4 else ""
        return (
            f"i = 1, {claims} with probabilities {row(self.chances)}, k_0 = {self.capital}, "
            f"p = {row(self.premiums)}, distortions g_0 = {self.insurer}{reinsurer}"
        )

    @cached_property
    def total(self) -> Vector:
        return [sum(state, Fraction(0)) for state in zip(*self.claims, strict=True)]

    def worst_case(self, loss: Vector, distortion: _Distortion) -> Vector:
        def beyond(states: Sequence[bool]) -> Fraction:
            return sum((c for c, inside in zip(self.chances, states, strict=True) if inside), Fraction(0))

        weights = []
        for level, chance in zip(loss, self.chances, strict=True):
            from_here, above = beyond([x >= level for x in loss]), beyond([x > level for x in loss])
            weights.append((distortion(from_here) - distortion(above)) * chance / (from_here - above))
        return weights

    def price(self, loss: Vector, distortion: _Distortion) -> Fraction:
        """The Choquet integral, layer by layer from the top."""
        ranked = sorted(zip(loss, self.chances, strict=True), reverse=True)
        price, reached = ranked[-1][0], Fraction(0)
        for (high, chance), (low, _) in pairwise(ranked):
            reached += chance
            price += (high - low) * distortion(reached)
        return price

    @cached_property
    def pricer(self) -> _Distortion:
        return self.reinsurer if self.model == 4 else self.insurer

    @cached_property
    def measures(self) -> dict[str, Vector]:
        return {"0": self.worst_case(self.total, self.insurer), "r": self.worst_case(self.total, self.pricer)}

    @cached_property
    def premiums(self) -> Vector:
        ends = [(_mean(self.measures["r"], claim), self.price(claim, self.pricer)) for claim in self.claims]
        return [fair + (bound - fair) * t for (fair, bound), t in zip(ends, self.loadings, strict=True)]

    @cached_property
    def retention(self) -> Fraction:
        """The largest R with R ≤ k_0 + Σp − E[(Z − R)⁺]. The right side is the least of some lines in R."""
        funds, weights = self.capital + sum(self.premiums), self.measures["r"]
        roots = []
        for level in self.total:
            ceded = [weight * (z > level) for weight, z in zip(weights, self.total, strict=True)]
            if sum(ceded) < 1:
                roots.append((funds - _mean(ceded, self.total)) / (1 - sum(ceded)))
        return min(roots)

    def __call__(self, formula: Expr) -> Fraction | None:
        """The formula's value, or None where it divides by zero. A random one is taken in its first state."""
        try:
            return self._states(formula, {"i": 1})[0]
        except ZeroDivisionError:
            return None

    def _states(self, node: Expr, bound: dict[str, Fraction | int]) -> Vector:
        """The value of `node` in each state. The same sums and prices recur from claim to claim."""
        key = (node, *bound.items())
        if (values := self._known.get(key)) is None:
            values = self._known[key] = self._evaluate(node, bound)
        return values

    def _evaluate(self, node: Expr, bound: dict[str, Fraction | int]) -> Vector:
        count = len(self.chances)
        if node.is_Rational:
            return [Fraction(node.p, node.q)] * count
        if node.is_Symbol:
            return [Fraction(bound[node.name] if node.name in bound else self._constant(node.name))] * count
        if isinstance(node, Indexed) and node.base.name in ("X", "p"):
            agent = int(self._states(node.indices[0], bound)[0]) - 1
            if not 0 <= agent < len(self.claims):
                raise ZeroDivisionError
            return self.claims[agent] if node.base.name == "X" else [self.premiums[agent]] * count
        if isinstance(node, Sum | Integral):
            return self._sum_or_integral(node, bound)
        if isinstance(node, AppliedUndef):
            return [self._apply(node.name, self._states(node.args[0], bound))] * count
        if isinstance(node, Piecewise):
            values = self._states(node.args[-1].expr, bound)
            for piece in reversed(node.args[:-1]):
                gaps = self._states(piece.cond.lhs - piece.cond.rhs, bound)
                holds = ["<=>"[(gap > 0) - (gap < 0) + 1] in piece.cond.rel_op for gap in gaps]
                inside = self._states(piece.expr, bound)
                values = [new if true else old for new, true, old in zip(inside, holds, values, strict=True)]
            return values
        if node.is_Pow and node.exp.is_Integer:
            return [base ** int(node.exp) for base in self._states(node.base, bound)]
        if type(node) not in _COMBINE:
            raise InputError(f"these markets give no meaning to {node}")
        parts = zip(*(self._states(part, bound) for part in node.args), strict=True)
        return [_COMBINE[type(node)](state) for state in parts]

    def _sum_or_integral(self, node: Expr, bound: dict[str, Fraction | int]) -> Vector:
        *inner, (variable, *ends) = node.limits
        body = node.func(node.function, *inner) if inner else node.function
        low, high = (self._states(end, bound)[0] for end in ends)
        if isinstance(node, Sum):
            nodes = [(Fraction(1), Fraction(index)) for index in range(int(low), int(high) + 1)]
        else:  # the paper's integrands are constant between totals
            cuts = [low, *sorted(z for z in self.total if low < z < high), high]
            nodes = [(right - left, (left + right) / 2) for left, right in pairwise(cuts)]
        terms = [self._states(body, bound | {variable.name: at}) for _, at in nodes]
        widths = [width for width, _ in nodes]
        return [_mean(widths, [term[state] for term in terms]) for state in range(len(self.chances))]

    def _constant(self, name: str) -> Fraction | int:
        constants: dict[str, Fraction | int] = {
            "N": len(self.claims),
            "k_0": self.capital,
            "R": self.retention,
            "epsilon": _TINY**2,
        }
        if name not in constants:
            raise InputError(f"these markets give no value to {name}", f"They know {', '.join(constants)}.")
        return constants[name]

    def _apply(self, name: str, position: Vector) -> Fraction:
        utilities = {"u_0": self.insurer, "u_r": self.pricer, "u_i": self.agent}
        if name in utilities:
            return -self.price([-gain for gain in position], utilities[name])
        if name in (r"\mathbb{E}_{Q_0}", r"\mathbb{E}_{Q_r}"):
            return _mean(self.measures[name[-2]], position)
        if name == "F_0":
            return _mean(self.measures["0"], [Fraction(z <= position[0]) for z in self.total])
        raise InputError(f"these markets give no meaning to the function {name}")


_COMBINE: dict[type, Callable[[Vector], Fraction]] = {
    Add: lambda terms: sum(terms[1:], terms[0]),
    Mul: lambda factors: prod(factors[1:], start=factors[0]),
    Min: min,
    Max: max,
}


def _mean(weights: Vector, values: Vector) -> Fraction:
    return sum((weight * value for weight, value in zip(weights, values, strict=True)), Fraction(0))


@cache
def _market(seed: int, model: int) -> Market:
    """Each hypothesis holds with equality in some markets: equal aversions, premiums at either end."""
    random = Random(seed)
    agents, states = random.choice((1, 2, 2, 2, 3, 3)), random.randint(3, 4)
    claims = [
        [Fraction(random.choice((0, 0, 1, 2, 3, 5, 8, 20))) for _ in range(states)] for _ in range(agents)
    ]
    masses = [random.randint(1, 3) for _ in range(states)]
    distortions = [_Distortion(random.choice((1, 2, 2)), random.choice((Fraction(1), Fraction(4, 5))))]
    for _ in ("reinsurer", "agent"):
        last = distortions[-1]
        more_averse = (_Distortion(last.power + 1, last.tail), _Distortion(last.power, last.tail * 3 / 4))
        distortions.append(random.choice((last, *more_averse)))
    insurer, reinsurer, agent = distortions
    if model < 4 and random.random() < 0.4:
        agent = insurer
    ends = (Fraction(0), Fraction(1, 2), Fraction(1), Fraction(1)) if model > 2 else (Fraction(0),)
    capital = Fraction(random.choice((1, 1, 2, 5, 100, _TINY)))
    chances = [Fraction(mass, sum(masses)) for mass in masses]
    return Market(
        model, claims, chances, capital, [random.choice(ends) for _ in claims], insurer, reinsurer, agent
    )


def markets(model: int, count: int = 30, distinct_totals: bool = False) -> list[Market]:
    """Markets that meet the hypotheses of one of the four models, the smallest first."""
    drawn = (_market(seed, model) for seed in range(count))
    kept = [m for m in drawn if not distinct_totals or len(set(m.total)) == len(m.total)]
    return sorted(kept, key=lambda m: (m.capital < 1, len(m.claims) * len(m.chances), m.insurer.power))


ROUTINES = {"markets": markets}
