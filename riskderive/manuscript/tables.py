"""A table inside a display. Its cells stand apart, but a row may pair a named quantity with its formula."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile

from riskderive.manuscript.signs import RELATIONS
from riskderive.manuscript.tokens import CELL, ROW, SPACING, Token, after_argument, nesting

_RULES = (r"\hline", r"\midrule")
_WORDS = re.compile(r"\\(?:text(?:rm|it|bf|sf)?|mbox|small|footnotesize|scriptsize)")
_NAMED = re.compile(r"(?:\\[a-z]+\{)?[A-Za-z]+\}?(?:[_^](?:\w|\{[^{}]*\}))*[(\[][^=<>]{1,30}[)\]]")
_Cells = list[list[Token]]


def is_table(columns: str, tokens: Sequence[Token]) -> bool:
    """Whether an array has rules between its cells, so that no formula runs from one into the next."""
    return "|" in columns.strip("{|} ") or sum(token.text in _RULES for token in tokens) > 1


def _bands(tokens: Sequence[Token]) -> Iterator[list[_Cells]]:
    """The rows between one rule and the next, each as its cells."""
    band: list[_Cells] = [[[]]]
    depth = 0
    for token in tokens:
        depth += nesting(token.text)
        if depth or token.text not in ("&", ROW, *_RULES):
            band[-1][-1].append(token)
        elif token.text == "&":
            band[-1].append([])
        elif token.text == ROW:
            band.append([[]])
        else:
            yield band
            band = [[[]]]
    yield band


def _ink(cell: Sequence[Token]) -> str:
    return "".join(token.text for token in cell if token.text not in SPACING)


def _after_words(cell: list[Token]) -> list[Token]:
    ends = [after_argument(cell, at + 1) for at, token in enumerate(cell) if _WORDS.fullmatch(token.text)]
    return list(dropwhile(lambda token: token.text in (*SPACING, "}"), cell[max(ends, default=0) :]))


def _paired(band: list[_Cells]) -> Iterator[Token] | None:
    """`Mean E[X] & 1/k` as E[X] = 1/k. The name may come a row later, beside the formula's conditions."""
    if not band or any(len(row) != 2 for row in band) or not _WORDS.search(_ink(band[0][0])):
        return None
    names = [name for first, _ in band if _ink(name := _after_words(first))]
    value, *conditions = (second for _, second in band)
    is_formula = _ink(value) and not any(t.text in RELATIONS or _WORDS.fullmatch(t.text) for t in value)
    if len(names) != 1 or not _NAMED.fullmatch(_ink(names[0])) or not is_formula:
        return None
    at = Token("", value[0].start, value[0].start)
    asides = (token for cell in conditions if _ink(cell) for token in (at._replace(text=r"\quad"), *cell))
    return iter([at._replace(text=CELL), *names[0], at._replace(text="="), *value, *asides])


def in_cells(tokens: Sequence[Token]) -> Iterator[Token]:
    """Each cell, or each pair, after a `CELL`."""
    for whole in _bands(tokens):
        band = [row for row in whole if any(map(_ink, row))]
        for rows in [band] if _paired(band) else [[row] for row in band]:
            cells = (cell for row in rows for cell in row if cell)
            yield from _paired(rows) or (
                token for cell in cells for token in (cell[0]._replace(text=CELL), *cell)
            )
