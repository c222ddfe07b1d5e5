"""Borch's conditions solved in closed form."""

from collections.abc import Sequence
from functools import cache

from sympy import Expr, IndexedBase, Sum, Symbol, exp, expand_log, expand_power_base, powdenest

from derive import utilities
from derive.algebra import equation, partial_of, solve_one
from derive.borch.notation import a, funds, j, k, multiplier, over_companies, q, total, y, z
from derive.borch.own import Exchange, Party, closed_treaty
from derive.derivation import Derivation, Steps
from derive.errors import DerivationError, InputError
from derive.own.work import Work
from derive.utilities import Utility

_nu = Symbol("nu", positive=True)
_gamma = Symbol("gamma", positive=True)
side_payment = IndexedBase("p", real=True)


def _wealth_at(utility: Utility, weight: Expr) -> Expr:
    """The wealth at which the weighted marginal utility equals the multiplier."""
    level, amount = Symbol("mu", positive=True), Symbol("w", real=True)
    wealth = solve_one(equation(utility.marginal(amount), level), amount)
    return wealth.subs(level, multiplier / weight)


def _linear_treaty(name: str, utility: Utility, change: Expr) -> Derivation:
    """The treaty for m companies, where writing the multiplier as `change` makes wealth linear in ν."""
    steps = Steps(f"The Borch treaty under {name} utility")
    (nu,) = change.free_symbols - {_gamma}
    own = utilities.general("u_j")
    steps.given("utility of company j", own(utility.wealth), utility.formula)
    steps.given("Borch's condition", k[j] * own.marginal(funds[j] - y[j]), multiplier)
    steps.derive("for this utility", k[j] * utility.marginal(funds[j] - y[j]), multiplier)
    wealth = _wealth_at(utility, k[j])
    if nu != multiplier:
        steps.derive("solve it for the payment", y[j], funds[j] - wealth)
        steps.state("change of variable", equation(multiplier, change))
    wealth = wealth.subs(multiplier, change)
    wealth = expand_log(powdenest(expand_power_base(wealth, force=True), force=True), force=True)
    payment = steps.derive("invert the marginal utility", y[j], funds[j] - wealth.expand())
    paid = total(payment)
    steps.given("all claims are paid", z, over_companies(y[j]))
    steps.derive("add up the payments", z, paid)
    # Sums stand in as symbols, as `solve` would try to evaluate them.
    names = {term: Symbol(f"s{n}") for n, term in enumerate(paid.atoms(Sum))}
    root = solve_one(equation(paid.xreplace(names), z), nu).xreplace({v: s for s, v in names.items()})
    steps.derive("solve for the multiplier", nu, root)

    quota = steps.derive(
        "the quota is the slope in total claims",
        q[j],
        payment.subs(nu, root).diff(z),
        via=partial_of(y[j], z),
    )
    fixed = payment.subs(nu, 0)
    side = fixed - q[j] * over_companies(fixed)
    written = {over_companies(fixed): total(fixed), q[j]: quota}
    steps.check(
        "the side payment is what is paid without claims",
        equation(side_payment[j], side),
        lambda value: payment.subs(nu, root) - quota * z - value.subs(written),
        via=y[j] - q[j] * z,
    )
    rule = equation(y[j], q[j] * z + side_payment[j])
    steps.derive("the treaty is a quota share", *rule.args)
    return steps.conclude(
        treaty=rule, quota=equation(q[j], quota), side_payment=equation(side_payment[j], side)
    )


@cache
def quadratic_treaty() -> Derivation:
    """The Borch treaty of m companies with quadratic utilities."""
    return _linear_treaty("quadratic", utilities.quadratic(a[j]), multiplier)


@cache
def exponential_treaty() -> Derivation:
    """The Borch treaty of m companies with exponential utilities."""
    return _linear_treaty("exponential", utilities.exponential(a[j]), exp(Symbol("nu", real=True)))


@cache
def power_treaty() -> Derivation:
    """The Borch treaty of m companies with power utilities of one exponent."""
    return _linear_treaty("power", utilities.power(_gamma), _nu**-_gamma)


@cache
def logarithmic_treaty() -> Derivation:
    """The Borch treaty of m companies with logarithmic utilities."""
    return _linear_treaty("logarithmic", utilities.logarithmic(), 1 / _nu)


@cache
def hara_treaty() -> Derivation:
    """The Borch treaty of m companies with HARA utilities of one exponent."""
    return _linear_treaty("HARA", utilities.hara(_gamma, IndexedBase("b", real=True)[j]), _nu**-_gamma)


def treaty(company_utilities: Sequence[Utility | Expr]) -> Derivation:
    """The Borch treaty for these utilities, in the weights k₁, k₂, …, the funds S₁, S₂, … and total claims z.

    The results are `multiplier` and `payment_1`, `payment_2`, …. The root is the one at which every utility
    rises and is concave. Raises `ModelError` if one never does, and `DerivationError` with no closed form.

    >>> from sympy import log
    >>> x = Symbol("x", positive=True)
    >>> treaty([Utility(x, log(x)), Utility(x, 2 * log(x))])["multiplier"].together()
    (k[1] + 2*k[2])/(-z + S[1] + S[2])
    """
    if not company_utilities:
        raise InputError("there is no company", "Give one utility for each.", "company_utilities")
    parties = [
        Party(str(n), str(n), funds[n], k[n], _as_utility(utility, n), y[n])
        for n, utility in enumerate(company_utilities, 1)
    ]
    taken = {
        str(symbol)
        for party in parties
        for symbol in party.utility.formula.free_symbols - {party.utility.wealth}
    }
    work = Work("The Borch treaty for given utilities", taken=taken)
    if not closed_treaty(Exchange(work, parties)):
        raise DerivationError(
            "no closed form was found for this treaty",
            "`riskderive derive` gives its equations, slopes and series.",
        )
    return work.reached()


def _as_utility(utility: Utility | Expr, company: int) -> Utility:
    if isinstance(utility, Utility):
        return utility
    if not isinstance(utility, Expr) or len(utility.free_symbols) != 1:
        raise InputError(
            f"{utility!r} is not a formula in one symbol",
            "Give Utility(wealth, formula).",
            f"company {company}",
        )
    return Utility(next(iter(utility.free_symbols)), utility)
