import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from riskderive.formula import FormulaError, canonical_name
from riskderive.formula.reader import latex_name

SPELLINGS = {
    "gamma": [r"\gamma", "γ", "𝛾", r"{\gamma}"],
    "lambda": [r"\lambda", "λ", "lamda"],
    "sigma_V": [r"\sigma_V", r"\sigma_{V}", "σ_V", r"\sigma_{\mathrm{V}}"],
    "rtilde_t": [r"\tilde r_t", r"\widetilde{r}_{t}", r"\tilde{r_t}", "r̃ₜ"],
    "cstar_t": ["c_t^*", r"c^{\ast}_t", r"{c_t}^\star"],
    "x_1": ["x1", "x₁", "x_{1}"],
    "x_pi": [r"x_\pi", "x_π"],
    "x_{pi}": ["x_{p i}"],
    "a_i_j": ["a_{i, j}"],
    "q_max": [r"q_{\max}", r"q_\text{max}"],
    "q_1^{max}": [r"q^{\max}_1"],
    "Yprime_1": ["Y'_1", "Y_1'", r"Y_1^{\prime}"],
    "E_{Q_0}": [r"E_{Q_{0}}"],
    "Ebb": [r"\mathbb{E}", "𝔼"],
    "{}_tp_x": ["{}_t p_x", "{}_{t}p_{x}", "_tp_x", "{_t}p_x"],
    r"{}_{\ell}^{\ell+1}R_{.}^i": [r"{}^{\ell+1}_\ell R^i_\cdot", "{}^{ell+1}_{ell}R^i_."],
    "premium": [r"\mathrm{premium}", r"\text{premium}"],
    r"\bar{a}_{x:\bar n|}": [r"\bar a_{x:\angl{n}}", r"\bar a_{x:\overline{n}|}"],
    "log2": [r"\mathrm{log2}"],
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_one_name(name):
    assert {canonical_name(text) for text in [name, latex_name(name), *SPELLINGS[name]]} == {name}


@pytest.mark.parametrize("text", ["", "2", "x+y", "x^2", "f(x)", r"\frac12", "a b", "__import__('os')"])
def test_what_is_no_name(text):
    with pytest.raises(FormulaError):
        canonical_name(text)


LABELS = st.sampled_from(["", "t", "12", "ij", "i,j", "i+1", r"\mu", "mu", "T_1", "(r)"])
PARTS = st.tuples(
    LABELS,
    st.sampled_from(["", r"\bar", r"\dot", r"\ddot", r"\mathcal"]),
    st.sampled_from(["a", "d", "A", r"\phi", r"\varphi"]),
    st.sampled_from(["", "'"]),
    LABELS,
    st.sampled_from(["", "*", "i", "(r)"]),
)


def typed(parts):
    left, accent, letter, prime, sub, sup = parts
    scripts = (f"_{{{sub}}}" if sub else "") + (f"^{{{sup}}}" if sup else "")
    return (f"{{}}_{{{left}}}" if left else "") + f"{accent}{{{letter}}}{prime}{scripts}"


@settings(max_examples=100)
@given(st.sets(PARTS, min_size=2, max_size=8))
def test_distinct_symbols_have_distinct_names_that_stay_put(symbols):
    names = {canonical_name(typed(parts)) for parts in symbols}
    assert len(names) == len(symbols)
    assert names == set(map(canonical_name, names))
