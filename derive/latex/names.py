"""A symbol's name as notation: `sigma_V`, `rtilde`, `abar_x`, `cstar_t`, `{}_tp_x`.

Only letters, digits and a few signs pass from a name into the LaTeX, so no name can carry a command.
"""

import re
from dataclasses import dataclass

from derive.latex.text import GREEK

__all__ = ["Notation", "notation"]

_COMMANDS = {name: f"\\{name}" for name in GREEK.values()} | {"lamda": r"\lambda", "Lamda": r"\Lambda"}
_COMMANDS |= {"oo": r"\infty", "infty": r"\infty"}
_ACCENTS = {
    **{word: f"\\{word}" for word in ("ddot", "dot", "hat", "bar", "tilde", "check", "breve", "vec")},
    **{"under": r"\underline", "ring": r"\mathring", "cal": r"\mathcal", "bb": r"\mathbb"},
    **{"bold": r"\mathbf", "bm": r"\mathbf", "frak": r"\mathfrak"},
}
_MARKS = {"star": "*", "prime": r"\prime", "dagger": r"\dagger"}
_LETTER = "|".join([*sorted(_COMMANDS, key=len, reverse=True), "[A-Za-z]"])
_MODIFIER = "|".join([*_ACCENTS, *_MARKS])
_ATOM = re.compile(rf"({_LETTER})((?:{_MODIFIER})*)")
_LEFT = re.compile(rf"\{{\}}([_^])(\{{[^{{}}]*\}}|{_LETTER}|\d+)(?=[A-Za-z{{])")
_SCRIPT = re.compile(r"(__|_|\^)(\{(?:[^{}]|\{[^{}]*\})*\}|[^_^]+)")


@dataclass(frozen=True)
class Notation:
    """A letter with its scripts, each as LaTeX."""

    letter: str
    lower: tuple[str, ...] = ()
    upper: tuple[str, ...] = ()

    def __str__(self) -> str:
        primes = self.upper.count(r"\prime")
        rest = " ".join(mark for mark in self.upper if mark != r"\prime")
        lower = f"_{_group(','.join(self.lower))}" if self.lower else ""
        if not rest:
            return self.letter + "'" * primes + lower
        return f"{self.letter}{lower}^{_group(' '.join(self.upper))}"


def notation(name: str) -> Notation:
    r"""How a name is set.

    >>> print(notation("cstar_t"), notation("{}_tp_x"), notation("abar_x"), notation("gamma"))
    c_t^* {}_tp_x \bar{a}_x \gamma
    """
    left = ""
    while found := _LEFT.match(name):
        left += f"{{}}{found[1]}{_group(_script(found[2]))}"
        name = name[found.end() :]
    stem = re.split(r"[_^]", name, maxsplit=1)[0]
    scripts = _SCRIPT.findall(name, len(stem))
    if not stem or stem + "".join(map("".join, scripts)) != name:
        return Notation(left + _word(name))
    lower = tuple(_script(text) for kind, text in scripts if kind == "_")
    upper = tuple(_script(text) for kind, text in scripts if kind != "_")
    if numbered := re.fullmatch(rf"({_ATOM.pattern})(\d+)", stem):
        stem, lower = numbered[1], (numbered[4], *lower)
    own = _atom(stem) or Notation(_word(stem))
    if stem[0] == "d" and not _atom(stem) and (differential := _atom(stem[1:])):
        own = Notation(f"d{differential.letter}", upper=differential.upper)
    return Notation(left + own.letter, lower, own.upper + upper)


def _atom(text: str) -> Notation | None:
    """One letter and its accents, if `text` is that."""
    found = _ATOM.fullmatch(GREEK.get(text[:1], text[:1]) + text[1:])
    if not found:
        return None
    letter, upper = _COMMANDS.get(found[1], found[1]), []
    for modifier in re.findall(_MODIFIER, found[2]):
        if modifier in _MARKS:
            upper.append(_MARKS[modifier])
        else:
            letter = f"{_ACCENTS[modifier]}{{{letter}}}"
    return Notation(letter, upper=tuple(upper))


def _script(text: str) -> str:
    if text[0] == "{" and text[-1] == "}":
        text = text[1:-1]
    pieces = []
    for piece in re.findall(r"[A-Za-z]+(?:_[A-Za-z0-9]+)?|.", text, re.DOTALL):
        if piece in "0123456789+-*/,.:()|=<>":
            pieces.append(piece)
        elif "_" in piece[1:] or _atom(piece):
            pieces.append(str(notation(piece)))
        elif piece != " ":
            pieces.append(piece if re.fullmatch("[A-Za-z]{2}", piece) else _word(piece))
    return "".join(f"{piece} " if re.search(r"\\[A-Za-z]+$", piece) else piece for piece in pieces).strip()


def _word(text: str) -> str:
    """An upright word, in which an unknown character is shown by its code point."""
    return r"\mathrm{" + (re.sub(r"[^A-Za-z0-9]", lambda found: _sign(found[0]), text) or "?") + "}"


def _sign(character: str) -> str:
    if character in GREEK:
        return f"\\{GREEK[character]} "
    if character in "#$%&_{} ":
        return f"\\{character}"
    return character if character in "+-*/,.:()|=<>!?" else f"[U{{+}}{ord(character):04X}]"


def _group(latex: str) -> str:
    return latex if len(latex) == 1 else f"{{{latex}}}"
