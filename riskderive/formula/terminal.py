"""The terminal that the tokeniser hands to the grammar."""

from dataclasses import dataclass

from riskderive.formula.lexer import Lexeme
from riskderive.formula.names import Name
from riskderive.formula.scope import Figure

SCRIPTS = ("SUB", "SUP", "PRIME")


@dataclass(frozen=True)
class Token:
    """`kind` is a terminal of grammar.lark."""

    kind: str
    text: str
    start: int
    end: int
    name: Name = Name("")  # noqa: RUF009 - immutable
    figure: Figure | None = None
    inner: tuple[Lexeme, ...] = ()  # a script's content, or a name's left subscript
    against: str = ""  # the function F of a differential dF(x)
    upright: bool = False  # set in roman type, as constants and the differential are
    bare: bool = False  # a script or word of plain text, which has no braces to bound it
