"""Undoes a display's layout: wrappers, colours and spacing go, and rows of tokens remain."""

import re
from collections.abc import Iterator, Sequence

from riskderive.manuscript.signs import RELATIONS
from riskderive.manuscript.tables import in_cells, is_table
from riskderive.manuscript.tokens import CELL, ROW, SPACING, Token, after_argument, nesting, tokens_of

_ALIGNMENTS = re.compile(
    r"\\begin\{(?:split|align(?:ed|at|edat)?|gather(?:ed)?|multlined|eqnarray|equation)\*?\}"
)
_GRIDS = re.compile(r"\\begin\{(?:array|matrix|[dr]?cases|tabular)\*?\}")
_WITH_COLUMNS = (r"\begin{array}", r"\begin{tabular}", r"\begin{alignedat}", r"\begin{alignat}")
_INVISIBLE = re.compile(
    r"\\(?:nonumber|notag|qedhere|displaybreak|allowdisplaybreaks|(?:display|text)style|hline|[a-z]+rule|pause"
    r"|small|footnotesize|scriptsize|tiny|normalsize|[lL]arge|hfill|centering|qed|square|blacksquare|checkmark)"
)
_WITH_HIDDEN_ARGUMENT = re.compile(r"\\(?:label|tag|[hv]space|[hv]?phantom|color|cline)")
_BOLD = (r"\bm", r"\boldsymbol", r"\mathbf", r"\pmb")
_WRAPPERS = (r"\boxed", r"\lefteqn", r"\ensuremath", r"\alert", r"\fbox", r"\shoveleft", r"\shoveright")


def _has_structure(tokens: Sequence[Token]) -> bool:
    """Whether a relation or an alignment stands in these tokens, outside brackets."""
    depth = 0
    for token in tokens:
        text = token.text
        if depth == 0 and (text in RELATIONS or _ALIGNMENTS.fullmatch(text) or _GRIDS.fullmatch(text)):
            return True
        depth += nesting(text) + (text in "([") - (text in ")]")
    return False


def _is_row_start(before: Sequence[Token]) -> bool:
    for token in reversed(before):
        if token.text not in SPACING and token.text not in (r"\left", r"\{", "."):
            return token.text in (ROW, CELL) or "arrow" in token.text or token.text in (r"\iff", r"\implies")
    return True


def _is_empty_before_sign(tokens: Sequence[Token], index: int) -> bool:
    """{} beside a sign only spaces it, but before a script it carries one."""
    following = [token.text for token in tokens[index + 1 : index + 4] if token.text != " "]
    return (
        following[:1] == ["}"]
        and tokens[index + 1].text == "}"
        and following[1:2] not in (["_"], ["^"])
        and (
            not index
            or tokens[index - 1].text in SPACING
            or tokens[index - 1].text in RELATIONS
            or tokens[index - 1].text in ("+", "-", ROW)
        )
    )


def _stresses_a_relation(tokens: Sequence[Token], index: int) -> bool:
    """Bold round a whole result is no vector."""
    if tokens[index].text not in _BOLD:
        return False
    inner = [token for token in tokens[index + 1 : after_argument(tokens, index + 1)] if token.text != " "]
    return _has_structure(inner[1:-1])


def _unwrap(tokens: Sequence[Token], kept: list[Token]) -> None:
    index = 0
    while index < len(tokens):
        token = tokens[index]
        text = token.text
        if _WITH_HIDDEN_ARGUMENT.fullmatch(text):
            index = after_argument(tokens, index + 1)
        elif _INVISIBLE.fullmatch(text):
            index += 1
            if text == r"\displaybreak" and index < len(tokens) and tokens[index].text == "[":
                index += 3
        elif text == "{" and _is_empty_before_sign(tokens, index):
            index += 2
        elif text == r"\textcolor" or text in _WRAPPERS or _stresses_a_relation(tokens, index):
            start = after_argument(tokens, index + 1) if text == r"\textcolor" else index + 1
            index = after_argument(tokens, start)
            inner = list(tokens[start:index])
            while inner and inner[0].text == " ":
                inner.pop(0)
            _unwrap(inner[1:-1] if inner and inner[0].text == "{" else inner, kept)
        elif nesting(text) > 0:
            end = after_argument(tokens, index)
            start = after_argument(tokens, index + 1) if text in _WITH_COLUMNS else index + 1
            start += 3 * (
                text != "{"
                and "".join(part.text for part in tokens[start : start + 3]) in ("[t]", "[b]", "[c]")
            )
            inner, last = list(tokens[start : end - 1]), _last_ink(kept)
            columns = "".join(part.text for part in tokens[index + 1 : start])
            has_cells = text in _WITH_COLUMNS[:2] and is_table(columns, inner)
            is_system = (
                _is_row_start(kept)
                and (text == "{" or _GRIDS.fullmatch(text))
                and (has_cells or _has_structure(inner))
            )
            is_sign = (
                text == "{" and [part.text for part in inner] in (["="], ["+"], ["-"]) and last not in "_^"
            )
            if is_system or is_sign or (_ALIGNMENTS.fullmatch(text) and last != r"\{"):
                while is_system and _last_ink(kept) in (r"\left", r"\{", "."):
                    kept.pop()
                    end += end < len(tokens) and tokens[end].text in (" ", r"\right", ".", r"\}")
                _unwrap([*in_cells(inner)] if has_cells else inner, kept)
                while is_system and end < len(tokens) and tokens[end].text in (" ", r"\right", ".", r"\}"):
                    end += 1
            else:
                kept += tokens[index:end]
            index = end
        else:
            kept.append(token)
            index += 1


def _last_ink(tokens: Sequence[Token]) -> str:
    return next((token.text for token in reversed(tokens) if token.text not in SPACING), "start")


def rows(text: str) -> Iterator[list[Token]]:
    """Each cell of a table is a row of its own, which starts with `CELL`."""
    kept: list[Token] = []
    _unwrap(tokens_of(text), kept)
    row: list[Token] = []
    depth = 0
    for token in kept:
        depth += nesting(token.text)
        if token.text in (ROW, CELL) and depth <= 0:
            yield row
            row = [token] if token.text == CELL else []
        else:
            row.append(token)
    yield row
