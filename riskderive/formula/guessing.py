"""The charitable reading: the likeliest meaning of what an author wrote, in the neutral form of `terms`."""

import re
from functools import lru_cache
from typing import NamedTuple

from sympy import Expr

from derive.errors import LimitError
from riskderive.formula.charitable.amounts import Amounts
from riskderive.formula.charitable.arguments import listed
from riskderive.formula.charitable.pieces import group
from riskderive.formula.charitable.reader import MACRO, Choice
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.surveying import survey
from riskderive.formula.charitable.usage import Usage
from riskderive.formula.errors import FormulaError, NotScalar
from riskderive.formula.limits import MAX_NESTING
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Head, head_of, term

__all__ = [
    "MACRO",
    "Choice",
    "FormulaError",
    "Guess",
    "Label",
    "NotScalar",
    "Usage",
    "guess",
    "read_label",
    "survey",
]


class Guess(NamedTuple):
    """The more doubtful `choices` come first. "bracket", "variable" and macros have no other reading."""

    expr: Expr
    choices: tuple[Choice, ...] = ()


class Label(NamedTuple):
    """What a subscript names: for f_{X,Y|Z}, the subjects X and Y, given Z."""

    subjects: tuple[Expr, ...]
    given: tuple[Expr, ...] = ()


_SELDOM_WRONG = (
    "bracket",
    "variable",
    "word",
    "expectation",
    "derivative",
    "arguments",
    "braces",
    "operator",
)
_DATE = re.compile(r"(?<![\d.,])\d\d?/\d\d?/(?:19|20)\d\d(?!\d)")
_reader = lru_cache(maxsize=64)(Amounts)


@lru_cache(maxsize=8192)
def guess(text: str, usage: Usage, otherwise: frozenset[str] = frozenset(), rounded: bool = False) -> Guess:
    r"""Read one side of a relation. A whole relation is read as an event.

    A choice whose key is in `otherwise` gets its other reading. With `rounded`, each decimal is `Inexact`.

    >>> found = guess("1/2a", Usage())
    >>> found.expr, guess("1/2a", Usage(), frozenset([found.choices[0].key])).expr
    (1/(2*a), a/2)
    """
    if date := _DATE.search(text):
        raise FormulaError("A date is no amount", text=text, position=date.start())
    reader = _reader(usage, otherwise, rounded)
    reader.choices = []
    try:
        expr = reader.value(scan(text))
    except FormulaError as error:
        error.text, error.position = text, min(error.position, len(text))
        raise
    except LimitError as error:
        raise FormulaError(error.cause, error.fix, text=text) from None
    except RecursionError:
        raise FormulaError(f"The formula is nested more than {MAX_NESTING} deep", text=text) from None
    choices = {choice.key: choice for choice in reader.choices}.values()
    return Guess(expr, tuple(sorted(choices, key=lambda choice: choice.key.startswith(_SELDOM_WRONG))))


@lru_cache(maxsize=4096)
def read_label(node: Expr) -> Label | None:
    """The subscript of a symbol or term as formulas, or None if it has none that can be read.

    >>> read_label(guess("F_{X+Y|Z}(x)", Usage()).expr)
    Label(subjects=(X + Y,), given=(Z,))
    """
    head = head_of(node)
    if head is None or not head.name.sub:
        return None
    name = head.name
    slots = node.args[(name.left_sup + name.left_sub).count(SLOT) :][: name.sub.count(SLOT)]
    stand_ins = ["slot" + chr(ord("a") + at) for at in range(len(slots))]
    fills = iter(stand_ins)
    text = re.sub(SLOT, lambda _: f" {next(fills)}+0 ", name.sub)
    reader = _reader(Usage(words=frozenset(stand_ins)), frozenset(), False)
    reader.choices = []
    try:
        shape, values = listed(reader, group(scan(text), 0))
    except FormulaError:
        return None
    filled = dict(zip((term(Head(Name(stand_in))) for stand_in in stand_ins), slots, strict=True))
    values = [value.xreplace(filled) for value in values]
    count = shape.partition("|")[0].count(SLOT)
    return Label(tuple(values[:count]), tuple(values[count:]))
