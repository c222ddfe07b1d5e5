"""Laws for variables that have none, and laws in words."""

from sympy import Rational, S

from derive.laws import NamedLaw
from riskderive.theories.probability.facts import Reading

_PARAMETERS = {
    "bernoulli": "probability",
    "binomial": "trials, probability",
    "geometric": "probability",
    "negative-binomial": "successes, probability",
    "poisson": "mean",
    "exponential": "rate",
    "gamma": "shape, rate",
    "weibull": "shape, scale",
    "pareto": "index, scale",
    "single-pareto": "index, least value",
    "normal": "mean, standard deviation",
    "lognormal": "log-mean, log-deviation",
    "inverse-gaussian": "mean, shape",
    "uniform": "least value, greatest value",
}


def example_law(turn: int, number: int, *, counted: bool, light: bool) -> Reading:
    """A law for the `number`th variable. A `light` one has a generating function."""
    size = S(1 + number + turn // 2)
    if counted:
        law = NamedLaw("geometric", (1 / (2 + size),)) if turn % 2 else NamedLaw("poisson", (size + 1,))
    elif turn % 2 == 0:
        law = NamedLaw("exponential", (size + 4 if light else 1 / (size + 1),))
    else:
        law = NamedLaw("gamma", (S(3), size + 5)) if light else NamedLaw("pareto", (Rational(5), size + 2))
    return Reading(law)


def described_law(reading: Reading) -> str:
    """
    >>> described_law(Reading(NamedLaw("gamma", (S(2), S(3)))))
    'gamma with shape 2 and rate 3'
    """
    law = reading.law
    names = _PARAMETERS[law.name].split(", ") if law.name in _PARAMETERS else ["parameter"] * len(law.values)
    values = " and ".join(f"{name} {value}" for name, value in zip(names, law.values, strict=True))
    return (f"{reading.shift} + " if reading.shift else "") + f"{law.name} with {values}"
