"""The functions that everyone knows, and how far their arguments reach."""

from collections.abc import Callable

import sympy
from sympy import Expr

from riskderive.formula import vocabulary
from riskderive.formula.charitable import arguments, binders, lexicon, operators
from riskderive.formula.charitable.making import inverse, make, negated, times
from riskderive.formula.charitable.pieces import Piece, spelling
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Row, end_of_term
from riskderive.formula.errors import refusal
from riskderive.formula.names import Name
from riskderive.formula.terms import Head, term


def _continues(reader: Reader, row: Row, at: int) -> bool:
    """Whether a factor may still belong to an argument without brackets."""
    if at >= len(row) or not row[at].touches:
        return False
    atom = row[at].atom
    return (
        atom.kind in ("NAME", "ROOT") and not atom.is_letter("d") and not operators.stem_of(reader, row, at)
    )


def _bare_argument(reader: Reader, word: str, row: Row, start: int) -> tuple[Expr, int]:
    """The argument of `ln x`: one operand, or a multiple such as 2π."""
    value, end = reader.operand(row, start)
    first = row[start]
    if _continues(reader, row, end) and (first.atom.kind in ("NAME", "NUMBER") or word == "exp"):
        written = word + " " + spelling(piece for factor in row[start : end + 1] for piece in factor.pieces)
        is_plain = end + 1 == len(row) or not row[end + 1].atom.is_bracket
        likely = (
            word in vocabulary.TRIGONOMETRIC
            or word == "exp"
            or (is_plain and not row[end].atom.gap and first.atom.kind == "NUMBER")
        )
        sentences = (f"In {written}, the argument was read as {what}" for what in ("a product", "one factor"))
        if reader.choose(f"reach:{word}", likely, *sentences):
            while _continues(reader, row, end):
                factor, end = reader.operand(row, end)
                value = times(first.atom.start, value, factor)
    if (
        end < len(row)
        and row[end].operator == "/"
        and row[end].atom.kind in ("NAME", "NUMBER")
        and word != "sqrt"
    ):
        sentences = (f"The division after {word} was read as {what} it" for what in ("inside", "outside"))
        if reader.choose(f"reach:{word}/", False, *sentences):
            divisor, end = reader.operand(row, end)
            value = times(first.atom.start, value, inverse(first.atom.start, divisor))
    return (negated(first.atom.start, value) if first.negative else value), end


def _takes_power(reader: Reader, word: str, bracket: Factor) -> bool:
    """Whether ln(1 + i)^n is the logarithm of a power."""
    if word not in vocabulary.LOGARITHMS or not bracket.scripts:
        return False
    written = f"{word}{spelling(bracket.pieces)}"
    return reader.choose(
        f"power:{word}",
        spelling(bracket.scripts[0].inner) != "2",
        f"{written} was read as the logarithm of a power",
        f"{written} was read as a power of the logarithm",
    )


def _function(reader: Reader, word: str, scripts: list[Piece]) -> tuple[Callable[..., Expr], Expr | None]:
    """The function and a logarithm's base, taking off the scripts that say so."""
    function, base = vocabulary.FUNCTIONS[word][0], None
    for script in list(scripts):
        if script.kind == "SUB" and word in vocabulary.LOGARITHMS:
            base = reader.value(script.inner)
        elif spelling(script.inner) == "-1" and (
            undoing := {"a" + word, word + "inv"} & vocabulary.FUNCTIONS.keys()
        ):
            function = vocabulary.FUNCTIONS[min(undoing)][0]
        else:
            continue
        scripts.remove(script)
    return function, base


def known(reader: Reader, row: Row, index: int) -> tuple[Expr, int]:
    factor = row[index]
    word, position = factor.atom.text, factor.atom.start
    if index + 1 == len(row) or row[index + 1].operator:
        raise refusal(position, f"{word} has no argument")
    following = row[index + 1]
    has_bracket = not following.sign and (following.atom.is_bracket or following.atom.text == "{ }")
    if word in lexicon.EXTREMES and (factor.script("SUB") or not has_bracket):
        return binders.extreme(reader, row, index)
    scripts = list(factor.scripts)
    if has_bracket and word in lexicon.EXTREMES:
        shape, values = arguments.listed(reader, following.atom, opaque=False)
        is_list = set(shape) <= set("#,;") and len(values) > 1 and not word.startswith("arg")
        function = sympy.Max if word in ("max", "sup") else sympy.Min
        value = make(position, function, *values) if is_list else term(Head(Name(word), shape), *values)
        return reader.scripted(value, [*scripts, *following.scripts]), index + 2
    function, base = _function(reader, word, scripts)
    _, least, most = vocabulary.FUNCTIONS[word]
    if has_bracket and not _takes_power(reader, word, following):
        parts = reader.items(following.atom.inner)[0] if least > 1 else [following.atom.inner]
        values, end = [reader.value(part, position) for part in parts], index + 2
        scripts += following.scripts
    elif following.sign and word == "exp":
        end = end_of_term(row, index + 1)
        values = [reader.total(row[index + 1 : end])]
    else:
        argument, end = _bare_argument(reader, word, row, index + 1)
        values = [argument]
    if not least <= len(values) <= most:
        raise refusal(position, f"{word} does not take {len(values)} argument(s)")
    value = make(position, function, *values)
    if base is not None:
        value = times(position, value, inverse(position, make(position, sympy.log, base)))
    return reader.scripted(value, scripts), end
