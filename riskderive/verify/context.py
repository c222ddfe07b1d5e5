"""One claim's declarations: the scope in which its formulas are read, and the setting they are judged in."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from pathlib import Path
from typing import Any

import sympy
from sympy import Derivative, Expr, Function, Indexed, IndexedBase, Symbol
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from riskderive.formula import Chain, FormulaError, Scope, canonical_name, read_chain
from riskderive.formula.domains import Domain, parse_domain
from riskderive.formula.reader import infer_scope
from riskderive.judge.evaluate import Unevaluable, rational
from riskderive.judge.prove.rewrite import solved_for
from riskderive.judge.search.instances import is_expectation, variables_of
from riskderive.judge.statement import Relation, Setting
from riskderive.verify import sources
from riskderive.verify.definitions import Definitions
from riskderive.verify.schema import Claim, ClaimFile, Source

_CALL = re.compile(r"(.*?[^\s^])\s*(?:\\left)?\((.*)\)")
_FLIPPED = str.maketrans("<>", "><")
_name = lru_cache(maxsize=4096)(canonical_name)
_domain = lru_cache(maxsize=256)(parse_domain)


@lru_cache(maxsize=4096)
def _pattern(key: str, functions: frozenset[str], sequences: frozenset[str], own: frozenset[str]) -> Expr:
    """What the key of a definition names: a symbol, a call or a term. `own` says if e and π are symbols."""
    scope = Scope(
        symbols={name: Symbol(name) for name in own},
        functions={name: Function(name) for name in functions},
        sequences={name: IndexedBase(name) for name in sequences},
    )
    if not _CALL.fullmatch(key):
        name = _name(key)
        letter = re.match(r"(?:\{\}_(?:\{.*?\}|.))?([^_^]*)", name)
        if not letter or not any(letter[1] in declared for declared in functions | sequences):
            return Symbol(name)
        with suppress(FormulaError):
            (term,) = read_chain(key, scope).terms
            if isinstance(term, Indexed | AppliedUndef):
                return term
        return Symbol(name)
    (pattern, *rest) = read_chain(key, scope).terms
    if rest or not isinstance(pattern, Symbol | Indexed | AppliedUndef):
        raise InputError(f"{key!r} cannot be defined", "Name a symbol, a term a_j or a call f(x).")
    if any(argument.is_NumberSymbol for argument in pattern.args):
        raise InputError(f"{key!r} has a constant for its parameter", "Declare it in [symbols].")
    return pattern


class Context:
    """Reads a claim's formulas, and remembers what had to be taken for granted in doing so."""

    def __init__(self, file: ClaimFile, claim: Claim, folder: Path) -> None:
        self.file, self.claim, self.folder = file, claim, folder
        self.notation = claim.notation or file.notation
        self.undeclared: set[str] = set()
        self.cautions: dict[str, None] = {}
        self.definitions = Definitions()
        self._domains = {name: _domain(text) for name, text in self.merged("symbols").items()}
        self._sequences = {name: _domain(text) for name, text in self.merged("sequences").items()}
        self._functions: dict[str, str] = self.merged("functions")
        self._assumed = [*file.assume, *claim.assume]
        formulas = [*file.definitions.items(), *claim.definitions.items(), *claim.solution.items()]
        for key, _ in formulas:
            if call := _CALL.fullmatch(key):
                self._functions.setdefault(_name(call[1]), "real")
        own = frozenset({"e", "pi"} & self._domains.keys())
        for key, formula in formulas:
            pattern = Symbol(_name(key)) if not _CALL.fullmatch(key) and _name(key) in self._domains else None
            if pattern is None:
                pattern = _pattern(key, frozenset(self._functions), frozenset(self._sequences), own)
            self.definitions.add(pattern, cache(partial(self._body, pattern, formula)))
        self.scope = self._scope()
        self._narrow_domains()
        stated = [claim.left, claim.right, claim.chain, claim.equation, *self._assumed]
        texts = [text for text in stated if isinstance(text, str) and text]
        if any(re.search(r"sum|prod|[∑∏Σ\[]", text, re.IGNORECASE) for text in texts):
            self.scope = infer_scope(texts, self.scope, self.notation)

    def _body(self, pattern: Expr, formula: str | Source) -> Expr:
        parameters = {part.name for part in pattern.args if isinstance(part, Symbol)} - self.undeclared
        body = self.read(formula)
        self.undeclared -= parameters
        return body

    def merged(self, key: str) -> dict[str, Any]:
        """The file's table and the claim's as one, by canonical name."""
        tables = getattr(self.file, key), getattr(self.claim, key)
        return {_name(name): value for table in tables for name, value in table.items()}

    def _scope(self) -> Scope:
        claim = self.claim
        named = [*self.merged("processes"), *claim.over, *claim.rounded, *self.file.random, *claim.random]
        named += [pattern.name for pattern in self.definitions.bodies if isinstance(pattern, Symbol)]
        real = {_name(name): Domain() for name in named if _name(name) not in self._sequences}
        return Scope(
            symbols={name: Symbol(name, **d.assumptions()) for name, d in (real | self._domains).items()},
            functions={
                name: Function(name, **{"positive" if kind == "positive" else "real": True})
                for name, kind in self._functions.items()
            },
            sequences={name: IndexedBase(name, **d.assumptions()) for name, d in self._sequences.items()},
            decimal=claim.decimal or self.file.decimal,
        )

    def _narrow_domains(self) -> None:
        """`x > 0` among the assumptions is a domain, which SymPy and the sampler can then use."""
        for relation in (link for text in self._assumed for link in self._links(text)):
            for symbol, op, bound in (
                (relation.left, relation.op, relation.right),
                (relation.right, relation.op.translate(_FLIPPED), relation.left),
            ):
                if isinstance(symbol, Symbol) and bound.is_Rational and op not in ("=", "!="):
                    domain = self._domains.get(symbol.name, Domain()).narrowed(op, Fraction(bound.p, bound.q))
                    if domain.empty:
                        raise InputError(
                            f"the assumptions leave {symbol} no value", "Correct them.", "assume"
                        )
                    self._domains[symbol.name] = domain
        if self._assumed:
            self.scope = self._scope()

    def _read(self, text: str) -> Chain:
        return read_chain(text, self.scope, self.notation)

    def _links(self, text: str) -> list[Relation]:
        chain = self._read(text)
        if not chain.relations or "~" in chain.relations:
            raise InputError(f"{text!r} is not a relation", "Write one such as x > 0.", "assume")
        self.cautions |= dict.fromkeys(chain.cautions)
        return [Relation(*link) for link in zip(chain.terms, chain.relations, chain.terms[1:], strict=False)]

    def symbol(self, name: str) -> Symbol:
        return self.scope.symbols.get(_name(name), Symbol(_name(name), real=True))

    def chain(self, text: str) -> Chain:
        """Terms and relations as read, with no definition put in."""
        chain = self._read(text)
        self.undeclared |= set(chain.undeclared)
        self.cautions |= dict.fromkeys(chain.cautions)
        for node in (node for term in chain.terms for node in term.atoms(Derivative)):
            bare = isinstance(node.expr, Symbol) and self.definitions.defining(node.expr) is None
            if bare and node.expr not in node.variables:
                raise InputError(
                    f"nothing says how {node.expr} depends on {node.variables[0]}",
                    f"Define {node.expr}, or declare it in [functions] and write its arguments.",
                )
        return chain

    def read(self, formula: str | Source, entry: Mapping[str, Fraction] = {}) -> Expr:
        """One formula, with no definition put in."""
        if isinstance(formula, Source):
            value = self.source(formula, entry)
            if not isinstance(value, Expr | sympy.Eq):
                raise InputError("the source does not give one number or formula", "Name a single value.")
            return value.rhs if isinstance(value, sympy.Eq) else value
        chain = self.chain(formula)
        if chain.relations:
            raise InputError(
                f"{formula!r} is a relation, not a formula", "Use the key `chain` or `equation`."
            )
        return chain.terms[0]

    def source(self, source: Source, entry: Mapping[str, Fraction] = {}) -> Any:
        """A source's value, in this claim's symbols."""
        value = sources.compute(source, self.file.models, self.folder, entry)
        return sources.translated(value, source.replacements, self.scope, self.read)

    def value(self, formula: str | Source) -> Expr:
        return self.definitions.expand(self.read(formula))

    @cached_property
    def _conditions(self) -> list[Relation]:
        links = (link for text in self._assumed for link in self._links(text))
        return [link.map(self.definitions.expand) for link in links]

    def _within(self, symbol: Symbol, value: Expr) -> list[Relation]:
        """What a symbol's domain demands of the formula that takes its place."""
        domain = self._domains.get(symbol.name, Domain())
        ends = ((domain.low, ">" + "=" * domain.has_low), (domain.high, "<" + "=" * domain.has_high))
        demands = [Relation(value, op, rational(end)) for end, op in ends if end is not None]
        if domain.integer and not value.is_integer:
            demands.append(Relation(value, "=", sympy.floor(value)))
        return demands + [Relation(value, "!=", sympy.S.Zero)] * domain.nonzero

    def settle(self, relation: Relation) -> tuple[Relation, Setting]:
        """The relation with definitions and assumed equations put in, and what else is assumed."""
        relation = relation.map(self.definitions.expand)
        for name in self.definitions.partly_defining(relation.atoms(AppliedUndef, Indexed)):
            self.cautions[f"{name} is defined only in part: state those values in `assume`."] = None
        conditions = [*self._conditions]
        conditions += [
            c for symbol, value in self.definitions.used.items() for c in self._within(symbol, value)
        ]
        random = frozenset(map(_name, [*self.file.random, *self.claim.random]))
        setting = Setting(self._domains, self._sequences, self._functions, random)
        if not random and any(is_expectation(node, setting) for node in relation.atoms(AppliedUndef)):
            raise InputError(
                "an expectation is taken, but nothing is random", "List the symbols in `random`."
            )
        if any(_lifted(node, setting) for node in relation.atoms(sympy.Piecewise)):
            raise Unevaluable("SymPy moved a random indicator out of an expectation under a sum or integral")
        for position in range(len(conditions)):
            if conditions[position].op == "=" and (found := _eliminable(conditions[position], setting)):
                symbol, value = found
                relation, *conditions = (r.subs(symbol, value) for r in (relation, *conditions))
                conditions[position] = Relation(sympy.S.Zero, "=", sympy.S.Zero)
                conditions += self._within(symbol, value)
        return relation, replace(setting, conditions=tuple(c for c in conditions if not _is_evident(c)))


def _lifted(cases: sympy.Piecewise, setting: Setting) -> bool:
    """Whether a random condition chooses between expectations, as it does once SymPy has folded cases."""
    random = any(setting.is_random(v) for _, condition in cases.args for v in variables_of(condition))
    return random and any(
        is_expectation(node, setting) for value, _ in cases.args for node in value.atoms(AppliedUndef)
    )


def _is_evident(condition: Relation) -> bool:
    gap = condition.difference
    possible = {-1: not gap.is_nonnegative, 0: not gap.is_nonzero, 1: not gap.is_nonpositive}
    return all(condition.allows(sign) for sign in possible if possible[sign])


def _eliminable(equation: Relation, setting: Setting) -> tuple[Symbol, Expr] | None:
    """A symbol that the equation fixes, and its value."""
    gap = equation.difference
    outside = variables_of(gap.replace(lambda node: is_expectation(node, setting), lambda _: sympy.Dummy()))
    # A constant cannot be solved for in terms of a random variable.
    symbols = {v for v in outside if setting.is_random(v)} or variables_of(gap)
    ordered = sorted(
        (s for s in symbols if isinstance(s, Symbol)), key=lambda s: (s != equation.left, s.name)
    )
    for symbol in ordered:
        if (value := solved_for(gap, symbol, sympy.S.Zero)) is not None:
            return symbol, value
    for symbol in (s for s in ordered if s.is_positive):
        constant, varying = gap.as_independent(symbol, as_Add=True)
        slope, part = varying.as_independent(symbol, as_Add=False)
        base, power = part.as_base_exp()
        if base == symbol and power.is_nonzero and not power.has(symbol) and slope.is_nonzero:
            return symbol, (-constant / slope) ** (1 / power)
    return None
