import numpy as np
import pytest
from scipy.integrate import quad
from sympy import Symbol, simplify

import riskderive


def pension(preferences, market='rate = "r", price_of_risk = "theta"', top=""):
    return f'model = "pension"\n{top}\npreferences = {{ {preferences} }}\nmarket = {{ {market} }}'


def same(formula, other):
    """Whether two formulas agree, where symbols of one name are one."""
    gap = formula - other
    return simplify(gap.xreplace({symbol: Symbol(symbol.name) for symbol in gap.free_symbols})) == 0


def test_mertons_rule(results):
    mu, r, sigma, gamma, delta = 0.08, 0.02, 0.2, 3, 0.04
    result = results("derive-merton", mu=mu, r=r, sigma=sigma, gamma=gamma, delta=delta, X=100)
    # Merton (1969), equations 42 and 43.
    assert result("portfolio") == pytest.approx((mu - r) / (gamma * sigma**2))
    spent = delta / gamma - (1 - gamma) * ((mu - r) ** 2 / (2 * sigma**2 * gamma**2) + r / gamma)
    assert result("consumption") == pytest.approx(100 * spent)


@pytest.mark.parametrize(
    ("source", "marginal", "inverse"),
    [
        ("derive-habit", lambda c: 1 / (c - 2), lambda m: 2 + 1 / m),
        (
            pension("utility = '-e^{-a c}/a', delta = \"delta\"", top='horizon = "T"'),
            lambda c: np.exp(-0.4 * c),
            lambda m: -np.log(m) / 0.4,
        ),
    ],
)
def test_against_the_deflator_by_quadrature(results, source, marginal, inverse):
    r, theta, delta, sigma, c, end = 0.03, 0.3, 0.05, 0.2, 5.0, 12
    result = results(source, r=r, theta=theta, delta=delta, sigma=sigma, h=2, a=0.4, T=end, t=0)
    shocks, chances = np.polynomial.hermite_e.hermegauss(40)

    def later(start, t):
        deflator = np.exp(-(r + theta**2 / 2) * t - theta * np.sqrt(t) * shocks)
        return deflator, inverse(marginal(start) * np.exp(delta * t) * deflator)

    def wealth(start):
        return quad(lambda t: np.average(np.prod(later(start, t), axis=0), weights=chances), 0, end)[0]

    change = later(c, 1e-6)[1] - c
    assert result("drift", c=c) == pytest.approx(np.average(change, weights=chances) / 1e-6, rel=1e-4)
    diffusion = np.average(change * shocks, weights=chances) / 1e-3
    assert result("diffusion", c=c) == pytest.approx(diffusion, rel=1e-4)
    assert result("consumption", X=wealth(c)) == pytest.approx(c)
    held = (wealth(c + 0.01) - wealth(c - 0.01)) / 0.02 * diffusion / sigma
    assert result("portfolio", X=wealth(c)) == pytest.approx(held / wealth(c), rel=1e-4)


def test_an_aggregator_in_another_form_gives_the_papers_formulas(derived):
    text = r"\frac{\delta (1-\gamma) V}{1-\rho} ((\frac{c}{((1-\gamma) V)^{1/(1-\gamma)}})^{1-\rho} - 1)"
    ours = derived(
        pension(f"aggregator = '{text}', gamma = \"gamma\"", 'rate = "r_t", price_of_risk = "lambda"')
    )
    theirs = riskderive.derivation("pension-recursive")
    assert same(ours["mu_c"], theirs["drift"]) and same(ours["sigma_c"], theirs["volatility"])


def test_a_file_for_solve_serves_too(results):
    plan = riskderive.solve("examples/pension.toml")
    assert results("pension")("sigma_c") == pytest.approx(plan["volatility"])


def test_several_assets_against_linear_algebra(results):
    means, deviations, r, rho = np.array([0.06, 0.09]), np.array([0.15, 0.3]), 0.02, -0.3
    values = {"mu_1": 0.06, "mu_2": 0.09, "sigma_1": 0.15, "sigma_2": 0.3, "r": r, "rho": rho, "gamma": 4}
    fund = np.linalg.solve(np.outer(deviations, deviations) * [[1, rho], [rho, 1]], means - r)
    price = np.sqrt(fund @ (means - r))
    result = results("derive-aggregator", **values, sigma_V=price / 4)
    assert result("price_of_risk") == pytest.approx(price)
    assert [result("portfolio_A"), result("portfolio_B")] == pytest.approx(fund / 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pension('utility = "c^2", delta = 0.1'), "not rising and concave"),
        (pension('utility = "c", delta = 0.1'), "linear in c"),
        (pension('utility = "log(c)"'), "preferences.delta: the value is missing"),
        (pension('utility = "log(c)", delta = "c"'), "c stands for consumption"),
        (pension('utility = "log(c)", delta = 0', top='horizon = "infinite"'), "no finite price"),
        (pension('utility = "log(c)", delta = 1', top="horizn = 3"), "Did you mean 'horizon'"),
    ],
)
def test_refusals(derived, text, message):
    with pytest.raises(riskderive.InputError, match=message):
        derived(text)
