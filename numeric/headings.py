"""Comparing the headings of columns."""

import re
import unicodedata

_INVISIBLE = re.compile("[\u200b\u200e\u200f\ufeff]")
_TOTALS = {"total", "totals", "sum", "summe", "gesamt", "somme", "totaal", "totale", "suma", "合計"}
_REMARK = re.compile(
    r"(remark|note|footnote|comment|description|source|memo|remarque|commentaire|nota|comentario)s?"
    r"|(bemerkung|anmerkung|opmerking)(en)?|kommentare?|notiz(en)?|quelle|beschreibung|observaciones|備考|备注"
)


def tidy(text: str) -> str:
    """Text without the differences that nobody can see: stray spaces, and how accents are encoded."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def key_of(heading: object) -> str:
    """A heading without the differences that do not matter.

    >>> key_of(" Risk  Aversion ") == key_of("risk-aversion") == key_of("RiskAversion")
    True
    """
    return re.sub(r"[ _-]", "", tidy(str(heading)).casefold())


def words_of(heading: object) -> list[str]:
    """The words of a heading, in lower case.

    >>> words_of("PeriodWeight"), words_of("Prob. (in %)")
    (['period', 'weight'], ['prob', 'in'])
    """
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", tidy(str(heading))).casefold())


def is_total(cell: object) -> bool:
    """Whether a heading or label has a word for a total in it."""
    return not _TOTALS.isdisjoint(re.split(r"[\W_]+", str(cell).casefold()))


def is_remark(heading: object) -> bool:
    return any(map(_REMARK.fullmatch, words_of(heading)))
