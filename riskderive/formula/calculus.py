"""Operators that bind a variable: sums, products, limits, integrals and evaluation. None is evaluated."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import sympy

from riskderive.formula import vocabulary
from riskderive.formula.building import Building
from riskderive.formula.context import Factor
from riskderive.formula.errors import refusal
from riskderive.formula.exact import substitute
from riskderive.formula.leibniz import BRACKET_IT, differentiate, order_of
from riskderive.formula.syntax import Node
from riskderive.formula.terminal import Token
from riskderive.formula.written import gather

_Body = Callable[[sympy.Symbol], sympy.Expr]
_ARROWS = {r"\to": "+-", r"\downarrow": "+", r"\uparrow": "-"}
_AMONG = "among"


def _variable(builder: Building, node: Node) -> str:
    row = node.row()
    if len(row) == 1 and row[0].children[0].rule == "NAME":
        factor = Factor.of(row[0])
        written = gather(factor.atom.first, factor.scripts, plain=builder.plain)
        if not written.powers:
            return str(written.name)
    raise refusal(node.start, "A variable is needed here")


def _bound_symbol(
    builder: Building, name: str, ends: Sequence[sympy.Expr], *, discrete: bool
) -> sympy.Symbol:
    """The declared symbol if its assumptions hold over the range: |t| is not t from -1 to 1."""
    fresh = sympy.Symbol(name, integer=True) if discrete else sympy.Symbol(name, real=True)
    declared = builder.context.scope.symbols.get(name)
    if declared is None or bool(declared.is_integer) != discrete:
        return fresh
    if declared.is_nonnegative:
        strict = discrete and declared.is_positive
        fits = [end.is_extended_positive if strict else end.is_extended_nonnegative for end in ends]
        return declared if all(fits[:1] if discrete else fits) else fresh
    return fresh if declared.is_nonpositive or declared.is_nonzero else declared


def _ranged(
    builder: Building, position: int, kind: str, name: str, ends: Sequence[sympy.Expr], body: _Body
) -> sympy.Expr:
    """A sum, product or integral. An integral without ends is a function of the variable itself."""
    context = builder.context
    symbol = _bound_symbol(builder, name, ends, discrete=kind != "int") if ends else context.symbol(name)
    with context.binding(symbol, name, "integral" if kind == "int" else "sum"):
        value = body(symbol)
    operator = {"sum": sympy.Sum, "prod": sympy.Product, "int": sympy.Integral}[kind]
    return builder.call(position, operator, value, sympy.Tuple(symbol, *ends))


def _over_set(
    builder: Building, position: int, kind: str, name: str, values: Sequence[sympy.Expr], body: _Body
) -> sympy.Expr:
    if not all((one - other).is_Rational and one != other for one, other in combinations(values, 2)):
        raise refusal(position, "Two members of this set may be equal", "Write the terms out.")
    symbol = sympy.Symbol(name, real=True)
    with builder.context.binding(symbol, name, "sum"):
        general = body(symbol)
    terms = [
        builder.call(position, lambda value: substitute(general, {symbol: value}), value) for value in values
    ]
    return builder.call(position, sympy.Add if kind == "sum" else sympy.Mul, *terms)


def _limit(
    builder: Building, position: int, name: str, point: sympy.Expr, side: str, body: _Body
) -> sympy.Expr:
    declared = builder.context.scope.symbols.get(name)
    if point.is_infinite:
        side = "+" if point.is_extended_negative else "-"
    elif point == 0 and side == "+-" and declared is not None and declared.is_nonnegative:
        side = "+"
    discrete = bool(point.is_infinite and declared is not None and declared.is_integer)
    reach = [point - 1] if point == 0 and side == "-" else [point]
    symbol = _bound_symbol(builder, name, reach, discrete=discrete)
    with builder.context.binding(symbol, name, "limit"):
        value = body(symbol)
    return builder.call(position, lambda *arguments: sympy.Limit(*arguments, dir=side), value, symbol, point)


def _scripts(position: int, scripts: Sequence[Token]) -> tuple[Token | None, Token | None]:
    by_kind = {script.kind: script for script in scripts}
    if len(by_kind) < len(scripts) or by_kind.keys() - {"SUB", "SUP"}:
        raise refusal(position, "An operator takes one subscript and one superscript")
    return by_kind.get("SUB"), by_kind.get("SUP")


def _range(builder: Building, factor: Factor) -> tuple[Node, list[Node], str]:
    """The variable of a sum, product or limit, its ends, values or target, and a limit's side or `_AMONG`."""
    sub, sup = _scripts(factor.start, factor.scripts)
    is_limit, side = factor.atom.first.text == r"\lim", ""
    if sub and is_limit:
        tail = "".join(lexeme.text for lexeme in sub.inner[-4:])
        if sided := re.search(r"(\^\{[-+]\}|\^?[-+])$", tail):
            sub, side = replace(sub, inner=sub.inner[: -len(sided[0])]), sided[0].strip("^{}")
    items = builder.parse(sub).items if sub else []
    parts = items[0].children if len(items) == 1 and items[0].rule == "chain" else ()
    signs = [sign.first.text for sign in parts[1::2]]
    if is_limit and not sup and len(signs) == 1 and signs[0] in _ARROWS:
        return parts[0], [parts[2]], side or _ARROWS[signs[0]]
    if not is_limit and signs == ["="] and sup:
        return parts[0], [parts[2], builder.parse(sup)], ""
    if not is_limit and signs == ["<=", "<="] and not sup:
        return parts[2], [parts[0], parts[4]], ""
    listed = parts[2].lone() if signs == [r"\in"] and not is_limit and not sup else None
    if listed and listed.first.text == r"\{":
        return parts[0], listed.items, _AMONG
    if not is_limit and signs == [">="] and not sup:
        return parts[0], [parts[2]], ""
    example = r"\lim_{x \to 0}" if is_limit else factor.atom.first.text + "_{i=1}^{n}"
    raise refusal(factor.start, "The variable and its range are not stated", f"Write {example}.")


def variable_of(builder: Building, factor: Factor) -> str:
    return _variable(builder, _range(builder, factor)[0])


def big_operator(builder: Building, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
    """A sum, product or limit, which reaches to the term's end or the next one over the same variable."""
    head, kind = factors[0], factors[0].atom.first.text[1:]
    variable, nodes, side = _range(builder, head)
    name, ends = _variable(builder, variable), [builder.amount(node) for node in nodes]
    rivals = (at for at, factor in enumerate(factors) if at > 1 and factor.atom.rule == "BIG")
    used = next((at for at in rivals if variable_of(builder, factors[at]) == name), len(factors))
    reach = factors[1:used]
    if not reach or reach[0].operator:
        raise refusal(head.start, "This operator has nothing to apply to")
    if head.operator == "/" and any(factor.operator for factor in reach):
        raise refusal(head.start, "It is unclear where this denominator ends", BRACKET_IT)

    def body(symbol: sympy.Symbol) -> sympy.Expr:
        values = builder.operands(reach, grouped=False)
        if kind == "prod" and len(values) > 1 and symbol not in values[-1].free_symbols:
            raise refusal(reach[-1].start, "This may be inside or outside the product", BRACKET_IT)
        return builder.call(head.start, sympy.Mul, *values)

    if kind == "lim":
        return _limit(builder, head.start, name, ends[0], side, body), used
    if side == _AMONG:
        return _over_set(builder, head.start, kind, name, ends, body), used
    return _ranged(builder, head.start, kind, name, [*ends, sympy.oo][:2], body), used


def integral(builder: Building, factors: Sequence[Factor]) -> sympy.Expr:
    node = factors[0].atom
    scripts = _scripts(node.start, [script.first for script in node.having("SUB", "SUP")])
    ends = [builder.amount(builder.parse(script)) for script in scripts if script]
    if len(ends) == 1:
        raise refusal(node.start, "This integral needs both of its ends", r"Write \int_a^b.")
    integrand = node.having("sum")
    if factors[0].scripts or (not integrand and len(factors) > 1):
        raise refusal(
            node.children[-1].start, "The integral goes on after its differential", "End it with dx."
        )
    differential = node.children[-1].first

    def body(variable: sympy.Symbol) -> sympy.Expr:
        value = builder.amount(integrand[0]) if integrand else sympy.S.One
        if not differential.against:
            return value
        name = differential.against
        builder.context.doubts[name] = (
            f"{name} was taken to have no jumps: write its density, or add their terms."
        )
        return value * sympy.Derivative(builder.context.scope.functions[name](variable), variable)

    return _ranged(builder, node.start, "int", str(differential.name), ends, body)


def is_evaluation(builder: Building, factor: Factor) -> bool:
    subs = [script for script in factor.scripts if script.kind == "SUB"]
    has_ends = factor.atom.first.text == "[" and len(factor.scripts) == 2 and len(subs) == 1
    has_ends = has_ends and builder.label(subs[0]) not in ("+", "-")
    return (
        factor.atom.first.text == r"\left."
        or has_ends
        or any("=" in builder.label(script) for script in subs)
    )


def _only_variable(builder: Building, factor: Factor, points: Sequence[sympy.Expr]) -> str:
    """The variable of [f]_a^b, if f has just one that the ends lack."""
    undeclared = set(builder.context.undeclared)
    free = builder.amount(factor.atom).free_symbols - {
        symbol for point in points for symbol in point.free_symbols
    }
    if len(free) != 1 or not (symbol := free.pop()).is_Symbol:
        raise refusal(factor.start, "The point of evaluation is not stated", r"Write \left. f \right|_{x=0}.")
    builder.context.undeclared = undeclared
    return str(symbol)


def evaluation(builder: Building, factor: Factor) -> sympy.Expr:
    r"""\left. f \right|_{x=a}, or the difference [f]_{x=a}^{b}."""
    sub, sup = _scripts(factor.start, factor.scripts)
    stated = builder.parse(sub).items if sub else []
    signs = [sign.first.text for sign in stated[0].having("RELATION")] if len(stated) == 1 else None
    if signs != ["="] and not (signs == [] and sup):
        raise refusal(factor.start, "The point of evaluation is not stated", r"Write \left. f \right|_{x=0}.")
    nodes = [stated[0].children[2] if signs else stated[0]]
    if sup:
        top = builder.parse(sup)
        nodes.append(top.items[0].children[-1] if top.items[0].rule == "chain" else top)
    points = [builder.amount(node) for node in nodes]
    if any(point.is_infinite for point in points) or factor.atom.first.text in ("|", r"\lvert"):
        raise refusal(factor.start, "This evaluation cannot be read", r"Use \lim, or \left. f \right|_{x=0}.")
    name = _variable(builder, stated[0].children[0]) if signs else _only_variable(builder, factor, points)
    symbol = _bound_symbol(builder, name, points, discrete=False)
    with builder.context.binding(symbol, name, "derivative"):
        value = builder.amount(factor.atom)
    values = [builder.call(factor.start, sympy.Subs, value, symbol, point) for point in points]
    return values[1] - values[0] if sup else values[0]


def plain_form(builder: Building, word: str, bracket: Node) -> sympy.Expr:
    """Sum(f, (i, 1, n)), Integral(f, (x, a, b)), Derivative(f, x, 2), Limit(f, x, a) and Piecewise."""
    kind, position = vocabulary.FORMS[word], bracket.start
    first, *rest = bracket.items

    def spread(node: Node) -> list[Node]:
        inner = node.lone()
        return inner.items if inner and inner.rule == "group" else [node]

    def body(_: object = None) -> sympy.Expr:
        return builder.amount(first)

    details = [item for node in rest for item in spread(node)]
    if kind == "cases" and all(len(spread(item)) == 2 for item in bracket.items):
        return builder.cases(position, [spread(item) for item in bracket.items])
    if kind == "diff" and details:
        orders: list[tuple[sympy.Expr, int]] = []
        for value in map(builder.amount, details):
            if value.is_number and orders:
                orders[-1] = (orders[-1][0], order_of(position, value))
            else:
                orders.append((value, 1))
        return differentiate(builder, position, orders, body)
    if kind == "lim" and len(details) == 2:
        return _limit(
            builder, position, _variable(builder, details[0]), builder.amount(details[1]), "+-", body
        )
    if kind in ("sum", "prod", "int") and (len(details) == 3 or (kind, len(details)) == ("int", 1)):
        ends = [builder.amount(node) for node in details[1:]]
        return _ranged(builder, position, kind, _variable(builder, details[0]), ends, body)
    shapes = {"cases": "(a, x > 0), (b, True)", "diff": "f, x", "lim": "f, x, a"}
    raise refusal(
        position,
        f"These are not the arguments of {word}",
        f"Write {word}({shapes.get(kind, 'f, (x, a, b)')}).",
    )
