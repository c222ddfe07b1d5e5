"""From a general statement to particular ones that have only real variables left.

An instance fixes each unspecified function, the length of each sum and a finite law for each expectation.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from random import Random

import sympy
from sympy import Derivative, Expr, Indexed, IndexedBase, Integral, Limit, Product, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef

from derive.typeset.plain import plain
from riskderive.formula.domains import Domain
from riskderive.judge.evaluate import Undefined, Unevaluable, rational
from riskderive.judge.evaluate.kinks import JUMPING, NONSMOOTH
from riskderive.judge.search.examples import TEXTBOOK, example
from riskderive.judge.statement import STATE, Relation, Setting, base_name

_STATES = 3
_MANY_STATES = 6
_LONGEST_SUM = 12
_LONG_SUMS = (2000, 50_000)


@dataclass(frozen=True)
class Instance:
    """A relation and its conditions in real variables alone.

    `choices` and `functions` say what was fixed to get it. The claim gave a domain to the `stated` variables.
    It `is_wide` if it has a family of functions or a law of many states, which need more points.
    """

    relation: Relation
    conditions: tuple[Relation, ...]
    variables: Mapping[Expr, Domain]
    choices: Mapping[str, str]
    functions: Mapping[str, Expr]
    stated: frozenset[Expr]
    smooth_only: bool
    is_wide: bool
    borders: tuple[Expr, ...] = ()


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


def _on_finite_laws(formula: Expr, state: int, count: int, setting: Setting) -> Expr:
    def mean(node: Expr) -> Expr:
        states = [str(n + 1) for n in range(count)]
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
        labels = {term.base.label for term in side.atoms(Indexed)}
        found |= {symbol for part in parts for symbol in part.free_symbols} & side.free_symbols - labels
    return sorted((symbol for symbol in found if isinstance(symbol, Symbol)), key=str)


def _counting_terms(relation: Relation) -> list[Expr]:
    """The terms of sequences at which sums end, once the outer sums are written out."""
    ends = (end for node in relation.atoms(Sum, Product) for end in node.limits[-1][1:])
    terms = {term for end in ends for term in end.atoms(Indexed)}
    return sorted((term for term in terms if all(index.is_Integer for index in term.indices)), key=str)


def _counts(domain: Domain, relation: Relation) -> list[Fraction]:
    counts = [*range(1, 6), 0, 7, _LONGEST_SUM]
    if not relation.has(Indexed):
        constants = {math.floor(abs(number)) for number in relation.atoms(sympy.Rational)}
        counts += [40, *(n + 2 for n in sorted(constants) if 5 < n < 10**4)][:5]
        if relation.op != "=" and not relation.has(AppliedUndef, Derivative):
            longest = math.floor(domain.high) - (domain.high not in domain) if domain.high else _LONG_SUMS[-1]
            counts += [min(count, longest) for count in _LONG_SUMS]
    inside = [Fraction(count) for count in dict.fromkeys(counts) if Fraction(count) in domain]
    return inside or [value for value in domain.simplest() if value.denominator == 1]


def instances(relation: Relation, setting: Setting, random: Random, thorough: bool) -> Iterator[Instance]:
    """A couple of instances, or else many different ones, the simplest first."""
    calls = (node for each in (relation, *setting.conditions) for node in each.atoms(AppliedUndef))
    if not any(is_expectation(node, setting) for node in calls):
        yield from _instances([relation, *setting.conditions], setting, random, 16 if thorough else 2)
        return
    for count, most in ((_STATES, 16), (_MANY_STATES, 1)) if thorough else ((_STATES, 2),):
        states = [(relation, 1), *((c, n + 1) for c in setting.conditions for n in range(count))]
        finite = [r.map(partial(_on_finite_laws, state=n, count=count, setting=setting)) for r, n in states]
        for instance in _instances(finite, setting, random, most):
            yield replace(instance, is_wide=instance.is_wide or count > _STATES)


def _instances(relations: list[Relation], setting: Setting, random: Random, most: int) -> Iterator[Instance]:
    relation = relations[0]
    relations = _connected(list(dict.fromkeys(relations[1:])), relation)
    functions = sorted({(f.name, len(f.args)) for r in relations for f in r.atoms(AppliedUndef)})
    counts = {symbol: _counts(setting.domain(symbol), relation) for symbol in _counters(relations)}
    if not all(counts.values()):
        raise Unevaluable("the limit of a sum cannot be a whole number")
    smooth_only = any(node.has(*NONSMOOTH) for node in relation.atoms(Derivative))
    turns = max([1, *map(len, counts.values()), (TEXTBOOK + 1) * bool(functions), 12 * (len(counts) > 1)])
    made = 0
    for turn in range(turns if len(counts) < 2 else 10 * turns):
        if made >= min(most, turns):
            return
        fixed = {
            symbol: rational(options[turn % len(options)] if len(counts) == 1 else random.choice(options[:5]))
            for symbol, options in counts.items()
        }
        is_family = bool(functions) and turn == TEXTBOOK and not relation.has(Integral, Limit)
        examples = {
            (name, arity): example(
                name, setting.functions.get(name, "real"), arity, None if is_family else turn + n
            )
            for n, (name, arity) in enumerate(functions)
        }
        try:
            conditions = tuple(_particular(r, fixed, examples) for r in relations[1:])
            if any(
                c.difference.is_Rational and not c.allows(int(sympy.sign(c.difference))) for c in conditions
            ):
                continue
            particular = _particular(relation, fixed, examples)
            while term := next((t for t in _counting_terms(particular) if t not in fixed), None):
                if not (options := _counts(setting.domain(term), particular)):
                    raise Undefined
                fixed[term] = rational(random.choice(options[:3]))
                particular = _particular(particular, fixed, examples)
                conditions = tuple(_particular(r, fixed, examples) for r in conditions)
        except Undefined:
            continue
        calls = {f"{name}({', '.join(map(plain, f.variables))})": f.expr for (name, _), f in examples.items()}
        sides = [side for r in (particular, *conditions) for side in (r.left, r.right)]
        found = set().union(*map(variables_of, sides), *(f.free_symbols for f in examples.values()))
        made += 1
        yield Instance(
            particular,
            conditions,
            {variable: setting.domain(variable) for variable in sorted(found, key=str)},
            {plain(symbol): str(value) for symbol, value in fixed.items()},
            calls,
            frozenset(
                v for v in found if base_name(v) in setting.symbols or base_name(v) in setting.sequences
            ),
            smooth_only,
            is_family,
        )


def _connected(conditions: list[Relation], relation: Relation) -> list[Relation]:
    """The relation, then the conditions that bear on it, directly or through one another."""

    def names(each: Relation) -> set[str]:
        return {base_name(atom) for atom in each.atoms(Symbol, Indexed, AppliedUndef)}

    kept, reached = [relation], names(relation)
    while touching := [c for c in conditions if c not in kept[1:] and (names(c) & reached or not names(c))]:
        kept += touching
        reached = reached.union(*map(names, touching))
    return kept


def _has_pole(formula: Expr, fixed: Mapping[Expr, Expr]) -> bool:
    """SymPy would hide it, since it takes 1/(1/0) for 0."""
    if isinstance(formula, sympy.Piecewise | Sum | Product | Integral | Limit):
        return False
    is_pole = formula.is_Pow and formula.exp.is_negative and formula.base.subs(fixed) == 0
    return bool(is_pole) or any(_has_pole(argument, fixed) for argument in formula.args)


def _particular(
    relation: Relation, fixed: Mapping[Expr, Expr], examples: Mapping[tuple[str, int], sympy.Lambda]
) -> Relation:
    terms = {term: count for term, count in fixed.items() if isinstance(term, Indexed)}

    def particular(side: Expr) -> Expr:
        side = side.replace(
            lambda node: isinstance(node, AppliedUndef),
            lambda node: examples[node.name, len(node.args)](*node.args),
        )
        if fixed and _has_pole(side, fixed):
            raise Undefined
        side = unrolled(side.subs(fixed))
        while (further := unrolled(side.xreplace(terms)) if terms else side) != side:
            side = further
        return differentiated(side)

    return relation.map(particular)
