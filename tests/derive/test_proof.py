import pytest
from sympy import Function, Gt, Integral, S, Symbol, cos, exp, sin, symbols

from derive.algebra import equation
from derive.derivation import Steps
from derive.errors import DerivationError

x, y, t = symbols("x y t")
IDENTITY = (x + 1) ** 2 - x**2 - 2 * x - 1


def method(statement, *residuals, after=()):
    steps = Steps("a proof")
    for line in after:
        steps.state("given", line)
    steps.check("the step", statement, *residuals)
    return steps.conclude().steps[-1].method


@pytest.mark.parametrize(
    ("statement", "residuals", "after"),
    [
        (equation(S.One, S(2)), [S.Zero], []),
        (equation(x, S(5)), [y - y], []),
        (equation(x, x + 1), [IDENTITY], []),
        (equation((x + 1) ** 2, x**2 + 1), [IDENTITY], []),
        (equation(y, x + 1), [S.Zero], [equation(y, x)]),
        (equation(y, x), [], []),
        (Gt(x, 0), [S.Zero], []),
        (equation(y, x), [lambda value: IDENTITY], []),
        (equation(y, x), [lambda value: sin(value) ** 2 + cos(value) ** 2 - 1], []),
        (equation(y, x**2), [lambda value: value.diff(x) - 2 * x], []),
        (equation(y, exp(2 * t)), [lambda value: value.diff(t) - value], []),
    ],
)
def test_a_proof_of_something_else_is_refused(statement, residuals, after):
    with pytest.raises(DerivationError):
        method(statement, *residuals, after=after)


def test_conditions_on_the_right_side_prove_it():
    assert method(equation(y, exp(t)), lambda f: [f.diff(t) - f, f.subs(t, 0) - 1]) == "checked"


def test_finished_residuals_serve_where_the_statement_follows():
    assert method(equation((x + 1) ** 2, x**2 + 2 * x + 1), IDENTITY) == "checked"
    assert method(equation(y, x**2 + 2 * x + 1), IDENTITY, after=[equation(y, (x + 1) ** 2)]) == "checked"
    assert method(equation(x, S(2)), S.Zero, after=[equation(x**2, S(4))]) == "checked"
    assert method(Gt(Symbol("p", positive=True), 0, evaluate=False)) == "checked"


def test_a_proof_that_cannot_be_tied_to_its_statement_earns_no_credit():
    area = equation(Integral(Function("f")(t), (t, 0, x)), x**2)
    assert method(area, IDENTITY) == "stated"
