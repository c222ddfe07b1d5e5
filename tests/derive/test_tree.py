import pytest
from sympy import Rational, Symbol, cancel

from derive.catalogue import derivation
from derive.errors import DerivationError, InputError, LimitError
from derive.tree import DERIVATIONS, formulas, notation, tree_formulas
from derive.tree.notation import Company

RAGGED = {"Top": None, "Re": "Top", "A": "Re", "B": "Re", "C": "Top"}
CHAIN = {"Top": None, "Re": "Top", "A": "Re"}


@pytest.mark.parametrize("name", DERIVATIONS)
def test_every_derivation_is_carried_out(name):
    assert derivation(name).results


def test_the_forward_payment_has_the_sum_of_the_ratios_below():
    expected = notation.ratio * notation.pool / (1 + notation.clients_ratio)
    assert derivation("tree-forward")["retained"] == expected


def test_a_chain_passes_on_the_reinsurers_part_of_the_tolerance():
    a1, a2, a3 = (Company(level, "1").aversion for level in "123")
    claim = Company("1", "1").own("X")
    forward, backward = (tree_formulas(CHAIN, model) for model in ("forward", "backward"))
    assert cancel(forward["retained.Top"] - claim * a1 / (a1 + a2) * a2 / (a2 + a3)) == 0
    assert cancel(backward["retained.Top"] - claim / a3 / (1 / a1 + 1 / a2 + 1 / a3)) == 0


def test_two_levels_agree_and_three_do_not():
    star = {"Top": None, "A": "Top", "B": "Top"}
    for tree, agree in ((star, True), (CHAIN, False)):
        early, late = (tree_formulas(tree, model, direct=tree) for model in ("forward", "backward"))
        assert all(cancel(early[key] - late[key]) == 0 for key in early.results) is agree


def test_the_models_agree_for_claims_in_proportion_to_the_branches_tolerances():
    early, late = (tree_formulas(RAGGED, model) for model in ("forward", "backward"))
    aversions = {symbol: 1 for symbol in late["retained.Top"].atoms(Symbol) if symbol.is_positive}
    # Re's branch has three of the five tolerances, and so three fifths of the claims.
    claims = {
        Company(*place).own("X"): x
        for place, x in (("11", Rational(1, 2)), ("12", Rational(5, 2)), ("22", 2))
    }
    assert all((early[key] - late[key]).subs(aversions | claims) == 0 for key in early.results)
    assert early["reimbursement.Re"].subs(aversions | claims) == 0


@pytest.mark.parametrize("most", [0, 20])
def test_a_wrong_formula_does_not_pass_the_direct_solution(monkeypatch, most):
    monkeypatch.setitem(formulas.MODELS, "forward", formulas._backward)
    monkeypatch.setattr(formulas, "MAX_PROVED", most)
    with pytest.raises(DerivationError, match="direct solution"):
        tree_formulas(RAGGED, "forward")


def test_only_a_symbolic_comparison_is_called_checked(monkeypatch):
    assert tree_formulas(CHAIN, "forward").steps[-1].method == "checked"
    monkeypatch.setattr(formulas, "MAX_PROVED", 2)
    assert tree_formulas(CHAIN, "forward").steps[-1].method == "derived"


def test_a_lone_company_keeps_its_claims():
    assert tree_formulas({"A": None}, "backward")["retained.A"] == Company("1", "1").own("X")


def test_bad_arguments_are_refused():
    with pytest.raises(InputError, match="cycle"):
        tree_formulas({"A": "B", "B": "A"}, "forward")
    with pytest.raises(InputError, match="sideways"):
        tree_formulas(CHAIN, "sideways")
    with pytest.raises(InputError, match="'Z'"):
        tree_formulas(CHAIN, "forward", direct=["Z"])
    with pytest.raises(LimitError):
        tree_formulas({str(n): str(n - 1) if n else None for n in range(101)}, "forward")
