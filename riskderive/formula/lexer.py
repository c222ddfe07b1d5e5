"""Characters to lexemes: one spelling for each sign, whether typed as LaTeX, plain text or Unicode."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from riskderive.formula import vocabulary
from riskderive.formula.errors import refusal
from riskderive.formula.limits import MAX_LENGTH, MAX_NESTING


class Lexeme(NamedTuple):
    """A run of letters, a run of digits, a command or a sign.

    `gap` is what came before it: nothing, a blank, or "thin" for a typeset space.
    """

    text: str
    start: int
    end: int
    gap: str = ""

    @property
    def is_word(self) -> bool:
        return self.text[:1].isalpha()

    @property
    def is_digits(self) -> bool:
        return self.text[:1].isdigit()


_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵀᴺᵝᵞᵟᶿᵠᵡ"
_SUBSCRIPTS = "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₒₓₕₖₗₘₙₚₛₜᵢⱼᵣᵤᵥᵦᵧᵨᵩᵪ"
LEXEME = re.compile(
    rf"\\[A-Za-z]+|\\.|[A-Za-z]+|[0-9]+|\*\*|[<>=:]=|->|\.\.\.|[{_SUPERSCRIPTS}]+|[{_SUBSCRIPTS}]+|.",
    re.DOTALL,
)
# What TOML's double quotes make of \b, \f, \t, \r and \n at the start of a command.
_EATEN = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f]"
    r"|\t(?=(?:heta|au|imes|ilde|ext[a-z]*|frac|anh?|o|op)(?![A-Za-z]))"
    r"|\r(?=[A-Za-z])"
    r"|\n(?=(?:u|eq?|abla|onumber|otag|olimits|icefrac)(?![A-Za-z]))"
)
_ARRAY = re.compile(r"(\\left\\\{\s*\\begin\{array\}\{[lcr]+\})(.*?)(\\end\{array\}\s*\\right\.)", re.DOTALL)
COMBINING = {
    "\u0304": r"\bar",
    "\u0305": r"\bar",
    "\u0302": r"\hat",
    "\u0303": r"\tilde",
    "\u0307": r"\dot",
    "\u0308": r"\ddot",
    "\u030a": r"\mathring",
    "\u030c": r"\check",
}
_FONTS = {"DOUBLE-STRUCK": r"\mathbb", "SCRIPT": r"\mathcal", "FRAKTUR": r"\mathfrak", "BOLD": r"\boldsymbol"}
_THIN_SPACES = "\u00a0\u2009\u202f"
_INVISIBLE = "\u200b\u2061\u2062\ufeff"


def spell(text: str) -> list[str]:
    """The usual spelling of one match, which may take several lexemes."""
    if text in vocabulary.ALIASES:
        return [vocabulary.ALIASES[text]]
    if text.isascii() or text[0] == "\\":
        return [r"\dots" if text == "..." else text]
    plain = unicodedata.normalize("NFKD", text)
    parts = [part for match in LEXEME.findall(plain) for part in spell(match)] if plain != text else []
    if text[0] in _SUPERSCRIPTS + _SUBSCRIPTS:
        return ["^" if text[0] in _SUPERSCRIPTS else "_", "{", *parts, "}"]
    description = unicodedata.name(text, "")
    if description.startswith("VULGAR FRACTION") and len(parts) == 3:
        return [r"\frac", "{", parts[0], "}", "{", parts[2], "}"]
    if description.startswith("GREEK") and not parts:
        letter = description.split()[-1].lower().replace("lamda", "lambda")
        letter = letter.capitalize() if "CAPITAL" in description else letter
        if letter in vocabulary.GREEK:
            return ["\\" + letter]
    if parts and description.startswith(("MATHEMATICAL", "DOUBLE-STRUCK", "SCRIPT CAPITAL")):
        return [command for font, command in _FONTS.items() if font in description] + parts
    if parts and (text.isalpha() or "PRIME" in description or description.startswith("FULLWIDTH")):
        return parts if unicodedata.category(text) != "Lm" else ["\\" + text]
    return [text] if not text.isalnum() else ["\\" + text]  # an unknown letter is an unknown command


def _scan(text: str) -> Iterator[Lexeme]:
    gap = ""
    for match in LEXEME.finditer(text):
        found = match.group()
        if found in vocabulary.SPACES or found in _THIN_SPACES:
            gap = "thin"
        elif found.isspace():
            gap = gap or " "
        elif found not in vocabulary.IGNORED and found not in _INVISIBLE:
            for part in spell(found):
                yield Lexeme(part, match.start(), match.end(), gap)
                gap = ""


def closing(lexemes: Sequence[Lexeme], index: int) -> int:
    """The index of the bracket that closes the one at `index`."""
    opener = lexemes[index].text
    closer, depth = vocabulary.BRACKETS[opener], 0
    for at in range(index, len(lexemes)):
        depth += (lexemes[at].text == opener) - (lexemes[at].text == closer)
        if depth == 0:
            return at
    raise refusal(lexemes[index].start, f"This {opener} is never closed", f"Add {closer}.")


def _check_text(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise refusal(
            MAX_LENGTH, f"The formula is longer than {MAX_LENGTH:,} characters", "Split it with definitions."
        )
    if eaten := _EATEN.search(text):
        raise refusal(
            eaten.start(),
            "A control character stands where a LaTeX backslash seems to have been",
            r"Double quotes in TOML eat backslashes: use single quotes, as in '\frac{a}{b}'.",
        )


def _drop_caption(lexemes: list[Lexeme], index: int) -> None:
    """Leave of a horizontal brace only what it spans, which starts at `index`."""
    end = closing(lexemes, index)
    last = end
    if end + 2 < len(lexemes) and lexemes[end + 1].text in ("_", "^"):
        last = closing(lexemes, end + 2) if lexemes[end + 2].text == "{" else end + 2
    del lexemes[end + 1 : last + 1]


def _ends_operand(lexemes: Sequence[Lexeme]) -> bool:
    return bool(lexemes) and lexemes[-1].text not in ("_", "^")


def _as_cases(array: re.Match[str]) -> str:
    """An array behind a lone brace as the cases that it is, with every character in its place."""
    return r"\begin{cases}".ljust(len(array[1])) + array[2] + r"\end{cases}".ljust(len(array[3]))


def lex(text: str) -> list[Lexeme]:
    """Split a formula, dropping what only affects its looks."""
    _check_text(text)
    found = list(_scan(_ARRAY.sub(_as_cases, text)))
    while len(found) > 1 and (found[0].text, found[-1].text) in (("$", "$"), (r"\(", r"\)"), (r"\[", r"\]")):
        found = found[1:-1]
    result: list[Lexeme] = []
    depth = index = 0
    while index < len(found):
        lexeme = found[index]
        index += 1
        following = found[index].text if index < len(found) else ""
        depth += (lexeme.text in vocabulary.BRACKETS) - (lexeme.text in vocabulary.BRACKETS.values())
        if depth > MAX_NESTING:
            raise refusal(lexeme.start, f"The formula is nested more than {MAX_NESTING} deep")
        if lexeme.text in vocabulary.IGNORED_WITH_ARGUMENT and following == "{":
            index = closing(found, index) + 1
        elif lexeme.text in (r"\underbrace", r"\overbrace") and following == "{":
            _drop_caption(found, index)
        elif lexeme.text == "{" and following in vocabulary.OLD_FONTS:
            font = lexeme._replace(text=vocabulary.OLD_FONTS[following])
            end = closing(found, index - 1)
            found.insert(end, found[end])
            found[index : index + 1] = [font, lexeme]
            result.append(lexeme)
        elif lexeme.text in (".", ",", ";") and following in ("", r"\end") and _ends_operand(result):
            continue  # the punctuation of the sentence
        elif lexeme.text in COMBINING and result:
            base = result.pop()
            if base.is_word and len(base.text) > 1:
                result.append(base._replace(text=base.text[:-1]))
                base = Lexeme(base.text[-1], base.end - 1, base.end)
            result += [base._replace(text=COMBINING[lexeme.text]), base._replace(gap="")]
        elif lexeme.text in vocabulary.LEFT_SIZES | vocabulary.RIGHT_SIZES and following:
            sided = r"\lvert" if lexeme.text in vocabulary.LEFT_SIZES else r"\rvert"
            if following == "|":
                found[index] = found[index]._replace(text=sided)
            elif following == ".":
                found[index] = found[index]._replace(text=r"\left." if sided == r"\lvert" else r"\right.")
        else:
            result.append(lexeme)
    return result
