"""What the document's equations add to its facts: laws given by a formula, and conditional moments."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Expr, Integer, Integral, Piecewise, Rational, S, Symbol, exp

from riskderive.formula.terms import Compare, Event
from riskderive.theories.probability.facts import Unattached
from riskderive.theories.probability.given import GivenLaw, listed_values, support_of
from riskderive.theories.probability.model import Model, Stated
from riskderive.theories.probability.notation import Notation
from riskderive.theories.probability.reading import Function, Operator, read_term, terms_in
from riskderive.theories.probability.symbolic import Symbolic
from riskderive.theories.probability.translation import Translator
from riskderive.theories.probability.unknowns import moment_of, unknowns_of
from riskderive.theories.probability.variables import is_atom, is_filtration, kin

_BY_EVENT = {"=": "mass", "<=": "distribution", ">": "survival"}


def function_of(said: object) -> tuple[str, Expr, Expr] | None:
    """The role, the variable and the argument of f_X(x), or of Pr(X = x) and its like."""
    if isinstance(said, Function) and len(said.subjects) == 1 and not (said.given or said.parameters):
        role, variable, at = said.role, said.subjects[0], said.points[0]
    elif (
        isinstance(said, Operator)
        and said.role == "chance"
        and not (said.given or said.script)
        and said.measure == 1
    ):
        event = said.operands[0]
        if not isinstance(event, Compare) or event.op not in _BY_EVENT:
            return None
        role, variable, at = _BY_EVENT[event.op], event.args[0], event.args[2]
    else:
        return None
    return (
        (role, variable, at)
        if is_atom(variable) and isinstance(at, Symbol) and not variable.has(at)
        else None
    )


def _is_two_sided(formula: Expr, at: Expr) -> bool:
    """Whether it also tails off to the left, as Student's density does."""
    sample = formula.xreplace(dict.fromkeys(formula.free_symbols - {at}, Rational(7, 5)))
    near, far = (sample.xreplace({at: Integer(point)}).evalf(5) for point in (-10, -20))
    return bool(near.is_Float and far.is_Float and 0 < far < near)


def given_laws(model: Model, notation: Notation) -> Iterator[Stated]:
    """One for each variable that has no named law, from its latest formula of each kind."""
    laws: dict[Expr, GivenLaw] = {}
    at = model.fresh("x")
    named = [stated for stated in model.stated if not isinstance(stated.fact, Unattached)]
    for left, right in model.known.equations:
        found = function_of(notation.meaning(left)) if is_atom(left) and left.args else None
        if (
            found is None
            or right.has(Integral)
            or any(map(read_term, terms_in(right)))
            or model.random.variables(right)
        ):
            continue
        role, variable, point = found
        if not right.has(point) or any(kin(stated.subject) == kin(variable) for stated in named):
            continue
        discrete = role in ("mass", "pgf") or model.is_counted(variable)
        formula, law = right.xreplace({point: at}), laws.get(variable)
        if role in ("density", "mass") and (values := listed_values(formula, at)):
            laws[variable] = GivenLaw(at, (min(values), max(values)), True, formula, values=values)
        elif role in ("mgf", "pgf"):
            transform = formula if role == "mgf" else formula.xreplace({at: exp(at)})
            laws[variable] = replace(
                law or GivenLaw(at, (S.Zero if discrete else -S.Infinity, S.Infinity), discrete),
                transform=transform,
            )
        elif role in ("density", "mass", "distribution", "survival"):
            is_dense, domain = role in ("density", "mass"), model.known.domains.get(point.name)
            support = support_of(formula, at, domain, discrete=discrete)
            if support is None and read_term(left) is None and not (discrete or _is_two_sided(formula, at)):
                support = S.Zero, S.Infinity  # what f means is a guess already, so this refutes nothing
            if support is not None and not (formula.has(Piecewise, Event) and not is_dense):
                law = replace(law or GivenLaw(at, support), support=support, discrete=discrete)
                laws[variable] = (
                    replace(law, mass=formula)
                    if is_dense
                    else replace(law, below=formula if role == "distribution" else 1 - formula)
                )
    return (Stated(variable, law) for variable, law in laws.items())


def add_rules(backend: Symbolic, translate: Translator) -> None:
    """E[S | N] = μN tells the mean of S, and what an outer expectation makes of the inner one."""
    engine, rules = backend.engine, list[tuple[Expr, Expr]]()
    for pair in backend.model.known.equations:
        for left, right in (pair, pair[::-1]):
            said = read_term(left)
            if (
                not isinstance(said, Operator)
                or said.role not in ("mean", "variance")
                or not is_atom(said.operands[0])
            ):
                continue
            if kin(said.operands[0]) not in backend.model.usage.kins:
                continue
            if not (said.given or said.script) or any(map(read_term, terms_in(right))):
                continue
            values = {
                e.args[2]: e.args[0]
                for e in said.given
                if isinstance(e, Compare) and e.op == "=" and is_atom(e.args[2])
            }
            meant = translate(left).xreplace(values)
            moments = {
                node: moment for node in unknowns_of(meant) if (moment := moment_of(node)) and moment.given
            }
            linear = [node for node in moments if meant.coeff(node) == 1 and not (meant - node).has(node)]
            if len(linear) == 1:
                rules.insert(0, (linear[0], right.xreplace(values) - meant + linear[0]))
                given = moments[linear[0]].given
                if not any(map(is_filtration, given)):
                    engine.structure.parents[kin(said.operands[0])] = said.operands[0], given
    if rules:
        engine.rules = rules
        engine.forget()
