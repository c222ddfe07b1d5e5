"""Textbook identities hold in the worlds of the life theory, their slips do not, and its rewrites agree."""

import pytest
from sympy import Symbol

from derive.algebra import is_zero
from riskderive.theories.life import Life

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
def test_a_slip_fails_under_every_convention(life, line):
    assert life(line).fails


@pytest.mark.parametrize("line", ALGEBRAIC)
def test_the_rewrite_proves_it(life, line):
    trial = life(line)
    left, right = map(trial.meanings[0].rewrite, trial.sides)
    assert is_zero((left - right).subs(Symbol("i", real=True), Symbol("u", positive=True) - 1))
