import pytest
from sympy import Function, Rational, Symbol, erf, exp, log, pi, simplify, sqrt, symbols

from derive.errors import InputError
from derive.ito import BROWNIAN, TIME, Process, generator, geometric_brownian_motion, ito, lemma

t = TIME
x, y, a, b, r, k, s, v = symbols("x y a b r k s v", positive=True)
rho, w_1, w_2, w_3 = symbols("rho W_1 W_2 W_3", real=True)


def test_the_integrating_factor_of_ornstein_uhlenbeck_leaves_a_martingale():
    change = ito(exp(k * t) * (x - a), Process(x, k * (a - x), s))
    assert simplify(change.drift) == 0
    assert change.diffusion == s * exp(k * t)


def test_hermite_polynomials_are_eigenfunctions_of_the_ornstein_uhlenbeck_generator():
    hermite = x**3 - 3 * x
    assert simplify(generator(hermite, Process(x, -x, sqrt(2))) + 3 * hermite) == 0


def test_a_discounted_price_gives_the_black_scholes_equation():
    f = Function("f")(t, x)
    drift = ito(exp(-r * t) * f, Process(x, r * x, s * x)).drift * exp(r * t)
    assert simplify(drift - (f.diff(t) + r * x * f.diff(x) + s**2 * x**2 * f.diff(x, 2) / 2 - r * f)) == 0


def test_the_discounted_black_scholes_call_has_no_drift():
    def normal(z):
        return (1 + erf(z / sqrt(2))) / 2

    d = (log(x) + (r + s**2 / 2) * (1 - t)) / (s * sqrt(1 - t))
    call = x * normal(d) - exp(-r * (1 - t)) * normal(d - s * sqrt(1 - t))
    drift = ito(exp(-r * t) * call, Process(x, r * x, s * x)).drift
    assert (
        abs(drift.subs({x: pi / 3, r: Rational(1, 20), s: Rational(1, 4), t: Rational(1, 3)}).n(30)) < 1e-28
    )


def test_the_ratio_of_two_correlated_assets():
    assets = Process(x, a * x, {w_1: s * x}), Process(y, b * y, {w_2: v * y})
    change = ito(x / y, *assets, correlation={(w_2, w_1): rho})
    assert simplify(change.drift * y / x) == a - b + v**2 - rho * s * v
    assert dict(change.diffusions) == {w_1: s * x / y, w_2: -v * x / y}
    with pytest.raises(InputError, match="2 Brownian motions"):
        _ = change.diffusion


def test_a_brownian_motion_may_appear_in_the_function():
    assert ito(x * BROWNIAN, Process(x, 0, s)).drift == s
    assert ito(BROWNIAN**2 - t, Process(x, 0, s)).drift == 0


def test_time_is_known_by_its_name_and_is_not_in_the_generator():
    plain = Symbol("t")
    assert ito(plain * x, Process(x, a, s)).drift == x + a * plain
    assert generator(plain * x, Process(x, a, s)) == a * plain


@pytest.mark.parametrize(
    ("correlation", "message"),
    [
        ({(w_1, w_2): 2}, "no Brownian motions"),
        ({(w_1, w_2): -0.9, (w_1, w_3): -0.9, (w_2, w_3): -0.9}, "no Brownian motions"),
        ({(w_1, rho): 0}, "drives no process"),
        ({(w_1, w_2): rho, (w_2, w_1): 0}, "already"),
        ({(w_1, w_1): 0}, "already"),
    ],
)
def test_impossible_correlations_are_refused(correlation, message):
    with pytest.raises(InputError, match=message):
        ito(x, Process(x, 0, {w_1: 1, w_2: 1, w_3: 1}), correlation=correlation)


def test_text_and_repeated_processes_are_refused():
    with pytest.raises(InputError, match="not a formula"):
        ito("x**2", Process(x, 0, 1))
    with pytest.raises(InputError, match="twice"):
        ito(x, Process(x, 0, 1), Process(x, 1, 1))


def test_geometric_brownian_motion_has_lognormal_moments():
    values = {"S_0": 2, "mu": Rational(1, 10), "sigma": Rational(1, 2), "t": 4, "k": 3}
    results = {
        name: result.rhs.subs({symbol: values.get(symbol.name, symbol) for symbol in result.free_symbols})
        for name, result in geometric_brownian_motion().results.items()
    }
    mean, variance = log(2) - Rational(1, 10), 1
    assert simplify(results["moment"] - exp(3 * mean + Rational(9, 2) * variance)) == 0
    assert simplify(results["variance"] - (exp(variance) - 1) * exp(2 * mean + variance)) == 0


def test_the_lemma_has_six_terms():
    assert len(lemma()["drift"].args) == 6
