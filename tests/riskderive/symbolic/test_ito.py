import pytest

import riskderive

GEOMETRIC = 'processes = { S = { drift = "mu*S", diffusion = "sigma*S" } }'


def test_the_ratio_of_two_assets(results):
    result = results("derive-ito", X=6, Y=2, mu=0.1, r=0.03, sigma=0.2, nu=0.5, rho=0.4)
    assert result("drift") == pytest.approx(3 * (0.1 - 0.03 + 0.25 - 0.4 * 0.2 * 0.5))
    assert [result("diffusion_W_1"), result("diffusion_W_2")] == pytest.approx([0.6, -1.5])


@pytest.mark.parametrize(
    ("keys", "drift", "diffusion"),
    [
        (f'function = "log(S)"\n{GEOMETRIC}', "mu - sigma**2/2", "sigma"),
        ('function = "W^2 - t"', "0", "2*W"),
        ('function = "exp(k*t)*X"\nprocesses = { X = { drift = "-k*X", diffusion = 1 } }', "0", "exp(k*t)"),
    ],
)
def test_textbook_differentials(derived, keys, drift, diffusion):
    found = derived(f'model = "ito"\n{keys}')
    assert (str(found["drift"]), str(found["diffusion"])) == (drift, diffusion)


def test_an_unspecified_function_is_exported_with_its_derivatives(results):
    result = results(f'model = "ito"\nfunction = "V(t, S)"\nfunctions = {{ V = "real" }}\n{GEOMETRIC}')
    assert result("drift", V_t=1, V_S=2, V_SS=3, S=10, mu=0.1, sigma=0.2) == pytest.approx(1 + 2 + 6)


@pytest.mark.parametrize("function", ["abs(S)", "max(S - 1, 0)", "sqrt(S^4 + S^2)"])
def test_a_kink_is_refused(derived, function):
    with pytest.raises(riskderive.ModelError, match="not twice differentiable"):
        derived(f'model = "ito"\nfunction = "{function}"\n{GEOMETRIC}')
