r"""Reads `X \sim \mathrm{Exp}(k)`."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from sympy import Expr, S, Symbol

from riskderive.formula import FormulaError
from riskderive.formula.guessing import Usage, guess
from riskderive.formula.names import Name
from riskderive.formula.terms import SLOT, Compare, Head, term
from riskderive.theories.interface import Fact, Read
from riskderive.theories.probability import facts
from riskderive.theories.probability.reading import read_term
from riskderive.theories.probability.spelling import UNSETTLED, Argument, letter_of, readings
from riskderive.theories.probability.variables import atoms_of, is_atom, is_capital, kin, name_of
from riskderive.theories.probability.vocabulary import law_named

_NOTE = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_TILDE = re.compile(
    rf"\\(?:overset|stackrel|underset)\s*({_NOTE})\s*(?:\{{\s*\\sim\s*\}}|\\sim)"
    rf"|(?:\\sim|\\hookrightarrow|\\leadsto|\\rightsquigarrow)(?![a-zA-Z])(?:\s*[_^]({_NOTE}))?|∼"
    r"|(?<=\w )~(?= ?[A-Za-z]\w*\()"
)
_SPACE = re.compile(r"\\[,;:! ]|\\(?:left|right|[bB]igg?[lrm]?|displaystyle)(?![a-zA-Z])|&|~")
_BREAK = re.compile(
    r"\\q?quad|\\\\|\\(?:text|textrm|mbox)\s*\{[^{}]*\s[^{}]*\}|\\text\{[a-z]+\}|\\\w*(?:arrow|implies|iff)\b|\\begin\{\w+\}"
)
_FONT = re.compile(r"\\(?:math[a-z]+|text[a-z]*|operatorname|rm|it|cal|sf|mbox)(?![a-zA-Z])|[{}\\\s]")
_DOTS = re.compile(r"\\[lc]?dots[a-z]?|\.\.\.|…")
_MATRIX = re.compile(
    r"\\Sigma|\\Lambda|\\Omega|\\mathbf|\\boldsymbol|\\bm\b|\bI\b|\bI_|\\begin|\\top|\^\{?(?:\\mathrm\{)?T"
)
_INDEX = term(Head(Name("i")))


def split(text: str, separator: str = ",") -> list[str]:
    """At the separators that are outside all brackets."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(rf"({separator})|\\[a-zA-Z]+|\\[^{{}}]|[(\[{{]|[)\]}}]", text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[1] and depth == 0:
            parts.append(text[start : found.start()])
            start = found.end()
    return [*parts, text[start:]]


def variables_in(text: str, read: Read) -> list[Expr]:
    r"""The variables of a list such as `X, Y` or `X_1, \dots, X_n`, which is one: Xᵢ."""
    text = _SPACE.sub(" ", text).strip(" .,")
    if family := re.fullmatch(
        r"(?:\\\{|\()(.*?)(?:[:;,](?![^{]*\}(?<!\\\})).*(?:\\[gl]eq?|\\in|[=>]).*)?(?:\\\}|\))(?:\s*[_^].*)?",
        text,
        re.S,
    ):
        text = family[1]
    found = [read(part) for part in split(text) if part.strip() and not _DOTS.fullmatch(part.strip())]
    atoms = [each for each in found if each is not None and is_atom(each) and not read_term(each)]
    if len(atoms) < len(found):
        return []
    if _DOTS.search(text):
        atoms = [_any_member(atom, atoms) for atom in atoms]
    return list(dict.fromkeys(atoms))


def _any_member(atom: Expr, listed: Sequence[Expr]) -> Expr:
    others = [each for each in listed if each.func == atom.func and len(each.args) == len(atom.args)]
    if not atom.args:
        return atom
    slots = zip(*(each.args for each in others), strict=True)
    index = _INDEX if not any(each.has(_INDEX) for each in others) else Symbol("j", real=True)
    return atom.func(*(index if len(set(slot)) > 1 or slot[0].is_number else slot[0] for slot in slots))


def argument(text: str, read: Read) -> Argument | None:
    r"""A parameter, perhaps with its name: `\theta = 100`."""
    name, *rest = split(text, "=")
    value = read(rest[-1] if rest else name)
    if value is None:
        return None
    named = read(name) if rest else value
    if named is not None and rest and named.is_Pow and letter_of(named.base) == "sigma":
        return "sigma^2", value
    return letter_of(named) if named is not None else "", value


def _law(text: str, read: Read) -> tuple[str | None, list[Argument] | None, int]:
    """A law's name and arguments at the start of a text, and where they end."""
    script = rf"_\s*({_NOTE}|\\[a-zA-Z]+|\w)"
    square = r"\^\s*\{?\s*2\s*\}?"
    if found := re.match(
        rf"\s*(?:(\\chi)\s*(?:{square}\s*{script}|{script}\s*{square})|(?:\\math\w+\{{)?([tF])\}}?{script})",
        text,
    ):
        inside, end = found[2] or found[3] or found[5], found.end()
        name = "chi-squared" if found[1] else law_named(found[4])
        inside = re.sub(r"^\{\(?|\)?\}$", "", inside)
        if re.match(r"\s*\(", text[end:]) or (name == "student" and "," in inside):
            return name, None, end
    elif found := re.match(r"([^()\[\]=,]{1,60})[(\[]", text):
        name = law_named(_FONT.sub("", re.sub(square, "2", found[1])))
        name = name or law_named(re.sub(r"\\[a-z]+|[{}]", "", found[1]))
        depth, end = 1, found.end()
        while end < len(text) and (depth := depth + (text[end] in "([") - (text[end] in ")]")):
            end += 1
        inside, end = text[found.end() : end], end + 1
    else:
        return None, None, 0
    parts = split(inside, ";") if len(split(inside, ";")) > 1 else split(inside)
    if name is not None and len(parts) > 1 and name in ("poisson", "exponential", "bernoulli", "geometric"):
        parts = [inside] if re.fullmatch(r"[^,]*\d,\d+\s*", inside) else parts  # a decimal comma
    arguments = [argument(part, read) for part in parts]
    if name is None or None in arguments or (name == "normal" and _MATRIX.search(inside)):
        return name, None, end
    return name, [each for each in arguments if each is not None], end


def _conditions(text: str, read: Read) -> dict[Expr, Expr] | None:
    """The variables after a bar, each under the symbol that stands for its value."""
    found: dict[Expr, Expr] = {}
    for part in split(re.sub(r"^\s*\((.*)\)\s*$", r"\1", text)):
        each = read(part)
        if isinstance(each, Compare) and each.op == "=" and is_atom(each.args[0]) and is_atom(each.args[2]):
            found[each.args[2]] = each.args[0]
        elif each is not None and is_atom(each):
            found[each] = each
        else:
            return None
    return found


def stated(formula: str, read: Read, *, is_exact: bool) -> Iterator[Fact]:
    """The facts of each `∼` in a formula. A law that is not `is_exact` only ends the earlier one."""
    start = 0
    for sign in _TILDE.finditer(formula):
        before = formula[start : sign.start()]
        if sign.start() < start or before.count("{") != before.count("}"):
            continue
        after = formula[sign.end() :]
        after = _SPACE.sub(lambda space: " " * len(space[0]), after)
        name, arguments, length = _law(after, read)
        start, note = sign.end() + length, _FONT.sub("", sign[1] or sign[2] or "").replace(".", "").lower()
        left = _SPACE.sub(
            " ", next((p for p in reversed(_BREAK.split(before)) if _SPACE.sub("", p).strip()), "")
        )
        left = re.sub(r"^\s*\((.*(?:\||\\mid|\\vert).*)\)\s*$", r"\1", left.strip(" ,;\n"))
        subject, *condition = split(left, r"\||\\mid(?![a-z])|\\vert")
        given = _conditions(condition[0], read) if len(condition) == 1 else {}
        is_exact &= note in ("", "iid", "ind", "indep") and not re.match(r"\s*[-+*/^]", formula[start:])
        options = readings(name, arguments) if name and arguments and is_exact and len(condition) < 2 else ()
        if given is None or not after.strip():
            continue
        if any(
            value != variable and not any(v.has(value) for _, v in arguments or ())
            for value, variable in given.items()
        ):
            options = ()  # the law in one case only
        options = tuple(_in_terms_of(reading, given) for reading in options)
        for variable, amount in _subjects(subject, read):
            if name is None and not (is_capital(variable) and variable == amount):
                continue
            yield facts.Distributed((variable, *given.values()), amount, options, name not in UNSETTLED)
            if note in ("iid", "ind", "indep"):
                yield facts.Independent((variable,))
            if note == "iid":
                yield facts.Alike((variable,))


def _in_terms_of(reading: facts.Reading, given: dict[Expr, Expr]) -> facts.Reading:
    values = tuple(value.xreplace(given) for value in reading.law.values)
    return facts.Reading(type(reading.law)(reading.law.name, values), reading.convention, reading.shift)


def _subjects(text: str, read: Read) -> list[tuple[Expr, Expr]]:
    """Each variable on the left of `∼`, and the function of it that has the law."""
    first = split(text, r":?=|\\equiv|\\coloneqq")[0]
    if variables := variables_in(first, read):
        return [(each, each) for each in variables]
    amount = read(first)
    if amount is None:
        return []
    atoms = [atom for atom in dict.fromkeys(atoms_of(amount)) if is_capital(atom) and atom.args != (S.Zero,)]
    is_plain = len(atoms) == 1 and not kin(atoms[0])[1] and name_of(atoms[0]).stem != "T"
    return [(atoms[0], amount)] if is_plain else []


@lru_cache(maxsize=1024)
def laws_under(operator: Expr) -> tuple[facts.Distributed, ...]:
    """The law of `E_{x ∼ N(0, 1)}`."""
    script = name_of(operator).sub
    if r"\sim" not in script or SLOT in script:
        return ()

    def read(text: str) -> Expr | None:
        try:
            return guess(text, Usage()).expr
        except FormulaError:
            return None

    found = stated(script, read, is_exact=True)
    return tuple(fact for fact in found if isinstance(fact, facts.Distributed) and fact.readings)
