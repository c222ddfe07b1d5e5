"""Functions and their arguments."""

import re
from collections.abc import Callable, Sequence

import sympy

from riskderive.formula import calculus, vocabulary
from riskderive.formula.building import Building
from riskderive.formula.context import Factor
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_ORDER
from riskderive.formula.terminal import Token

_BRACKET_IT = "Put the argument in brackets."


def differentiated(
    builder: Building,
    position: int,
    function: sympy.FunctionClass,
    order: int,
    arguments: Sequence[sympy.Expr],
) -> sympy.Expr:
    """A declared function, or its derivative of some order, at these arguments."""
    if order == 0:
        return builder.call(position, function, *arguments)
    if len(arguments) != 1 or order > MAX_ORDER:
        raise refusal(position, f"Primes need a function of one argument, and an order up to {MAX_ORDER}")
    (point,) = arguments
    if point.is_Symbol:
        return sympy.Derivative(builder.call(position, function, point), (point, order))
    variable = sympy.Dummy("xi", real=True)
    return sympy.Subs(
        sympy.Derivative(builder.call(position, function, variable), (variable, order)), variable, point
    )


def _power_of_function(builder: Building, script: Token) -> sympy.Expr:
    """The 2 of sin^2 x. Anything but a positive integer may be an inverse or a label."""
    text = builder.label(script)
    if script.kind != "SUP" or not re.fullmatch(r"[1-9]\d{0,2}", text):
        raise refusal(
            script.start,
            "This script on a function may be a power, an inverse or a label",
            "Put a power after the argument, or declare the function with its script in [functions].",
        )
    return sympy.Integer(int(text))


def declared_function(
    builder: Building, function: sympy.FunctionClass, order: int, scripts: Sequence[Token], following: Factor
) -> sympy.Expr:
    bracket = following.bracket
    assert bracket is not None
    arguments = [
        builder.indicator(item) if builder.as_condition(item) else builder.amount(item)
        for item in bracket.items
    ]
    if scripts and (numbered := re.fullmatch(r"\((\d{1,3})\)", builder.label(scripts[0]))):
        order, scripts = order + int(numbered[1]), scripts[1:]
    value = differentiated(builder, following.start, function, order, arguments)
    for script in scripts:
        value = builder.call(script.start, sympy.Pow, value, _power_of_function(builder, script))
    return builder.scripted(value, following.scripts, bracket)


def _bare_argument(builder: Building, word: str, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
    """The argument of `sin x`: one operand, or a multiple such as 2x in trigonometry."""
    value, used = builder.operand(factors)
    if word in vocabulary.TRIGONOMETRIC and factors[0].atom.rule == "NUMBER":
        while used < len(factors) and factors[used].atom.rule == "NAME" and not factors[used].operator:
            operand, count = builder.operand(factors[used:])
            value, used = value * operand, used + count
    if used < len(factors):
        following = factors[used]
        enclosed = factors[0].atom.rule == "group" and factors[0].atom.first.text != "{"
        is_clear = following.operator == "*" or following.atom.rule in ("FUNCTION", "BIG", "integral")
        if not (is_clear or enclosed or (word == "sqrt" and following.operator)):
            raise refusal(following.start, f"This may be inside or outside the {word}", _BRACKET_IT)
    return value, used


def _builder_of(
    builder: Building, word: str, scripts: list[Token]
) -> tuple[Callable[..., sympy.Expr], int, int]:
    """The function that a word names, taking off the scripts that change it: a base, or an inverse."""
    entry = vocabulary.FUNCTIONS.get(word) or vocabulary.LETTER_FUNCTIONS[word]
    for script in list(scripts):
        if script.kind == "SUB" and word == "log":
            base = builder.amount(builder.parse(script))
            entry = (lambda x, base=base: sympy.log(x, base), 1, 1)
        elif script.kind == "SUB" and word in ("max", "min"):
            raise refusal(script.start, f"A {word}imum over a set cannot be read", "List its arguments.")
        elif builder.label(script) == "-1" and "a" + word in vocabulary.FUNCTIONS:
            entry = vocabulary.FUNCTIONS["a" + word]
        elif builder.label(script) == "-1" and word == "Phi":
            entry = (lambda p: sympy.sqrt(2) * sympy.erfinv(2 * p - 1), 1, 1)
        else:
            continue
        scripts.remove(script)
    return entry


def known_function(builder: Building, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
    head, word = factors[0], factors[0].atom.first.text
    if len(factors) < 2 or factors[1].operator:
        raise refusal(head.start, f"{word} has no argument", _BRACKET_IT)
    following, bracket = factors[1], factors[1].bracket
    if word in vocabulary.FORMS and bracket and not head.scripts:
        return builder.scripted(calculus.plain_form(builder, word, bracket), following.scripts, bracket), 2
    if word in vocabulary.FORMS:
        raise refusal(head.start, f"{word} takes its arguments in round brackets")
    scripts = list(head.scripts)
    function, least, most = _builder_of(builder, word, scripts)
    if word == "Phi":
        builder.context.doubts[word] = (
            "Phi was read as the normal distribution function: define it in [functions]."
        )
    after: tuple[Token, ...] = ()
    if bracket:
        arguments, used, after = [builder.amount(item) for item in bracket.items], 1, following.scripts
        if after and word in vocabulary.LOGARITHMS and not builder.plain and bracket is following.atom:
            raise refusal(
                after[0].start,
                "This may apply to the logarithm or to its argument",
                r"Write (\ln x)^2 or \ln(x^2).",
            )
    else:
        argument, used = _bare_argument(builder, word, factors[1:])
        arguments = [argument]
    if not least <= len(arguments) <= most:
        expected = str(least) if least == most else f"{least} to {most}"
        raise refusal(head.start, f"{word} takes {expected} argument(s), not {len(arguments)}")
    if word == "exp":
        builder.context.doubt_imaginary_unit(arguments[0])
    if word == "Gamma":
        function = sympy.gamma if len(arguments) == 1 else sympy.uppergamma
    value = builder.call(head.start, function, *arguments)
    for script in scripts:
        value = builder.call(script.start, sympy.Pow, value, _power_of_function(builder, script))
    return builder.scripted(value, after, following.atom), used + 1


def indicator(builder: Building, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
    """1 with a condition as its subscript, or a bold 1 before a condition."""
    head = factors[0]
    if head.scripts:
        value = builder.indicator(builder.parse(head.scripts[0]))
        return builder.scripted(value, head.scripts[1:], head.atom), 1
    if len(factors) < 2 or (bracket := factors[1].bracket) is None:
        raise refusal(head.start, "This indicator has no condition", r"Write \mathbf{1}_{\{x > 0\}}.")
    return builder.scripted(builder.indicator(bracket), factors[1].scripts, bracket), 2
