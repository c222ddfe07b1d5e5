"""Chances of a function of two variables, against quasi-random sampling from scipy.stats."""

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from riskderive.judge.evaluate import Evaluator, Unevaluable

LAWS = {
    "N(1, 1)": stats.norm(1, 1),
    r"\mathrm{Exp}(1)": stats.expon(),
    "U(-1, 2)": stats.uniform(-1, 3),
}
NORMAL, EXPONENTIAL, UNIFORM = LAWS
POINTS = qmc.Sobol(2, seed=1).random_base2(16)
# Each changes sign, or leaves a support, as the variable that is held fixed runs over its values.
CASES = [
    (NORMAL, NORMAL, "X Y", lambda x, y: x * y),
    (NORMAL, NORMAL, "X / Y", lambda x, y: x / y),
    (NORMAL, NORMAL, r"\max(X, Y)", np.maximum),
    (EXPONENTIAL, EXPONENTIAL, r"Y / \sqrt{X}", lambda x, y: y / np.sqrt(x)),
    (EXPONENTIAL, NORMAL, r"\sqrt{X} + Y", lambda x, y: np.sqrt(x) + y),
    (UNIFORM, UNIFORM, "|X| - Y", lambda x, y: abs(x) - y),
    (UNIFORM, EXPONENTIAL, "X^2 + Y", lambda x, y: x**2 + y),
    (UNIFORM, EXPONENTIAL, "e^X + Y", lambda x, y: np.exp(x) + y),
    (EXPONENTIAL, UNIFORM, "X - Y", lambda x, y: x - y),
]


def value_of(line, first, second, formula, bound):
    context = rf"Let $X$ and $Y$ be independent, $X \sim {first}$ and $Y \sim {second}$"
    chance = line(context, rf"\Pr({formula} \le {bound}) == 0")
    evaluator = Evaluator({}, 15, rough=True)
    try:
        return float(evaluator.middle(evaluator(chance.meanings[0].rewrite(chance.sides[0]))))
    except (Unevaluable, KeyError, IndexError):
        return None


def test_a_chance_is_right_or_is_left_unknown(line):
    values = []
    for first, second, formula, function in CASES:
        sample = function(LAWS[first].ppf(POINTS[:, 0]), LAWS[second].ppf(POINTS[:, 1]))
        for bound in (-0.4, 0.7):
            if (value := value_of(line, first, second, formula, bound)) is not None:
                assert value == pytest.approx(np.mean(sample <= bound), abs=2e-3), (formula, bound)
                values.append(value)
    assert len(values) >= len(CASES)
