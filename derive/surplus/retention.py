"""Splitting total claims at a retention, and the function that turns a retention into capital."""

from functools import cache

from sympy import Derivative, Function, Integral, Max, Min, Symbol, oo

from derive.algebra import equation
from derive.derivation import Derivation, Steps
from derive.surplus.notation import (
    ceded,
    claim,
    expect,
    i,
    in_each_case,
    insurer,
    left_over,
    over_agents,
    retained,
    retention,
    total,
)

funds = Symbol("K", positive=True)
knot, at_knot, slope = Symbol("a", real=True), Symbol("Phi_a", real=True), Symbol("F_a", positive=True)
level = Symbol("x", real=True)


@cache
def split() -> Derivation:
    """Total claims, and their premium, split into a retained and a ceded part."""
    steps = Steps("The split of total claims at a retention")
    steps.assume("one worst-case measure prices every increasing function of the total claims")
    steps.state("total claims", equation(total, over_agents(claim[i])))
    parts = equation(total, retained + ceded)
    steps.check("claims are retained or ceded", parts, in_each_case(parts.lhs))
    unused = equation(left_over, retention - retained)
    steps.check("what is left of the retention", unused, in_each_case(unused.lhs))
    price = steps.derive("take expectations", insurer(total), expect(insurer, parts.rhs))
    worth = steps.derive("value of what is left", insurer(left_over), expect(insurer, unused.rhs))
    return steps.conclude(
        claims=parts,
        left_over=unused,
        premium=equation(insurer(total), price),
        value=equation(insurer(left_over), worth),
    )


@cache
def retention_function() -> Derivation:
    """The function Φ (Ψ under the reinsurer's measure), its derivatives and its inverse."""
    steps = Steps("The capital that supports a retention")
    steps.assume("F is the distribution function of the total claims under the worst-case measure")
    phi, law, t = Function("Phi")(level), Function("F"), Symbol("t", real=True)
    defined = steps.state("retention less its premium", equation(phi, level - insurer(Min(total, level))))
    put = steps.check(
        "the expected surplus",
        equation(phi, insurer(Max(level - total, 0))),
        lambda value: (
            defined.rhs
            - value.subs(level, retention).subs(*split().result("value").args).subs(retention, level)
        ),
    )
    # (x − Z)⁺ is the length of the set of t with Z ≤ t < x, and the expectation of that indicator is F(t).
    area = steps.state("exchange expectation and integral", equation(phi, Integral(law(t), (t, -oo, level))))
    first = steps.derive("differentiate", Derivative(phi, level), area.rhs.diff(level))
    second = steps.derive("differentiate again: convex", Derivative(phi, (level, 2)), first.diff(level))
    steps.assume("on a table of scenarios, a is the last total below x, and the slope beyond it is F_a")
    line = at_knot + slope * (level - knot)
    steps.check(
        "the slope is constant between totals",
        equation(phi, line),
        lambda value: [value.diff(level) - slope, value.subs(level, knot) - at_knot],
        via=at_knot + Integral(slope, (t, knot, level)),
    )
    steps.given("the funds support the retention", line.subs(level, retention), funds)
    root = steps.solve("the retention", equation(line.subs(level, retention), funds), retention)
    return steps.conclude(
        definition=defined,
        expected_surplus=put,
        slope=equation(Derivative(phi, level), first),
        curvature=equation(Derivative(phi, (level, 2)), second),
        line=equation(phi, line),
        retention=equation(retention, knot + (root - knot).together()),
    )
