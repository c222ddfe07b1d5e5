"""Textbook identities hold in the worlds of the life theory, their slips do not, and its rewrites agree."""

from fractions import Fraction
from itertools import islice
from random import Random

import pytest
from sympy import Dummy, Integral, Max, Mul, Rational, Sum, Symbol
from sympy.core.function import AppliedUndef

from riskderive.formula.domains import parse_domain
from riskderive.judge.prove.brief import vanishes
from riskderive.judge.statement import Setting
from riskderive.theories.life import Life, facts

LIVES = "A life table and the force of interest."
TERM = r"A^1_{x:\angl{n}}"

ALGEBRAIC = [
    r"d^{(m)} = m (1 - (1 - d)^{1/m})",
    r"\frac{1}{d^{(12)}} - \frac{1}{i^{(12)}} = \frac{1}{12}",
    r"i v = d",
    r"\ddot a_{\angl{n}} = (1 + i) a_{\angl{n}}",
    r"\frac{1}{a_{\angl{n}}} = \frac{1}{s_{\angl{n}}} + i",
    r"a_{\angl{n} j} = \frac{1 - (1 + j)^{-n}}{j}",
    r"(Ds)_{\angl{n}} = \frac{n (1 + i)^n - s_{\angl{n}}}{i}",
    r"(Ia)_{\angl{\infty}} = \frac{1}{i d}",
    r"{}_{s+u}p_y = {}_sp_y \, {}_up_{y+s}",
    r"{}_{t|u}q_x = {}_tp_x \, {}_uq_{x+t}",
    r"{}_nd_x = \ell_x - \ell_{x+n}",
    r"\ell_x = \sum_{y=x}^{\omega-1} d_y",
    r"{}_tp_x = \exp(-\int_0^t \mu_{x+s} ds)",
    r"\mu_{x+t} = -\frac{d}{dt} \ln {}_tp_x",
    r"\frac{\partial}{\partial x} {}_tp_x = {}_tp_x (\mu_x - \mu_{x+t})",
    r"f_x(t) = {}_tp_x \mu_{x+t}",
    r"S_x(t) = \frac{S_0(x+t)}{S_0(x)}",
    r"\Pr(t < T_x \le t + u) = {}_{t|u}q_x",
    r"\Pr(T_0 \le x + t \mid T_0 > x) = {}_tq_x",
    r"\Pr(K_x=k) = {}_kp_x q_{x+k}",
    r"e_x = p_x (1 + e_{x+1})",
    r"E[K_x] = \sum_{k=1}^{\infty} {}_kp_x",
    r"E[\min(T_x, n)] = \mathring e_{x:\angl{n}}",
    r"Var(T_x) = \int_0^{\omega-x} 2 t \, {}_tp_x dt - \mathring e_x^2",
    r"A_y = 1 - d \ddot a_y",
    r"\ddot a_x = 1 + v p_x \ddot a_{x+1}",
    r"\ddot a_{x:\angl{n}} = \sum_{k=0}^{n-1} v^k {}_kp_x",
    r"a_{x:\angl{n}} = \sum_{k=0}^{n-1} a_{\angl{k}} {}_kp_x q_{x+k} + a_{\angl{n}} {}_np_x",
    r"a_{x:\angl{n}} = \ddot a_{x:\angl{n}} - 1 + {}_nE_x",
    r"A_x = \sum_{k=0}^{\omega-x-1} v^{k+1} {}_{k|}q_x",
    rf"A_{{x:\angl{{n}}}} = {TERM} + A_{{x:\overset{{1}}{{\angl{{n}}}}}}",
    r"{}_{m|}\bar A_x = {}_mE_x \bar A_{x+m}",
    r"\bar A_x = E[v^{T_x}]",
    r"{}^2A_x - A_x^2 = Var(v^{K_x+1})",
    r"\bar a_{x:\angl{n}} = \frac{1 - \bar A_{x:\angl{n}}}{\delta}",
    r"Var(\bar a_{\angl{T_x}}) = \frac{{}^2\bar A_x - \bar A_x^2}{\delta^2}",
    r"E[\ddot Y_{x:\angl{n}}] = \ddot a_{x:\angl{n}}",
    r"A^{(m)}_x = 1 - d^{(m)} \ddot a^{(m)}_x",
    r"a^{(m)}_x = \ddot a^{(m)}_x - \frac{1}{m}",
    r"\ddot a_{\overline{x:\angl{n}}} = \ddot a_{\angl{n}} + {}_{n|}\ddot a_x",
    rf"(IA)^1_{{x:\angl{{n}}}} + (DA)^1_{{x:\angl{{n}}}} = (n + 1) {TERM}",
    r"(IA)_x = \ddot a_x - d (I\ddot a)_x",
    r"(\bar I\bar A)_x = \int_0^\infty t e^{-\delta t} {}_tp_x \mu_{x+t} dt",
    r"\ddot s_{x:\angl{n}} = \frac{\ddot a_{x:\angl{n}}}{{}_nE_x}",
    r"P_x = \frac{1}{\ddot a_x} - d",
    r"{}_kV_x = 1 - \frac{\ddot a_{x+k}}{\ddot a_x}",
    r"({}_kV_{x:\angl{n}} + P_{x:\angl{n}})(1 + i) = q_{x+k} + p_{x+k} \, {}_{k+1}V_{x:\angl{n}}",
    r"{}_tV(\bar A_x) = \bar A_{x+t} - \frac{\bar A_x}{\ddot a_x} \ddot a_{x+t}",
    r"A_{x:\angl{n}} = \frac{M_x - M_{x+n} + D_{x+n}}{D_x}",
    r"(IA)_x D_x = R_x",
    r"{}_tp_{\overline{xy}} = {}_tp_x + {}_tp_y - {}_tp_{xy}",
    r"A_{xy} = 1 - d \ddot a_{xy}",
    r"\bar a_{x|y} = \bar a_y - \bar a_{xy}",
]
OTHERS = [
    r"(1 + i^{(m)}/m)^m = e^{\delta}",
    r"(Ia)_{\angl{n}} = \sum_{k=1}^n k v^k",
    r"(I\ddot a)^{(m)}_{\angl{n}} = \sum_{k=1}^n k v^{k-1} \ddot a^{(m)}_{\angl{1}}",
    r"(\bar D\bar a)_{\angl{n}} = \int_0^n (n - t) v^t dt",
    r"\frac{d}{d\delta} \bar a_x = -(\bar I\bar a)_x",
    r"\frac{d}{dx} \bar a_x = (\mu_x + \delta) \bar a_x - 1",
    r"\ddot Y_{x:\angl{n}} = \frac{1 - Z_{x:\angl{n}}}{d}",
    r"(I\bar A)^1_{x:\angl{n}} = \int_0^n (1 + \lfloor t \rfloor) v^t {}_tp_x \mu_{x+t} dt",
    r"(IA)_x = \sum_{k=0}^\infty {}_{k|}A_x",
    r"\bar A_{\overset{1}{x}y} + \bar A_{x\overset{1}{y}} = \bar A_{xy}",
    r"{}_tq_{\overset{2}{x}y} = \int_0^t {}_sq_y \, {}_sp_x \mu_{x+s} ds",
    r"\Pr(T_{xy} > t) = {}_tp_x \, {}_tp_y",
    r"{}_tp_{[x]+s} = \frac{\ell_{[x]+s+t}}{\ell_{[x]+s}}",
    r"m_x = \frac{d_x}{L_x}",
    r"\mathring e_x = \frac{T_x}{l_x}",
    r"{}_tq_x = t q_x",
    r"\mu_{x+t} = \frac{q_x}{1 - t q_x}",
    r"{}_tp_x = p_x^t",
    r"{}_{1-t}q_{x+t} = (1 - t) q_x",
    r"\bar A_x = \frac{i}{\delta} A_x",
    r"A^{(m)}_x = \frac{i}{i^{(m)}} A_x",
    r"\ddot a^{(m)}_x = \alpha(m) \ddot a_x - \beta(m)",
    r"{}^2d = 2 d - d^2",
    r"(I_{\angl{r}}A)^1_{x:\angl{n}} = \sum_{k=0}^{r-1} {}_{k|}A^1_{x:\angl{n-k}}",
    r"(I^{(m)}A)^{(m)}_x = \frac{i}{i^{(m)}} ((IA)_x - (\frac{1}{d} - \frac{1}{d^{(m)}}) A_x)",
    r"V(T_x) = V(K_x) + \frac{1}{12}",
    r"Var(\bar a_x) = \frac{{}^2\bar A_x - \bar A_x^2}{\delta^2}",
    r"Var({}_tL) = (b + \frac{P}{d})^2 ({}^2A_{x+t} - A_{x+t}^2)",
    r"Var(L) = \frac{{}^2\bar A_x - \bar A_x^2}{(\delta \bar a_x)^2}",
    r"\mathring e_x = e_x + \frac12",
    r"\bar A_x = \frac{\mu}{\mu + \delta}",
    r"a_{\angl{n}} = \frac{1 - (1 + r)^{-n}}{r}",
    r"A_\omega = v",
    r"({}_hV + \pi_h)(1 + i) = q_{x+h} b_{h+1} + p_{x+h} \, {}_{h+1}V",
    r"{}_{h+1}V = \frac{({}_hV + G_h - e_h)(1 + i) - (b_{h+1} + E_{h+1}) q_{x+h}}{p_{x+h}}",
    r"\frac{d}{dt} {}_tV = \delta_t \, {}_tV + P_t - e_t - (S_t + E_t - {}_tV) \mu_{[x]+t}",
]
SLIPS = [
    r"d^{(m)} = m (1 - (1 - d)^{-1/m})",
    r"(\bar D\bar s)_{\angl{n}} = \frac{n v^n - \bar s_{\angl{n}}}{\delta}",
    r"\ddot a_y = 1 + v p_y \ddot a_{y+2}",
    r"\ddot a_{x:\angl{n}} = \sum_{k=1}^{n-1} v^k {}_kp_x",
    r"A_x = \sum_{k=0}^{\omega-x-2} v^{k+1} {}_{k|}q_x",
    r"\ddot a_x = \ddot a_{x:\angl{n}} + {}_nE_x a_{x+n}",
    r"\mu_{x+t} = \frac{q_x}{1 + t q_x}",
    r"\bar A_x = \frac{d}{\delta} A_x",
    r"Var({}_tL) = (b - \frac{P}{d})^2 ({}^2A_{x+t} - A_{x+t}^2)",
    r"Var(K_x) = \sum_{k=0}^{\omega-x-1} (2k - 1) {}_kp_x - e_x^2",
    r"{}_{h+1}V = \frac{({}_hV + G_h - e_h)(1 + i) - (b_{h+1} - E_{h+1}) q_{x+h}}{p_{x+h}}",
]


@pytest.fixture
def life(attempt):
    return lambda line, given=(), prose=LIVES: attempt(Life(), line, given, prose)


@pytest.mark.parametrize("line", ALGEBRAIC + OTHERS)
def test_a_textbook_identity_holds(life, line):
    assert life(line).holds


@pytest.mark.parametrize("line", SLIPS)
@pytest.mark.slow
def test_a_slip_fails_under_every_convention(life, line):
    assert life(line).fails


@pytest.mark.parametrize("line", ALGEBRAIC)
def test_the_rewrite_proves_it(life, line):
    trial = life(line)
    left, right = map(trial.meanings[0].rewrite, trial.sides)
    assert vanishes(left - right, Setting({"i": parse_domain("positive"), **trial.meanings[0].domains}))


@pytest.mark.parametrize("line", ALGEBRAIC[9::3])
def test_the_rewrite_agrees_with_a_world(life, sampled, line):
    """The unknowns of the normal form get their values from the world's survivors, by their definitions."""
    trial, random = life(line), Random(line)
    meaning = trial.meanings[0]
    world = next(meaning.worlds(random))
    last = int(world.witness["mortality"].rpartition(" ")[2])

    def alive(age):
        return Max(last**2 - age**2, 0, evaluate=False)

    def defined(node):
        if node.name.startswith(("alive", "dying")):
            return alive(*node.args) if node.name.startswith("alive") else 2 * node.args[0]
        (ratio, step, *ages), power, k = node.args, int(node.name[2]), Dummy()
        if step == 0:
            end = last - Max(*ages)
            return Integral(
                k**power * ratio**k * Mul(*(last**2 - (age + k) ** 2 for age in ages)), (k, 0, end)
            )
        return Sum(k**power * ratio**k * Mul(*(alive(age + k * step) for age in ages)), (k, 0, last / step))

    for side in trial.sides:
        normal = meaning.rewrite(side).subs(Symbol("omega", real=True), last)
        normal = normal.xreplace({node: defined(node) for node in normal.atoms(AppliedUndef)})
        rewritten, valued = sampled([normal, world.value(side)], world.domains, random)
        assert float(rewritten) == pytest.approx(float(valued), rel=1e-12)


def test_an_annuity_is_the_sum_of_its_payments_in_a_random_table(life, sampled):
    trial = life(r"\ddot a_{2:\angl{3}} = {}_{1|}A_3")
    world = next(islice(trial.meanings[0].worlds(Random(1)), 1, None))
    alive = [int(each) for each in world.witness["mortality"].partition(" are ")[2].split(", ")]
    v = Fraction(4, 5)
    annuity = sum(v**k * alive[2 + k] for k in range(3)) / alive[2]
    deferred = (
        sum(v ** (age - 2) * (alive[age] - alive[age + 1]) for age in range(4, len(alive) - 1)) / alive[3]
    )
    sides = [world.value(side).subs(Symbol("i", real=True), Rational(1, 4)) for side in trial.sides]
    assert sampled(sides, {}, Random(1)) == [annuity, deferred]


@pytest.mark.parametrize(
    ("table", "symbol", "figure"),
    [
        ("Standard Ultimate Survival Model at 5%", r"\ddot a_{65}", "13.5498"),
        ("Standard Ultimate Life Table", r"A_{40}", "0.12106"),
        ("Standard Ultimate Life Table", r"\ell_{65}", "94579.7"),
        ("Illustrative Life Table", r"\ddot a_{65}", "9.8969"),
    ],
)
@pytest.mark.slow
def test_a_named_table_gives_its_published_figures(life, table, symbol, figure):
    trial = life(f"{symbol} = {figure}", prose=f"We use the {table}.")
    value, _ = next(trial.values(trial.meanings[0]))
    assert f"{float(value):.{len(figure.partition('.')[2])}f}" == figure


@pytest.mark.parametrize(
    ("law", "line"),
    [
        (r"S_0(x) = (1 - x/120)^{1/6}", r"\mu_x = \frac{1}{720 - 6x}"),
        (r"\mu_x = \frac{\alpha}{\omega - x}", r"\mathring e_x = \frac{\omega - x}{\alpha + 1}"),
        (r"\mu_x = A + B c^x", r"{}_tp_x = \exp(-A t - \frac{B c^x (c^t - 1)}{\ln c})"),
    ],
)
def test_a_stated_law_is_a_world(life, law, line):
    assert life(line, [law]).holds
    assert not life(line).holds


@pytest.mark.parametrize(
    "line",
    [r"p_x = q_x + 1", r"d = u - 1", r"v = d + \delta", r"A_t = a_t + e_t", r"d^{(k)} = d^{(k-1)} / 2"],
)
def test_the_same_letters_mean_nothing_in_another_field(life, line):
    assert not life(line, prose="Prices and quantities of two goods.").meanings


@pytest.mark.parametrize(
    ("line", "certain"),
    [
        (r"\ddot a_y = 1 + v p_y \ddot a_{y+2}", True),
        (r"\ddot a^{(m)}_x = \ddot a_x - \frac{m - 1}{2m}", False),
        (r"\ddot a_x = 2 \ddot a_y", False),
        (r"{}_2p_x = p_x^2", False),
        (r"a_{\angl{n}} = 12 v^n", False),
    ],
)
def test_it_is_certain_only_where_nothing_unsaid_could_rescue_the_line(life, line, certain):
    assert all(meaning.certain for meaning in life(line).meanings) == certain


@pytest.mark.parametrize(
    ("sentence", "fact"),
    [
        ("Suppose a uniform distribution of deaths.", facts.BetweenAges((), "uniform")),
        ("Sous l'hypothèse de force constante.", facts.BetweenAges((), "constant")),
        (r"Con una tasa de interés efectiva del $4{,}5\%$ anual.", facts.Rate((), Rational(45, 1000))),
    ],
)
def test_it_hears_three_languages(sentence, fact):
    assert fact in Life().hear(sentence, lambda _: None)


def test_a_nominal_rate_is_not_the_effective_one():
    heard = Life().hear(r"Interest is $6\%$ convertible monthly.", lambda _: None)
    assert not any(isinstance(fact, facts.Rate) for fact in heard)
