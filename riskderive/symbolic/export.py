"""A derivation's results as functions in Python or R.

Code is put together from fixed spellings, numbers, and names reduced to ASCII letters, digits and `_`.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from itertools import count
from typing import Any

from sympy import (
    Basic,
    Derivative,
    Eq,
    Expr,
    Indexed,
    Integral,
    LambertW,
    Mul,
    S,
    Subs,
    Symbol,
    exp,
    log,
    ordered,
)
from sympy.core.function import AppliedUndef

from derive.derivation import Derivation
from derive.errors import InputError
from derive.typeset.plain import plain
from derive.typeset.text import GREEK
from riskderive.symbolic.languages import LANGUAGES, Language

__all__ = ["export"]

_EXACT_IN_DOUBLES = 2**53
_SUM, _PRODUCT, _POWER, _ATOM = range(4)


def language_of(name: str) -> Language:
    if name.lower() not in LANGUAGES:
        raise InputError(f"{name!r} is not a language", f"Use {' or '.join(LANGUAGES)}.", "export")
    return LANGUAGES[name.lower()]


def export(derivation: Derivation, language: str, *, result: str | None = None) -> str:
    """Source code in `language`, "python" or "r", with a function for each result or for one.

    A function's arguments are the result's symbols, in alphabetical order. That of an equation returns
    its left side less its right.
    """
    spelling = language_of(language)
    results = {result: derivation.result(result)} if result else derivation.results
    called = {
        name
        for text in (*spelling.forms.values(), *spelling.helpers.values())
        for name in re.findall(r"(?<![\w.])(\w+)\(", text)
    }
    names = _identifiers({name: name for name in results}, spelling.reserved | called)
    functions = []
    for name, equation in results.items():
        try:
            functions.append(_function(names[name], equation, spelling))
        except InputError as error:
            if result:
                raise error.within(result) from None
            functions.append(f"# {names[name]} is left out: {_comment(error.cause)}.")
    helpers = [
        text for name, text in spelling.helpers.items() if any(f"{name}(" in each for each in functions)
    ]
    remarks = [
        derivation.title,
        *(
            f"Assume {plain(a.statement)}"
            for a in derivation.assumptions
            if a.statement is not None and not isinstance(a.statement, Expr)
        ),
        *derivation.notes,
    ]
    heading = "\n".join(["# Derived by riskderive.", "#", *(f"# {_comment(remark)}" for remark in remarks)])
    return "\n\n\n".join([f"{heading}\n\n{spelling.preamble}", *helpers, *functions]) + "\n"


def _ascii(text: str) -> str:
    spelt = "".join(GREEK.get(character, character) for character in text)
    return unicodedata.normalize("NFKD", spelt).encode("ascii", "ignore").decode()


def _comment(text: str) -> str:
    return re.sub(r"[^ -~]+", " ", _ascii(text))


def _identifiers(spellings: Mapping[Any, str], reserved: Collection[str]) -> dict[Any, str]:
    """A distinct identifier for each. Those that are one already come first, and keep it."""
    found: dict[Any, str] = {}
    for key, text in sorted(
        spellings.items(), key=lambda pair: not (pair[1].isascii() and pair[1].isidentifier())
    ):
        word = re.sub(r"[^A-Za-z0-9]+", "_", _ascii(text)).strip("_")
        word = word if word[:1].isalpha() else f"x{word}"
        word += "_" * (word in reserved)
        forms = (word if n == 1 else f"{word}_{n}" for n in count(1))
        found[key] = next(form for form in forms if form not in found.values())
    return found


def _unknowns(formula: Basic) -> dict[Basic, str]:
    """What takes a value from the caller: symbols, and an unspecified function with its derivatives."""
    if isinstance(formula, Symbol | Indexed):
        return {formula: str(formula)}
    if isinstance(formula, AppliedUndef):
        return {formula: formula.name}
    if isinstance(formula, Derivative) and isinstance(formula.expr, AppliedUndef):
        return {formula: f"{formula.expr.name}_{''.join(map(str, formula.variables))}"}
    found = {key: text for part in formula.args for key, text in _unknowns(part).items()}
    bound = set(formula.variables) - formula.free_symbols if isinstance(formula, Integral) else ()
    return {key: text for key, text in found.items() if key not in bound}


def _function(name: str, equation: Eq, language: Language) -> str:
    is_formula = equation.lhs in _unknowns(equation.lhs)
    body = equation.rhs if is_formula else equation.lhs - equation.rhs
    unknowns = _unknowns(body)
    bound = {variable: str(variable) for each in ordered(body.atoms(Integral)) for variable in each.variables}
    names = _identifiers(unknowns | bound, language.reserved)
    arguments = sorted((names[key] for key in unknowns), key=lambda each: (each.lower(), each))
    return language.function.format(
        name=name,
        arguments=", ".join(arguments),
        remark=f"The result {name}." if is_formula else "An equation: this is zero at its solution.",
        conversion="".join(map(language.conversion.format, arguments)),
        body=_Writer(language, names).code(body),
    )


class _Writer:
    def __init__(self, language: Language, names: Mapping[Basic, str]) -> None:
        self._language, self._names = language, names

    def code(self, formula: Basic, at_least: int = _SUM) -> str:
        """`formula`, in brackets if it binds less tightly than `at_least`."""
        text, binding = self._written(formula)
        return text if binding >= at_least else f"({text})"

    def _call(self, form: str, *arguments: Basic | str) -> tuple[str, int]:
        if form not in self._language.forms:
            raise InputError(f"it holds {form}, which has no counterpart here", "Export another result.")
        return self._language.forms[form].format(
            *(a if isinstance(a, str) else self.code(a) for a in arguments)
        ), _ATOM

    def _written(self, formula: Basic) -> tuple[str, int]:
        if formula in self._names:
            return self._names[formula], _ATOM
        if formula.is_Relational:
            return f"{self.code(formula.lhs)} {formula.rel_op} {self.code(formula.rhs)}", _SUM
        if formula.is_Add:
            first, *rest = formula.as_ordered_terms()
            later = (
                f" - {self.code(-t, _PRODUCT)}"
                if t.as_coeff_Mul()[0].is_negative
                else f" + {self.code(t, _PRODUCT)}"
                for t in rest
            )
            return self.code(first) + "".join(later), _SUM
        if isinstance(formula, Expr) and formula.as_coeff_Mul()[0].is_negative:
            return f"-{self.code(-formula, _PRODUCT)}", _SUM
        if formula.is_Rational or formula.is_Float:
            if formula.is_Float or max(formula.p, formula.q) > _EXACT_IN_DOUBLES:
                return str(formula.evalf(17)), _ATOM
            return (str(formula.p), _ATOM) if formula.q == 1 else (f"{formula.p} / {formula.q}", _PRODUCT)
        if formula.is_Mul or (formula.is_Pow and formula.exp.is_Rational and formula.exp < 0):
            return self._product(Mul.make_args(formula)), _PRODUCT
        if formula.is_Pow:
            if formula.exp == S.Half:
                return self._call("sqrt", formula.base)
            return self._language.power.join(self.code(part, _ATOM) for part in formula.args), _POWER
        return self._special(formula)

    def _product(self, factors: Iterable[Expr]) -> str:
        above, below = [], []
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(self.code(factor.base**-factor.exp, _POWER))
            else:
                above.append(self.code(factor, _PRODUCT))
        return " / ".join([" * ".join(above) or "1", *below])

    def _special(self, formula: Basic) -> tuple[str, int]:
        kind = type(formula).__name__
        if isinstance(formula, LambertW):
            argument, branch = (*formula.args, S.Zero)[:2]
            rest, growing = argument.as_independent(exp, as_Add=False)
            if branch == 0 and isinstance(growing, exp) and rest.is_positive:
                return self._call("omega", log(rest) + growing.args[0])  # the argument itself would overflow
            return self._call(kind, argument, branch)
        if isinstance(formula, Integral) and len(formula.limits) == 1 and len(formula.limits[0]) == 3:
            ((variable, low, high),) = formula.limits
            held = [self._names[key] for key in ordered(_unknowns(formula.function)) if key != variable]
            text, binding = self._call(kind, variable, formula.function, low, high, ", ".join(held))
            return re.sub(r", (?=[:)])", "", text), binding
        if formula.is_Piecewise:
            otherwise = self._call("NaN")[0]
            for value, when in reversed(formula.args):
                otherwise = (
                    self.code(value) if when is S.true else self._call(kind, when, value, otherwise)[0]
                )
            return otherwise, _SUM
        if kind in ("Min", "Max"):
            return reduce(lambda a, b: self._call(kind, a, b)[0], map(self.code, formula.args)), _ATOM
        return self._call(
            "an unspecified function" if isinstance(formula, Integral | Subs) else kind, *formula.args
        )
