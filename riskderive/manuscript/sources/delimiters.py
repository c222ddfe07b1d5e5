"""Where a formula in Markdown ends, and whether its opener was one at all: a dollar may be money."""

import re

from riskderive.tex.tokens import UNKNOWN, Token, split

LONGEST_INLINE, LONGEST_DISPLAY = 2_000, 20_000
_CODE_OR_LABEL = re.compile(r"`(?:r|\{\w+\}) [^`\n]*`|\(\\#([\w:.-]+)\)")
_INLINE_SIGN = re.compile(r"`(?:r|\{\w+\}) [^`\n]{0,300}`|\\.|[{}$]|\n[ \t]*\n", re.DOTALL)
_BRACE_OR_LINE = re.compile(r"\\.|[{}\n]")


def formula_end(text: str, opener: str, first: int, limit: int) -> tuple[int, int] | None:
    """The span of the closer of the formula that begins at `first`."""
    if opener == "$":
        return _closing_dollar(text, first, min(limit, first + LONGEST_INLINE))
    closer = opener.replace("begin", "end").replace("[", "]").replace("(", ")")
    end = text.find(closer, first, min(limit, first + LONGEST_DISPLAY))
    inside = text[first : max(first, end)]
    if end < 0 or (opener != "$$" and opener in inside) or (opener[-1] == "[" and _is_words(inside)):
        return None
    # Dollars that lost their partner would turn every text after them into a formula.
    if (
        opener == "$$"
        and "\n\n" in inside.strip()
        and re.search(r"(?m)^(?:#+ |[A-Z][a-z]+(?: [a-z]+){3})", inside)
    ):
        return None
    return end, end + len(closer)


def _closing_dollar(text: str, first: int, limit: int) -> tuple[int, int] | None:
    depth = 0
    for sign in _INLINE_SIGN.finditer(text, first, limit):
        if sign[0][0] == "\n":
            break
        depth += (sign[0] == "{") - (sign[0] == "}")
        if sign[0] == "$" and depth <= 0:
            inside = text[first : sign.start()]
            is_tight = inside == inside.strip() and not text[sign.end() : sign.end() + 1].isdigit()
            is_money = inside[:1].isdigit() and "\\" not in inside
            return sign.span() if is_tight or not (is_money or _is_words(inside)) else None
    return None


def _is_words(text: str) -> bool:
    return not re.search(r"[\\=^_<>]", text) and bool(re.search(r"[^\W\d_]{3}|^[\d, –-]*$", text))


def raw_tex_end(text: str, start: int, limit: int) -> int:
    """Raw TeX runs to the end of the first line on which its braces are closed."""
    depth, end = 0, min(limit, start + LONGEST_INLINE)
    for sign in _BRACE_OR_LINE.finditer(text, start, end):
        depth += (sign[0] == "{") - (sign[0] == "}")
        if sign[0] == "\n" and depth <= 0:
            return sign.start()
    return end


def tex_tokens(source: str, file: str, start: int, end: int) -> list[Token]:
    """The tokens of TeX within Markdown: without a quotation's marks, and with inline code as unknown."""
    text, tokens, position = source[start:end], [], 0
    line = source[max(source.rfind("\n", max(start - 200, 0), start) + 1, start - 200) : start + 1]
    if line.lstrip().startswith(">"):
        text = re.sub(r"(?m)^[ \t>]+", lambda quote: " " * len(quote[0]), text)
    for match in _CODE_OR_LABEL.finditer(text):
        tokens += split(text[position : match.start()], file, start + position)
        at, position = Token(" ", file, start + match.start(), start + match.end()), match.end()
        tokens += [at.saying(part) for part in ((r"\label", "{", match[1], "}") if match[1] else (UNKNOWN,))]
    return tokens + split(text[position:], file, start + position)
