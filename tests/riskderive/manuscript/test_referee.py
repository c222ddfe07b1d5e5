"""Premises, steps and repairs, on model-labelled texts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

UTILITY = r"Let \[ u(c) = \frac{c^{1-\gamma}}{1-\gamma}. \] "
FOLLOWS = [
    r"With $q = 1-p$, \[ p - p^2 = pq \]",
    r"\[ p^2 + q^2 = 1 - 2pq \] where $q = 1-p$.",
    r"We have $a + b = c$ and $c = 1$. So \[ a^2 - b^2 = a - b \]",
    r"\[ z^2 = 2z + 3 + w \iff (z-1)^2 = 4 + w \]",
    r"\[ y = 2x \] \[ y = 3 - x \] Hence \[ x = 1 \]",
    UTILITY + r"Then \[ u''(c) = -\gamma c^{-\gamma-1} \]",
    r"\[ f(x) g(x) = x^2 \] Differentiating, \[ f'(x) g(x) + f(x) g'(x) = 2x \]",
    r"\[ \max_q \; p q - c q^2 \] The first-order condition is \[ p = 2 c q \]",
    r"\[ f'(t) = a f(t) + b \] Guess \[ f(t) = C e^{at} + D \] Then \[ a D + b = 0 \]",
    r"\[ u(\theta) \propto \theta^a e^{-\theta} \theta \propto 3 \theta^{a+1} e^{-\theta} \]",
    r"\[ a x + b \le c \] With $a > 0$, \[ x \le \frac{c - b}{a} \]",
    r"\begin{equation}\label{k} k = 3m \end{equation} \section{Next} By \eqref{k}, \[ k^2 = 9m^2 \]",
    r"So $2(a + 1) = 2a + 2$.",
    r"\[ \log 100 = 2 \]",
    r"\[ 1.05^{10} = 1.6289 \]",
    "% riskderive: assume q = 1 - p\n" r"\[ p - p^2 = pq \]",
    r"\[ w^5 + w^2 = 36 \] Hence \[ w = 2 \]",
    r"\[ e^{i \theta} = \cos\theta + i \sin\theta \]",
    r"\[ (a \pm b)^2 = a^2 \pm 2ab + b^2 \]",
    r"\[ \cost (1 + \rate) - \cost = \cost \rate \]",
    r"\[ (x \land 3) + (x \lor 3) = x + 3 \]",
    r"\[ \operatorname{erf}(\operatorname{erf}^{-1}(0.5)) = 0.5 \]",
    r"Then $Y \sim \Gamma(a = n + 2, b = 3)$. So \[ a / b = \frac{n + 2}{3} \]",
    r"\[ \frac{d}{dx} (x^3 - 3kx) = 0 \] Hence \[ k = x^2 \]",
    r"\[ e^{i t} = \cos t + i \sin t \] \[ \sum_{i=1}^n 2 p_i = 2 \sum_{i=1}^n p_i \]",
    r"\[ \Sigma_{i=1}^n 2 p_i = 2 \Sigma_{i=1}^n p_i \]",
    r"\[ k \left(\begin{array}{l} n \\ k \end{array}\right) = n \binom{n - 1}{k - 1} \]",
    r"\[ \frac{13}{1250} = 0.01 \]",
    r"\[ 5 b^2/192 \div b^2/12 = 60/192 \]",
    r"\[ T = \$4{,}000{,}000 + 11 \times \$88{,}889 = \$4{,}977{,}779 \]",
    r"\[ w^{20} + w^{16} + \cdots + w^4 = \frac{w^4 - w^{24}}{1 - w^4} \]",
    r"\[ e^{-a h} = 1 - a h + o(h) \]",
    r"\[ \E{\1{X > 2}} = 1 - \P{X \le 2} \]",
    r"\[ \mathrm{e}^{t Q} = \begin{pmatrix} 1 & t \\ 0 & 1 \end{pmatrix} \] \[ e^a e^b = e^{a + b} \]",
    r"\[ \ln(K / S_0 d^N) = \ln K - \ln S_0 - N \ln d \]",
    r"\[ \Pr(X = k) = \frac{e^{-2} 2^k}{k!} \] \section{Any loss} \[ E[X] = \int_0^\infty x f_X(x) dx \]",
]
# Each has one finding, whose suggestion ends as given.
SLIPS = {
    r"\[ P = \frac{1}{a + b} \] With $a = 0.06$ and $b = 0.02$, this gives $P = 25$.": "P = 12.5",
    r"\[ m = \frac{b}{a - 1} (1 - k^{a - 1}) = \frac{36}{5 - 1} (1 - k^{5 + 1}) \]": r"k^{5 - 1})",
    r"\[ (a+b)^2 = a^2 + ab + b^2 \]": "a^2 + 2ab + b^2",
    r"\[ (x+1)^2 - x^2 - 2x = 2 \]": "= 1",
    UTILITY + r"Then \[ u''(c) = -\gamma c^{-\gamma+1} \]": r"c^{-\gamma-1}",
    r"\begin{align} V &= (a-b)(a+b) \\ &= a(a+b) + b(a+b) \\ &= a^2 - b^2 \end{align}": "a(a+b) - b(a+b)",
    r"\[ \sum_{k=0}^{n} w^k = \frac{1 - w^n}{1 - w} \]": r"\frac{1 - w^{n+1}}{1 - w}",
    r"For $\delta > 0$, \[ \int_0^\infty e^{-\delta t} dt = \frac{2}{\delta} \]": r"\frac{1}{\delta}",
    r"\[ 1.05^2 = 1.1125 \]": "1.1025",
    r"When it is loaded, the premium is \[ P = (1+\theta)\mu = \mu + \theta^2\mu \]": r"\mu + \theta\mu",
    r"\[ P = a - (b + c) = a - b + c \]": "a - b - c",
    r"\[ \frac{a}{b} c = \frac{b}{ac} c^2 \frac{a^2}{b^2} = \frac{b}{ac} \]": r"\frac{ac}{b}",
    r"\[ \max_q \; p q - c q^2 \] The first-order condition gives \[ p = 3 c q \]": "p = 2 c q",
    r"\[ a x + b \le c \] With $a > 0$, hence \[ x \ge \frac{c - b}{a} \]": r"x \le \frac{c - b}{a}",
    r"\[ k = 3m + n \] Daraus folgt \[ k^2 - n^2 = 3m(3m - 2n) \]": "3m(3m + 2n)",
    r"\newcommand{\half}{\tfrac12} \[ \half (a+b) = \half a - \half b \]": r"\half a + \half b",
    r"Hence \[ (1 - e^{-a t}) e^{a t} = e{a t} - 1 \]": "e^{a t} - 1",
    r"\[ P = (a + b)^2 - b^2 = c^2 + 2cb \]": "a^2 + 2ab",
    r"\[ V = \prod_{i=1}^n e^{-y_i} = e^{-(y_1 - \cdots + y_n)} \]": r"(y_1 + \cdots + y_n)}",
    r"\[ y = \log(1 + x) = x + x^2/2 + O(x^3) \]": "x - x^2/2 + O(x^3)",
    r"\[ \left. \frac{c_1^2}{2} \right|_{c_1=0}^{120} \bm{= 7300} \]": "7200",
    r"\[ y = 990.25 + Q (1.04)^{-41} = 990.25 - Q (1.04)^{-41} \]": "990.25 + Q (1.04)^{-41}",
    r"\[ U = \lim_{y \to \infty} (1 - a/y)^k = 2 \]": "= 1",
    r"\[ Y = X \wedge 1 = \begin{cases} X & X \le 2 \\ 1 & X > 1 \end{cases} \]": r"X > 1 \end{cases}",
}
NO_FINDING = [
    r"The weights sum to one, so \[ a^2 - b^2 = a - b \]",
    r"\[ a + b = 1 \] \section{Next} Consider \[ a^2 - b^2 = a - b \]",
    r"The rate solves \[ z^2 = 2z + 3 \]",
    r"\[ x = \cos x \]",
    r"\[ \mathbb{E}[X \mid Y] = z \] Hence \[ z^2 = 2z + 3 \]",
    r"\[ P = \mu + \theta\sigma \] The variance principle has \[ P = \mu + \theta\sigma^2 \]",
    r"\[ P = 2\mu \] Later $P = 3\mu$. Then \[ P + \mu = 4\mu \]",
    r"\[ q = 0.25 \] Hence \[ q = 0.5 \]",
    r"\[ U(x) = 0.5 \] Then \[ U(2) = 2 \]",
    r"Since the premium is fair, \[ k - m = m - k \]",
    r"By the budget identity, \[ yz + y = 2yz \]",
    r"Here $j$ is the complement of $l$. Then \[ j^2 + l^2 = 1 - 2jl \]",
    r"\[ \max(a - 1000, 0) = a - 1000 \]",
    r"\[ x^2 \le x \]",
    r"\[ (-1)^{2n} + n = 1 + n \]",
    r"\[ 2 / 0.333 = 6.000 \]",
    r"\[ 0.33 \times 300 = 100 \]",
    r"To first order, \[ e^x = 1 + x \]",
    r"$A$ and $B$ are matrices. We have \[ (A+B)^2 = A^2 + AB + BA + B^2 \]",
    r"\[ x_{t+1} = x_t + e_t \] In the stationary model, \[ x_{t+1} = \rho x_t + e_t \]",
    "\\[ (a+b)^2 = a^2 + b^2 \\] % riskderive: ignore\n",
    "% riskderive: ignore\n" r"\[ (a+b)^2 = a^2 + b^2 \]",
    r"\[ f(x) = \frac{2}{\pi (1 + x^2)^2} \] Then \[ E[X^2] = 1 \]",
    r"The day is $S = [0,11 \times 60] = [0,660]$ minutes. Then $0 = \{2,3\}$.",
    r"Take $u_4 = 1$. Next, $u_1 = u_4 = u_7 = 0$.",
    r"Here $x$ is a factor. Hence \[ 2x + y = x + x + y \quad \text{with } x(0) = 1 \]",
    r"\[ 1_A(x) = \begin{cases} 1, & \text{if } x \in A \\ 0, & \text{otherwise} \end{cases} \]",
    r"\[ u(\theta_i | x) = 2 g(x_i) h(\theta_i) \propto h(\theta_i) \]",
    r"With $Y = \min(X, M)$, hence $\Pr(Y = M) = 1 - F_X(M)$.",
    r"\[ \lim_{n \to \infty} \frac{1}{n} \sum_{k=0}^{n-1} p^{(k)}_{ij} = \lim_{n \to \infty} p^{(n)}_{ij} \]",
    r"Hence \[ e^{-20} \approx 0 \]",
    r"Expanding, \[ \sum_{k=1}^{n} a_k = n a \]",
    r"\[ \begin{array}{c|c} x = 1 & 2 \\ \hline y = 3 & 4 \end{array} \]",
    r"When $c = 0$, we get $k = m$." "\n\n" r"In general \[ k = m + c \]",
    r"\[ 2 \cdot \frac{1}{36} + 3 \cdot \frac{2}{36} + \cdots + 12 \cdot \frac{1}{36} = 7 \]",
    r"\[ s = (1 + x)^3 = x^3 + O(x^2) \]",
    r"Let $\mu(n) = c$. \[ r = \frac{p(n)}{\mu(n+1)} = \frac{p(n)}{c} \]",
    r"Take $m = 0$ and $A = 1$. In general, \[ r_m = A + B m = 0 \]",
    r"Take $0 < x < 1$. Next, let $X$ have the density \[ f_X(x) = \frac12 e^{-|x|} \]",
    r"\begin{align} S(x) &= 1 - x/250, \quad 0 \le x < 40 \\ &= 1 - (x/100)^2, \quad x \ge 40 \end{align}",
    r"\[ \text{Factor at month } 24 = \frac{1007}{950} = 1.06 \]",
    r"\[ n = 7/1/2026 - 7/1/2023 = 3 \]",
    r"\[ R = 2400 \times 0.75 \] If the insured cancels, \[ R = 2400 \times 0.6 \]",
    r"\[ 0.78 / 0.67 = +16.4\% \]",
    r"Since $p = e^{-\int_0^1 \mu_{x+u} du} = e^{-\mu_x}$, it is constant.",
    r"\[ V = E(I^2) - [E(I)]^2 = E(I) - [E(I)]^2 \]",
    r"\[ c = \frac{N - n}{N - 1} \approx 1 - \frac{n}{N} \]",
    r"\[ 1.9 X + \sum_{k=1}^{42} \frac{100}{1.01^k} = X \]",
    r"\[ n = 10 \text{ years} + 4 \text{ months} = 124 \]",
    r"\[ c = 64300 \times 0.0207 \times 37024 = 49279 \]",
    r"\[ c = 48000000 \times 0.12879 = 6181818 \]",
    r"\[ c = 40000000 \times 0.091 / 1.2 \approx 3000000 \]",
    r"Lives have $\mu_x = 0.04$ and $\mu_y = 0.03$. \[ {}_5p_{xy} = e^{-0.04(5)} e^{-0.03(5)} \]",
    r"We have $\hat y = 25.8 + 1.6 x$ and $x = 15$. \[ \hat y(15) = 25.8 + 24 \]",
    r"\[ s = \begin{cases} 1 & \text{probability} = 0.5 \\ -1 & \text{probability} = 0.5 \end{cases} \]",
    r"Let $N \sim \text{Poisson}(2)$, and $Y = N - 1$ for $N \ge 1$."
    r"\[ E[Y] = \sum_{n=1}^\infty (n-1) P(N=n) \]",
    r"Let $N \sim \text{Poisson}(k)$. \[ P(N \text{ even}) = \frac{1 + e^{-2k}}{2} \]",
    r"\[ 100 + 20 \] \[ + 3 (4) = 132 \]",
    r"\[ c = 1250 + 12500 + 2 (790.6) = 13750 + 1581 \]",
    r"\[ c = 8^{\underline{4}} = 8 \times 7 \times 6 \times 5 \]",
    r"\[ c = \frac{276360 - 145600}{276360} = 47\% \]",
    r"Expanding, \[ \sum_{k=0}^\infty \mathbb{1}_{\{k < m\}} = m \]",
    r"\begin{solution} So $a = 2$. \end{solution}"
    r"\begin{solution} \[ p = 2a = 2 \cdot 3 \] \end{solution}",
    r"\[ s = (n + 1)^2 = n^2 + O(n) \]",
    r"The map keeps areas, and hence $|J| = 1$.",
    r"\[ \frac{28}{30 (30 - 28)} = \frac{28}{60} = 28 \text{ minutes} \]",
    r"\[ V = (17.5\% - 12.5\%)^2 \times 0.8 = 25 \times 0.8 \]",
    r"A constant fails, as we get $0 \times C = -1$.",
    r"\[ E[X_t] = c + \rho E[X_{t-1}] + 0 = c + \rho E[X_t] \]",
    r"\[ g'(w) = f'(h(w)) h'(w) = f'(\sigma) h'(w) \]",
    r"\[ A(w) = \gamma \] For the power, \[ A(w) = \frac{\gamma w^{-\gamma - 1}}{w^{-\gamma}} \]",
    r"Then $\Pr(X_n = 0) = a_0$ for even $n$, and so $\Pr(X_n = 0) = a_1$ for odd $n$.",
]
DOES_NOT_LEAK = [
    r"\begin{example} Take $n = 5$. \end{example} Hence \[ n (n + 1) = 30 \]",
    r"\section{One} Take $n = 5$. \section{Two} Hence \[ n (n + 1) = 30 \]",
    "Take $n = 5$.\n% riskderive: forget n\n" r"Hence \[ n (n + 1) = 30 \]",
    r"\[ s(a) = 12 \] Hence \[ s(b) + 1 = 13 \]",
    r"\[ F_0 = 0. \] Recall that \[ F_0 = 0. \]",
    r"Hence \[ (g(1) + g(2) + g(3)) / 3 = 0.5 \]",
    r"\begin{myanswers} Take $n = 5$. \end{myanswers} Hence \[ n (n + 1) = 30 \]",
    r"\[ v = 0 \] \[ \frac{a v + b v^2}{1 + r + r^2} = \frac{2 c v - k v^3}{1 + r + r^3} \]",
]


@pytest.mark.parametrize("text", FOLLOWS)
def test_a_step_follows(refereed, text):
    paper = refereed(text)
    assert paper.claims[-1].holds
    assert not any(claim.is_finding for claim in paper.claims)


@pytest.mark.parametrize("text", SLIPS)
def test_a_slip_is_one_finding_whose_edit_mends_the_file(refereed, text):
    (finding,) = (claim for claim in refereed(text).claims if claim.is_finding)
    assert finding.suggestion.endswith(SLIPS[text])
    mended = refereed(text[: finding.edit.start] + finding.edit.text + text[finding.edit.end :])
    assert mended.claims[-1].holds or "36" in text  # there no premise gives the values
    assert not any(claim.is_finding for claim in mended.claims)


@pytest.mark.parametrize("text", NO_FINDING)
def test_what_could_be_true_is_no_finding(refereed, text):
    assert not [claim.printed for claim in refereed(text).claims if claim.is_finding]


@pytest.mark.parametrize("text", DOES_NOT_LEAK)
def test_a_premise_ends_with_its_scope(refereed, text):
    assert not [claim.printed for claim in refereed(text).claims if claim.holds]


def test_a_solution_keeps_the_numbers_of_its_exercise(refereed):
    text = (
        r"\begin{exercise} Take $n = 5$. \end{exercise} \begin{solution} \[ n (n + 1) = 30 \] \end{solution}"
    )
    assert refereed(text).claims[-1].verdict == "proved"


def test_the_argument_goes_on_from_the_authors_line(refereed):
    paper = refereed("\\[ P = (a+b)^2 - a^2\n = ab + b^2 \\]\nHence\n\\[ P / b = a + b \\]\n")
    slip, later = paper.claims
    assert (slip.verdict, slip.line, slip.inherited_by) == ("refuted", 2, (later.id,))
    assert later.verdict == "proved"
    assert slip.where in later.premises


def test_a_missing_condition_is_named(refereed):
    (claim,) = refereed(r"\[ \sqrt{w^2} = w \]").claims
    assert (claim.verdict, claim.conditions) == ("proved", ("w > 0",))


def test_a_case_may_not_stand_twice(refereed):
    (claim,) = refereed(r"\[ p(i) = \begin{cases} 0.3, & i = 2 \\ 0.7, & i = 2 \end{cases} \]").claims
    assert claim.verdict == "refuted"


def test_an_unread_term_costs_only_itself(refereed):
    paper = refereed(r"\[ a + a = \unknowncommand{a} = 2a \]")
    assert ([claim.verdict for claim in paper.claims], len(paper.unread)) == (["proved"], 1)


@given(a=st.integers(2, 8), b=st.integers(2, 8), flip=st.booleans())
def test_a_true_expansion_is_proved_and_its_false_twin_is_found(paper_of, a, b, flip):
    def verdict(sign):
        claim = {"id": "1", "left": f"(x + {a})(x - {b}y)", "right": f"x^2 + {a}x {sign} {b}xy - {a * b}y"}
        claim = {**claim, "left": claim["right"], "right": claim["left"]} if flip else claim
        return paper_of({"argument": True, "claims": [claim]}).claims[0]

    assert verdict("-").verdict == "proved"
    assert verdict("+").verdict == "refuted"
    assert verdict("+").suggestion


def test_a_comment_that_is_not_understood_is_listed(refereed):
    paper = refereed("% riskderive: asume q = 1\n% riskderive: assume\n\\[ a + a = 2a \\]")
    assert ["not understood" in omission.reason for omission in paper.omitted] == [True]


@pytest.mark.parametrize(("density", "is_one"), [("2x", True), ("3x", False), ("6x - 2", False)])
def test_a_density_must_be_one(refereed, density, is_one):
    paper = refereed(rf"The loss $X$ has density \[ f_X(x) = {density}, \quad 0 < x < 1. \]")
    assert any(claim.is_finding for claim in paper.claims) != is_one


def test_a_macro_without_a_definition_is_a_condition_and_is_never_refuted(refereed):
    true, false = refereed(
        r"\[ \cost (1 + x) = \cost + x \cost \] Expanding, \[ (\cost + 1)^2 = \cost^2 + 3 \cost + 1 \]"
    ).claims
    assert r"\cost stands for a number or a function" in true.conditions
    assert (false.verdict, bool(false.suggestion)) == ("undecided", True)


def test_a_later_line_shows_the_slip_in_a_result_that_could_not_be_checked(refereed):
    text = "By the table, we obtain\n\\[ m = 4k^2 - 3k + 7 \\]\nHence\n\\[ m - 7 = k (4k + 3) \\]\n"
    assert len([claim for claim in refereed(text).claims if claim.is_finding]) == 1


@pytest.mark.parametrize(("sign", "is_slip"), [("+", False), ("-", True)])
def test_a_step_that_rests_on_words_must_copy_the_rest(refereed, sign, is_slip):
    rest = r"\frac{g(a) + 2 h(b)}{3 + k(c)}"
    text = rf"\[ V = u(x) + {rest} = w(y) {sign} {rest} \]"
    found = [claim.suggestion for claim in refereed(text).claims if claim.is_finding]
    assert found == [f"u(x) + {rest} = w(y) + {rest}"] * is_slip


@pytest.mark.parametrize(("variance", "is_slip"), [("1/k^2", False), ("2/k^2", True)])
def test_a_table_pairs_a_named_quantity_with_its_formula(refereed, variance, is_slip):
    paper = refereed(
        r"Let $X \sim \mathrm{Exp}(k)$. \[ \begin{array}{l|c} \hline \text{Mean } E[X] & 1/k \\ \hline"
        rf" \text{{Variance }} Var[X] & {variance} \\ \hline \end{{array}} \]"
    )
    assert [claim.holds for claim in paper.claims] == [True, not is_slip]


@pytest.mark.parametrize("is_answered", [True, False])
@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("a.tex", "\\begin{{enumerate}} \\item {} \n\n{} \\item {} \\end{{enumerate}}"),
        ("a.md", "1. {}\n\n   {}\n\n2. {}\n"),
    ],
)
def test_the_numbers_of_an_item_end_with_its_solution(refereed, name, layout, is_answered):
    heading = {"a.tex": r"\textbf{Solution:}", "a.md": "**Solution:**"}[name]
    text = layout.format("Take $n = 5$.", f"{heading * is_answered} Easy.", "Hence $$n (n + 1) = 30$$")
    assert any(claim.holds for claim in refereed(text, name).claims) != is_answered


def test_a_row_of_dots_is_no_part_of_a_formula(refereed):
    paper = refereed(r"\begin{align} a + a &= 2a \\ \vdots \\ n a + a &= (n + 1) a \end{align}")
    assert [claim.verdict for claim in paper.claims] == ["proved", "proved"]


@pytest.mark.parametrize(("last", "is_slip"), [("+", True), ("-", False)])
def test_a_bracket_that_the_chain_carries_along_is_miscopied(refereed, last, is_slip):
    paper = refereed(rf"\[ g(w (c + k)) = h(y (c - k)) = u(z (c {last} k)) \]")
    found = [claim.suggestion for claim in paper.claims if claim.is_finding]
    assert found == ["g(w (c + k)) = h(y (c + k))"] * is_slip


@pytest.mark.parametrize(("power", "is_slip"), [("2", False), ("3", True)])
def test_a_line_of_matrices_must_still_copy_its_long_parts(refereed, power, is_slip):
    part = r"\sigma^{} (\mathbf{{X}}^T \mathbf{{X}})^{{-1}}"
    paper = refereed(rf"\[ V = u + a {part.format(2)} = w + a {part.format(power)} \]")
    found = [claim.suggestion for claim in paper.claims if claim.is_finding]
    assert found == [f"u + a {part.format(2)} = w + a {part.format(2)}"] * is_slip
