"""From a general statement to particular ones that have only real variables left.

An instance fixes each unspecified function, the length of each sum and a finite law for each expectation.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from random import Random

import sympy
from sympy import Derivative, Expr, Indexed, IndexedBase, Integral, Product, Subs, Sum, Symbol, exp, log, sin
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.formula.domains import Domain
from riskderive.judge.evaluate.calculus import Undefined, Unevaluable
from riskderive.judge.evaluate.evaluator import rational
from riskderive.judge.evaluate.kinks import JUMPING, NONSMOOTH
from riskderive.judge.statement import STATE, Relation, Setting, base_name

_STATES = 3
_LONGEST_SUM = 12
_x = Symbol("x", real=True)
_RISING = (exp(_x) - 1, _x + _x**3, 3 - exp(-2 * _x), 2 * _x + sin(_x) - 5, _x / 1000)
_CONVEX = (_x**2, exp(_x) - 1, exp(-2 * _x) - 5 + _x, _x**4 - 3 * _x + _x**2 + 2, log(1 + exp(_x)) / 100)
_EXAMPLES = {
    "real": (_x + _x**2, 2 + sin(_x) - 3 * _x, exp(_x) - 1 + _x**3, -exp(-_x / 2) - 5 * _x**2, 7 * sin(_x)),
    "positive": (1 + _x**2, exp(-_x), 2 + sin(_x), exp(2 * _x) + 30, 1 / (3 + _x + _x**2)),
    "increasing": _RISING,
    "decreasing": tuple(-example for example in _RISING),
    "convex": _CONVEX,
    "concave": tuple(-example for example in _CONVEX),
    "utility": (1 - exp(-_x), _x - exp(-2 * _x), 4 - log(1 + exp(-_x)), 3 * _x - sympy.sqrt(1 + _x**2)),
}


@dataclass(frozen=True)
class Instance:
    """A relation and its conditions in real variables alone. `choices` says what was fixed to get it."""

    relation: Relation
    conditions: tuple[Relation, ...]
    variables: Mapping[Expr, Domain]
    choices: Mapping[str, str]
    smooth_only: bool


def variables_of(formula: Expr) -> set[Expr]:
    """The free symbols and the terms of sequences."""
    if isinstance(formula, Symbol | Indexed):
        return {formula}
    if not formula.has(Indexed):
        return set(formula.free_symbols)
    bound = set(getattr(formula, "bound_symbols", ()))
    return {v for argument in formula.args for v in variables_of(argument) if v not in bound}


def is_expectation(node: Expr, setting: Setting) -> bool:
    return isinstance(node, AppliedUndef) and setting.functions.get(node.name) == "expectation"


def in_state(formula: Expr, state: str, setting: Setting) -> Expr:
    """`formula` with each random variable replaced by its value in one state of the world."""

    def copy(variable: Expr) -> Expr:
        name = f"{base_name(variable)}{STATE}{state}"
        if isinstance(variable, Indexed):
            return IndexedBase(name, **variable.base.assumptions0)[variable.indices]
        return Symbol(name, **variable.assumptions0)

    return formula.xreplace({v: copy(v) for v in formula.atoms(Symbol, Indexed) if setting.is_random(v)})


def _on_finite_laws(formula: Expr, state: int, setting: Setting) -> Expr:
    def mean(node: Expr) -> Expr:
        states = [str(n + 1) for n in range(_STATES)]
        weights = [Symbol(f"weight under {node.name}{STATE}{n}", positive=True) for n in states]
        total = sum(w * in_state(node.args[0], n, setting) for w, n in zip(weights, states, strict=True))
        return total / sum(weights)

    return in_state(formula.replace(lambda n: is_expectation(n, setting), mean), str(state), setting)


def differentiated(formula: Expr) -> Expr:
    """`formula` with its derivatives carried out, and nothing else."""

    def carry_out(node: Expr) -> Expr:
        if isinstance(node, Subs):
            return node.expr.subs(list(zip(node.variables, node.point, strict=True)))  # its pairs are in turn
        if any(integral.has(*JUMPING) for integral in node.atoms(Integral)):
            # Leibniz's rule misses the term of a jump that moves.
            inner = node.expr.doit()
            if inner.has(Integral):
                raise Unevaluable("an integral with a jump could not be differentiated")
            return inner.diff(*node.variable_count)
        return node.expr.diff(*node.variable_count)

    return formula.replace(lambda node: isinstance(node, Derivative | Subs), carry_out)


def unrolled(formula: Expr) -> Expr:
    if not formula.has(Sum, Product):
        return formula
    if isinstance(formula, Sum | Product):
        *inner, (index, first, last) = formula.limits
        if first.is_Integer and last.is_Integer and (last - first < 200 or formula.has(Indexed)):
            if last < first - 1:
                raise Undefined
            body = formula.func(formula.function, *inner) if inner else formula.function
            terms = (unrolled(body.subs(index, n)) for n in range(first, last + 1))
            return (sympy.Add if isinstance(formula, Sum) else sympy.Mul)(*terms)
        return formula
    return formula.func(*map(unrolled, formula.args))


def _counters(relations: list[Relation]) -> list[Expr]:
    """The free symbols that count: those in an index, or in the limits of a sum."""
    found: set[Expr] = set()
    for side in (side for relation in relations for side in (relation.left, relation.right)):
        parts = [index for term in side.atoms(Indexed) for index in term.indices]
        parts += [end for node in side.atoms(Sum, Product) for limit in node.limits for end in limit[1:]]
        parts += [count for node in side.atoms(Derivative) for _, count in node.variable_count]
        found |= {symbol for part in parts for symbol in part.free_symbols} & side.free_symbols
    return sorted((symbol for symbol in found if isinstance(symbol, Symbol)), key=str)


def _counts(domain: Domain, relation: Relation) -> list[Fraction]:
    counts = [*range(1, 6), 0, 7, _LONGEST_SUM]
    if not relation.has(Indexed):
        constants = {math.floor(abs(number)) for number in relation.atoms(sympy.Rational)}
        counts += [40, *(n + 2 for n in sorted(constants) if 5 < n < 10**4)]
    inside = [Fraction(count) for count in counts if Fraction(count) in domain]
    return inside or [value for value in domain.simplest() if value.denominator == 1]


def _example(kind: str, arity: int, turn: int) -> sympy.Lambda:
    example = _EXAMPLES[kind][turn % len(_EXAMPLES[kind])]
    places = sympy.symbols(f"x_1:{arity + 1}", real=True) if arity > 1 else (_x,)
    body = example.subs(_x, sum(place / (n + 1) for n, place in enumerate(places)))
    return sympy.Lambda(places, body + (sympy.Mul(*places) if arity > 1 and kind == "real" else 0))


def instances(relation: Relation, setting: Setting, random: Random, most: int) -> Iterator[Instance]:
    """Up to about `most` different instances, the simplest first."""
    relations = [relation, *setting.conditions]
    if any(is_expectation(node, setting) for node in relation.atoms(AppliedUndef)):
        states = [(relation, 1), *((c, n + 1) for c in setting.conditions for n in range(_STATES))]
        relations = [r.map(lambda side, n=n: _on_finite_laws(side, n, setting)) for r, n in states]  # type: ignore[misc]
    relations = _connected(list(dict.fromkeys(relations[1:])), relations[0])
    functions = sorted({(f.name, len(f.args)) for r in relations for f in r.atoms(AppliedUndef)})
    counts = {symbol: _counts(setting.domain(symbol), relation) for symbol in _counters(relations)}
    if not all(counts.values()):
        raise Unevaluable("the limit of a sum cannot be a whole number")
    smooth_only = any(node.has(*NONSMOOTH) for node in relation.atoms(Derivative))
    turns = max([1, *map(len, counts.values()), 5 * bool(functions), 12 * (len(counts) > 1)])
    made = 0
    for turn in range(turns if len(counts) < 2 else 10 * turns):
        if made >= min(most, turns):
            return
        fixed = {
            symbol: rational(options[turn % len(options)] if len(counts) == 1 else random.choice(options[:5]))
            for symbol, options in counts.items()
        }
        examples = {
            (name, arity): _example(setting.functions.get(name, "real"), arity, turn + n)
            for n, (name, arity) in enumerate(functions)
        }
        try:
            conditions = tuple(_particular(r, fixed, examples) for r in relations[1:])
            if any(
                c.difference.is_Rational and not c.allows(int(sympy.sign(c.difference))) for c in conditions
            ):
                continue
            particular = _particular(relations[0], fixed, examples)
        except Undefined:
            continue
        found = set().union(
            *(variables_of(r.left) | variables_of(r.right) for r in (particular, *conditions))
        )
        choices = {plain(symbol): str(value) for symbol, value in fixed.items()}
        for (name, _), example in examples.items():
            choices[f"{name}({', '.join(map(plain, example.variables))})"] = plain(example.expr)
        made += 1
        domains = {variable: setting.domain(variable) for variable in sorted(found, key=str)}
        yield Instance(particular, conditions, domains, choices, smooth_only)


def _connected(conditions: list[Relation], relation: Relation) -> list[Relation]:
    """The relation, then the conditions that bear on it, directly or through one another."""

    def names(each: Relation) -> set[str]:
        return {base_name(atom) for atom in each.atoms(Symbol, Indexed, AppliedUndef)}

    kept, reached = [relation], names(relation)
    while touching := [c for c in conditions if c not in kept[1:] and (names(c) & reached or not names(c))]:
        kept += touching
        reached = reached.union(*map(names, touching))
    return kept


def _particular(
    relation: Relation, fixed: Mapping[Expr, Expr], examples: Mapping[tuple[str, int], sympy.Lambda]
) -> Relation:
    def particular(side: Expr) -> Expr:
        side = side.replace(
            lambda node: isinstance(node, AppliedUndef),
            lambda node: examples[node.name, len(node.args)](*node.args),
        )
        return differentiated(unrolled(side.subs(fixed)))

    return relation.map(particular)
