"""A symbol's parts, and the one name that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from riskderive.formula import vocabulary
from riskderive.formula.lexer import Lexeme, closing

_WORD = re.compile(r"[A-Za-z0-9]+")
_ATOM = re.compile(r"\\[A-Za-z]+|.")
_SUFFIXES = (*vocabulary.DECORATIONS, "star", "prime")


def split_word(word: str) -> tuple[str, tuple[str, ...]]:
    """Take the decorations off a word such as `rtilde`.

    >>> split_word("lambdahatstar"), split_word("wombat")
    (('lambda', ('hat', 'star')), ('wombat', ()))
    """
    stem, marks = word, list[str]()
    while len(stem) > 1 and stem not in vocabulary.GREEK and stem != "lamda":
        # In `addot` the letter is a, but in `ddot` it is d.
        suffix = next((s for s in _SUFFIXES if stem.endswith(s) and stem != s), None)
        if suffix is None or len(marks) > 5:
            return word, ()
        stem = stem.removesuffix(suffix)
        marks.insert(0, suffix)
    return ("lambda" if stem == "lamda" else stem), tuple(marks)


@lru_cache(maxsize=4096)
def stem_of(name: str) -> str:
    """The letter or word that a canonical name is built on."""
    word = re.search(r"\\mathrm\{(\w+)\}|^([A-Za-z]+)", name)
    return split_word(word[1] or word[2])[0] if word else ""


def label(lexemes: Sequence[Lexeme], *, plain: bool = False) -> str:
    """A script as text, the same however it was spaced or braced."""
    text, index = "", 0
    while index < len(lexemes):
        lexeme = lexemes[index]
        part = lexeme.text
        if part == "{":
            end = closing(lexemes, index)
            part = label(lexemes[index + 1 : end], plain=plain)
            takes_argument = text.endswith(("_", "^")) or re.search(r"\\[A-Za-z]+$", text)
            if takes_argument and not _ATOM.fullmatch(part):
                part = f"{{{part}}}"
            index = end
        elif part in (r"\mathrm", r"\text"):
            part = ""
        elif part == r"\cdot":
            part = "."
        elif part[1:] in vocabulary.FUNCTIONS and part[0] == "\\":
            part = part[1:]
        elif part in vocabulary.GREEK and (plain or len(part) > 2):
            part = "\\" + part
        if part[:1].isalpha() and re.search(r"\\[A-Za-z]+$", text):
            text += " "
        text += part
        index += 1
    return re.sub(r"\\angl ?(\w)$", r"\\bar \1|", text)  # one spelling for the angle of an annuity's term


def _script(sign: str, text: str) -> str:
    return "" if not text else sign + (text if len(text) == 1 and text.isalnum() else f"{{{text}}}")


@dataclass(frozen=True)
class Name:
    """A letter or word with its decorations. The scripts are labels, as `label` writes them."""

    stem: str
    marks: tuple[str, ...] = ()
    stars: int = 0
    primes: int = 0
    sub: str = ""
    sup: str = ""
    left_sub: str = ""
    left_sup: str = ""

    @classmethod
    def of(cls, word: str) -> "Name":
        stem, marks = split_word(word)
        decorations = tuple(mark for mark in marks if mark in vocabulary.DECORATIONS)
        return cls(stem, decorations, marks.count("star"), marks.count("prime"))

    def latex(self) -> str:
        text = self.stem
        if len(text) > 1:
            text = "\\" + text if text in vocabulary.GREEK else rf"\mathrm{{{text}}}"
        for mark in self.marks:
            text = rf"\{vocabulary.DECORATIONS[mark]}{{{text}}}"
        left = _script("_", self.left_sub) + _script("^", self.left_sup)
        right = "'" * self.primes + _script("_", self.sub) + _script("^", "*" * self.stars + self.sup)
        return ("{}" + left if left else "") + text + right

    @lru_cache(maxsize=4096)  # noqa: B019 - names are small, and equal ones are asked for over and over
    def __str__(self) -> str:
        """SymPy's spelling where there is one, and LaTeX otherwise."""
        word = self.stem + "".join(self.marks) + "star" * self.stars + "prime" * self.primes
        subs = self.sub.split(",") if self.sub else []
        simple = all(
            sub[1:] in vocabulary.GREEK
            if sub[:1] == "\\"
            else _WORD.fullmatch(sub) and sub not in vocabulary.GREEK
            for sub in subs
        )
        bare = Name(self.stem, self.marks, self.stars, self.primes)
        if simple and not (self.sup or self.left_sub or self.left_sup) and Name.of(word) == bare:
            return "_".join([word, *(sub.lstrip("\\") for sub in subs)])
        return self.latex()
