"""Characters to lexemes, without what only affects the looks."""

import re

from riskderive.formula.charitable import lexicon
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import COMBINING, LEXEME, spell
from riskderive.formula.limits import MAX_LENGTH
from riskderive.formula.vocabulary import LEFT_SIZES

Lexeme = tuple[str, int, str]
"""A text, its place, and the gap before it: nothing, a blank, or "thin" for a typeset space."""

_DIMENSION = r"-?[\d.]+\s*(?:pt|mu|em|ex|mm|cm|in)"
_LAYOUT = re.compile(
    rf"\\(?:m?kern|[hmv]skip)\s*{_DIMENSION}|\\penalty\s*-?\d+|(?<=\\\\)\[{_DIMENSION}\]"
    r"|(?<=\\operatorname)\*|(?<=\\hspace)\*|(?<=\\tag)\*|(?<=\\smash)\[[tb]\]|(?<=color)\[\w+\]"
    r"|\\(?:only|onslide|uncover|visible|alert)<[^<>]*>|\\bbox\[[^\]]*\]"
)
_DOTS = re.compile(r"(?:\\cdot\s*){3,}|(?<!\\right)(?<!\\left)\.(?:\.|(?: ?\.){2})\.*")
_BLANKS = (r"\hspace", r"\phantom", r"\hphantom", r"\mspace")
_NEGATED = {"=": r"\neq", r"\in": r"\notin"}


def lexemes(text: str) -> list[Lexeme]:
    if len(text) > MAX_LENGTH:
        raise refusal(MAX_LENGTH, f"The formula is longer than {MAX_LENGTH:,} characters")
    text = _LAYOUT.sub(lambda found: " " * len(found[0]), text)
    text = _DOTS.sub(lambda found: "…".ljust(len(found[0])), text)
    result: list[Lexeme] = []
    gap = size = ""
    skipping, depth = False, 0
    for match in LEXEME.finditer(text):
        found = match[0]
        if found.isspace() and found not in lexicon.SPACES:
            gap = gap or " "
        elif skipping:
            depth += (found == "{") - (found == "}")
            skipping = depth > 0
        elif found in lexicon.SPACES:
            gap = "thin"
        elif found in lexicon.IGNORED_WITH_ARGUMENT:
            skipping, depth, gap = True, 0, "thin" if found in _BLANKS else gap
        elif found in lexicon.SIZES:
            size = found
        elif found in COMBINING and result:
            _accent_last(result, COMBINING[found])
        elif found not in lexicon.IGNORED:
            found = lexicon.ALIASES.get(found, found)
            if size:
                found, size = _sized(size, found), ""
            if result and result[-1][0] == r"\not" and found in _NEGATED:
                result[-1] = (_NEGATED[found], *result[-1][1:])
            elif found.isascii():
                result.append((found, match.start(), gap))
            else:
                result += [(part, match.start(), "" if at else gap) for at, part in enumerate(spell(found))]
            gap = ""
    return result


def _sized(size: str, sign: str) -> str:
    left = size in LEFT_SIZES
    if sign == "|":
        return r"\mid" if size == r"\middle" else r"\lvert" if left else r"\rvert"
    if sign == ".":
        return r"\left." if left else r"\right."
    return {"<": r"\langle", ">": r"\rangle"}.get(sign, sign)


def _accent_last(result: list[Lexeme], accent: str) -> None:
    text, start, gap = result.pop()
    if text.isalpha() and len(text) > 1:
        result.append((text[:-1], start, gap))
        text, start, gap = text[-1], start + len(text) - 1, ""
    result += [(accent, start, gap), (text, start, "")]
