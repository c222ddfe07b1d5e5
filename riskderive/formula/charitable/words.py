"""Whether letters side by side are one name or a product."""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from riskderive.formula import vocabulary
from riskderive.formula.charitable import lexicon
from riskderive.formula.charitable.commands import word_piece
from riskderive.formula.charitable.pieces import Piece, letters

_ENDING = re.compile(r"(.{1,2}?)(T?VaR|Var|Cov|Pr|exp|log|ln|max|min)")
_SYLLABLES = re.compile(r"(?:[A-Z]?[b-df-hj-np-tv-z]{0,3}(?:[aeiouyAEIOU]{1,3}[b-df-hj-np-tv-z]{0,4})+)+")
_DIFFERENTIALS = re.compile(r".{0,3}(?:d[stuxyzWBZ])+|.*e")


@lru_cache(maxsize=4096)
def _can_be_said(run: str) -> bool:
    return len(run) < 20 and bool(_SYLLABLES.fullmatch(run)) and run not in "abcdefghijklmn"


def looks_like_word(run: str, alone: Collection[str]) -> bool:
    """Judged by its spelling, and by which of its letters stand alone elsewhere."""
    if run in lexicon.WORDS or (len(run) > 3 and run in vocabulary.FUNCTIONS) or len(run) > 7:
        return True
    if len(run) < 3 or run.isupper() or _ENDING.fullmatch(run):
        return False
    strangers = sum(letter not in alone for letter in run)
    if len(run) == 3:
        return run.istitle() and run[1] != "d" and run[2] not in "etx" and strangers > 1 and _can_be_said(run)
    return _can_be_said(run) and strangers >= (2 if _DIFFERENTIALS.fullmatch(run) else len(run) < 6)


def spelt_out(run: Piece, *, is_word: bool) -> list[Piece]:
    if is_word:
        if run.text in lexicon.KEYWORDS:
            return [Piece(lexicon.KEYWORDS[run.text], run.text, run.start)]
        word = word_piece(run.text, run.start, run.gap, "")
        return [word.changed(left=run.left) if run.left else word]
    if ending := _ENDING.fullmatch(run.text):
        return [*letters(run.changed(text=ending[1])), word_piece(ending[2], run.start + len(ending[1]))]
    return letters(run)


def is_keyword(pieces: Sequence[Piece], at: int) -> bool:
    """Whether this run is an `if` or an `and` typed without its text command."""
    following = pieces[at + 1] if at + 1 < len(pieces) else None
    spaced = pieces[at].gap == "thin" and (following is None or following.gap == "thin")
    return pieces[at].text in lexicon.KEYWORDS and (spaced or pieces[at].text in ("and", "otherwise", "else"))
