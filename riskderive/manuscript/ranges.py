"""Ranges and memberships, as plain conditions: `k = 0, 1, ..., n`, `x \\in (0, 1]`, `a, b > 0`."""

import re

from riskderive.manuscript.argument import Condition
from riskderive.manuscript.signs import DEFINES, MEMBER

_DOTS = r"\\[lc]?dots[a-z]?|\. ?\. ?\.|…"
_SETS = {
    "N": "nonnegative integer",
    "N0": "nonnegative integer",
    "N*": "positive integer",
    "N+": "positive integer",
    "Z+": "nonnegative integer",
    "Z": "integer",
    "R": "real",
    "R+": "nonnegative",
    "R++": "positive",
    "R+*": "positive",
    "R*+": "positive",
}


def listed(text: str) -> list[str]:
    """The items that commas separate outside brackets."""
    items, depth = [""], 0
    for part in re.findall(r"\\[A-Za-z]+|\\.|.", text, re.DOTALL):
        depth += (part in ("(", "[", "{", r"\{")) - (part in (")", "]", "}", r"\}"))
        if part in ",;" and depth == 0:
            items.append("")
        elif part not in (r"\,", r"\;", "\\ ", "~"):
            items[-1] += part
    return [item.strip() for item in items]


def _between(name: str, low: str, high: str, signs: tuple[str, str]) -> list[Condition]:
    ends = (Condition(low, signs[0], name), Condition(name, signs[1], high))
    return [end for end in ends if end.left and end.right and "infty" not in end.left + end.right]


def _enumeration(name: str, text: str, *, is_aside: bool) -> list[Condition] | None:
    items = [item for item in listed(re.sub(f"({_DOTS})", r",\1,", text)) if item]
    has_dots = "," in text and any(re.fullmatch(_DOTS, item) for item in items)
    is_numeral = re.fullmatch(
        r"-?\d+,\d+" * (not is_aside) + r"|-?\d{1,3}(?:,\d{3})+(?:\.\d+)?|0,\d\d+", text
    )
    are_whole = all(re.fullmatch(r"-?\d+", item) for item in items) and not is_numeral
    is_index = re.fullmatch(r"[A-Za-z]|\\ell", name) and (len(items) > 2 or ", " in text or name in "ijklmnt")
    if "_" in name and not re.fullmatch(r"-?\d+", items[0] if items else ""):
        return None
    if len(items) < 2 or not (has_dots or (are_whole and is_index)):
        return None
    low, high = ("" if re.fullmatch(_DOTS, item) else item for item in (items[0], items[-1]))
    return [Condition(name, MEMBER, "integer"), *_between(name, low, high, ("<=", "<="))]


def _membership(name: str, text: str) -> list[Condition]:
    text = re.sub(r"\\(?:left|right|[bB]ig[lr]?)(?![a-z])", "", text).strip()
    letters = re.sub(r"\\math[a-z]+|[\s{}_^]", "", text.replace(r"\ast", "*"))
    if letters in _SETS and "math" in text:
        return [Condition(name, MEMBER, _SETS[letters])]
    if braced := re.fullmatch(r"\\\{(.*)\\\}", text):
        return _enumeration(name, braced[1].strip(), is_aside=True) or []
    if (interval := re.fullmatch(r"([(\[\]])(.+)([)\]\[])", text)) and len(ends := listed(interval[2])) == 2:
        signs = ("<=" if interval[1] == "[" else "<", "<=" if interval[3] == "]" else "<")
        return _between(name, ends[0], ends[1], signs)
    return []


def conditions(left: str, relation: str, right: str, *, is_aside: bool = False) -> list[Condition] | None:
    """What a link says of ranges, or None if it is an ordinary relation between two amounts."""
    names = listed(left)
    if relation == MEMBER:
        return [condition for name in names if name for condition in _membership(name, right)]
    if relation in ("=", DEFINES):
        found = [_enumeration(name, right, is_aside=is_aside) for name in names]
        return None if None in found else [condition for each in found for condition in each or ()]
    others = listed(right)
    if relation[0] in "<>" and len(names) * len(others) > 1:
        numeral = re.compile(r"[-\d,. ]+")
        names, others = ([text] if numeral.fullmatch(text) else listed(text) for text in (left, right))
        if len(names) * len(others) > 1 and not re.search(r"\d,\d", left + " " + right):
            return [Condition(a, relation, b) for a in names for b in others if not re.fullmatch(_DOTS, a)]
    return None
