"""The reader's entry points."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeVar, cast

import sympy

from derive.errors import LimitError
from riskderive.formula import vocabulary
from riskderive.formula.builder import Builder
from riskderive.formula.context import Context
from riskderive.formula.errors import FormulaError, refusal
from riskderive.formula.lexer import lex
from riskderive.formula.limits import MAX_DIGITS, MAX_NESTING, MAX_STEPS, STEPS_PER_CHARACTER, step_limit
from riskderive.formula.names import Name, label
from riskderive.formula.scope import Chain, DecimalMark, Figure, Notation, Reading, Scope
from riskderive.formula.syntax import Node, parse
from riskderive.formula.tokens import Tokeniser
from riskderive.formula.written import gather

_T = TypeVar("_T")
_NOTHING_DECLARED = Scope()


@contextmanager
def _pointing_into(text: str) -> Iterator[None]:
    try:
        yield
    except FormulaError as error:
        error.text = text
        raise
    except LimitError as error:
        raise FormulaError(error.cause, error.fix, text=text) from None
    except RecursionError:
        raise FormulaError(f"The formula is nested more than {MAX_NESTING} deep", text=text) from None


def _is_plain(text: str, notation: Notation | None = None) -> bool:
    return notation == "plain" if notation else not re.search(r"[\\{}]", text)


def _check_words(context: Context) -> None:
    """In plain text `xy` is one name, but its author may have meant x*y."""
    for word, position in context.words.items():
        fix = f"declare {word} in [symbols], or write {'*'.join(word)}"
        if all(letter in context.undeclared or context.scope.declares(letter) for letter in word):
            raise refusal(position, f"{word} may be one name or a product", f"Either {fix}.")
        if len(word) <= 3:
            context.doubts.setdefault(word, f"{word} was read as one name: {fix}.")


def _build(
    text: str, scope: Scope, notation: Notation | None, build: Callable[[Builder, Node], _T]
) -> tuple[_T, Context]:
    """A file's definitions and assumptions are read once for all claims that declare the same."""
    tables = tuple(frozenset(table.items()) for table in (scope.symbols, scope.functions, scope.sequences))
    return cast("tuple[_T, Context]", _built(text, tables, scope.decimal, scope.factors, notation, build))


@lru_cache(maxsize=4096)
def _built(
    text: str,
    tables: tuple[frozenset[tuple[str, Any]], ...],
    decimal: DecimalMark | None,
    factors: frozenset[str],
    notation: Notation | None,
    build: Callable[[Builder, Node], object],
) -> tuple[object, Context]:
    symbols, functions, sequences = (dict(sorted(table, key=itemgetter(0))) for table in tables)
    scope = Scope(symbols, functions, sequences, decimal, factors)
    with _pointing_into(text):
        plain, lexemes = _is_plain(text, notation), lex(text)
        tree = parse(lexemes, scope, plain=plain)
        may_be_slow = any(lexeme.text.lstrip("\\") in vocabulary.COSTLY for lexeme in lexemes)
        with step_limit(MAX_STEPS + STEPS_PER_CHARACTER * len(text)) if may_be_slow else nullcontext():
            builder = Builder(scope, plain=plain)
            result = build(builder, tree)
            first = builder.context
            if first.sequences or first.indices:  # what came before their first use must agree with it
                builder = Builder(scope, plain=plain)
                builder.context.sequences, builder.context.indices = first.sequences, first.indices
                result = build(builder, tree)
        _check_words(builder.context)
        return result, builder.context


def _notes(context: Context) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
    for name in context.before_bracket - context.factors - context.scope.factors:
        fix = "declare it in [functions], or in [symbols]"
        context.doubts.setdefault(name, f"{name} before a bracket was read as a factor: {fix}.")
    in_use = context.factors | context.scope.factors | context.scope.symbols.keys()
    for name, letter in context.unmarked.items():  # text pasted from a PDF loses its superscripts
        if letter in in_use:
            context.doubts[name] = f"{name} was read as a name, not as a power of {letter}: add _ or ^."
    for name in context.undeclared & vocabulary.GREEK:  # Unicode's ε and φ may be either form of the letter
        if (twin := name.removeprefix("var") if name.startswith("var") else "var" + name) in in_use:
            context.doubts[name] = f"{name} and {twin} were read as two symbols: declare both in [symbols]."
    doubts = sorted(context.doubts)
    return tuple(sorted(context.undeclared)), tuple(doubts), tuple(context.doubts[name] for name in doubts)


def read(text: str, scope: Scope = _NOTHING_DECLARED, notation: Notation | None = None) -> Reading:
    r"""Read an expression. It is LaTeX if it holds a backslash or a brace, unless `notation` says.

    >>> read(r"\frac{1}{2} \sigma_V^2 t").expr
    sigma_V**2*t/2
    """
    expr, context = _build(text, scope, notation, Builder.amount)
    return Reading(expr, *_notes(context))


def _chain(builder: Builder, tree: Node) -> tuple[list[sympy.Expr], list[Node]]:
    if len(tree.items) > 1 or tree.items[0].rule != "chain":
        return [builder.amount(tree)], []
    parts = tree.items[0].children
    for sign in parts[1::2]:
        if sign.first.text == r"\in":
            raise refusal(sign.start, r"\in cannot link a chain", "Write a range with inequalities.")
        if sign.first.text.startswith("\\"):
            raise refusal(sign.start, "An arrow cannot link a chain", r"Write \lim_{x \to a}.")
    return [builder.amount(part) for part in parts[::2]], list(parts[1::2])


def read_chain(text: str, scope: Scope = _NOTHING_DECLARED, notation: Notation | None = None) -> Chain:
    """Read terms joined by relations, which are left unevaluated.

    >>> chain = read_chain("0 < rho <= 1")
    >>> chain.terms, chain.relations
    ((0, rho, 1), ('<', '<='))
    """
    (terms, signs), context = _build(text, scope, notation, _chain)
    cuts = [0, *(edge for sign in signs for edge in (sign.first.start, sign.first.end)), len(text)]
    texts = tuple(text[start:end].strip() for start, end in zip(cuts[::2], cuts[1::2], strict=True))
    return Chain(tuple(terms), tuple(sign.first.text for sign in signs), texts, *_notes(context))


def infer_scope(
    texts: Iterable[str], scope: Scope = _NOTHING_DECLARED, notation: Notation | None = None
) -> Scope:
    r"""Add the sequences, indices and factors that any of these formulas implies, so that all read alike.

    Use it on the sides of one claim: \sum_i a_i on the left makes a_1 on the right a term of a.
    """
    symbols, sequences, factors = dict(scope.symbols), dict(scope.sequences), scope.factors
    texts = list(texts)
    for _ in range(2):  # a sequence found in the first round may bring indices in the second
        known = replace(scope, symbols=dict(symbols), sequences=dict(sequences))
        for text in texts:
            with suppress(FormulaError):
                context = _build(text, known, notation, _chain)[1]
                symbols |= {name: sympy.Symbol(name, integer=True) for name in context.indices}
                factors |= context.factors
                implied = context.sequences - context.doubts.keys()
                sequences |= {name: sympy.IndexedBase(name, real=True) for name in implied}
        if sequences == known.sequences:
            break
    return replace(scope, symbols=symbols, sequences=sequences, factors=factors)


def read_function(text: str, variables: Sequence[sympy.Symbol]) -> sympy.Expr:
    """Read an expression in these variables and no others.

    >>> read_function("1 - (1 - s)^2", [sympy.Symbol("s")])
    1 - (1 - s)**2
    """
    scope = Scope({canonical_name(variable.name): variable for variable in variables})
    reading = read(text, scope)
    if reading.undeclared:
        stranger = reading.undeclared[0]
        found = re.search(rf"(?<![A-Za-z]){re.escape(stranger.split('_')[0])}(?![A-Za-z])", text)
        allowed = ", ".join(variable.name for variable in variables) or "numbers"
        cause = f"{stranger} is not a variable of this function"
        raise FormulaError(cause, f"Use only {allowed}.", text=text, position=found.start() if found else 0)
    return reading.expr


def read_figure(text: str, scope: Scope = _NOTHING_DECLARED) -> Figure:
    r"""Read a printed number, with the unit of its last digit.

    >>> read_figure(r"-0{,}66\%")
    Figure(value=Fraction(-33, 5000), unit=Fraction(1, 10000))
    """
    with _pointing_into(text):
        tokens = Tokeniser(lex(text), scope, plain=_is_plain(text)).run()
        if len(tokens) > 2 and tokens[0].text == "{" and tokens[-1].text == "}":
            tokens = tokens[1:-1]
        shape = " ".join(
            label(token.inner).strip("()") if token.kind == "SUP" else "#" if token.figure else token.text
            for token in tokens
        )
        match = re.fullmatch(r"([-+] )?#(?: (?:\\cdot|\*|x) # ([-+]?\d{1,4}))?( %)?", shape)
        figures = [token.figure for token in tokens if token.figure]
        if not match or (match[2] and (figures[1].value != 10 or abs(int(match[2])) > MAX_DIGITS)):
            raise refusal(
                0, "This is not a printed number", r"Write it as 1.25, 1,25, 4.5% or 1.2\times10^{-3}."
            )
        scale = Fraction(10) ** (int(match[2] or 0) - (2 if match[3] else 0))
        return Figure(figures[0].value * scale * (-1 if match[1] == "- " else 1), figures[0].unit * scale)


class _NameTokeniser(Tokeniser):
    """Where the whole text is one name, every run of letters is a word and none is reserved."""

    def _is_one_word(self, run: str) -> bool:
        return True

    def _is_reserved(self, word: str) -> bool:
        return False


@lru_cache(maxsize=4096)
def _name(text: str) -> Name:
    with _pointing_into(text):
        plain = _is_plain(text)
        tokens = _NameTokeniser(lex(text), _NOTHING_DECLARED, plain=plain).run()
        if tokens and tokens[0].kind == "NAME" and tokens[0].text != "partial":
            written = gather(tokens[0], tokens[1:], plain=plain)
            sup = label(written.sup.inner, plain=plain) if written.sup else ""
            if not written.rest and (":" in written.name.sub or not re.fullmatch(r"-?[1-9]\d*", sup)):
                return replace(written.name, sup=sup)
        position = tokens[1].start if len(tokens) > 1 and tokens[0].kind == "NAME" else 0
        raise refusal(
            position, "This is not the name of a symbol", r"Write a name such as x, \sigma_V or rate."
        )


def canonical_name(text: str) -> str:
    r"""The one name of a symbol, however it is written.

    >>> [canonical_name(text) for text in ("γ", r"\tilde r_t", "c^*_t", "{}_{t} p_x", "q_1^{max}")]
    ['gamma', 'rtilde_t', 'cstar_t', '{}_tp_x', 'q_1^{max}']
    """
    return str(_name(text))


def latex_name(text: str) -> str:
    r"""A symbol's name as LaTeX that reads back to it.

    >>> print(latex_name("lambdabar_max"))
    \bar{\lambda}_{max}
    """
    return _name(text).latex()
