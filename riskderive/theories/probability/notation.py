"""Which terms of a line belong to the theory. F_K may be a marginal product, and V(S) a value function."""

from dataclasses import replace
from functools import cached_property, lru_cache

from sympy import Expr

from riskderive.formula.guessing import read_label
from riskderive.formula.names import Name
from riskderive.formula.terms import Compare, Event, Head, head_of, term
from riskderive.theories.probability import facts
from riskderive.theories.probability.reading import Function, Operator, bracket, read_term, terms_in
from riskderive.theories.probability.special import may_be_special, special_kind
from riskderive.theories.probability.tilde import laws_under
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import atoms_of, is_atom, is_capital, kin, name_of

_SOMEONE = term(Head(Name("X")))
_BY_USAGE = {"V": "variance", "sigma": "deviation", "rho": "correlation"}
_DENSITIES = tuple(map(Name, ("p", "f", "pi", "u")))
_PRIORS = {Head(Name(stem), "#") for stem in ("u", "pi", "f", "g")}
_STEMS = {*"fgphFGHSu", "pi", *_BY_USAGE}
_SYMBOLS = {"mu": {1: "mean"}, "sigma": {1: "deviation", 2: "covariance"}, "rho": {2: "correlation"}}
_EVENTS = {*"ABCE", "Omega"}
_RISKS = ("quantile", "tail", "beyond")
_UNNAMED = {"F": "distribution", "S": "survival", "f": "density"}


@lru_cache(maxsize=1 << 14)
def may_matter(node: Expr) -> bool:
    """A quick first sieve."""
    head = head_of(node)
    return (
        read_term(node) is not None
        or may_be_special(node)
        or bool(head and (head.name.stem in _STEMS if head.call else head.name.stem in _SYMBOLS))
    )


class Notation:
    def __init__(self, usage: Usage) -> None:
        self._usage = usage
        self._found: dict[Expr, Operator | Function | str | None] = {}
        self._roles = {name_of(f.subjects[0]): f.role for f in usage.known.facts if isinstance(f, facts.Role)}
        self.guessed = False

    def meaning(self, node: Expr) -> Operator | Function | str | None:
        if node not in self._found:
            self._found[node] = self._meaning(node) if may_matter(node) else None
        return self._found[node]

    def _meaning(self, node: Expr) -> Operator | Function | str | None:
        said, usage = read_term(node), self._usage
        if isinstance(said, Operator):
            laws = [fact for fact in laws_under(node) if fact in usage.laws]
            return replace(said, script=tuple(fact.subjects[0] for fact in laws)) if laws else said
        if (
            said is None
            and name_of(node).stem in _SYMBOLS
            and name_of(node).sub.strip("#,")
            and not kin(node)[1]
        ):
            return self._symbol(node)
        if said is None:
            return special_kind(node, usage) or self._by_usage(node)
        is_risk = said.role in _RISKS and name_of(node).stem not in "FQ"
        if is_risk:
            usage.random.learn(said.subjects[0], usage.outside)
        if not all(usage.random.variables(subject) for subject in said.subjects):
            return None
        if said.parameters and not usage.has_parameters(said.parameters):
            return None
        if name_of(node).stem in ("G", "m", "K", "L", "h", "pi", "Q"):
            self.guessed = True
            if name_of(node).stem == "G" and not (
                "pgf" in usage.topics or usage.is_counted(said.subjects[0])
            ):
                return None
        return said

    def _symbol(self, node: Expr) -> Operator | None:
        """μ_X, σ_X, σ_XY and ρ_XY, on a line that has expectations too."""
        usage, label, name = self._usage, read_label(node), name_of(node)
        if label is None or label.given or name.marks or name.sup or usage.has_parameters([node]):
            return None
        subjects = (
            label.subjects[0].args
            if len(label.subjects) == 1 and label.subjects[0].is_Mul
            else label.subjects
        )
        role = _SYMBOLS[name.stem].get(len(subjects))
        if role is None or not all(
            is_atom(each) and is_capital(each) and usage.random.decision(each) for each in subjects
        ):
            return None
        said = (read_term(each) for side in usage.sides[:2] for each in terms_in(side))
        if not any(isinstance(each, Operator) and each.role != "chance" for each in said):
            return None
        self.guessed = True
        return Operator(role, tuple(subjects))

    def _by_usage(self, node: Expr) -> Operator | Function | None:
        head, usage = head_of(node), self._usage
        if head is None or not head.call or head.name.sub or head.name.primes or head.name.stars:
            return None
        name = head.name
        if name.stem in _BY_USAGE and not name.sup and node.func not in usage.defined:
            is_about_variables = all(
                any(
                    len(name_of(a).stem) == 1 and is_capital(a) and usage.random.decision(a)
                    for a in atoms_of(slot)
                )
                for slot in node.args
            )
            means = (read_term(each) for side in usage.sides for each in terms_in(side))
            is_at_home = "variance" in usage.topics or any(
                isinstance(m, Operator) and m.operands == node.args for m in means
            )
            is_meant = name.marks == ("bb",) or (is_at_home and not name.marks and is_about_variables)
            shapes = ("#,#",) if name.stem == "rho" else ("#", "#|#")
            if is_meant and head.call in shapes:
                self.guessed |= name.marks != ("bb",)
                count = 2 if name.stem == "rho" else 1
                return Operator(_BY_USAGE[name.stem], node.args[:count], node.args[count:])
        if (
            name == Name("p")
            and "probability" in usage.topics
            and set(head.call) <= {*"#,|"}
            and all(
                isinstance(each, Event) or (is_atom(each) and name_of(each).stem in _EVENTS)
                for each in node.args
            )
        ):
            self.guessed = True
            return read_term(term(Head(Name("Pr"), head.call), *node.args))
        if (variable := self._priors.get(node.func)) is not None and not self._is_bayesian:
            self.guessed = True
            return Function("density", (variable,), node.args)
        if found := self._by_arguments(node, head):
            return found
        return self._unnamed(node, head) if head.call == "#" and self._roles else None

    @cached_property
    def _priors(self) -> dict[object, Expr]:
        """u(θ) or π(θ) is the density of Θ, where that is a random variable."""
        usage, found = self._usage, dict[object, Expr]()
        written = [
            *(left for left, _ in usage.known.equations),
            *(n for s in usage.sides for n in terms_in(s)),
        ]
        for node in written:
            if head_of(node) in _PRIORS and str(node.args[0]) in ("theta", "lambda"):
                variable = term(Head(Name(str(node.args[0]).title())))
                found |= {node.func: variable} if usage.random.decision(variable) else {}
        return found

    @cached_property
    def _is_bayesian(self) -> bool:
        heads = (head_of(node) for side in self._usage.sides[:2] for node in terms_in(side))
        shapes = {head.call for head in heads if head and head.name in (Name("p"), Name("f"))}
        return (
            "probability" in self._usage.topics and len(shapes) > 1 and any("|" in shape for shape in shapes)
        )

    def _by_arguments(self, node: Expr, head: Head) -> Function | None:
        """In p(θ | y) = p(y | θ) p(θ) / p(y), each argument names the variable of which it is a value."""
        if head.name not in _DENSITIES or not self._is_bayesian or not set(head.call) <= {*"#,|"}:
            return None
        if not all(is_atom(at) and not kin(at)[1] for at in node.args) or len(set(node.args)) < len(
            node.args
        ):
            return None
        variables = [term(Head(replace(name_of(at), left_sub="of")), *at.args) for at in node.args]
        for variable in variables:
            self._usage.random.decide(variable, True)
        self.guessed, count = True, len(bracket(node, head)[0])
        given = tuple(zip(variables[count:], node.args[count:], strict=True))
        return Function("density", tuple(variables[:count]), node.args[:count], given)

    def _unnamed(self, node: Expr, head: Head) -> Function | None:
        """F(x), S(x) and f(x), where the document has said what one of them is."""
        plain = Name(head.name.stem)
        letters = {name.stem.upper() for name in self._roles}
        role = self._roles.get(plain)
        if role is None and "F" in letters and "probability" in self._usage.topics:
            role = _UNNAMED.get(plain.stem)
        if role == "distribution" and (head.name.marks, head.name.sup) in ((("bar",), ""), ((), "-1")):
            role = "survival" if head.name.marks else "quantile"
        elif role is None or head.name != plain:
            return None
        self.guessed = True
        variable = self._usage.sole_variable if plain.stem in "FfSph" else None
        variable = variable or (
            _SOMEONE
            if plain.stem in "FfSph"
            else term(Head(replace(name_of(_SOMEONE), sub=plain.stem.upper())))
        )
        self._usage.random.decide(variable, True)
        return Function(role, (variable,), node.args)

    def weighed(self, node: Expr, point: Expr) -> Expr | None:
        """The variable whose density or mass at `point` a term is."""
        said = self.meaning(node) if is_atom(node) and node.args else None
        if (
            isinstance(said, Function)
            and said.role in ("density", "mass")
            and said.points == (point,)
            and not said.given
        ):
            return said.subjects[0]
        if isinstance(said, Operator) and said.role == "chance" and not said.given:
            event = said.operands[0]
            return (
                event.args[0]
                if isinstance(event, Compare) and event.op == "=" and event.args[2] == point
                else None
            )
        return None
