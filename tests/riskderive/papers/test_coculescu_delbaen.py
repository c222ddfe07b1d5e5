from fractions import Fraction

import pytest
from sympy import Function, IndexedBase, Max, Sum, Symbol, symbols

from derive.errors import InputError
from numeric.surplus import Distortion, solve_surplus
from riskderive.files.toml import read_toml
from riskderive.papers import PAPERS
from riskderive.papers.coculescu_delbaen import markets
from riskderive.verify import verify

i, j, agents, retention = symbols("i j N R")
claim, premium = IndexedBase("X"), IndexedBase("p")
total = Sum(claim[j], (j, 1, agents))


def test_the_markets_and_the_solver_agree():
    plain = [market for market in markets(4, 80) if market.insurer.tail == market.reinsurer.tail == 1]
    assert len(plain) > 10
    for market in plain:
        deal = solve_surplus(
            list(zip(*market.claims, strict=True)),
            probabilities=market.chances,
            variant=4,
            capital=market.capital,
            premiums=market.premiums,
            insurer=Distortion("dual", market.insurer.power),
            reinsurer=Distortion("dual", market.reinsurer.power),
        )
        surplus = market(Function("u_0")(Max(retention - total, 0)))
        assert deal["retention"] == pytest.approx(float(market(retention)), rel=1e-9)
        assert deal["insurer_value"] == pytest.approx(deal["insurer_share"] * float(surplus))
        assert deal["fair_premium.X1"] == pytest.approx(
            float(market(Function(r"\mathbb{E}_{Q_r}")(claim[i])))
        )


def test_each_hypothesis_is_met_both_strictly_and_with_equality():
    insurer, reinsurer, agent = (Function(name)(-claim[i]) for name in ("u_0", "u_r", "u_i"))
    fair = Function(r"\mathbb{E}_{Q_r}")(claim[i])
    for margin in (insurer - reinsurer, reinsurer - agent, premium[i] - fair, -reinsurer - premium[i]):
        margins = [market(margin) for market in markets(4, 80)]
        assert min(margins) == 0
        assert max(margins) > Fraction(1, 10)


def test_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="no value to y"):
        markets(1)[0](Symbol("y"))


def test_what_is_proved_from_the_choice_of_the_measure_holds_for_the_utility_itself():
    keys = read_toml(PAPERS["coculescu-delbaen"])
    models = {"§3": 1, "§4": 2, "§5": 3}
    keys["claims"] = [
        {"id": claim["id"], "chain": claim["chain"]}
        | {"points": {"routine": "coculescu-delbaen.markets", "arguments": {"model": model}}}
        for claim in keys["claims"]
        if "u_0(y)" in claim.get("definitions", {})
        for model in [models.get(claim["where"][:2], 4)]
    ]
    assert {claim.verdict for claim in verify(keys, seconds=300, jobs=1).claims} == {"confirmed"}
