"""The shorthands of Itô's lemma: a function without its arguments, and subscripts for derivatives."""

from collections.abc import Sequence

from sympy import Derivative, Expr, Symbol

from riskderive.formula.names import Name
from riskderive.formula.terms import Head, head_of, term
from riskderive.theories.stochastic.calculus import Calculus
from riskderive.theories.stochastic.processes import CLOCKS, label, letter, operators
from riskderive.theories.stochastic.slopes import slope_at


def bare_names(sides: Sequence[Expr], terms: set[Expr], calculus: Calculus) -> dict[Expr, Expr]:
    """A bare f for f(t, X_t), and x for X_t, as in ∂f/∂x."""
    calls = [
        each
        for each in terms
        if each.args and (head := head_of(each)) and head.call and not calculus.process(each)
    ]
    functions = {letter(each): each for each in sorted(calls, key=str, reverse=True) if not operators(each)}
    slopes = [each for side in sides for each in side.atoms(Derivative)]
    for bare in {each.expr for each in slopes if each.expr.is_Symbol and each.expr.name not in functions}:
        variables = sorted({x for each in slopes if each.expr == bare for x in each.variables}, key=str)
        functions[bare.name] = term(Head(Name(bare.name), ",".join("#" * len(variables))), *variables)
    calls += functions.values()
    aliases: dict[Expr, Expr] = {}
    for node in terms:
        if (
            node.is_Symbol
            and node.name in functions
            and Symbol(node.name) not in calculus.dynamics.statements
        ):
            aliases[node] = functions[node.name]
        elif (
            node.is_Symbol and node.name.islower() and node.name not in CLOCKS and not calculus.process(node)
        ):
            capital = Symbol(node.name.upper(), real=True)
            if calculus.process(capital) and any(
                node in each.args or node in getattr(each, "variables", ()) for each in (*calls, *slopes)
            ):
                aliases[node] = capital
    return aliases


def subscripted_slopes(terms: set[Expr], calculus: Calculus) -> dict[Expr, Expr]:
    """f_t, f_x and f_xx, with arguments or without, beside an f of the time and of one process."""
    aliases = {}
    for function in sorted(terms, key=str):
        head = head_of(function)
        if head is None or head.call != "#,#" or head.name.sub:
            continue
        moving = [at for at, each in enumerate(function.args) if calculus.process(each)]
        if len(moving) != 1 or not function.args[1 - moving[0]].is_Symbol:
            continue
        own = letter(function.args[moving[0]])
        places = {"t": 1 - moving[0], **dict.fromkeys(("x", own, own.lower()), moving[0])}
        for node in terms:
            variables, its = label(node).replace("_", ""), head_of(node)
            if (
                its
                and letter(node) == head.name.stem
                and 0 < len(variables) < 3
                and set(variables) <= places.keys()
            ):
                point = node.args[-2:] if its.call else function.args
                aliases[node] = slope_at(function, [places[each] for each in variables], point)
    return aliases
