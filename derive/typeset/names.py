r"""A symbol's name as notation: `sigma_V`, `rtilde`, `cstar_t`, `{}_tp_x`, or LaTeX such as `\bar{q}^{max}`.

Only letters, digits, a few signs and the commands listed here pass from a name into the LaTeX.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from derive.typeset.text import GREEK

__all__ = ["Notation", "group", "notation"]

_LETTERS = {name: f"\\{name}" for name in (*GREEK.values(), "varkappa", "infty")}
_LETTERS |= {"lamda": r"\lambda", "omicron": "o"}
_ACCENTS = {
    **{word: f"\\{word}" for word in ("ddot", "dot", "hat", "bar", "tilde", "check", "breve", "vec")},
    **{"mathring": r"\mathring", "under": r"\underline", "bold": r"\boldsymbol", "bm": r"\boldsymbol"},
    **{"cal": r"\mathcal", "scr": r"\mathcal", "bb": r"\mathbb", "frak": r"\mathfrak"},
}
_MARKS = {"star": "*", "prime": r"\prime"}
_SIGNS = {sign: sign for sign in (*"+-*/,:;()|=<>!?", r"\cdot", r"\pm", r"\dagger", r"\circ", r"\in")}
_SIGNS |= {".": r"\cdot", r"\leq": r"\le", r"\geq": r"\ge", r"\neq": r"\ne", "'": r"{}'", " ": ""}

_LETTER = "|".join([*sorted(_LETTERS, key=len, reverse=True), "[A-Za-z]"])
_MODIFIER = "|".join([*_ACCENTS, *_MARKS])
_DECORATED = re.compile(rf"({_LETTER})((?:{_MODIFIER}){{0,6}})")
_BRACED = r"\{[^{}]*\}"
for _ in range(3):
    _BRACED = rf"\{{(?:[^{{}}]|{_BRACED})*\}}"
_ARGUMENT = rf"{_BRACED}|\\[A-Za-z]+|[^{{}}_^\\]"
_HEAD = rf"\\[A-Za-z]+(?:{_BRACED})?|[^\W_]+"
_SCRIPT = re.compile(rf"(__|_|\^)({_BRACED}|\\[A-Za-z]+|[^_^'{{}}\\]+)")
_NAME = re.compile(
    rf"(?:\{{\}}(?P<left>(?:[_^](?:{_ARGUMENT})){{1,2}}))? ?(?P<head>{_HEAD})"
    rf"(?P<right>(?:'|(?>{_SCRIPT.pattern}))*)"
)
_ITEM = re.compile(
    rf"(?:\\[A-Za-z]+(?:{_BRACED})?|[^\W\d_]+)(?:[_^](?:{_ARGUMENT}))*|\d+(?:\.\d+)?|.", re.DOTALL
)


@dataclass(frozen=True)
class Notation:
    """A letter with its scripts, each as LaTeX."""

    letter: str
    lower: tuple[str, ...] = ()
    upper: tuple[str, ...] = ()

    def __str__(self) -> str:
        lower = f"_{group(','.join(self.lower))}" if self.lower else ""
        if set(self.upper) <= {r"\prime"}:
            return self.letter + "'" * len(self.upper) + lower
        return f"{self.letter}{lower}^{group(' '.join(self.upper))}"


def group(latex: str) -> str:
    """`latex` as the argument of a subscript or superscript."""
    return latex if len(latex) == 1 else f"{{{latex}}}"


@lru_cache(maxsize=4096)
def notation(name: str) -> Notation:
    r"""How a name is set.

    >>> print(notation("cstar_t"), notation("{}_tp_x"), notation("abar_x"), notation("gamma"))
    c_t^* {}_tp_x \bar{a}_x \gamma
    """
    parts = _NAME.fullmatch(name)
    if not parts:
        return Notation(_word(name))
    head = _head(parts["head"])
    scripts = _SCRIPT.findall(parts["right"])
    primes = (r"\prime",) * _SCRIPT.sub("", parts["right"]).count("'")
    left = dict(re.findall(rf"([_^])({_ARGUMENT})", parts["left"] or ""))
    before = "".join(sign + group(_script(left[sign])) for sign in "_^" if sign in left)
    return Notation(
        f"{{}}{before}{head.letter}" if before else head.letter,
        head.lower + tuple(_script(text) for sign, text in scripts if sign == "_"),
        primes + head.upper + tuple(_script(text) for sign, text in scripts if sign != "_"),
    )


def _head(text: str) -> Notation:
    command, _, argument = text.removesuffix("}").partition("{")
    if command == r"\mathrm":
        return Notation(_word(argument))
    if command in _ACCENTS.values() and argument:
        return Notation(f"{command}{{{_script(argument)}}}")
    if letter := _letter(text.removeprefix("\\")):
        return letter
    if text[0] == "d" and (letter := _letter(text[1:])):
        return replace(letter, letter=f"d{letter.letter}")
    if (numbered := re.fullmatch(r"(\D+)([0-9]+)", text)) and (letter := _letter(numbered[1])):
        return replace(letter, lower=(numbered[2],))
    return Notation(_word(text))


def _letter(text: str) -> Notation | None:
    """One letter and its decorations, if `text` is that."""
    found = _DECORATED.fullmatch(GREEK.get(text[:1], text[:1]) + text[1:])
    if not found:
        return None
    letter, upper = _LETTERS.get(found[1], found[1]), []
    for modifier in re.findall(_MODIFIER, found[2]):
        if modifier in _MARKS:
            upper.append(_MARKS[modifier])
        else:
            letter = f"{_ACCENTS[modifier]}{{{letter}}}"
    return Notation(letter, upper=tuple(upper))


def _script(text: str) -> str:
    latex = ""
    text = re.sub(r"(\\bar|\\hat|\\tilde|\\dot) (\w)", r"\1{\2}", text)
    text = re.sub(rf"\\angl ?({_BRACED}|\w)", lambda found: rf"\bar{{{found[1].strip('{}')}}}|", text)
    for item in _ITEM.findall(text[1:-1] if re.fullmatch(_BRACED, text) else text):
        if item in _SIGNS or re.fullmatch(r"[0-9.]+", item):
            piece = _SIGNS.get(item, item)
        elif re.fullmatch("[A-Za-z]{2}", item) and item not in _LETTERS:
            piece = item  # two indices, as in a_{ij}
        else:
            piece = str(notation(item))
        latex += " " * bool(re.search(r"\\[A-Za-z]+$", latex) and piece[:1].isalpha()) + piece
    return re.sub(rf"\\bar({_BRACED})\|", r"\\overline\1|", latex)  # the angle of an annuity's term


def _word(text: str) -> str:
    """An upright word, in which an unknown character is shown by its code point."""
    return r"\mathrm{" + (re.sub(r"[^A-Za-z0-9]", lambda found: _sign(found[0]), text) or "?") + "}"


def _sign(character: str) -> str:
    if character in GREEK:
        return f"\\{GREEK[character]} "
    if character in "#$%&_{} ":
        return f"\\{character}"
    if character == "\\":
        return r"\backslash "
    return character if character in "+-*/,.:|=<>!?" else f"[U{{+}}{ord(character):04X}]"
