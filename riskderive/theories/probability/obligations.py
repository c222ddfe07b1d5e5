"""A formula that is offered as a density, a mass function or a survival function must be one."""

import re

from sympy import Abs, Add, Derivative, Expr, Integral, Limit, Piecewise, S, Sum, Symbol, oo
from sympy.core.function import AppliedUndef

from riskderive.formula.terms import Event, head_of
from riskderive.theories.interface import Known, Obligation
from riskderive.theories.probability.given import listed_values, support_of
from riskderive.theories.probability.hearing import Sentence
from riskderive.theories.probability.premises import function_of
from riskderive.theories.probability.reading import bracket, read_term, terms_in
from riskderive.theories.probability.signs import CHANCE, POSITIVE, SOME, Signs
from riskderive.theories.probability.variables import BINDERS, is_atom, name_of
from riskderive.theories.probability.vocabulary import mentions

_MASSES = "The masses of a law add up to 1."
_COUNTING = ("bernoulli", "binomial", "geometric", "negative-binomial", "poisson")


def obligations(left: Expr, right: Expr, sentence: str, known: Known) -> list[Obligation]:
    head = head_of(left) if isinstance(left, AppliedUndef) else None
    if (
        head is None
        or head.name.stem not in ("Pr", "f", "p", "g", "pi", "u", "F", "S")
        or right.has(*BINDERS, Derivative)
    ):
        return []
    if (
        head.name.primes
        or head.name.sup
        or any(read_term(node) or not all(slot.is_Atom for slot in node.args) for node in terms_in(right))
    ):
        return []
    said = Sentence(sentence, lambda _: None)
    offered = _offered(left, said)
    if offered is None or said.has("partial"):
        return []
    role, at = offered
    if not right.has(at) or _has_open_symbols(right, at, known):
        return []
    if role in ("density", "mass") and len(values := listed_values(right, at)) > 1:
        return [Obligation(Add(*(right.subs(at, value) for value in values)), S.One, _MASSES)]
    discrete = role == "mass"
    support = support_of(right, at, known.domains.get(at.name), discrete=discrete)
    if support is None:
        return []
    signs = Signs(known.domains)
    for symbol in right.free_symbols - {at}:
        is_chance = any(node.base == 1 - symbol for node in right.find(lambda node: node.is_Pow))
        signs.demand(
            symbol, SOME if discrete and support[1].has(symbol) else CHANCE if is_chance else POSITIVE
        )
    if role in ("density", "mass"):
        total = (Sum if discrete else Integral)(right, (at, *support))
        reason = _MASSES if discrete else "A density integrates to 1."
        # The range that was stated may be another exercise's, or that of one piece.
        wider = {support_of(right, at, None, discrete=discrete), (S.Zero, oo), (-oo, oo)} - {support, None}
        others = tuple(total.func(right, (at, *ends)) for ends in sorted(wider, key=str) if ends)
        duties = [Obligation(total, S.One, reason, signs.demanded, others)]
        # With a parameter, the range in which it is positive may have been left unsaid.
        if (
            not total.free_symbols
            and all(end.is_finite for end in support)
            and not right.has(Piecewise, Event)
        ):
            duties.append(
                Obligation(total.func(Abs(right), *total.limits), total, "A law has no negative part.")
            )
        return duties
    if right.has(Piecewise, Event) or support != (0, oo):
        return []
    end = S.One if role == "distribution" else S.Zero
    return [Obligation(Limit(right, at, oo), end, f"A {role} function tends to {end}.", signs.demanded)]


def _offered(left: Expr, said: Sentence) -> tuple[str, Expr] | None:
    """What the function is said to be, and its variable."""
    named = {role for role, _ in mentions("functions", said.words)}
    laws = [name for name, _ in mentions("laws", said.words)]
    head = head_of(left)
    assert head is not None
    found = function_of(read_term(left))
    points = bracket(left, head)[0] or left.args
    at = found[2] if found else points[0] if len(points) == 1 else None
    if not isinstance(at, Symbol):
        return None
    role = found[0] if found else {"F": "distribution", "S": "survival"}.get(head.name.stem, "density")
    if role == "density" and ("mass" in named or (laws and laws[-1] in _COUNTING)):
        role = "mass"
    is_said = (
        role in named
        or (role == "mass" and "density" in named)
        or (bool(laws) and role in ("mass", "density") and head.name.stem in "Prfp")
    )
    is_said = is_said and (head.name.stem in "PrfpFS" or _follows_its_noun(left, said))
    return (role, at) if is_said and role in ("density", "mass", "distribution", "survival") else None


def _follows_its_noun(left: Expr, said: Sentence) -> bool:
    """A letter such as g is a density only where the words call it one before they write it."""
    letter = re.compile(rf"\s*\\?{name_of(left).stem}\b|\s*\\?{name_of(left).stem}_")
    places = (said.words.find(f"§{n}") for n, text in enumerate(said.formulas) if letter.match(text))
    first = next(places, len(said.words))
    return any(noun.end() <= first for _, noun in mentions("functions", said.words))


def _has_open_symbols(formula: Expr, at: Expr, known: Known) -> bool:
    """A bare factor may be the constant that normalises it, and two chances may add up to 1."""
    if isinstance(formula, Piecewise):
        pieces = [piece for piece, _ in formula.args if piece != 0]
        if len(pieces) == 1:
            return _has_open_symbols(pieces[0], at, known)
    factor, rest = formula.as_independent(at, as_Add=False)
    defined = {left for left, _ in known.equations if is_atom(left)}
    loose = factor.free_symbols - rest.free_symbols - defined
    letters = {name_of(symbol).stem for symbol in formula.free_symbols - defined}
    return (
        bool(loose)
        or {"p", "q"} <= letters
        or (bool(factor.atoms(AppliedUndef) - rest.atoms(AppliedUndef)) and not _is_beta(factor))
    )


def _is_beta(factor: Expr) -> bool:
    return all(name_of(node).stem == "B" for node in factor.atoms(AppliedUndef))
