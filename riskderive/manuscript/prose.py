"""What the words round a display say about it. The cues are English, with a few French ones."""

import re
from contextlib import suppress
from itertools import islice

import sympy

from riskderive.formula import FormulaError, Scope, canonical_name, read
from riskderive.manuscript.chains import Chain
from riskderive.manuscript.displays import Prose
from riskderive.manuscript.tex import joined


def _any_of(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)\b(?:{'|'.join(words.split())})".replace("_", r"\s+"))


# The display is an equation to be met. This bears on its first link, not on the algebra that follows.
_EQUATION = _any_of(
    r"""solv solution satisf condition constrain such_that subject_to iff\b only_if requir impos must\b
    roots?\b fixed.point equat(?:e|ing) (?:the|an?|this)_(?:\w+_)?equation setting\b determin characteri[sz]
    balanc indifferen break.?even steady seek look(?:s|ing)?_for unknown find_\$ found_from
    résou contrainte"""
)
# It may be one, unless the text also says that it is algebra.
_SETTING = _any_of(
    r"""if\b(?!_we) unless when\b whenever provided suppos assum equilibri optim maximi minimi case\b equal\b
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


# A reason given in words, unless it is a rule of mathematics: "since the premium is fair", "by symmetry".
_REASON = re.compile(
    r"(?i)(?:\b(?:since|because|using|given|in view of|owing to|due to|(?:note|recall|know) that)"
    r"|(?:^|, |\()\s*(?:as|by|from))\s[^,]*?[a-z]{4}[^,]*"
)
_RULE = _any_of(
    r"""binomial geometric chain_rule product_rule quotient_rule by_parts definition equation eq\b
    partial_frac expand algebra calculus direct straightforward linearity differentiat
    integrat substitut"""
)
_KINSHIP = _any_of(
    r"""complement equal same reciprocal inverse opposite twice double half related linked relation sum\b
    sums adds? proportional ratio\b product\b difference square"""
)
_MATRICES = _any_of(r"matri[xc] vector transpos")
_CIRCLE = _any_of(r"(?:constant|number|of|by|period|angle)_\$ circle radian irrational")


def condition_cue(words: str, *, is_first_link: bool, is_head: bool) -> str:
    """The words, if any, which suggest that a link is not meant to hold for all values.

    The link `is_head` of its chain, and it `is_first_link` also if only a definition comes before it.
    """
    found = _PREMISE.search(words) or next(
        (m for m in _REASON.finditer(words) if not _RULE.search(m[0])), None
    )
    if is_first_link:
        found = found or _EQUATION.search(words)
    if is_head and not _ALGEBRA.search(words):
        found = found or _SETTING.search(words)
    cue = found[0] + re.split(r"\W", words[found.end() :])[0] if found else ""
    return cue.strip(" ,(").replace("$", "...")


def related_in_words(text: Prose) -> list[set[str]]:
    """The symbols that each sentence such as "q is the complement of p" ties together."""
    formulas, groups = iter(text.formulas), []
    for sentence in re.split(r"[.?!]\s|¶", text.words):
        names = set()
        for formula in islice(formulas, sentence.count("$")):
            with suppress(FormulaError):
                names.add(canonical_name(joined(formula)))
        if len(names) > 1 and _KINSHIP.search(sentence):
            groups.append(names)
    return groups


def introduces_pi(text: Prose) -> bool:
    """Whether π stands alone in a sentence, as in "the premium π", and so is the author's own symbol."""
    is_alone = any(joined(formula).strip() == r"\pi" for formula in text.formulas)
    return is_alone and not _CIRCLE.search(text.words)


def mentions_matrices(text: Prose) -> bool:
    return bool(_MATRICES.search(text.words))


def defines(sentence: str) -> bool:
    return bool(_DEFINITION.search(sentence)) and not _ALGEBRA.search(sentence)


def follows(sentence: str) -> bool:
    """Whether the sentence presents a display as a consequence of what came before."""
    return bool(_ALGEBRA.search(sentence) or _CONSEQUENCE.search(sentence))


def restates(text: Prose) -> bool:
    """Whether `P = ...` after this text is the same P as before, in another form."""
    sentence = text.last_sentence
    is_adjacent = not (text.words.strip(" ¶") or text.has_heading)
    return (follows(sentence) or is_adjacent) and not (
        _CHANGE.search(sentence) and not _ALGEBRA.search(sentence)
    )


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
