"""What the words round a display say about it. The cues are English, with a few French ones."""

import re

import sympy

from riskderive.formula import FormulaError, Scope, canonical_name, read
from riskderive.manuscript.chains import Chain


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)\b(?:{'|'.join(words.split())})".replace("_", r"\s+"))


# The display is an equation to be met. This bears on its first link, not on the algebra that follows.
_EQUATION = _any_of(
    r"""solv solution satisf condition constrain such_that subject_to iff\b only_if requir impos must\b
    roots?\b fixed.point equat(?:e|ing) (?:the|an?|this)_(?:\w+_)?equation setting\b determin characteri[sz]
    balanc indifferen break.?even steady résou contrainte"""
)
# It may be one, unless the text also says that it is algebra.
_SETTING = _any_of(
    r"""if\b unless when\b whenever provided suppos assum equilibri optim maximi minimi case\b equal\b
    zero large\b independent si\b lorsque"""
)
# Any link may rest on something that is said in words, or is not asserted at all.
_PREMISE = _any_of(
    r"""sums?_(?:up_)?to adds?_up identical normali[sz] symmetr vanish neglect ignor approximat small\b
    (?:to|at|the)_(?:first|second|leading).order(?!_cond) false wrong incorrect erroneous naive tempting
    (?:does|do|is|need)_not_(?:hold|true|imply|follow) modulo"""
)
_ALGEBRA = _any_of(
    r"""simplif expand rewrit rearrang collect factori[sz] factoring equivalent in_other_words that_is
    be_written reduces_to cancel identity complet\w+_the_square algebra"""
)
_CONSEQUENCE = _any_of(
    r"hence thus therefore so\b consequently follows obtain gives yields becomes substitut get\b find\b"
)
_CHANGE = _any_of(r"for\b under\b with\b in_the now\b instead alternativ second other\b new\b")
_DEFINITION = _any_of(r"let\b defin denot put\b set\b introduc soit\b posons défini")


def condition_cue(words: str, *, is_first_link: bool) -> str:
    """The words, if any, which suggest that a link is not meant to hold for all values."""
    found = _PREMISE.search(words)
    if is_first_link:
        found = (
            found or _EQUATION.search(words) or (None if _ALGEBRA.search(words) else _SETTING.search(words))
        )
    return found[0] + re.split(r"\W", words[found.end() :])[0] if found else ""


def defines(sentence: str) -> bool:
    return bool(_DEFINITION.search(sentence)) and not _ALGEBRA.search(sentence)


def follows(sentence: str) -> bool:
    """Whether the sentence presents a display as a consequence of what came before."""
    return bool(_ALGEBRA.search(sentence) or _CONSEQUENCE.search(sentence))


def restates(sentence: str) -> bool:
    """Whether `P = ...` after this sentence is the same P as before, in another form."""
    return follows(sentence) and not (_CHANGE.search(sentence) and not _ALGEBRA.search(sentence))


_SETS = {
    r"\mathbb{N}": "nonnegative integer",
    r"\mathbb{Z}": "integer",
    r"\mathbb{R}": "real",
    r"\mathbb{R}_+": "nonnegative",
    r"\mathbb{R}^+": "positive",
}
_NAMED = {
    "(0, inf)": "positive",
    "[0, inf)": "nonnegative",
    "(-inf, 0)": "negative",
    "(-inf, 0]": "nonpositive",
}


def _number(text: str) -> sympy.Expr | None:
    try:
        value = read(text, Scope(), "latex").expr
    except FormulaError:
        return None
    return value if value.is_Rational or value.is_infinite else None


def _interval(opener: str, low: sympy.Expr, high: sympy.Expr, closer: str) -> str:
    if not low < high:
        return ""
    text = f"{'(' if low.is_infinite else opener}{low}, {high}{')' if high.is_infinite else closer}"
    text = text.replace("oo", "inf")
    return _NAMED.get(text, text)


def _member_of(text: str) -> str:
    bare = re.sub(r"\\left|\\right|[\s{}]", "", text)
    for name, domain in _SETS.items():
        if bare == re.sub("[{}]", "", name):
            return domain
    if match := re.fullmatch(r"([(\[])(.+),(.+)([)\]])", bare):
        low, high = _number(match[2]), _number(match[3])
        if low is not None and high is not None:
            return _interval(match[1], low, high, match[4])
    return ""


def domains(chain: Chain) -> dict[str, str]:
    r"""The domains that `a, b > 0`, `0 < \rho \le 1` or `x \in (0, 1)` states."""
    texts, relations = [term.text for term in chain.terms], [term.relation for term in chain.terms[1:]]
    if relations and set(relations) <= {">", ">="}:
        texts, relations = texts[::-1], [relation.replace(">", "<") for relation in reversed(relations)]
    if relations == [r"\in"]:
        names, domain = texts[0], _member_of(texts[1])
    elif 1 <= len(relations) <= 2 and set(relations) <= {"<", "<="}:
        if len(texts) == 2 and _number(texts[0]) is None:
            texts, relations = [r"-\infty", *texts], ["<", *relations]
        elif len(texts) == 2:
            texts, relations = [*texts, r"\infty"], [*relations, "<"]
        low, names, high = _number(texts[0]), texts[1], _number(texts[2])
        if low is None or high is None:
            return {}
        domain = _interval(
            "(" if relations[0] == "<" else "[", low, high, ")" if relations[1] == "<" else "]"
        )
    else:
        return {}
    try:
        return {canonical_name(name): domain for name in re.split(r",(?![^{]*\})", names) if domain}
    except FormulaError:
        return {}
