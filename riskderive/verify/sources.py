"""What printed items are compared with: derivations, solved models and the papers' own routines."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np
import sympy
from sympy import Basic, Dummy, Expr, Function, Indexed, IndexedBase, Symbol
from sympy.core.function import AppliedUndef

from derive.catalogue import derivation
from derive.errors import InputError
from numeric.exact import exact
from numeric.solution import Solution, to_decimal
from riskderive.files.keys import with_keys
from riskderive.formula import Scope, canonical_name
from riskderive.judge.evaluate.evaluator import rational
from riskderive.judge.statement import Inexact
from riskderive.models import load_model
from riskderive.papers import PAPERS
from riskderive.verify.schema import Source

_MODEL_DIGITS = 20
_DOUBLE_DIGITS = 12
_solutions: dict[str, Solution] = {}


def compute(source: Source, models: Mapping[str, Any], folder: Path, entry: Mapping[str, Fraction]) -> Any:
    """A source's value: a SymPy formula or equation, or lists and mappings of them."""
    if source.derivation is not None:
        found = derivation(source.derivation)
        if source.result is not None:
            return found.result(source.result)
        steps = {step.label: step.statement for step in found.steps}
        if source.step not in steps:
            raise InputError(
                f"'{source.derivation}' has no step '{source.step}'", f"Choose from: {', '.join(steps)}."
            )
        return steps[source.step]
    if source.model is not None:
        if source.model not in models:
            raise InputError(
                f"there is no model '{source.model}'", f"Add [models.{source.model}] to the file."
            )
        keys = with_keys(models[source.model], _filled(source.set, entry))
        if (identity := repr((keys, folder))) not in _solutions:
            _solutions[identity] = load_model(keys, folder).solve(_MODEL_DIGITS)
        if not _solutions[identity].passed:
            raise InputError(
                f"the model '{source.model}' fails its checks", "Solve it on its own to see why."
            )
        return symbolic(_solutions[identity][_filled(source.value, entry)])
    return symbolic(_routine(str(source.routine), _filled(source.arguments, entry)))


def _filled(template: Any, entry: Mapping[str, Fraction]) -> Any:
    if isinstance(template, dict):
        return {key: _filled(value, entry) for key, value in template.items()}
    for name, value in entry.items() if isinstance(template, str) else ():
        if template == f"{{{name}}}":
            return int(value) if value.denominator == 1 else value
        template = template.replace(f"{{{name}}}", str(value if value.denominator == 1 else float(value)))
    return template


def _routine(name: str, arguments: Mapping[str, Any]) -> Any:
    paper, _, key = name.replace("_", "-", name.partition(".")[0].count("_")).partition(".")
    routines = {}
    if paper in PAPERS and (PAPERS[paper].parent / f"{paper.replace('-', '_')}.py").exists():
        routines = import_module(f"riskderive.papers.{paper.replace('-', '_')}").ROUTINES
    if key not in routines:
        raise InputError(f"there is no routine '{name}'", "Only those of the five papers can be named.")
    try:
        signature(routines[key]).bind(**arguments)
    except TypeError as error:
        raise InputError(f"the routine '{name}' is {error}", "Correct its `arguments`.") from None
    return routines[key](**{k: tuple(v) if isinstance(v, list) else v for k, v in arguments.items()})


def symbolic(value: Any) -> Any:
    """Numbers as SymPy's: exact ones as they are, computed ones with the error that they may have."""
    if isinstance(value, Basic):
        return value.xreplace({number: symbolic(float(number)) for number in value.atoms(sympy.Float)})
    if callable(value):
        return value
    if isinstance(value, Mapping):
        return {key: symbolic(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [symbolic(entry) for entry in value]
    if isinstance(value, bool | np.bool_):
        return sympy.Integer(int(value))
    digits = _DOUBLE_DIGITS if isinstance(value, float) else _MODEL_DIGITS - 2
    if hasattr(value, "_mpf_"):
        value = to_decimal(value, _MODEL_DIGITS)
    number = rational(exact(value))
    if isinstance(value, float | Decimal) and number:
        return Inexact(number, abs(number) / 10**digits)
    return number


def _canonical(name: str) -> str:
    try:
        return canonical_name(name)
    except InputError:
        return name


def _bound_variable(operator: Basic, limit: sympy.Tuple, scope: Scope) -> Symbol:
    """The symbol that the reader would bind here, so that equal sums cancel."""
    name = _canonical(limit[0].name)
    if isinstance(operator, sympy.Integral):
        return Symbol(name, **limit[0].assumptions0)
    counter = Symbol(name, integer=True, positive=True)
    return (
        counter if scope.symbols.get(name) == counter and limit[1].is_positive else Symbol(name, integer=True)
    )


def translated(value: Any, replacements: Mapping[str, str], scope: Scope, read: Callable[[str], Expr]) -> Any:
    """`value` in the symbols, sequences and functions of `scope`, with `replacements` made by name."""
    if isinstance(value, list):
        return [translated(entry, replacements, scope, read) for entry in value]
    if not isinstance(value, Basic):
        return value
    given = {_canonical(name): text for name, text in replacements.items()}
    present = {_canonical(atom.name) for atom in value.atoms(Symbol, AppliedUndef)}
    present |= {_canonical(re.sub(r"\[(.*)\]", r"_{\1}", str(term))) for term in value.atoms(Indexed)}
    if strangers := sorted(given.keys() - present):
        raise InputError(
            f"`with` names {strangers[0]}, which the source lacks", f"It has: {', '.join(sorted(present))}."
        )

    def convert(node: Basic, bound: Mapping[Basic, Basic]) -> Basic:
        if node in bound or isinstance(node, Dummy):
            return bound.get(node, node)
        if isinstance(node, Symbol):
            name = _canonical(node.name)
            # An undeclared symbol keeps what makes it an index.
            unknown = Symbol(name, integer=True) if node.is_integer else Symbol(name, real=True)
            return read(given[name]) if name in given else scope.symbols.get(name, unknown)
        if isinstance(node, Indexed):
            whole, name = _canonical(re.sub(r"\[(.*)\]", r"_{\1}", str(node))), _canonical(node.base.name)
            if not node.has(*bound) and (whole in given or whole in scope.symbols):
                return read(given[whole]) if whole in given else scope.symbols[whole]
            name = _canonical(given.get(name, name))
            base = scope.sequences.get(name, IndexedBase(name, real=True))
            return base[tuple(convert(index, bound) for index in node.indices)]
        if isinstance(node, AppliedUndef):
            name = _canonical(given.get(_canonical(node.name), node.name))
            function = scope.functions.get(name, Function(name, real=True))
            return function(*(convert(argument, bound) for argument in node.args))
        if isinstance(node, sympy.Derivative):
            places = [convert(variable, bound) for variable in dict.fromkeys(node.variables)]
            if not all(place.is_Symbol for place in places):
                fresh = {variable: Dummy(real=True) for variable in node.variables}
                inner = sympy.Derivative(*(convert(part, {**bound, **fresh}) for part in node.args))
                return sympy.Subs(inner, tuple(fresh.values()), tuple(places))
        if isinstance(node, sympy.Sum | sympy.Product | sympy.Integral):
            inside = {**bound, **{limit[0]: _bound_variable(node, limit, scope) for limit in node.limits}}
            limits = [(inside[v], *(convert(end, bound) for end in ends)) for v, *ends in node.limits]
            return node.func(convert(node.function, inside), *limits)
        if isinstance(node, sympy.Limit):
            body, variable, target, direction = node.args
            return sympy.Limit(
                convert(body, {**bound, variable: variable}), variable, convert(target, bound), direction
            )
        parts = [convert(argument, bound) for argument in node.args]
        if node is value and isinstance(node, sympy.core.relational.Relational):
            return node.func(*parts, evaluate=False)
        return node.func(*parts) if parts else node

    return convert(value, {})
