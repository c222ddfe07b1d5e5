"""Textbook lines hold in the worlds of the stochastic theory, their slips do not, and its rewrites agree."""

from random import Random

import numpy as np
import pytest

from riskderive.theories.interface import Known
from riskderive.theories.stochastic import Stochastic

BROWNIAN = "Let $W_t$ be a Brownian motion."
OPTIONS = "The Black-Scholes price of a call option."
TREE = "We replicate the option. The riskless rate is $r$."
GBM = r"dS_t = \mu S_t dt + \sigma S_t dW_t"
OU = r"dX_t = \kappa (\theta - X_t) dt + \sigma dW_t"
CIR = r"dr_t = a (b - r_t) dt + \sigma \sqrt{r_t} dW_t"
TWO = (r"dX_t = a X_t dt + b X_t dW_t", r"dY_t = c Y_t dt + h Y_t dZ_t", r"dW_t dZ_t = \rho dt")
WEALTH = r"dX_t = ((\pi_t (\mu - r) + r) X_t - c_t) dt + \pi_t \sigma X_t dW_t"
D_1 = r"d_1 = \frac{\ln(S/K) + (r - \delta + \sigma^2/2)(T - t)}{\sigma \sqrt{T - t}}"


def partial(variable, order=1, function="V"):
    power = f"^{order}" if order > 1 else ""
    return rf"\frac{{\partial{power} {function}}}{{\partial {variable}{power}}}"


# Each is a true line, what to replace in it to make a slip, what is given, and the prose.
CASES = [
    (r"(dW_t)^2 = dt", ("= dt", "= 2 dt"), (), BROWNIAN),
    (r"d(W_t^3) = 3 W_t^2 dW_t + 3 W_t dt", ("W_t dt", "W_t"), (), BROWNIAN),
    (r"d\ln S_t = (\mu - \sigma^2/2) dt + \sigma dW_t", ("- ", "+ "), (GBM,), ""),
    (r"dY_t = (2\mu + \sigma^2) S_t^2 dt + 2 \sigma S_t^2 dW_t", (r"2\mu", r"\mu"), (GBM, "Y_t = S_t^2"), ""),
    (
        r"d(e^{-rt} S) = e^{-rt} S ((\mu - r) dt + \sigma dW)",
        ("- r)", "+ r)"),
        (r"dS/S = \mu dt + \sigma dW",),
        "",
    ),
    (r"(dS_t)^2 = \sigma^2 S_t^2 dt", (" dt", ""), (GBM,), ""),
    (r"d\langle X, Y\rangle_t = \rho b h X_t Y_t dt", ("b h", "b"), TWO, ""),
    (
        r"d(X_t/Y_t) = X_t/Y_t ((a - c + h^2 - \rho b h) dt + b dW_t - h dZ_t)",
        (r"- \rho", r"+ \rho"),
        TWO,
        "",
    ),
    (r"\mathrm{d}(X_t Y_t) = X_t dY_t + Y_t dX_t + dX_t dY_t", ("+ dX_t dY", "- dX_t dY"), (), BROWNIAN),
    (r"df(X_t) = f'(X_t) dX_t + \frac12 f''(X_t) (dX_t)^2", (r"\frac12", ""), (), BROWNIAN),
    (
        rf"dV = ({partial('t')} + \mu S {partial('S')} + \frac12 \sigma^2 S^2 {partial('S', 2)}) dt"
        rf" + \sigma S {partial('S')} dW",
        ("2 S^2", "2 S"),
        (r"dS = \mu S dt + \sigma S dW",),
        "",
    ),
    (r"S_t = S_0 e^{(\mu - \sigma^2/2) t + \sigma W_t}", ("/2", ""), (GBM,), ""),
    (r"S_T = S_t e^{(\mu - \sigma^2/2)(T - t) + \sigma \sqrt{T - t} Z}", (r"\sqrt", ""), (GBM,), ""),
    (
        r"X_t = \theta + (X_0 - \theta) e^{-\kappa t} + \sigma \int_0^t e^{-\kappa (t - s)} dW_s",
        ("(t - s)", "(t + s)"),
        (OU,),
        "",
    ),
    (r"\int_0^t W_s dW_s = \frac12 W_t^2 - \frac{t}{2}", ("- ", "+ "), (), BROWNIAN),
    (r"\int_0^t s dW_s = t W_t - \int_0^t W_s ds", ("- ", "+ "), (), BROWNIAN),
    (r"r_t = r_0 + \int_0^t a (b - r_s) ds + \sigma \int_0^t \sqrt{r_s} dW_s", ("b - ", "b + "), (CIR,), ""),
    (r"E[W_t^4] = 3 t^2", ("3", "2"), (), BROWNIAN),
    (r"Cov(W_s, W_t) = \min(s, t)", (r"\min(s, t)", "s t"), (), BROWNIAN),
    (r"E[e^{\sigma W_t} \mid \mathcal{F}_s] = e^{\sigma W_s + \sigma^2 (t - s)/2}", ("/2", ""), (), BROWNIAN),
    (r"E[(\int_0^t W_s dW_s)^2] = \frac{t^2}{2}", ("{2}", "{3}"), (), BROWNIAN),
    (r"Var(\int_0^t W_s ds) = \frac{t^3}{3}", ("{3}", "{2}"), (), BROWNIAN),
    (r"Var(S_t) = S_0^2 e^{2\mu t} (e^{\sigma^2 t} - 1)", ("- 1", "+ 1"), (GBM,), ""),
    (r"E_t[S_T] = S_t e^{\mu (T - t)}", ("T - t", "T"), (GBM,), ""),
    (r"Var(X_t) = \frac{\sigma^2}{2\kappa} (1 - e^{-2\kappa t})", ("-2", "-"), (OU,), ""),
    (r"E[r_t] = b + (r_0 - b) e^{-a t}", ("- b", "+ b"), (CIR,), ""),
    (
        r"Var(r_t) = r_0 \frac{\sigma^2}{a} (e^{-at} - e^{-2at}) + \frac{b \sigma^2}{2a} (1 - e^{-at})^2",
        ("{2a}", "{a}"),
        (CIR,),
        "",
    ),
    (
        r"d(S^2) = S^2 ((2\mu + \sigma^2) dt + 2\sigma dX)",
        ("+ 2", "+ "),
        (r"dS = \mu S dt + \sigma S dX",),
        "",
    ),
    (
        r"\Pr(S_T > K) = \Phi(\frac{\ln(S_0/K) + (\mu - \sigma^2/2) T}{\sigma \sqrt{T}})",
        ("- ", "+ "),
        (GBM,),
        "",
    ),
    (r"E[(W(t_{j+1}) - W(t_j))^4] = 3 (t_{j+1} - t_j)^2", ("3", "2"), (), BROWNIAN),
    (
        r"E[\sum_{j=0}^{3} W_{t_j} (W_{t_{j+1}} - W_{t_j})] = 0",
        ("W_{t_j} (", "W_{t_{j+1}} ("),
        (),
        BROWNIAN,
    ),
    (r"E[W(t_1) W(t_2)] = t_1", ("= t_1", "= t_2"), (), BROWNIAN),
    (r"E[(\int_0^T X_s dW_s)^2] = E[\int_0^T X_s^2 ds]", ("X_s^2", "X_s"), (), BROWNIAN),
    (r"Var(\int_0^T h(s) dW_s) = \int_0^T E[h(s)^2] ds", ("h(s)^2", "h(s)"), (), BROWNIAN),
    (
        r"df(t, W_t) = f_t(t, W_t) dt + f_x(t, W_t) dW_t + \frac12 f_{xx}(t, W_t) dt",
        (r"\frac12", ""),
        (),
        BROWNIAN,
    ),
    (
        r"dc(t, S_t) = (c_t + \mu S c_x + \frac12 \sigma^2 S^2 c_{xx}) dt + \sigma S c_x dW_t",
        ("2 S^2", "2 S"),
        (GBM,),
        "",
    ),
    (r"P = F^P(K) N(-d_2) - F^P(S) N(-d_1)", ("-d_1", "d_1"), (), OPTIONS),
    (r"C = x_0 e^{-r_f T} N(d_1) - K e^{-r_d T} N(d_2)", ("-r_d", "r_d"), (), OPTIONS),
    (D_1, (r"+ \sigma^2", r"- \sigma^2"), (), OPTIONS),
    (r"d_2 = d_1 - \sigma \sqrt{T - t}", ("T - t", "t"), (D_1,), OPTIONS),
    (r"C = S e^{-\delta T} N(d_1) - K e^{-rT} N(d_2)", ("-rT", "rT"), (), OPTIONS),
    (r"P = K e^{-rT} \Phi(-d_2) - S \Phi(-d_1)", ("-d_1", "d_1"), (), OPTIONS),
    (r"C - P = S - K e^{-rT}", ("S -", "S +"), (), OPTIONS),
    (r"\Gamma = \frac{e^{-\delta T} N'(d_1)}{S \sigma \sqrt{T}}", ("d_1", "d_2"), (), OPTIONS),
    (rf"{partial('S', function='P')} = -N(-d_1)", ("-N", "N"), (), OPTIONS),
    (r"\Theta = -\frac{S \phi(d_1) \sigma}{2\sqrt{T}} - r K e^{-rT} N(d_2)", ("- r", "+ r"), (), OPTIONS),
    (r"B = e^{-r h} \frac{u V_d - V_u d}{u - d}", ("-r h", r"-\delta h"), (), TREE),
    (r"p^* = \frac{e^{(r - \delta) h} - d}{u - d}", (r"- \delta", r"+ \delta"), (), TREE),
    (
        rf"{partial('t')} + \frac12 \sigma^2 S^2 {partial('S', 2)} + r S {partial('S')} - r V = 0",
        ("- r V", "+ r V"),
        (),
        OPTIONS,
    ),
    (r"V_t + \frac12 \sigma^2 S^2 V_{SS} + (r - \delta) S V_S = r V", (r"\frac12", ""), (), OPTIONS),
    (r"L f = a (b - r) f'(r) + \frac12 \sigma^2 r f''(r)", ("2 r", "2 r^2"), (CIR,), ""),
    (
        rf"\max_{{\pi, c}} [{partial('t')} + ((\pi (\mu - r) + r) x - c) {partial('x')}"
        rf" + \frac{{\pi^2 \sigma^2 x^2}}{{2}} {partial('x', 2)} + U(c)] = \beta V",
        ("x - c", "x + c"),
        (WEALTH,),
        "",
    ),
]


@pytest.fixture
def stochastic(attempt):
    return lambda line, given=(), prose=BROWNIAN: attempt(Stochastic(), line, given, prose)


@pytest.mark.parametrize(("line", "slip", "given", "prose"), CASES, ids=[case[0][:40] for case in CASES])
def test_a_true_line_holds_and_its_slip_fails(stochastic, line, slip, given, prose):
    assert stochastic(line, given, prose).holds
    assert stochastic(line.replace(*slip), given, prose).fails


# A normal form with an Itô integral in it has the integral's value only along a path.
WITHOUT_INTEGRALS = [case for case in CASES[:25] if r"\int" not in case[0]]


@pytest.mark.parametrize(("line", "slip", "given", "prose"), WITHOUT_INTEGRALS[::2])
def test_the_rewrite_agrees_with_a_world(stochastic, sampled, line, slip, given, prose):
    trial, random = stochastic(line.replace(*slip), given, prose), Random(line)
    meaning = trial.meanings[0]
    world = next(meaning.worlds(random))
    for side in trial.sides:
        rewritten, valued = sampled([meaning.rewrite(side), world.value(side)], world.domains, random)
        assert float(rewritten) == pytest.approx(float(valued), rel=1e-12)


@pytest.mark.parametrize(
    ("amount", "of_path"),
    [
        (r"E[W_1^2 e^{W_2/2}]", lambda w: w[:, 99] ** 2 * np.exp(w[:, -1] / 2)),
        (r"E[W_2 \int_0^2 W_s ds]", lambda w: w[:, -1] * w.mean(axis=1) * 2),
        (r"E[(\int_0^2 W_s dW_s)^2]", lambda w: (w[:, :-1] * np.diff(w)).sum(axis=1) ** 2),
        (r"E[\max(e^{W_2} - 3, 0)]", lambda w: np.maximum(np.exp(w[:, -1]) - 3, 0)),
    ],
)
def test_a_mean_agrees_with_simulated_paths(stochastic, amount, of_path):
    draws = of_path(np.random.default_rng(1).normal(scale=0.1, size=(20_000, 200)).cumsum(axis=1))
    trial = stochastic(f"{amount} = 0")
    value, _ = next(trial.values(trial.meanings[0]))
    assert float(value) == pytest.approx(draws.mean(), abs=4 * draws.std() / len(draws) ** 0.5)


def test_the_rewrite_makes_differentials_independent_unknowns(stochastic):
    trial = stochastic(r"d\ln S_t = (\mu - \sigma^2/2) dt + \sigma dW_t", (GBM,), "")
    left, right = map(trial.meanings[0].rewrite, trial.sides)
    assert (left - right).expand() == 0
    assert {str(each) for each in right.free_symbols} == {"mu", "sigma", "dt", "dW"}


@pytest.mark.parametrize(
    ("line", "given", "prose"),
    [
        (r"dS_t = r S_t dt + \sigma S_t dW_t", (GBM,), BROWNIAN),
        (r"S_t = S_0 e^{(r - \sigma^2/2) t + \sigma W_t}", (GBM,), BROWNIAN),
        (r"E[W_t^2] = t^{2H}", (), BROWNIAN),
        (r"d\ln S_t = \mu dt + \ln 2 \, dN_t", (r"dS_t = \mu S_t dt + S_t dN_t",), BROWNIAN),
        (r"E[W_t] = 0", (), "Wealth and wages."),
        (r"dU = a dx + b dy", (), "A total differential."),
        (r"C = S N(d_1) - K_1 e^{-rT} N(d_2) + K_2", (), OPTIONS),
    ],
)
def test_it_has_no_say_on_another_model(stochastic, line, given, prose):
    assert not stochastic(line, given, prose).meanings


@pytest.mark.parametrize(
    ("right", "met"), [(r"\mu S_t dt + \sigma S_t dW_t", True), (r"\mu S_t + \sigma S_t dW_t", False)]
)
def test_each_term_of_an_equation_owes_a_differential(stochastic, right, met):
    (duty,) = Stochastic().obligations(*stochastic(f"dS_t = {right}").sides, "", Known())
    assert (duty.left == duty.right) == met
