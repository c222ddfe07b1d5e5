"""A Poisson process at several times is a sum of independent increments."""

from dataclasses import replace
from functools import cmp_to_key
from itertools import pairwise

from sympy import Add, Expr, Min, S, Tuple

from derive.laws import NamedLaw
from riskderive.formula.terms import Head, head_of, term
from riskderive.theories.interface import Meaningless
from riskderive.theories.probability.model import Model, Stated
from riskderive.theories.probability.reading import terms_in
from riskderive.theories.probability.structure import Frame
from riskderive.theories.probability.unknowns import unknowns_of
from riskderive.theories.probability.variables import is_filtration

_LEVELS: dict[Expr, Expr] = {}


def is_process(model: Model, atom: Expr) -> bool:
    stated = model.law(atom) if len(atom.args) == 1 else None
    return bool(stated and stated.fact and stated.fact.process)


def in_increments(model: Model, bodies: tuple[Expr, ...], frame: Frame) -> tuple[tuple[Expr, ...], Frame]:
    if not any(fact.process for fact in model.readings):
        return bodies, frame
    levels = [node for node in terms_in(Tuple(*bodies, *frame.given)) if is_process(model, node)]
    pasts = [each.args[0] for each in frame.given if is_filtration(each)]
    values: dict[Expr, Expr] = {}
    given = set(frame.given)
    for process in {level.func for level in levels}:
        times = {level.args[0] for level in levels if level.func == process}.union(pasts)
        if model.random.variables(Tuple(*times)) or (len(times) < 2 and 0 not in times):
            continue
        ordered = sorted(times - {S.Zero}, key=cmp_to_key(lambda a, b: _order(model, a, b)))
        steps = [_increment(model, process, *pair) for pair in pairwise([S.Zero, *ordered])]
        values |= {process(time): Add(*steps[:n]) for n, time in enumerate([S.Zero, *ordered])}
        given.update(*(values[process(time)].atoms(*{s.func for s in steps}) for time in pasts if steps))
    given = {each.xreplace(values) for each in given if not (values and is_filtration(each))}
    return tuple(body.xreplace(values) for body in bodies), replace(frame, given=frozenset(given))


def _order(model: Model, one: Expr, other: Expr) -> int:
    first = model.lesser(one, other)
    if isinstance(first, Min) and first not in (one, other):
        raise Meaningless("the order of its times is not known")
    return -1 if first == one else 1


def _increment(model: Model, process: type, start: Expr, end: Expr) -> Expr:
    head, stated = head_of(process(end)), model.law(process(end))
    assert head is not None and stated is not None and isinstance(stated.law, NamedLaw)
    step = term(Head(replace(head.name, left_sup="step", sub="#,#")), start, end)
    if step not in {each.subject for each in model.stated}:
        earlier = model.law(process(start))
        assert earlier is not None and isinstance(earlier.law, NamedLaw)
        law = NamedLaw("poisson", ((stated.law.values[0] - earlier.law.values[0]).factor(),))
        model.stated.insert(0, Stated(step, law, stated.parents, stated.fact))
        model.random.decide(step, True)
    _LEVELS[step] = process(end) - (process(start) if start != 0 else 0)
    return step


def in_levels(formula: Expr) -> Expr:
    if not _LEVELS:
        return formula
    return formula.xreplace({**_LEVELS, **{node: node for node in unknowns_of(formula)}})
