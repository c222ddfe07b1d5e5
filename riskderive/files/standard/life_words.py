"""How life tables write ages, and what they call their columns."""

import re

from numeric.headings import key_of, tidy

FUNCTIONS = ("qx", "lx", "px", "mx", "Lx")
"""The columns that give the deaths, with the preferred first."""

_AGE = re.compile(
    r"(?:ages? |y_?(?:ge)?)?(?P<start>\d{1,3})(?:[.,]0+)?(?: ?(?:[-–—]|to|bis|à|a) ?(?P<end>\d{1,3}))?"
    r"(?![.,/:])\D{0,20}"
)
_INFANT = re.compile(r"(?:<|under|less than|unter|moins d[e'’]|y_lt) ?(?:1|one|un)\D{0,12}")
# A capital L is person-years, unless the whole symbol is in capitals.
_SYMBOL = re.compile(r"(?<![^\W\d_])[n1]?_?([qlpmQLPM])[ _]?(?:[xX]|[(\[]\s?[xX]\s?[)\]]|ₓ)(?![^\W\d_])")
_PHRASES = {
    "Lx": r"person.?years|years lived|life years|durchlebte|années vécues|anni vissuti|años vividos",
    "qx": r"^q$|\bqy\b|death prob|prob\w* of (dying|death)|probdeath|sterbe\W?wahrscheinlichkeit|sterftekans"
    r"|quotient de mortalité|probabilit\w+ d[ei] (décès|morte)|probabilidad\w* de m\w+rte"
    r"|riesgo de muerte|死亡率",
    "px": r"^p$|prob\w* of surviv|survival prob|überlebens\W?wahrscheinlichkeit",
    "lx": r"^l$|\bly\b|survivors|number surviving|number of lives|überlebende\b|survivants|sopravviventi"
    r"|supervivientes|levenden|生存数",
    "mx": r"central (death )?rate",
    "age": r"^(x|agex|leeftijd|edad|idade|età|eta|wiek|ålder|alder|ikä|věk|возраст|年齢|年龄)( ?\(.*)?$"
    r"|^(exact |attained |vollendetes )?(ages?|âge|alter|altersjahr)\b",
}


_OTHER_FIGURES = re.compile(r"year|timeperiod|n?[adet]\(?x\)?|deaths?|exposures?|population|.*expectancy")


def is_other_figure(heading: str) -> bool:
    """Whether a column holds figures that do not by themselves give the deaths."""
    return bool(_OTHER_FIGURES.fullmatch(key_of(heading)))


def age_span(cell: object) -> tuple[int, int] | None:
    """The first and last age that a label covers. An open group counts as its first age.

    >>> age_span("110+"), age_span("0–1"), age_span("5-9"), age_span("2 Jahre"), age_span("2019")
    ((110, 110), (0, 0), (5, 9), (2, 2), None)
    """
    text = tidy(str(cell)).casefold()
    if _INFANT.fullmatch(text):
        return 0, 0
    if not (age := _AGE.fullmatch(text)):
        return None
    start, end = int(age["start"]), int(age["end"] or age["start"])
    return start, start if end == start + 1 else end


def role_of(heading: object) -> str | None:
    """What a heading says that its column holds: `age`, or one of the functions. `Lx` is person-years.

    >>> role_of("q(x) female"), role_of("Lx"), role_of("LX"), role_of("Âge x"), role_of("ex")
    ('qx', 'Lx', 'lx', 'age', None)
    """
    text = tidy(str(heading))
    if symbol := _SYMBOL.search(text):
        return "Lx" if symbol[1] == "L" and "X" not in symbol[0] else f"{symbol[1].lower()}x"
    text = text.casefold().replace("_", " ")
    if role := next((role for role, phrase in _PHRASES.items() if re.search(phrase, text)), None):
        return "Lx" if str(heading).strip() == "L" else role
    return (
        "age"
        if re.search(r"\b(age|âge|alter)$", text) and not re.search("expect|erwart|espér", text)
        else None
    )
