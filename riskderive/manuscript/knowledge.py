"""What a manuscript has declared, defined and assumed so far."""

from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from derive.errors import LimitError
from riskderive.formula import FormulaError, Reading, Scope, read
from riskderive.formula.errors import UndeclaredFunctionError
from riskderive.formula.limits import substitute
from riskderive.formula.reader import infer_scope
from riskderive.manuscript.probe import Link

_MAX_FUNCTIONS = 20  # new ones in one formula
_MAX_OPERATIONS = 20_000


@dataclass(frozen=True)
class Definition:
    """`head` is a symbol, or a function of parameters. It is `uncertain` if another contradicts it."""

    head: sympy.Expr
    body: sympy.Expr
    head_text: str
    body_text: str
    section: int
    doubts: frozenset[str]
    uncertain: bool = False

    @property
    def names(self) -> set[str]:
        return names_in(self.body) - {str(parameter) for parameter in self.head.args}


def names_in(expr: sympy.Expr) -> set[str]:
    """The names of the free symbols and of the functions."""
    return {str(symbol) for symbol in expr.free_symbols} | {
        call.func.__name__ for call in expr.atoms(AppliedUndef)
    }


def defined_name(expr: sympy.Expr) -> str | None:
    """The name that this would define if it stood alone on one side: x for x, and u for u(c, t)."""
    if isinstance(expr, AppliedUndef):
        are_parameters = all(argument.is_Symbol for argument in expr.args) and len(set(expr.args)) == len(
            expr.args
        )
        return str(expr.func.__name__) if are_parameters else None
    return str(expr) if isinstance(expr, sympy.Symbol) else None


def _scope(symbols: frozenset[str], functions: frozenset[str]) -> Scope:
    return Scope(
        {name: sympy.Symbol(name, real=True) for name in symbols - functions},
        {name: sympy.Function(name) for name in functions},
    )


@lru_cache(maxsize=64)
def _functions_in(text: str, symbols: frozenset[str]) -> frozenset[str]:
    found = frozenset[str]()
    while len(found) < _MAX_FUNCTIONS and ("(" in text or "[" in text or r"\{" in text):
        try:
            read(text, _scope(frozenset(), found), "latex")
        except UndeclaredFunctionError as error:
            if error.function not in found | symbols:
                found |= {error.function}
                continue
        except FormulaError:
            pass
        break
    return found


@lru_cache(maxsize=64)
def _read(
    left: str, right: str, symbols: frozenset[str], functions: frozenset[str]
) -> tuple[tuple[Reading, Reading], frozenset[str]]:
    scope = infer_scope([left, right], _scope(symbols, functions), "latex")
    return (read(left, scope, "latex"), read(right, scope, "latex")), scope.factors


@dataclass
class Knowledge:
    section: int = 0
    has_matrices: bool = False
    domains: dict[str, str] = field(default_factory=dict)
    functions: set[str] = field(default_factory=set)
    factors: set[str] = field(default_factory=set)  # names seen alone, which are no functions
    definitions: dict[str, Definition] = field(default_factory=dict)
    kin: list[set[str]] = field(default_factory=list)  # symbols that prose relates in words
    relations: list[tuple[Link, int]] = field(default_factory=list)  # each with its section

    def find_functions(self, text: str) -> frozenset[str]:
        """The names that this formula uses as functions, such as the u of u(c)."""
        return _functions_in(text, frozenset(self.domains))

    def read_together(self, left: str, right: str) -> tuple[Reading, Reading]:
        """Read the sides of a link. A letter that is a function elsewhere may be a plain symbol here."""
        # Even d, e and pi are the author's symbols once a domain or a definition says so.
        own = frozenset(self.domains.keys() | self.definitions.keys())
        try:
            readings, factors = _read(left, right, own, frozenset(self.functions))
        except FormulaError:
            readings, factors = _read(
                left, right, own, self.find_functions(left) | self.find_functions(right)
            )
        self.factors |= factors
        return readings

    def needed(self, names: set[str]) -> dict[str, Definition]:
        """The definitions that these names lead to."""
        found: dict[str, Definition] = {}
        waiting = sorted(names)
        while waiting:
            name = waiting.pop()
            if name in self.definitions and name not in found:
                found[name] = self.definitions[name]
                waiting += sorted(found[name].names)
        return found

    def expanded(self, expr: sympy.Expr, depth: int = 0) -> sympy.Expr:
        """An expression with every definition put in, and plain derivatives carried out."""
        if depth > 50:
            raise LimitError("Definitions are nested more than 50 deep")
        values: dict[Any, sympy.Expr] = {}
        for atom in expr.free_symbols | expr.atoms(AppliedUndef):
            is_call = isinstance(atom, AppliedUndef)
            definition = self.definitions.get(atom.func.__name__ if is_call else str(atom))
            if definition and len(definition.head.args) == (len(atom.args) if is_call else 0):
                values[atom] = substitute(
                    definition.body, dict(zip(definition.head.args, atom.args, strict=False))
                )
        if not values:
            return expr.replace(_is_plain_derivative, lambda derivative: derivative.doit(deep=False))
        result = substitute(expr, values)
        if any(True for _ in islice(sympy.preorder_traversal(result), _MAX_OPERATIONS, None)):
            raise LimitError("With its definitions put in, the formula is too large")
        return self.expanded(result, depth + 1)

    def expanded_link(self, link: Link) -> Link:
        return Link(self.expanded(link.left), link.relation, self.expanded(link.right))


def _is_plain_derivative(expr: sympy.Basic) -> bool:
    is_derivative = isinstance(expr, sympy.Subs) or (
        isinstance(expr, sympy.Derivative) and expr.derivative_count <= 4
    )
    return is_derivative and not expr.has(AppliedUndef, sympy.Integral, sympy.Sum, sympy.Product, sympy.Limit)
