"""The values that a world lets a line's ages and terms take, and the last age that leaves room for them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf

from sympy import Add, Expr, Integral, Sum, Symbol, expand
from sympy.concrete.expr_with_limits import ExprWithLimits

from derive.life.interest import GROWTH
from derive.life.status import dying, survivors
from riskderive.formula.domains import Domain
from riskderive.theories.interface import Known
from riskderive.theories.life.reading import OMEGA
from riskderive.theories.life.written import Written
from riskderive.theories.ranges import Index, Ranges

_WHOLE_LETTERS = frozenset("jkmnK")
_WIDTH = 3
_ROOM = 3


@dataclass(frozen=True)
class Times:
    """The symbols that measure time in a line, by name, and the amounts that cannot be negative."""

    whole: frozenset[str]
    fractional: frozenset[str]
    frequencies: frozenset[str]
    spans: tuple[Expr, ...]
    formulas: tuple[Expr, ...]

    @property
    def names(self) -> frozenset[str]:
        return self.whole | self.fractional | self.frequencies

    @property
    def demands(self) -> dict[str, Domain]:
        """What the notation demands in every world."""
        counted = {each.name for formula in self.formulas for each in _counted(formula)}
        counts = {name: Domain(Fraction(0), has_low=True, integer=name in counted) for name in self.names}
        return counts | dict.fromkeys(self.frequencies, Domain(Fraction(1), has_low=True, integer=True))

    def domains(self, known: Known, within_a_year: bool, youngest: int = 0) -> dict[str, Domain]:
        """Small ranges in which no span is negative, each moved to where the text puts its symbol."""
        end = Fraction(1, len(self.fractional) or 1) if within_a_year else Fraction(_WIDTH)
        domains = {
            **dict.fromkeys(self.whole, _whole_from(1)),
            **dict.fromkeys(self.fractional, Domain(Fraction(0), end)),
            **dict.fromkeys(self.frequencies, _whole_from(2)),
        }
        domains = {name: _moved(domain, known.domains.get(name)) for name, domain in domains.items()}
        fixed = {*self.frequencies, *(self.fractional if within_a_year else ())}
        ages = [
            age - youngest for formula in self.formulas for age, _ in _ages(formula, Ranges({})) if youngest
        ]
        for span in (*self.spans, *self.spans, *ages):
            lack = 0 if span.has(OMEGA) else -Ranges(domains).lowest(span)
            raised = [each.name for each in Add.make_args(span) if each.is_Symbol and each.name not in fixed]
            if 0 < lack < inf and (first := min(set(raised) & domains.keys(), default=None)):
                domains[first] = _shifted(domains[first], ceil(lack))
        return domains

    def last_age(self, domains: Mapping[str, Domain]) -> int:
        ranges = Ranges(domains)
        ages = [within.highest(age) for formula in self.formulas for age, within in _ages(formula, ranges)]
        ages += [ranges.highest(OMEGA - span) for span in self.spans if span.has(OMEGA)]
        return _ROOM + ceil(max((age for age in ages if 0 < age < 1000), default=_WIDTH))


def times_of(formulas: Sequence[Expr], symbols: Sequence[Written], ages: frozenset[str]) -> Times:
    """From the line's symbols as written, and its sides in survivors."""
    free = set().union(*(formula.free_symbols for formula in formulas)) - {GROWTH, OMEGA}
    slots = [part for each in symbols for part in (*each.ages, each.term, each.duration, each.deferral)]
    spans = [expand(span) for span in slots if span is not None and span.is_finite is not False]
    spans += [span for formula in formulas for span in _spans(formula)]
    rates = [part for each in symbols for part in (each.frequency, each.steps) if part is not None]
    frequencies = {each.name for rate in rates for each in rate.free_symbols}
    inside = [age for formula in formulas for age, _ in _ages(formula, Ranges({}))]
    names = {each.name for span in (*spans, *inside) for each in span.free_symbols & free}
    names |= {each.name for each in free if each.name.startswith("T(")}
    counted = {each.name for formula in formulas for each in _counted(formula)}
    whole = names & (counted | ages | _WHOLE_LETTERS)
    return Times(
        frozenset(whole - frequencies),
        frozenset(names - whole - frequencies),
        frozenset(frequencies),
        tuple(dict.fromkeys(spans)),
        tuple(formulas),
    )


def _counted(formula: Expr) -> set[Symbol]:
    limits = (end for total in formula.atoms(Sum) for limit in total.limits for end in limit[1:])
    return {each for end in limits for each in end.free_symbols if not each.name.startswith("T(")}


def _spans(formula: Expr) -> Iterator[Expr]:
    for node in sorted(formula.atoms(Sum, Integral), key=str):
        for limit in node.limits:
            if len(limit) == 3 and limit[2].is_finite is not False:
                yield expand(limit[2] - limit[1])


def _ages(node: Expr, ranges: Ranges) -> Iterator[tuple[Expr, Ranges]]:
    if node.func in (survivors, dying):
        yield node.args[0], ranges
    elif isinstance(node, ExprWithLimits):
        for limit in reversed(node.limits):
            if len(limit) == 3:
                # To the end of life, what matters is where it starts.
                open_ended = limit[2].is_infinite or limit[2].has(OMEGA)
                ranges = ranges.within(Index(limit[0], limit[1], limit[1 if open_ended else 2], False))
        yield from _ages(node.function, ranges)
    else:
        for part in node.args:
            yield from _ages(part, ranges)


def _whole_from(low: int) -> Domain:
    return Domain(Fraction(low), Fraction(low + _WIDTH), True, True, integer=True)


def _shifted(domain: Domain, by: int) -> Domain:
    assert domain.low is not None
    assert domain.high is not None
    return replace(domain, low=domain.low + by, high=domain.high + by)


def _moved(domain: Domain, said: Domain | None) -> Domain:
    if said is None:
        return domain
    if said.integer and not domain.integer:
        domain = _whole_from(1)
    elif domain.integer and said.high is not None and said.high <= 2:
        return domain  # the bound was set for another use of the letter
    if said.low is not None and domain.low is not None and said.low > domain.low + 1:
        domain = _shifted(domain, floor(said.low - domain.low))
    narrowed = domain
    if said.low is not None:
        narrowed = narrowed.narrowed(">=" if said.has_low else ">", said.low)
    if said.high is not None:
        narrowed = narrowed.narrowed("<=" if said.has_high else "<", said.high)
    return domain if narrowed.empty else narrowed
