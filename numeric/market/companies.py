"""A market's inputs, checked and made exact."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Expr, Rational, Symbol

from derive import laws
from derive.errors import InputError, ModelError
from numeric.arithmetic import Array, Multiple
from numeric.exact import Exactable, exact
from numeric.solution import to_decimal

_CUMULANT_SAMPLES = 32


@dataclass(frozen=True)
class Company:
    """An insurer, whose wealth is its `funds` less what it pays.

    Quadratic utility needs the `mean` and `variance` of its claims. Exponential utility needs their `law`
    too, or in place of all three their `cumulant` function, as a SymPy formula in one symbol.
    """

    name: str
    _: KW_ONLY
    funds: Exactable
    risk_aversion: Exactable
    mean: Exactable | None = None
    variance: Exactable | None = None
    law: laws.Law | None = None
    cumulant: Expr | None = None


@dataclass(frozen=True)
class Insurer:
    """A checked company. `cumulant` is in the `theta`, `mean` and `variance` of `derive.laws`."""

    name: str
    funds: Fraction
    aversion: Fraction
    mean: Fraction
    variance: Fraction
    cumulant: Expr | None


def require_names(names: Sequence[str]) -> None:
    if not names:
        raise InputError("there is no company", "List at least two.", "companies")
    seen: set[str] = set()
    for name in names:
        if not isinstance(name, str) or not name or name in seen:
            raise InputError(f"the name {name!r} is empty, repeated or not text", "Rename it.", "companies")
        seen.add(name)


def positive(value: object, place: str) -> Fraction:
    number = exact(value, place)
    if number <= 0:
        raise InputError(f"{float(number):g} is not positive", "Give a number above zero.", place)
    return number


def exact_weights(
    weights: Mapping[str, Exactable] | Sequence[Exactable], names: Sequence[str]
) -> list[Fraction]:
    """Borch's weights in the companies' order, scaled to sum to their number."""
    if len(weights) != len(names) or (isinstance(weights, Mapping) and set(weights) != set(names)):
        raise InputError("there is not one weight for each company", f"Weigh {', '.join(names)}.", "weights")
    listed = [weights[name] for name in names] if isinstance(weights, Mapping) else weights
    given = [positive(weight, f"{name}, weight") for name, weight in zip(names, listed, strict=True)]
    scale = len(given) / sum(given, Fraction())
    return [weight * scale for weight in given]


def chosen_solutions(solutions: Collection[str], offered: Sequence[str], has_weights: bool) -> list[str]:
    if isinstance(solutions, str) or not solutions or not set(solutions) <= set(offered):
        raise InputError(
            f"{list(solutions)!r} is not a list of this market's solutions",
            f"Choose from: {', '.join(offered)}.",
            "solutions",
        )
    if "borch" in solutions and not has_weights:
        raise InputError("the treaty 'borch' needs weights", "Give each company a weight.", "solutions")
    return [name for name in offered if name in solutions]


def insurer(company: Company, utility: str) -> Insurer:
    name = company.name
    funds = exact(company.funds, f"{name}, funds")
    aversion = positive(company.risk_aversion, f"{name}, risk_aversion")
    if company.law is not None and company.law not in laws.LAWS:
        raise InputError(f"{company.law!r} is not a law", f"Use {', '.join(laws.LAWS)}.", f"{name}, law")
    if company.cumulant is not None:
        if utility != "exponential" or (company.mean, company.variance, company.law) != (None,) * 3:
            raise InputError(
                "a cumulant function replaces the mean, variance and law, under exponential utility alone",
                "Give one or the other.",
                f"{name}, cumulant",
            )
        return Insurer(name, funds, aversion, *_own_cumulant(company.cumulant, aversion, f"{name}, cumulant"))
    if company.mean is None or company.variance is None:
        raise InputError("the claims' mean or variance is missing", "Give both.", name)
    mean, variance = exact(company.mean, f"{name}, mean"), exact(company.variance, f"{name}, variance")
    if variance < 0:
        raise InputError("a variance cannot be negative", "Give 0 for sure claims.", f"{name}, variance")
    if utility == "exponential":
        return Insurer(
            name, funds, aversion, mean, variance, _law_cumulant(company, aversion, mean, variance)
        )
    peak = 1 / (2 * aversion)
    if funds > peak or funds - mean >= peak:
        raise ModelError(
            f"its funds reach beyond the quadratic utility's peak at {float(peak):g}",
            f"Lower its risk_aversion below {float(1 / (2 * max(funds, funds - mean))):g}, "
            "or use exponential utility.",
            name,
        )
    return Insurer(name, funds, aversion, mean, variance, None)


def _law_cumulant(company: Company, aversion: Fraction, mean: Fraction, variance: Fraction) -> Expr:
    if not variance:
        return laws.theta * laws.mean
    if company.law is None:
        raise InputError(
            "exponential utility needs the law of the claims",
            f"Set law to {', '.join(laws.LAWS)}, or give a cumulant function.",
            company.name,
        )
    if company.law != "normal" and mean <= 0:
        raise InputError(f"{company.law} claims have a positive mean", "Correct it.", f"{company.name}, mean")
    law = laws.cumulant(company.law)
    bound = law["bound"].xreplace({laws.mean: Rational(mean), laws.variance: Rational(variance)})
    if Rational(aversion) >= bound:
        raise ModelError(
            f"the cumulant function of its claims is infinite at its risk aversion {float(aversion):g}, "
            "so its expected utility is too",
            f"Lower its risk_aversion below {float(bound):g}, or its variance.",
            company.name,
        )
    return law["cumulant"]


def _own_cumulant(formula: Expr, aversion: Fraction, place: str) -> tuple[Fraction, Fraction, Expr]:
    """Its mean, variance and formula. The moments set scales only, so they need not be exact."""
    if not isinstance(formula, Expr) or len(formula.free_symbols) > 1:
        raise InputError("it is not a formula in one variable", "Write one such as 3*t + 2*t^2.", place)
    psi = formula.xreplace(dict.fromkeys(formula.atoms(Symbol), laws.theta))
    fine, infinite = (
        Multiple(120),
        ModelError(
            f"the cumulant function is infinite, or not convex, before the risk aversion {float(aversion):g}",
            "Lower the risk_aversion.",
            place,
        ),
    )
    # Just above zero, as a cumulant function may be 0/0 there.
    steps = [Fraction(1, 10**25), *(Fraction(n + 1, _CUMULANT_SAMPLES) for n in range(_CUMULANT_SAMPLES))]
    points = fine.array([aversion * step for step in steps])
    level, slope, bend = (fine.kernel([laws.theta], psi.diff(laws.theta, n))(points) for n in range(3))
    noise = fine.number("1e-15")
    if (
        not abs(level[0]) <= noise * (1 + abs(slope[0]) * points[-1])
        or not bend[0] * points[-1] ** 2 >= -noise
    ):
        raise InputError(
            "a cumulant function is convex, and zero at zero", "Give log E[exp(tX)] for the claims X.", place
        )
    # Beyond a pole a formula may be finite again, but its slope has then fallen.
    if not fine.is_finite([level, slope]).all() or (np.diff(slope) < -noise * abs(slope[1:])).any():
        raise infinite
    mean, variance = (Fraction(to_decimal(value, 15)) for value in (slope[0], max(bend[0], 0)))
    return mean, variance, psi


def exact_correlation(correlation: Any, count: int) -> Array:
    """A matrix of Fractions, from a matrix or from one number for every pair."""
    cells = np.asarray(correlation, dtype=object)
    if cells.shape not in ((), (count, count)):
        raise InputError(
            f"it is not one number or {count} rows of {count}", "Follow the companies' order.", "correlation"
        )
    if cells.shape:
        matrix = np.array([[exact(cell, "correlation") for cell in row] for row in cells])
    else:
        matrix = np.full((count, count), exact(cells[()], "correlation"))
        np.fill_diagonal(matrix, 1)
    if (matrix != matrix.T).any() or (matrix.diagonal() != 1).any() or (abs(matrix) > 1).any():
        raise InputError(
            "it is not symmetric, between −1 and 1, with ones on its diagonal", "Correct it.", "correlation"
        )
    if np.linalg.eigvalsh(matrix.astype(float))[0] < -1e-14 * count:
        raise InputError(
            "no claims can have these correlations, as some sum of them would have a negative variance",
            "Give a positive semidefinite matrix.",
            "correlation",
        )
    return matrix
