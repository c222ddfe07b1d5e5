"""Nothing is decided in floating point while a formula is read."""

import pytest
import sympy

from riskderive.formula import read
from riskderive.formula.exact import substitute
from riskderive.formula.guessing import Usage, guess
from riskderive.formula.terms import Held

READERS = {"strict": lambda text: read(text).expr, "charitable": lambda text: guess(text, Usage()).expr}
NEAR_TIES = [
    r"\lfloor \operatorname{erf}(20) \rfloor",
    r"\lceil 2 + e^{-1000} \rceil",
    r"\max(\operatorname{erf}(20), 1)",
    r"\min(x + \tanh(200), x + 1)",
    r"\operatorname{sgn}(1 - \operatorname{erf}(20))",
    r"|x (1 - \tanh(200))|",
    r"\max(\sum_{i=999999}^{10^{300}} 999999, 1)",
    r"\sqrt{(\tanh(200) - 1)^2}",
    r"\begin{cases} 1 & \tanh(200) \ge 1 \\ 0 & \text{otherwise} \end{cases}",
]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("text", NEAR_TIES)
def test_a_near_tie_is_left_open_even_when_rebuilt(reader, text):
    expr = READERS[reader](text)
    assert expr.has(Held)
    assert expr.func(*expr.args).has(Held)


def test_a_clear_constant_is_still_decided():
    assert read(r"\lfloor \sqrt2 \rfloor + \max(\pi, 3) + |e - 3|").expr == 4 + sympy.pi - sympy.E


def test_a_definition_put_in_is_shielded_too():
    x = sympy.Symbol("x")
    assert substitute(sympy.floor(x), {x: sympy.erf(20)}) == sympy.floor(Held(sympy.erf(20)))
