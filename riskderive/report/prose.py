"""Notation inside sentences: real subscripts in notes, and legible formulas in the judge's reasons."""

import re
from collections.abc import Callable

from markupsafe import Markup

from derive.typeset.text import GREEK

__all__ = ["set_note", "set_reason"]

_LETTERS = {name: letter for letter, name in reversed(GREEK.items())}
_NAMES = "|".join(_LETTERS)
_ACCENTS = {"bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "dot": "\u0307", "ddot": "\u0308"}
# A bare word such as "gamma" is a letter only next to a sign: it may also be the name of a law.
_GREEK_WORD = re.compile(
    rf"\\({_NAMES})(?![a-z])|\b({_NAMES})(?=[_^*/)\[]| [-+=<>] )"
    rf"|(?:(?<=[*/^(_])|(?<=[-+=] )|(?<= -))({_NAMES})\b(?!\()"
)
# An unbracketed exponent is raised only if it surely ends there: not the f of x^f(y), or the 0 of x^0.5.
_SCRIPT = (
    r"[_^](?:\{[^{}]{1,20}\}|\([^()]{1,16}\)|[+*])"
    r"|_[^\W_]{1,3}(?![^\W_])|\^[^\W_]{1,3}(?![\w(\[]|\.\d)"
)
_BASE = r"\{\}|(?<=[Α-ωℓ)\]\u0300-\u036f])|(?<=(?<![A-Za-z_])[A-Za-z0-9])"
_SCRIPTED = re.compile(rf"(?:{_BASE})((?:{_SCRIPT})+)")
_TAGS = {
    "tex": {"_": r"\textsubscript{{{}}}\penalty500{{}}", "^": r"\textsuperscript{{{}}}\penalty500{{}}"},
    "html": {"_": "<sub>{}</sub>", "^": "<sup>{}</sup>"},
}


def set_note(kind: str, escaped: Callable[[str], str], text: str) -> Markup:
    """Escaped text in which σ_c has a real subscript, while side_payment stays as it is."""
    tags, shown = _TAGS.get(kind, _TAGS["html"]), ""
    for position, piece in enumerate(_SCRIPTED.split(text)):
        if position % 2:
            for script in re.findall(_SCRIPT, piece):
                inner = set_note(kind, escaped, script[2:-1] if script[1] in "{(" else script[1:])
                shown += tags[script[0]].format(inner)
        else:
            # The brackets keep the spaces at its ends, and show that it does not start a line.
            shown += str(escaped(f"({piece})"))[1:-1]
    return Markup(shown)


def set_reason(kind: str, escaped: Callable[[str], str], text: str) -> Markup:
    """The same, after the names and signs of plain-text formulas have become what they stand for."""
    text = _GREEK_WORD.sub(lambda found: _LETTERS[next(filter(None, found.groups()))], text)
    text = re.sub(r"\\mathbb\{E\}", "E", text)
    text = re.sub(rf"\\({'|'.join(_ACCENTS)})\{{(\w)\}}", lambda found: found[2] + _ACCENTS[found[1]], text)
    text = re.sub(r"(?<=[\w)\]}])\*(?=[\w({])", "·", text)
    text = re.sub(r"(?<=[ (])-(?=[\w ({])", "−", text)
    return set_note(kind, escaped, text)
