"""A file's amounts and formulas as SymPy, with each symbol in its domain."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Annotated

from pydantic import PlainValidator
from sympy import And, Basic, Expr, Function, Ge, Gt, Le, Lt, Ne, Rational, S, Symbol
from sympy.core.relational import Relational

from derive.errors import InputError, ModelError, at_place
from derive.own.region import Region
from derive.own.work import Work
from derive.typeset.plain import plain
from numeric.exact import exact
from riskderive.formula import Scope, canonical_name, read, read_chain
from riskderive.formula.domains import Domain, parse_domain

__all__ = ["Amount", "Reader"]

_RELATIONS = {"<": Lt, "<=": Le, ">": Gt, ">=": Ge, "!=": Ne}

Amount = Annotated[
    Fraction | str, PlainValidator(lambda value: value if isinstance(value, str) else exact(value))
]


class Reader:
    """Reads a model twice. The first reading finds which undeclared symbols their roles make positive."""

    def __init__(self, declared: Mapping[str, str], functions: Collection[str] = ()) -> None:
        self._domains: dict[str, Domain] = {}
        for text, domain in declared.items():
            with at_place(f"symbols.{text}"):
                self._domains[canonical_name(text)] = parse_domain(domain)
        with at_place("functions"):
            self._functions = {name: Function(name, real=True) for name in map(canonical_name, functions)}
        self._undeclared: set[str] = set()
        self._positive: set[str] = set()
        self._variables: dict[str, str] = {}
        self._demands: list[tuple[Relational, str, str]] = []
        self._cautions: dict[str, None] = {}
        self._used: set[str] = set()

    def again(self) -> None:
        """Start the second reading."""
        for name in self._undeclared:
            self._domains[name] = parse_domain("positive" if name in self._positive else "real")
        self._demands.clear()

    def variable(self, text: str, meaning: str, domain: str = "real") -> Symbol:
        """A symbol that the model itself gives a `meaning`, and that no constant may hold."""
        name = canonical_name(text)
        self._variables[name] = meaning
        self._domains.setdefault(name, parse_domain(domain))
        return self._symbol(name)

    def formula(
        self, value: Fraction | str, place: str, variables: Sequence[Symbol] = (), *, positive: bool = False
    ) -> Expr:
        """A number, or a formula in constants and `variables`, whose new symbols may be `positive`."""
        if not isinstance(value, str):
            return Rational(value)
        with at_place(place):
            reading = read(value, self._scope())
            names = {str(symbol) for symbol in reading.expr.free_symbols}
            for name in sorted(names & self._variables.keys() - set(map(str, variables))):
                raise InputError(
                    f"{name} stands for {self._variables[name]} in this model", "Choose another letter."
                )
            if reading.expr.has(S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity, S.ImaginaryUnit):
                raise InputError(f"{value[:60]!r} is not real and finite", "Correct it.")
        self._used |= names
        self._undeclared |= set(reading.undeclared) & names
        self._positive |= names if positive else set()
        if not reading.expr.is_Symbol:
            self._cautions |= dict.fromkeys(reading.cautions)
        return reading.expr

    def function_of(self, text: str, place: str, variable: Symbol, *others: Symbol) -> Expr:
        """A utility or the like, whose undeclared parameters are positive."""
        formula = self.formula(text, place, [variable, *others], positive=True)
        if not formula.has(variable):
            fix = f"Write it as a formula in {variable}, with a space or * between factors."
            raise InputError(f"{text[:60]!r} does not depend on {variable}", fix, place)
        return formula

    def positive(self, value: Fraction | str | None, place: str, *, or_zero: bool = False) -> Expr:
        amount = self.formula(_given(value, place), place, positive=True)
        relation = (Ge if or_zero else Gt)(amount, 0, evaluate=False)
        self._demands.append((relation, place, "Give 0 or more." if or_zero else "Give an amount above 0."))
        return amount

    def amount(self, value: Fraction | str | None, place: str) -> Expr:
        return self.formula(_given(value, place), place)

    def relations(self, texts: Sequence[str]) -> tuple[Relational, ...]:
        found = []
        with at_place("assume"):
            for text in texts:
                chain = read_chain(text, self._scope())
                self._undeclared |= set(chain.undeclared)
                if not chain.relations or not set(chain.relations) <= _RELATIONS.keys():
                    raise InputError(
                        f"{text[:60]!r} is not an inequality", "Put a known value in its symbol's place."
                    )
                links = zip(chain.relations, chain.terms, chain.terms[1:], strict=False)
                found += [_RELATIONS[sign](left, right, evaluate=False) for sign, left, right in links]
        return tuple(found)

    @property
    def names(self) -> set[str]:
        return {*self._domains, *self._functions}

    def region(self, relations: Sequence[Relational]) -> Region:
        bounds = {}
        for name, domain in self._domains.items():
            low, high = (
                infinite if end is None else Rational(end)
                for end, infinite in ((domain.low, S.NegativeInfinity), (domain.high, S.Infinity))
            )
            if (low, high) != Region().ends(self._symbol(name)):
                bounds[self._symbol(name)] = (low, high)
        region = Region(bounds, tuple(relations))
        if next(region.points(relations), None) is None:
            raise InputError(
                "no values were found that meet them all", "Check them against [symbols].", "assume"
            )
        return region

    def open(self, work: Work) -> None:
        """Record the domains, and refuse an amount that cannot have the sign that its role needs."""
        for name in sorted(self._used & self._domains.keys()):
            if (statement := _as_statement(self._symbol(name), self._domains[name])) is not None:
                work.assume("the domain" if name not in self._undeclared else "for its role", statement)
        for relation in work.region.relations:
            work.assume("as given", relation)
        for relation, place, fix in self._demands:
            if not work.require("for its role", relation.func(*relation.args)):
                raise ModelError(
                    f"{plain(relation.lhs)} is not {'positive' if relation.rel_op == '>' else 'at least 0'}",
                    fix,
                    place,
                )
        for caution in self._cautions:
            work.note(caution)

    def _symbol(self, name: str) -> Symbol:
        return Symbol(name, **self._domains[name].assumptions())

    def _scope(self) -> Scope:
        return Scope({name: self._symbol(name) for name in self._domains}, self._functions)


def _given(value: Fraction | str | None, place: str) -> Fraction | str:
    if value is None:
        raise InputError("the value is missing", "Add it, as a number or as a symbol in quotes.", place)
    return value


def _as_statement(symbol: Symbol, domain: Domain) -> Basic | None:
    free = Symbol(symbol.name, real=True)  # or SymPy would find the statement true, and drop it
    limits = []
    if domain.low is not None:
        limits.append((Ge if domain.has_low else Gt)(free, Rational(domain.low)))
    if domain.high is not None:
        limits.append((Le if domain.has_high else Lt)(free, Rational(domain.high)))
    return And(*limits) if limits else Ne(free, 0) if domain.nonzero else None
