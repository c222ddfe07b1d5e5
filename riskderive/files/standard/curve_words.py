"""How publishers write maturities, and what they call the columns of a curve."""

import re
from dataclasses import dataclass
from fractions import Fraction

from numeric.headings import tidy, words_of

_SPANS = {
    r"y|yrs?|years?|j|jahre?|a|ans?|años?|ann[oi]|jaar|年": Fraction(1),
    r"m|mos?|mths?|months?|monate?|mois|mes(?:es)?|mesi": Fraction(1, 12),
    r"w|wks?|weeks?|wochen?": Fraction(7, 365),
    r"d|days?|tage?|jours?": Fraction(1, 365),
}
_PART = re.compile(rf"(\d{{1,5}}(?:[.,]\d{{1,6}})?)[ -]?({'|'.join(_SPANS)})(?![^\W\d])\.? ?")
# The ECB's series, the Federal Reserve's, and the Treasury's in FRED and in its own feed.
_SERIES = re.compile(
    r"(?:.*[.(])?(?P<ecb>sr|py|if)_(?P<span>\w+)\)?|sven(?P<fed>y|py|f|1f)(?P<years>\d\d)"
    r"|(?:dgs|bc_)(?P<count>\d+)(?P<unit>mo|month|year)?"
)
_KINDS = {"sr": "zero", "y": "zero", "py": "par"}
_RATES = {
    "rate",
    "rates",
    "yield",
    "yields",
    "spot",
    "zero",
    "zins",
    "zinssatz",
    "taux",
    "tasa",
    "tasso",
    "rente",
}
_MATURITIES = {"maturity", "maturities", "term", "tenor", "laufzeit", "restlaufzeit", "maturité", "échéance"}
_MATURITIES |= {"plazo", "scadenza", "looptijd", "ttm"}
_NOT_ZERO = {"forward", "fwd", "discount", "df", "factor", "spread"}
CONSTANT = re.compile(r"(?:.*[.(])?(beta[0-3]|tau[12])\)?")


@dataclass(frozen=True)
class Tenor:
    years: Fraction
    kind: str = ""
    """`zero`, `par` or `forward`, if the label is a publisher's code that says so."""


def tenor_of(label: object) -> Tenor | None:
    """The maturity that a label with a unit, or the code of a series, stands for.

    >>> [str(tenor_of(label).years) for label in ("3 Mo", "10 Yr", "SR_1Y6M", "SVENY07", "DGS1MO")]
    ['1/4', '10', '3/2', '7', '1/12']
    """
    text = tidy(str(label)).casefold()
    if series := _SERIES.fullmatch(text):
        kind = _KINDS.get(series["ecb"] or series["fed"] or "py", "forward")
        span = series["span"] or f"{series['years'] or series['count']}{series['unit'] or 'y'}"
        return Tenor(years, kind) if (years := _years(span)) is not None else None
    return Tenor(years) if (years := _years(re.sub(r" ?\(?%\)?$", "", text))) is not None else None


def _years(text: str) -> Fraction | None:
    if not text or _PART.sub("", text):
        return None
    return sum(
        (Fraction(n.replace(",", ".")) * (span_of(unit) or 1) for n, unit in _PART.findall(text)), Fraction()
    )


def span_of(word: str) -> Fraction | None:
    """The years in the unit of time that a word names."""
    return next((span for pattern, span in _SPANS.items() if re.fullmatch(pattern, word)), None)


def unit_of_time(heading: str) -> Fraction | None:
    return next(filter(None, (span_of(word) for word in words_of(heading) if len(word) > 2)), None)


def is_maturity(heading: object) -> bool:
    words = words_of(heading)
    return not _MATURITIES.isdisjoint(words) or words in (["t"], ["years"], ["months"], ["days"])


def is_rate(heading: object) -> bool:
    words = words_of(heading)
    return (not _RATES.isdisjoint(words) and _NOT_ZERO.isdisjoint(words)) or words in (
        ["obs", "value"],
        ["r"],
    )


def is_heading(cell: object) -> bool:
    return bool(
        is_maturity(cell) or is_rate(cell) or tenor_of(cell) or CONSTANT.fullmatch(str(cell).casefold())
    )


def is_key(cell: object) -> bool:
    """Whether a cell can open a row of data: a maturity, a date or the code of a series."""
    text = tidy(str(cell)).casefold()
    return bool(
        re.fullmatch(r"[-+]?[\d.,]+%?|\d+[-/. ]\w+[-/. ]\d+.{0,9}|\d{4}-\d\d", text)
        or tenor_of(text)
        or CONSTANT.fullmatch(text)
    )
