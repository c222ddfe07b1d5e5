"""Which meanings a line is offered, and whether it can be refuted under them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice, product

from sympy import Expr, Integral, Rational, Sum, Tuple, prime
from sympy.core.function import AppliedUndef

from riskderive.theories.interface import Known
from riskderive.theories.probability import facts
from riskderive.theories.probability.meaning import ASSUMPTIONS, Readings, Reckoning
from riskderive.theories.probability.notation import Notation
from riskderive.theories.probability.premises import function_of
from riskderive.theories.probability.reading import Operator, read_term, terms_in
from riskderive.theories.probability.unknowns import described, unknowns_of
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import BINDERS, is_atom

_MOST_MEANINGS = 4
_MOST_TESTS = 4


def meanings(usage: Usage, notation: Notation) -> list[Reckoning]:
    options = {fact: kept for fact in usage.laws if (kept := _borne_out(fact, usage.known))}
    likeliest = {fact: kept[0] for fact, kept in options.items()}
    strict = Reckoning(usage, notation, likeliest)
    if len(strict.sides) > 1 and strict.sides[0] == strict.sides[1]:
        strict.certain = _is_certain(usage, notation, strict)
        return [strict]
    kindest = _kindest(usage, notation, likeliest, strict)
    open_ = [fact for fact in options if len(options[fact]) > 1 and fact in (*strict.facts, *kindest.facts)]
    choices = sorted(
        product(*(range(len(options[fact])) for fact in open_[:4])), key=lambda c: (len(set(c)), sum(c))
    )
    variants = list(product(choices, range(kindest.model.variants)))
    found = [kindest]
    for choice, variant in islice(variants, 1, _MOST_MEANINGS):
        chosen = {fact: options[fact][index] for fact, index in zip(open_, choice, strict=False)}
        other = Reckoning(usage, notation, likeliest | chosen, kindest.assumed, variant)
        found += [other] if all(other.sides != each.sides for each in found) else []
    if strict is not kindest and len(found) < _MOST_MEANINGS:
        found.insert(0, strict)
    is_certain = len(variants) <= _MOST_MEANINGS and _is_certain(usage, notation, strict)
    for each in found:
        each.certain = is_certain
    return found


def _kindest(usage: Usage, notation: Notation, readings: Readings, strict: Reckoning) -> Reckoning:
    """With each assumption that the line may be making in silence."""
    if not strict.model.asked:
        return strict
    granted = set(ASSUMPTIONS)
    left, right = (_shapes(side, strict) for side in (strict.sides[0], strict.sides[:2][-1]))
    differing = left ^ right
    if not any(is_mixed for _, is_mixed, _ in differing):
        granted.discard("independent")
    if not any(is_indexed for _, _, is_indexed in differing):
        granted.discard("alike")
    if not granted & strict.model.asked:
        return strict
    kind = Reckoning(usage, notation, readings, frozenset(granted))
    if "independent" in kind.assumed and _writes_what_vanishes(usage.sides[:2][-1], strict, kind):
        kind = Reckoning(usage, notation, readings, frozenset(granted - {"independent"}))
    return kind if kind.assumed and kind.sides != strict.sides else strict


def _shapes(side: Expr, meaning: Reckoning) -> set[tuple[object, bool, bool]]:
    """Each unknown moment, whether it is of several variables, and whether one of them has an index."""
    found = set[tuple[object, bool, bool]]()
    for node in unknowns_of(side):
        moment = described(node)
        variables = meaning.model.random.variables(Tuple(moment.body, *moment.given))
        is_mixed = len(variables) > 1 or moment.body.has(*BINDERS) or any(map(unknowns_of, moment.body.args))
        is_indexed = any(each.args for each in variables)
        found.add(
            (
                node if not side.has(*BINDERS) else node.name,
                is_mixed or bool(unknowns_of(moment.body)),
                is_indexed,
            )
        )
    return found


def _writes_what_vanishes(side: Expr, strict: Reckoning, kind: Reckoning) -> bool:
    """Nobody who takes X and Y as independent goes on to write their covariance."""
    written = [node for node in terms_in(side) if isinstance(read_term(node), Operator) and node != side]
    return any(kind.rewrite(node) == 0 and strict.rewrite(node) != 0 for node in written)


def _is_certain(usage: Usage, notation: Notation, strict: Reckoning) -> bool:
    model, (left, right) = strict.model, (strict.sides[0], strict.sides[:2][-1])
    if model.unsure or notation.guessed or usage.random.guessed or not strict.translate.is_complete:
        return False
    variables = strict.variables()
    if not variables:
        if (
            sum(isinstance(fact, facts.Distributed) for fact in strict.facts) > 1
            and strict.sides[:2][-1] != usage.sides[:2][-1]
        ):
            return False  # it may say how the variables are related
        ours, theirs = left.free_symbols, right.free_symbols
        return bool(ours == theirs or (ours and theirs and theirs <= ours))
    if not (unknowns_of(left) and unknowns_of(right)):
        return False
    introduced = {
        f.subjects[0]: "arbitrary" in f.qualities
        for f in usage.known.facts
        if isinstance(f, facts.Introduced)
    }
    if all(introduced.get(each) for each in variables):
        return True
    # Only a constant would rescue a line that is off by a multiple of a variance.
    gap = (left - right).expand()
    spreads = unknowns_of(gap)
    if len(spreads) != 1 or len(variables) != 1 or variables[0] not in introduced:
        return False
    (spread,) = spreads
    return (
        described(spread).operator == "Var"
        and gap.xreplace({spread: 0}) == 0
        and _plain(left) == _plain(right)
    )


def _plain(side: Expr) -> set[Expr]:
    return set(side.free_symbols) - unknowns_of(side)


def _borne_out(fact: facts.Distributed, known: Known) -> Sequence[facts.Reading]:
    """The readings of a law with which most of the document's own formulas agree."""
    subject = fact.subjects[0]
    about = [
        (left, right)
        for left, right in known.equations
        if is_atom(left) and read_term(left) is not None and Usage.named_in(left).has(subject)
        if not any(map(read_term, terms_in(right))) and not right.has(Integral, Sum)
    ]
    return _agreeing(fact, tuple(about[-_MOST_TESTS:])) if about and fact.readings else fact.readings


@lru_cache(maxsize=512)
def _agreeing(fact: facts.Distributed, equations: tuple[tuple[Expr, Expr], ...]) -> Sequence[facts.Reading]:
    scores = dict.fromkeys(fact.readings, 0)
    for left, right in equations:
        usage = Usage([left], Known((fact,)))
        notation = Notation(usage)
        verdicts = {r: _agree(Reckoning(usage, notation, {fact: r}).sides[0], right) for r in fact.readings}
        found = function_of(notation.meaning(left))
        if found and found[0] in ("density", "mass") and set(verdicts.values()) == {False}:
            return ()  # the document's own density outranks the table
        for reading, agrees in verdicts.items():
            scores[reading] += bool(agrees)
    best = [reading for reading, score in scores.items() if score == max(scores.values())]
    return [replace(best[0], convention="")] if len(best) == 1 else best


def _agree(one: Expr, other: Expr) -> bool | None:
    """Whether two closed forms agree at one point; None if either has no value there."""
    if unknowns_of(one) or one.has(Integral, Sum) or other.atoms(AppliedUndef) - one.atoms(AppliedUndef):
        return None
    both = Tuple(one, other)
    names = sorted(both.atoms(AppliedUndef) | both.free_symbols, key=str)
    point = {name: Rational(prime(n + 2), prime(n + 4)) for n, name in enumerate(names)}
    first, second = (side.xreplace(point).evalf(15) for side in (one, other))
    if not (first.is_Number and second.is_Number and first.is_finite and second.is_finite) or second == 0:
        return None
    return bool(abs(first - second) <= (1e-9 if other.free_symbols else 1e-2) * abs(second))
