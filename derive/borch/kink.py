"""A utility with a kink: right derivatives miss treaties that supergradients find."""

from functools import cache

from sympy import And, Eq, Max, Min, Symbol, expand_log, symbols

from derive.algebra import equation, partial_of, solve_one
from derive.borch.notation import z
from derive.derivation import Derivation, Steps
from derive.utilities import exponential


@cache
def kinked() -> Derivation:
    """A smooth and a kinked utility: the treaty by right derivatives, and by supergradients."""
    steps = Steps("Borch's condition at a kink")
    a, b, k1, k2 = symbols("a b k_1 k_2", positive=True)
    x, y1, y2, funds1, funds2, upper, lower = symbols("x y_1 y_2 S_1 S_2 A B", real=True)
    steps.assume("that the second utility is concave", a > b)
    first = exponential(1)(x - funds1)
    steps.state("smooth utility", equation(Symbol("u_1"), first))
    below, above = a * (x - funds2), b * (x - funds2)
    steps.state("kinked utility", equation(Symbol("u_2"), Min(below, above)))
    marginal = steps.derive(
        "first marginal utility",
        Symbol("m_1"),
        first.diff(x).subs(x, funds1 - y1),
        via=-partial_of(first.subs(x, funds1 - y1), y1),
    )
    steps.state("all claims are paid", equation(y2, z - y1))

    def payment(where: str, name: Symbol, slope: Symbol) -> Symbol:
        steps.given(f"Borch's condition {where}", k1 * marginal.subs(y1, name), k2 * slope)
        paid = expand_log(solve_one(equation(k1 * marginal, k2 * slope), y1))
        return steps.derive(f"first payment {where}", name, paid)

    high = payment("where the second company pays", upper, below.diff(x))
    low = payment("where it pays nothing or receives", lower, above.diff(x))
    steps.derive("the first is the larger", upper - lower, high - low)

    # The right derivative at the kink is the lesser slope, so y₂ = 0 belongs to the second case.
    cases = (z - upper > 0, z - lower <= 0)
    edges = [solve_one(equation(case.lhs, 0), z) for case in cases]
    steps.infer("with right derivatives neither case applies here", And(edges[1] < z, z <= edges[0]))

    slope = Symbol("sigma", positive=True)
    steps.given("Borch's condition at the kink, with some slope", k1 * marginal.subs(y1, z), k2 * slope)
    needed = steps.solve(
        "the slope that keeps the second company at its kink",
        Eq(k1 * marginal.subs(y1, z), k2 * slope),
        slope,
    )
    rule = Min(Max(z, lower), upper)
    steps.check(
        "it rises from one slope to the other, so it is a supergradient",
        equation(slope, needed),
        lambda value: [value.subs(z, low) - b, value.subs(z, high) - a, value.diff(z) - value],
    )
    inside, room = symbols("s t", positive=True)
    steps.check(
        "optimal treaty",
        equation(y1, rule),
        lambda value: [
            value.subs({lower: 0, upper: inside + room, z: total}) - paid
            for total, paid in ((-inside, 0), (inside, inside), (2 * inside + room, inside + room))
        ],
    )
    return steps.conclude(
        utility=equation(Symbol("u_1"), first),
        marginal=equation(Symbol("m_1"), marginal),
        upper=equation(upper, high),
        lower=equation(lower, low),
        supergradient=equation(slope, needed),
        treaty=equation(y1, rule),
    )
