"""Laws of claims: the table of loss models, and the cumulant functions that the solvers take from it."""

from collections.abc import Callable

from derive.derivation import Derivation
from derive.laws.claims import LAWS, Law, cumulant, mean, theta, variance
from derive.laws.law import NamedLaw
from derive.laws.proofs import properties
from derive.laws.table import families

__all__ = [
    "DERIVATIONS",
    "LAWS",
    "Law",
    "NamedLaw",
    "cumulant",
    "families",
    "mean",
    "properties",
    "theta",
    "variance",
]

# Named here so that listing them builds no formula.
_TABLE = """bernoulli binomial geometric negative-binomial poisson exponential gamma chi-squared inverse-gamma
weibull transformed-gamma uniform beta pareto single-pareto burr f transformed-beta student normal lognormal
inverse-gaussian"""


def _builder(name: str) -> Callable[[], Derivation]:
    def build() -> Derivation:
        return properties(name)

    build.__doc__ = f"Moments and transforms of the {name} law, from its density."
    return build


DERIVATIONS = {f"law-{law}": build for law, build in LAWS.items()}
DERIVATIONS |= {f"moments-{name}": _builder(name) for name in _TABLE.split()}
