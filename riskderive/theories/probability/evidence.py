"""What formulas show by the way they use their symbols, and which stated laws are still in force."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from sympy import Basic, Expr

from riskderive.formula.names import Name
from riskderive.formula.terms import (
    OTHERS,
    SLOT,
    Both,
    Compare,
    Either,
    Event,
    Head,
    Not,
    Within,
    head_of,
    term,
)
from riskderive.theories.interface import Fact
from riskderive.theories.probability import facts
from riskderive.theories.probability.reading import Function, Operator, read_term, terms_in
from riskderive.theories.probability.variables import (
    atoms_of,
    is_atom,
    is_capital,
    kin,
    name_of,
)

_VARIABLE = term(Head(Name("X")))
_DENSITY = term(Head(Name("f"), SLOT), term(Head(Name("x"))))


def _rank(atom: Expr) -> int:
    """How likely it is to be the random side of a comparison: in M < X, M is the threshold."""
    return is_capital(atom) + (name_of(atom).stem in ("X", "Y", "Z", "S"))


def _in_event(event: Expr) -> Iterator[Fact]:
    if isinstance(event, Both | Either | Not):
        for part in event.args:
            yield from _in_event(part)
    elif isinstance(event, Within) and is_atom(event.args[0]):
        yield facts.Varies(event.args[:1])
    elif isinstance(event, Compare):
        left, _, right = event.args
        if is_atom(right) and _rank(right) > max(map(_rank, atoms_of(left)), default=0):
            left, right = right, left
        if (
            is_atom(left)
            and left != right
            and (is_capital(left) or not any(map(is_capital, atoms_of(right))))
        ):
            yield facts.Varies((left,))
            if event.op == "=" and not (right == 0 or any(map(is_capital, atoms_of(right)))):
                yield facts.Counts((left,))
    elif is_atom(event) and is_capital(event) and event != OTHERS:
        yield facts.Happens((event,))


@lru_cache(maxsize=1 << 14)
def shown_by(formula: Expr, *, on_topic: bool) -> tuple[Fact, ...]:
    """A symbol alone under E is random. So is the X of F_X, in a text that is about probability."""
    found: list[Fact] = []
    for node in terms_in(formula):
        said = read_term(node)
        if isinstance(said, Function):
            surely = "XYZNS" if said.role in ("mgf", "pgf") else "XYZ"
            if on_topic or all(is_atom(each) and name_of(each).stem in surely for each in said.subjects):
                named = [each for each in said.subjects if is_atom(each) and is_capital(each)]
                found += [facts.Varies((each,)) for each in named]
                found += [facts.Counts((each,)) for each in named if head_of(node).name.stem in "Pp"]  # type: ignore[union-attr]
            compound = [atom for each in said.subjects if not is_atom(each) for atom in atoms_of(each)]
            found += [facts.Varies((atom,)) for atom in compound if name_of(atom).stem in "XYZ"]
        elif said is not None:
            for operand in said.operands:
                sole = operand.base if operand.is_Pow and operand.exp.is_number else operand
                if said.role == "chance":
                    found += _in_event(operand)
                elif any(isinstance(each, Compare) and each.args[2] == sole for each in said.given):
                    continue  # the K of E[K | S > K]
                elif is_atom(sole) and not (kin(sole)[1] and any(map(is_capital, atoms_of(sole.args[-1])))):
                    found += [facts.Varies((sole,))] if read_term(sole) is None else []
            found += [fact for each in said.given if isinstance(each, Event) for fact in _in_event(each)
                      if not isinstance(fact, facts.Counts)]  # fmt: skip
    return tuple(dict.fromkeys(found))


def usual_density(formulas: Sequence[Expr]) -> Iterator[Fact]:
    """Where f(x) and a moment of X each stand alone, and f is never applied to X, f is the density of X."""
    if _DENSITY not in formulas:
        return
    said = [found for formula in formulas if isinstance(found := read_term(formula), Operator)]
    calls = (node for formula in formulas for node in terms_in(formula) if node.func == _DENSITY.func)
    if any(
        found.role in ("mean", "variance") and found.operands[0].has(_VARIABLE) for found in said
    ) and not any(call.has(_VARIABLE) for call in calls):
        yield facts.Role((_DENSITY,), "density")


def outside_of(node: Basic) -> Iterator[Expr]:
    """The symbols and terms that stand under no expectation."""
    said = read_term(node)
    if isinstance(said, Function):
        for point in (*said.points, *said.parameters):
            yield from outside_of(point)
    elif said is None:
        if is_atom(node):
            yield node
        for part in node.args:
            yield from outside_of(part)


def latest_laws(said: Iterable[Fact]) -> list[facts.Distributed]:
    laws: dict[Expr, facts.Distributed] = {}
    for fact in said:
        if not isinstance(fact, facts.Distributed | facts.Introduced | facts.Constant | facts.Described):
            continue
        subject, *given = fact.subjects
        if any(
            kin(subject) in map(kin, law.given) and kin(each) == kin(other)
            for each in given
            for other, law in laws.items()
        ):
            continue  # a posterior law leaves the prior in force
        if isinstance(fact, facts.Unattached) and type(laws.get(subject)) is facts.Distributed:
            continue
        earlier = laws.pop(subject, None)
        if isinstance(fact, facts.Distributed):
            laws[subject] = fact
        elif (
            earlier
            and isinstance(fact, facts.Described)
            and any(r.law.name == fact.family for r in earlier.readings)
        ):
            laws[subject] = earlier
    return list(laws.values())
