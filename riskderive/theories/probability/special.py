"""Functions that authors take for granted: Φ, φ, N(d), z_p, B, ψ, γ, and a law's name as its density."""

from sympy import Expr, Integral, S, digamma, gamma, lowergamma, uppergamma

from derive.laws import NamedLaw
from riskderive.formula.terms import Head, head_of
from riskderive.theories.probability.events import At, Equal
from riskderive.theories.probability.integration import Integrator
from riskderive.theories.probability.model import Model
from riskderive.theories.probability.reading import terms_in
from riskderive.theories.probability.signs import CHANCE, POSITIVE
from riskderive.theories.probability.spelling import letter_of, readings
from riskderive.theories.probability.structure import Frame
from riskderive.theories.probability.usage import Usage
from riskderive.theories.probability.variables import atoms_of, name_of
from riskderive.theories.probability.vocabulary import law_named

_STANDARD = NamedLaw("normal", (S.Zero, S.One))
_LEVELS = {"alpha", "p", "gamma", "kappa", "q", "beta", "epsilon", "varepsilon"}
STEMS = {"Phi", "phi", "varphi", "N", "z", "B", "I", "psi", "gamma", "Gamma"}


def may_be_special(node: Expr) -> bool:
    head = head_of(node)
    return head is not None and (
        head.name.stem in STEMS or (head.call[:2] in ("#;", "#|") and len(head.name.stem) > 1)
    )


def special_kind(node: Expr, usage: Usage) -> str:
    """Which of them a term is, if any. The document's own definition outranks these."""
    head = head_of(node)
    if head is None or not may_be_special(node) or node.func in usage.defined or head.name.primes:
        return ""
    name, topics = head.name, usage.topics
    shape = (name.stem, name.sub, name.sup, head.call)
    if head.call[:2] in ("#;", "#|") and not (name.sub or name.sup) and name.stem not in ("Gamma", "gamma"):
        is_law = (len(name.stem) > 1 and name.stem not in STEMS) or (name.stem == "N" and len(node.args) == 3)
        if is_law and law_named(name.stem):
            return "law"
    if name.marks not in ((), ("cal",)) and (name.stem, name.marks) != ("Phi", ("bar",)):
        return ""
    is_normal = name.stem == "Phi" or (name.stem == "N" and _is_normal_n(node, usage))
    if is_normal and shape[1:] in (("", "", "#"), ("", "-1", "#")):
        return "quantile" if name.sup else "above" if name.marks == ("bar",) else "below"
    if shape in (("phi", "", "", "#"), ("varphi", "", "", "#")) and _has_phi(usage):
        return "bell"
    if shape == ("z", "#", "", "") and "normal" in topics and _is_level(node.args[0]):
        return "point"
    if "beta" in topics and shape in (("B", "", "", "#,#"), ("B", "", "", "#;#,#"), ("I", "#", "", "#,#")):
        return "beta" if len(node.args) == 2 else "incomplete" if name.stem == "B" else "share"
    if "digamma" in topics and shape == ("psi", "", "", "#"):
        return "digamma"
    if "gamma" in topics and shape in (
        ("gamma", "", "", "#,#"),
        ("Gamma", "", "", "#,#"),
        ("Gamma", "", "", "#;#"),
    ):
        return "lower" if name.stem == "gamma" else "upper"
    return ""


def _is_normal_n(node: Expr, usage: Usage) -> bool:
    has_d = any(name_of(atom).stem == "d" for slot in node.args for atom in atoms_of(slot))
    is_time = all(
        slot.free_symbols and {s.name for s in slot.free_symbols} <= {*"tshTu"} for slot in node.args
    )
    return has_d or (
        "normal" in usage.topics and not is_time and not usage.random.decision(node) and node.args != (0,)
    )


def _has_phi(usage: Usage) -> bool:
    return "Phi" in usage.topics or any(
        name_of(n).stem == "Phi" for side in usage.sides for n in terms_in(side)
    )


def _is_level(index: Expr) -> bool:
    return bool(0 < index < 1) if index.is_comparable else {s.name for s in index.free_symbols} <= _LEVELS


def special_value(kind: str, head: Head, values: tuple[Expr, ...], model: Model, frame: Frame) -> Expr | None:
    first = values[0]
    if kind in ("below", "above", "bell", "quantile", "point"):
        model.unsure |= "normal" not in model.usage.topics or kind == "point"
        if kind in ("quantile", "point"):
            model.signs.demand(next(iter(first.free_symbols), first), CHANCE)
            is_upper = kind == "point" and model.choose(["z is a quantile", "z cuts off the upper tail"]) == 1
            return _STANDARD.quantile(1 - first if is_upper else first)
        return (
            _STANDARD.density(first)
            if kind == "bell"
            else _STANDARD.distribution(first if kind == "below" else -first)
        )
    if kind == "law":
        options = readings(
            law_named(head.name.stem) or "", [(letter_of(value), value) for value in values[1:]]
        )
        if not options:
            return None
        reading = options[model.choose([option.convention for option in options])]
        model.hold(reading.law)
        variable, point = model.fresh("X"), Equal if reading.law.discrete else At
        return Integrator(model, frame, variable, reading.law).mean(point(variable, first - reading.shift))
    if kind == "digamma":
        return digamma(first)
    if kind in ("lower", "upper"):
        forms = (
            [uppergamma(*values), lowergamma(*values) / gamma(first)]
            if kind == "upper"
            else [lowergamma(*values)]
        )
        order = -1 if ";" in head.call else 1
        model.unsure = True
        return forms[::order][
            model.choose(
                ["Γ(a, x) is the upper integral", "Γ(a; x) is the lower share"][: len(forms)][::order]
            )
        ]
    for value in values[-2:]:
        model.signs.demand(value, POSITIVE)
    whole = gamma(values[-2]) * gamma(values[-1]) / gamma(values[-2] + values[-1])
    if kind == "beta":
        return whole
    model.signs.demand(first, CHANCE)
    at = model.fresh("t")
    part = Integral(at ** (values[1] - 1) * (1 - at) ** (values[2] - 1), (at, 0, first))
    return part if kind == "incomplete" else part / whole
