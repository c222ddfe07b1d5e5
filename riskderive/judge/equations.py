"""Whether two equations say the same."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy
from sympy import Expr, Indexed, S
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from derive.typeset.plain import plain
from riskderive.judge.decide import decide
from riskderive.judge.evaluate import rational
from riskderive.judge.evaluate.kinks import JUMPING, NONSMOOTH
from riskderive.judge.prove.brief import prove_briefly, vanishes
from riskderive.judge.prove.rewrite import expandable
from riskderive.judge.search.crossings import lone_solution
from riskderive.judge.search.instances import differentiated, variables_of
from riskderive.judge.statement import Inexact, Relation, Setting
from riskderive.judge.verdict import Outcome

_SOLVE_SIZE = 60


def _factor(
    printed: Expr, derived: Expr, unknowns: Sequence[Expr], setting: Setting, seed: int
) -> Outcome | None:
    for factor in (S.One, S.NegativeOne):
        if prove_briefly(Relation(printed, "=", factor * derived), setting):
            return Outcome("proved", "It is the same equation.")
    if not expandable(printed / derived) or (printed / derived).has(Inexact):
        return None
    factor = sympy.factor(sympy.powsimp(sympy.cancel(printed / derived)))
    free_of_unknowns = unknowns and not factor.has(*unknowns)
    if factor != 0 and (free_of_unknowns or (factor.is_nonzero and factor.is_finite)):
        *_, outcome = decide(Relation(printed, "=", factor * derived), setting, seed)
        if outcome.verdict == "proved":
            return Outcome("proved", f"It is the right equation multiplied by {plain(factor)}.")
    return None


def _solutions(formula: Expr, variables: Sequence[Expr]) -> tuple[Expr, list[Expr], bool] | None:
    """A variable that can be solved for, its solutions, and whether they are surely all."""
    top = sympy.together(formula).as_numer_denom()[0]
    place = sympy.Dummy(real=True)
    summed = {term.base for node in top.atoms(sympy.Sum, sympy.Product) for term in node.atoms(Indexed)}
    slopes = top.atoms(sympy.Derivative, sympy.Subs)
    candidates = [
        (variable, top.xreplace({variable: place}))
        for variable in variables
        if top.has(variable)
        and not (isinstance(variable, Indexed) and variable.base in summed)
        and not any(node.has(variable) for node in slopes)
    ]
    linear = [
        (v, h, h.diff(place))
        for v, h in candidates
        if h.is_polynomial(place) and vanishes(h.diff(place, 2), Setting())
    ]
    for variable, hidden, slope in sorted(linear, key=lambda row: not row[2].is_nonzero):
        return variable, [-hidden.subs(place, 0) / slope.subs(place, 0)], bool(slope.is_nonzero)
    for variable, hidden in candidates if sympy.count_ops(top) <= _SOLVE_SIZE else ():
        try:
            roots = sympy.solve(hidden, place, cubics=False, quartics=False, simplify=False, check=False)
        except NotImplementedError:
            continue
        if roots := [r for r in roots if r.is_real or (r.is_real is None and not r.has(sympy.I))]:
            return variable, roots, False
    return None


def _implies(given: Expr, wanted: Expr, variables: Sequence[Expr], setting: Setting, seed: int) -> Outcome:
    """Whether `wanted` vanishes wherever `given` does."""
    solved = _solutions(given, variables)
    if solved is None:
        if found := lone_solution(given, wanted, setting, seed):
            return Outcome("refuted", f"about {found}", found.point)
        return Outcome("undecided", "They differ by no simple factor, and SymPy could not solve one of them.")
    variable, roots, complete = solved
    # SymPy lists only some of the solutions of sin x = 0, or of max(x, 0) = 0.
    untested = any(node.has(variable) for node in given.atoms(TrigonometricFunction, *NONSMOOTH, *JUMPING))
    outcomes = []
    for root in roots:
        if root.has(sympy.RootOf):  # a real root that cannot be tested
            untested = True
            continue
        if (
            not complete
            and next(decide(Relation(given.subs(variable, root), "=", S.Zero), setting, seed)).verdict
            == "refuted"
        ):
            continue  # squaring or taking logarithms brought it in
        domain = setting.domain(variable)
        ends = ((domain.low, ">" + "=" * domain.has_low), (domain.high, "<" + "=" * domain.has_high))
        inside = [Relation(root, op, rational(end)) for end, op in ends if end is not None]
        inside += [Relation(root, "=", sympy.floor(root))] * domain.integer
        below = (power.base for power in given.atoms(sympy.Pow) if power.exp.is_negative)
        inside += [
            Relation(b.subs(variable, root), "!=", S.Zero)
            for b in below
            if b.has(variable) and variables_of(b) <= set(variables)
        ]
        conditions = (*(c.subs(variable, root) for c in setting.conditions), *inside)
        residual = Relation(wanted.subs(variable, root), "=", S.Zero)
        for outcome in decide(residual, replace(setting, conditions=conditions), seed):
            if outcome.verdict == "refuted":
                point = {**outcome.witness, plain(variable): plain(root)}
                return Outcome("refuted", ", ".join(f"{k} = {v}" for k, v in point.items()), point)
            if outcome.verdict == "confirmed" and not complete:
                break
        outcomes.append(outcome.verdict)
    if (untested and not complete) or not {"proved", "confirmed"} & set(outcomes):
        return Outcome(
            "undecided", "They differ by no simple factor, and their solutions could not be compared."
        )
    return Outcome("proved" if complete and outcomes == ["proved"] else "confirmed", "")


def equivalent(
    relation: Relation, unknowns: Sequence[Expr], setting: Setting, seed: int
) -> Iterator[Outcome]:
    """The verdict on "left = 0 is the equation right = 0"."""
    printed, derived = differentiated(relation.left), differentiated(relation.right)
    bare = replace(setting, conditions=())
    if vanishes(printed, bare) or vanishes(derived, bare):
        yield Outcome("undecided", "One of the equations holds identically, so it has nothing to compare.")
        return
    if outcome := _factor(printed, derived, unknowns, setting, seed):
        yield outcome
        return
    variables = sorted(
        variables_of(printed) | variables_of(derived), key=lambda v: (v not in unknowns, str(v))
    )
    directions = []
    for given, wanted, names in (
        (derived, printed, ("right", "printed")),
        (printed, derived, ("printed", "right")),
    ):
        outcome = _implies(given, wanted, variables, setting, seed)
        if outcome.verdict == "refuted":
            yield replace(
                outcome,
                reason=f"At {outcome.reason}, the {names[0]} equation holds and the {names[1]} one does not.",
            )
            return
        directions.append(outcome)
    worst = max(directions, key=lambda outcome: ("proved", "confirmed", "undecided").index(outcome.verdict))
    reasons = {
        "proved": "Each equation follows from the other.",
        "confirmed": "The solutions found for each satisfy the other, where no coefficient vanishes.",
    }
    yield replace(worst, reason=reasons.get(worst.verdict, worst.reason))
