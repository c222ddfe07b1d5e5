import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError, LimitError
from riskderive.manuscript import extract
from riskderive.manuscript.writing import to_toml
from riskderive.verify import verify

EXAMPLE = Path(__file__).parents[3] / "examples" / "manuscript.tex"


@pytest.fixture
def manuscript(tmp_path):
    def write(text, **others):
        for name, content in {"paper": text, **others}.items():
            (tmp_path / f"{name}.tex").write_text(content, encoding="utf-8")
        return extract(tmp_path / "paper.tex")

    return write


def links(result):
    return [(claim["left"], claim["right"]) for claim in result.claims_file["claims"]]


def test_example_has_its_places_definitions_and_counts():
    result = extract(EXAMPLE)
    claims = {claim["id"]: claim for claim in result.claims_file["claims"]}
    assert claims["eq:saving"]["where"] == "manuscript.tex:27 (eq:saving)"
    assert claims["eq:annuity"]["where"] == "manuscript-annuity.tex:4 (eq:annuity)"
    assert list(claims["eq:difference"]["definitions"]) == ["P", "q"]
    assert claims["eq:pooled"]["symbols"] == {"a": "positive", "b": "positive"}
    assert [name for name, claim in claims.items() if claim.get("conditional")] == ["eq:discount"]
    assert (result.judged, result.defining, result.skipped) == (4, 1, 1)
    assert tomllib.loads(result.toml()) == result.claims_file


def test_only_the_planted_error_is_refuted():
    verdicts = {claim.id: claim.verdict for claim in verify(EXAMPLE).claims}
    assert (verdicts.pop("eq:saving"), verdicts.pop("eq:discount")) == ("refuted", "undecided")
    assert set(verdicts.values()) == {"proved"}


LAYOUTS = {
    r"\[ 2a = a+a = 3a-a. \]": [("2a", "a+a"), ("a+a", "3a-a")],
    r"$$ 2a = a+a, \qquad 2b = b+b, \quad b > 0 $$": [("2a", "a+a"), ("2b", "b+b")],
    r"\begin{align*} 2a &= a+a & 2b &= b+b \\ 2c &= c+c \end{align*}": [
        ("2a", "a+a"),
        ("2b", "b+b"),
        ("2c", "c+c"),
    ],
    r"\begin{align} 2a &= 3a \\[2pt] &\quad - a && \text{by (3)} \\ &= a+a \end{align}": [
        ("2a", "3a - a"),
        ("3a - a", "a+a"),
    ],
    r"\begin{eqnarray} 2a &=& a + \nonumber \\ && a \end{eqnarray}": [("2a", "a + a")],
    r"\begin{equation}\begin{split} 2a &= a \\ &+ a \end{split}\end{equation}": [("2a", "a + a")],
    r"\begin{multline} 2\left(a \right. \\ \left. + b\right) \\ = 2a+2b \end{multline}": [
        (r"2\left(a + b\right)", "2a+2b")
    ],
    r"\begin{align} 2a &= a+a \\ \intertext{and so} &= 3a-a \end{align}": [("2a", "a+a"), ("a+a", "3a-a")],
    r"\[ 2a \overset{(i)}{=} a+a \]": [("2a", "a+a")],
    r"\[ \sum_{k=1}^2 k = 3 \]": [(r"\sum_{k=1}^2 k", "3")],
    "\\[ 2a = a % = 7\n + a \\]": [("2a", "a + a")],
    r"\begin{verbatim} \[ 1 = 2 \] \end{verbatim} \iffalse \[ 1 = 3 \] \fi \verb|$$| 5\% \$": [],
    r"\begin{document} \end{document} \[ 1 = 2 \]": [],
    r"\newcommand{\sq}[2][2]{#2^{#1}} \[ \sq{a} a = \sq[3]a \]": [("a^{2} a", "a^{3}")],
    r"\def\be{\begin{equation}}\def\ee{\end{equation}}\def\g#1{\gamma#1} \be \g x + x = 2x \ee": [
        (r"\gamma x + x", "2x")
    ],
    r"\let\old\frac \renewcommand{\frac}[2]{\old{#2}{#1}} \[ \frac{1}{2} = 2 \]": [(r"\frac{2}{1}", "2")],
    r"\DeclarePairedDelimiter\abs{\lvert}{\rvert} \[ \abs*{-2} = 2 \]": [(r"\lvert -2 \rvert", "2")],
    r"\def\exp#1;{#1} \[ \exp 0 = 1 \]": [],
}


@pytest.mark.parametrize("text", LAYOUTS)
def test_layouts_and_macros(manuscript, text):
    assert links(manuscript(text)) == LAYOUTS[text]


UTILITY = r"Let \[ u(c) = \frac{c^{1-\gamma}}{1-\gamma}. \] "
SLIPS = [
    r"\[ (a+b)^2 = a^2 + ab + b^2 \]",
    r"\[ (x+1)^2 - x^2 - 2x = 2 \]",
    r"Here $p + q = 1$. Now \[ p^2 + q^2 = 1 + 2pq - (p+q)^2 + p^2 \]",
    UTILITY + r"Then \[ u''(c) = (-\gamma-1) c^{-\gamma-1} \]",
    r"Put \[ L = (1 + 1/\rho) \lambda. \] This simplifies to \[ L = (1+\rho)\lambda \]",
    r"The optimal value is \begin{align} V &= (a-b)(a+b) \\ &= a(a+b) - b(a+b) \\ &= a^2 + b^2 \end{align}",
    r"\[ \sum_{k=1}^n k = \frac{n(n-1)}{2} \]",
    r"For $\delta > 0$, \[ \int_0^\infty e^{-\delta t} dt = \frac{2}{\delta} \]",
    r"\[ 1.05^2 = 1.1125 \]",
    r"By the binomial theorem, since $a > 0$, \[ (a+b)^2 = a^2 + b^2 \]",
    r"When it is loaded, the premium is \[ P = (1+\theta)\mu = \mu + \theta^2\mu \]",
    r"\[ W = (a+b)^2 - 2ab \] \[ W = a^2 - b^2 \]",
    r"\[ dS = \mu S dt \] Expanding, \[ (a+b)^2 = a^2 + b^2 \]",
]
NO_SLIPS = [
    r"With $q = 1-p$, \[ p - p^2 = pq \]",
    r"\[ p^2 + q^2 = 1 - 2pq \] where $q = 1-p$.",
    r"We have $a + b = c$ and $c = 1$. So \[ a^2 - b^2 = a - b \]",
    r"The weights sum to one, so \[ a^2 - b^2 = a - b \]",
    r"\[ a + b = 1 \] \section{Next} Consider \[ a^2 - b^2 = a - b \]",
    r"The rate solves \[ z^2 = 2z + 3 \]",
    r"\[ z^2 = 2z + 3 \iff (z-1)^2 = 4 \]",
    r"\[ x = \cos x \]",
    r"\[ \mathbb{E}[X \mid Y] = z \] Hence \[ z^2 = 2z + 3 \]",
    r"\[ P = \mu + \theta\sigma \] The variance principle has \[ P = \mu + \theta\sigma^2 \]",
    r"\[ P = 2\mu \] Later $P = 3\mu$. Then \[ P + \mu = 4\mu \]",
    r"\[ q = 0.25 \] Hence \[ q = 0.5 \]",
    r"\[ U(x) = 0.5 \] Then \[ U(2) = 2 \]",
    r"Since the premium is fair, \[ k - m = m - k \]",
    r"By the budget identity, \[ yz + y = 2yz \]",
    r"Here $j$ is the complement of $l$. Then \[ j^2 + l^2 = 1 - 2jl \]",
    r"\[ \sqrt{w^2} = w \]",
    r"\[ \max(a - 1000, 0) = a - 1000 \]",
    r"\[ x^2 \le x \]",
    r"\[ (-1)^{2n} + n = 1 + n \]",
    r"\[ 2 / 0.333 = 6.000 \]",
    r"\[ \int_0^\infty e^{-\delta t} dt = \frac{1}{\delta} \]",
    r"To first order, \[ e^x = 1 + x \]",
]


@pytest.mark.parametrize("text", SLIPS)
def test_a_slip_in_algebra_may_be_refuted(manuscript, text):
    assert "conditional" not in manuscript(text).claims_file["claims"][-1]


@pytest.mark.parametrize("text", NO_SLIPS)
def test_what_may_rest_on_something_else_is_conditional(manuscript, text):
    assert manuscript(text).claims_file["claims"][-1]["conditional"]


def test_definitions_are_not_claims(manuscript):
    result = manuscript(r"\[ v := \frac{1}{1+i}, \quad 1 - v = d \] Now let \[ v = 2i \] \[ 2d = 2 - 4i \]")
    (claim,) = result.claims_file["claims"]
    assert claim["definitions"] == {"d": "1 - v", "v": "2i"}
    assert (result.judged, result.defining, result.skipped) == (1, 2, 0)


def test_an_unread_term_costs_only_its_own_links(manuscript):
    result = manuscript(
        r"\[ P = \mathbb{E}[X \mid Y] = a + a = 2a \] \[ X \sim N \] \[ 2P = 4a \] \input{lost}"
    )
    assert links(result) == [("a + a", "2a"), ("2P", "4a")]
    assert result.claims_file["claims"][1]["definitions"] == {"P": "a + a"}
    reasons = " ".join(entry["reason"] for entry in result.claims_file["omitted"])
    assert r"\mid" in reasons and r"\sim" in reasons and "lost was not found" in reasons
    assert result.skipped == 1


@pytest.mark.parametrize(
    "text",
    [
        r"\[ P = u'(x) \] \[ x = 1 \] \[ 2P = u(2) \]",
        r"\[ \frac{dV}{dc} = \frac{dU}{dc} \]",
        r"\[ \int 2x \,dx = x^2 + 1 \]",
        r"\[ e^x \approx 1 + x \]",
    ],
)
def test_what_the_judge_would_misread_is_omitted(manuscript, text):
    result = manuscript(text)
    assert (result.judged, result.skipped, len(result.claims_file["omitted"])) == (0, 1, 1)


def test_a_factor_used_elsewhere_is_declared(manuscript):
    result = manuscript(r"\[ P = 2a \] \[ a(b+c) = a(b-c) \]")
    assert result.claims_file["claims"][0]["symbols"] == {"a": "real"}


BOMB = "".join(
    rf"\def\{a}{{\{b}\{b}}}"
    for a, b in zip("ABCDEFGHIJKLMNOPQRSTUVWXY", "BCDEFGHIJKLMNOPQRSTUVWXYZ", strict=True)
)


@pytest.mark.parametrize(
    "text",
    [
        r"\def\a{x\a} \a",
        r"\def\a{\b}\def\b{\a} \a",
        r"\def\a#1{#1#1} \a\a",
        r"\input{paper}",
        r"\input{other}",
    ],
)
def test_what_includes_itself_is_refused(manuscript, text):
    with pytest.raises(LimitError, match=r"line 1: .* includes itself"):
        manuscript(text, other=r"\input paper ")


def test_exponential_macros_are_refused(manuscript):
    with pytest.raises(LimitError, match="more than"):
        manuscript(BOMB + r"\A")


def test_input_stays_in_the_folder(tmp_path):
    (tmp_path / "outside.tex").write_text(r"\[ 1 = 2 \]")
    folder = tmp_path / "paper"
    folder.mkdir()
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    for name in ("../outside", (tmp_path / "outside").as_posix(), "link"):
        (folder / "main.tex").write_text(rf"\input{{{name}}}")
        with pytest.raises(InputError, match="outside the manuscript's folder"):
            extract(folder / "main.tex")


@given(st.text(), st.text())
def test_any_text_survives_toml(key, value):
    document = {"title": value, "claims": [{"definitions": {key: value}, "conditional": True}]}
    assert tomllib.loads(to_toml(document)) == document


@pytest.mark.parametrize(("words", "is_own"), [("the premium", True), ("the constant", False)])
def test_pi_is_the_authors_once_it_is_introduced(manuscript, words, is_own):
    (claim,) = manuscript(rf"Take {words} $\pi$. \[ (\pi + 1)^2 = \pi^2 + 2\pi + 1 \]").claims_file["claims"]
    assert ("pi" in claim.get("symbols", {})) == is_own


@pytest.mark.parametrize(
    ("text", "is_conditional"),
    [
        (r"We seek $x$ with \[ x^2 = 2x+3 \]", True),
        (r"$A$ is a matrix. We have \[ (A+B)^T = A^T+B^T \]", True),
        (r"We have \[ (A+B)^T = A^T+B^T \]", False),
        (r"\[ \log 100 = 2 \]", True),
        (r"\[ \log 100 = 3 \]", False),
    ],
)
def test_other_conventions_are_not_refuted(manuscript, text, is_conditional):
    (claim,) = manuscript(text).claims_file["claims"]
    assert claim.get("conditional", False) == is_conditional
