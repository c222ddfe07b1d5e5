from random import Random

import pytest

from riskderive.theories.probability import Probability

EXPONENTIAL = "The bill $B$ is exponentially distributed with rate $k>0$"


@pytest.mark.parametrize(
    ("context", "text", "certain"),
    [
        (EXPONENTIAL, "E[B^2] == 3/k^2", True),
        (EXPONENTIAL, r"E[B] == \mu", False),
        (
            "The loss $W$ is a random variable; $a$ and $b$ are constants",
            r"\mathrm{Var}(a + bW) == b \mathrm{Var}(W)",
            True,
        ),
        ("For any integrable random variable $W$", "E[W^2] == E[W]^2", True),
        (
            "Take square-integrable random variables $G$ and $H$",
            r"\mathrm{Var}(G) == E[E[G|H]] + \mathrm{Var}(E[G|H])",
            True,
        ),
        ("Let $X$ be a random variable", r"E[X] == \mathrm{Var}(X)", False),
        ("Let $X$ be a random variable", r"E[X^2] == \mathrm{Var}(X)", False),
        ("For any random variable $X$", "E[X] == 0", False),
        (r"$X \sim Weibull(a, b)$", "E[X] == a b", False),
        ("", "E[XY] == E[X] + E[Y]", False),
    ],
)
def test_a_line_is_certain_only_if_nothing_unsaid_could_rescue_it(line, context, text, certain):
    assert {meaning.certain for meaning in line(context, text).meanings} == {certain}


@pytest.mark.parametrize(
    ("context", "text"),
    [
        ("", "F_K(x) == 2"),
        ("", "V(S) == S^2"),
        ("", "N(t) == 3"),
        ("", "B(t, T) == 1"),
        (r"$\Phi(x) = x^2$", r"\Phi(2) == 4"),
    ],
)
def test_other_fields_keep_their_letters(line, context, text):
    assert not line(context, text).meanings


def test_an_unstated_assumption_is_named(line):
    found = line("", "E[XY] == E[X] E[Y]")
    assert [(m.convention, found.rewrites(m)) for m in found.meanings] == [
        ("", False),
        ("the variables are independent", True),
    ]


def test_the_documents_mean_picks_the_convention(line):
    assert len(line(r"$X \sim Exp(k)$", "E[X^2] == 2 k^2").meanings) == 2
    found = line(r"$X \sim Exp(k)$. So $E[X] = 1/k$", "E[X^2] == 2 k^2")
    assert [found.rewrites(meaning) for meaning in found.meanings] == [False]


@pytest.mark.parametrize(
    "context",
    [
        r"$X \sim Exp(1)$. Let $X$ be a random variable",
        r"$X \sim Exp(1)$. Now $X$ has a gamma distribution",
        r"Approximately, $X \sim N(1, 1)$",
        "$X$ has a zero-truncated Poisson distribution with parameter $1$",
        "$X$ and $Y$ are Poisson variables with means $1$ and $2$, respectively",
        r"$X | \Theta = \theta_1 \sim Exp(1)$",
    ],
)
def test_a_law_that_is_ended_or_qualified_is_not_used(line, context):
    found = line(context, "E[X] == 1")
    assert not any(map(found.rewrites, found.meanings))


def test_a_witness_can_be_checked_by_hand(line):
    (meaning,) = line("For any random variable $W$", "E[W^2] == E[W]^2").meanings
    world = next(meaning.worlds(Random(0)))
    assert world.witness == {"W": "0 or 1, each with probability 1/2"}
    (named,) = line(EXPONENTIAL, "E[B^2] == 3/k^2").meanings
    assert next(named.worlds(Random(0))).witness == {"B": "exponential with rate k"}
    assert named.domains["k"].low == 0


@pytest.mark.parametrize(
    ("sentence", "text", "slip"),
    [
        (
            "The binomial distribution puts mass",
            r"p(i) == \binom{n}{i} \theta^i (1-\theta)^{n-i}",
            r"{n}{i} -> {i}{n}",
        ),
        (
            "Its density is",
            r"f_Y(y) == \frac{1}{y \sqrt{2\pi} \sigma} \exp(-\frac{(\ln y-\mu)^2}{2\sigma^2})",
            r"{2\s -> {\s",
        ),
        ("La fonction de densité est", r"f(x) == \frac{b^a}{\Gamma(a)} x^{a-1} e^{-bx}", "a-1 -> a"),
        (
            "The mass function is",
            r"f(x) == \begin{cases} 0.3 & x = 1 \\ 0.7 & x = 2 \end{cases}",
            "0.7 -> 0.8",
        ),
        ("The Poisson law has", r"\Pr(N = k) == e^{-\lambda} \lambda^k / k!", r"{-\l -> {\l"),
    ],
)
def test_a_density_must_be_one(line, sentence, text, slip):
    for written, holds in ((text, True), (text.replace(*slip.split(" -> "), 1), False)):
        found = line("", written)
        duty, *_ = Probability().obligations(*found.sides, sentence, found.known)
        assert found.agree(duty.left, duty.right, duty.domains) == holds


@pytest.mark.parametrize(
    ("sentence", "text"),
    [
        ("The density is", r"f(x) == c x e^{-x}"),
        ("The density is proportional to", "f(x) == x e^{-2x}"),
        ("The output is", "f(x) == x e^{-2x}"),
        ("The density is", r"f(x) == \alpha \theta^\alpha / x^{\alpha + 1}"),
    ],
)
def test_no_duty_where_the_formula_is_not_offered_whole(line, sentence, text):
    found = line("", text)
    assert not Probability().obligations(*found.sides, sentence, found.known)
