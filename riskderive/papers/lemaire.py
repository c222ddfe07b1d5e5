"""Calculations for Lemaire's paper that no model reports."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from sympy import Expr, Min, Poly, S, Symbol, limit, symbols

from derive.bargaining.quartic import for_members, lemaire_quartic
from derive.borch.notation import a
from derive.borch.quadratic import R, V, moment, quadratic_market
from derive.games import shapley
from numeric.arithmetic import Multiple
from numeric.market.companies import Insurer, insurer
from numeric.market.market import Market
from numeric.market.nash import Lemaire
from riskderive.files.schema import validate
from riskderive.files.toml import read_toml
from riskderive.models.market import Model
from riskderive.papers import PAPERS


@cache
def _example() -> list[Insurer]:
    path = PAPERS["lemaire"]
    model = validate(Model, read_toml(path)["models"]["example"], path.parent)
    return [insurer(row.company(), "quadratic") for row in model.companies]


def junction(group: Sequence[int]) -> list[Any]:
    """The quotas agreed when `group`, which already has its treaty, is joined by the other companies."""
    market = Market(_example(), "quadratic", None, Multiple(30))
    side = np.array([[company in group] for company in (1, 2, 3)])
    _, starts, gains = Lemaire(market).bargains(np.array([0b111]), side)
    return list(market.treaty((starts - gains)[:, 0, 0])["quota"])


def surface() -> Expr:
    """The example's Pareto surface, as a formula that is zero on it."""
    market = quadratic_market()
    left, right = market.result("pareto_surface").args
    data = {
        name[n]: S(value)
        for n, company in enumerate(_example(), 1)
        for name, value in ((a, company.aversion), (R, company.funds - company.mean), (V, company.variance))
    }
    return for_members((left - right).subs(moment, market["market_moment"]), (1, 2, 3)).xreplace(data)


def first_shapley_value(players: int) -> Expr:
    """The first player's Shapley value, where v_12 is the value of the coalition of 1 and 2."""
    names = ("".join(str(n + 1) for n in range(players) if mask >> n & 1) for mask in range(1, 1 << players))
    return shapley([0, *(Symbol(f"v_{name}") for name in names)])[0]


def roots_in_ratio() -> list[int]:
    """How many negative and how many positive roots the example's quartic has in the ratio k₁/k₂."""
    quartic = Poly(lemaire_quartic().result("quartic").lhs)
    first, total = (Poly(part, quartic.gen) for part in (3 * quartic.gen, quartic.gen + 2))
    in_ratio = quartic.transform(first, total)  # k₁ = 3r/(r + 2), as k₁ + 2k₂ = 3
    return [in_ratio.count_roots(None, 0), in_ratio.count_roots(0, None)]


def remainder_at_kink() -> Expr:
    """The limit of θ⁺/ε when a company at a kink, where its slope falls by β₁ to b, pays ε d more."""
    x = Symbol("x", real=True)
    b, fall, d, epsilon = symbols("b beta_1 d epsilon", positive=True)
    utility = b * x + fall * Min(x, 0)
    remainder = utility.subs(x, -epsilon * d) - utility.subs(x, 0) + epsilon * d * b
    return limit(remainder / epsilon, epsilon, 0)


ROUTINES: dict[str, Callable[..., Any]] = {
    "junction": junction,
    "surface": surface,
    "shapley": first_shapley_value,
    "roots": roots_in_ratio,
    "remainder": remainder_at_kink,
}
