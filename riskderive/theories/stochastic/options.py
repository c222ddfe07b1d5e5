"""Black–Scholes prices and Greeks. Each letter's part is found from the line and the definition of d₁."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from sympy import Derivative, Expr, Rational, S, Subs, Symbol, expand, log, preorder_traversal
from sympy.core.function import AppliedUndef

from derive.stochastic import options
from derive.stochastic.gaussian import normal_cdf, normal_density
from riskderive.formula.domains import Domain
from riskderive.formula.terms import head_of
from riskderive.theories.interface import Known
from riskderive.theories.stochastic import facts
from riskderive.theories.stochastic.meaning import POSITIVE, Substitution
from riskderive.theories.stochastic.processes import label, letter

_ROLES = {
    "spot": ("S", "x", "s", "F"),
    "strike": ("K", "E", "X", "k"),
    "rate": ("r", "mu", "alpha", "b"),
    "yield": ("delta", "q", "y", "D"),
    "volatility": ("sigma",),
    "end": ("T",),
    "now": ("t",),
    "left": ("tau",),
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names}
_NORMAL = {
    "N": normal_cdf,
    "Phi": normal_cdf,
    "n": normal_density,
    "phi": normal_density,
    "varphi": normal_density,
}
_GREEKS = {
    "Delta": (options.spot,),
    "Gamma": (options.spot, options.spot),
    **dict.fromkeys(("Theta", "theta"), (options.tau,)),
    **dict.fromkeys(("rho", "Rho"), (options.r,)),
    **dict.fromkeys(("Vega", "vega", "nu", "Lambda"), (options.sigma,)),
    **dict.fromkeys(("psi", "Psi"), (options.delta,)),
}
_PRICES = {
    **dict.fromkeys(("C", "c", "Call", "call"), 1),
    **dict.fromkeys(("P", "p", "Put", "put"), -1),
    "V": 0,
}
_WHICH = {"1": 1, "+": 1, "2": 2, "-": 2}
_PLAIN_NUMBERS = frozenset(map(S, (0, 1, 2, S.Half)))


def _which_d(node: Expr) -> int:
    return _WHICH.get(label(node), 0) if letter(node) == "d" else 0


def _outermost(formula: Expr) -> Iterator[Expr]:
    """The symbols and terms of a formula, but for the slots of terms other than N(·)."""
    if isinstance(formula, Symbol | AppliedUndef) and not _is_normal(formula):
        yield formula
    elif isinstance(formula, Subs):
        yield from _outermost(formula.point)
    else:
        for part in formula.args:
            yield from _outermost(part)


def _is_normal(node: Expr) -> bool:
    head = head_of(node)
    return head is not None and head.call == "#" and not head.name.sub and head.name.stem in _NORMAL


@dataclass(frozen=True)
class _Market:
    """The amounts that play each part, and the values of d₁ and d₂ where the text gives them."""

    parts: Mapping[str, Expr]
    given: Mapping[int, Expr]
    side: int = 1
    theta: int = -1

    @property
    def horizon(self) -> Expr:
        if "left" in self.parts:
            return self.parts["left"]
        if "end" in self.parts:
            return self.parts["end"] - self.parts.get("now", 0)
        return self.parts.get("now", Symbol("T", real=True))

    def put_in(self, formula: Expr) -> Expr:
        def part(role: str) -> Expr:
            return self.parts.get(role, Symbol(_ROLES[role][0], real=True))

        spot, strike, sigma = map(part, ("spot", "strike", "volatility"))
        values = {options.spot: spot, options.strike: strike, options.sigma: sigma, options.tau: self.horizon}
        rates = {options.r: self.parts.get("rate", S.Zero), options.delta: self.parts.get("yield", S.Zero)}
        return formula.xreplace(values | rates)

    def d(self, which: int) -> Expr:
        if which in self.given:
            return self.given[which]
        step = self.put_in(options.D_1 - options.D_2)
        if self.given:
            return self.given[3 - which] + (step if which == 1 else -step)
        return self.put_in(options.D_1 if which == 1 else options.D_2)

    @property
    def is_standard(self) -> bool:
        usual = replace(self, given={})
        return bool(self.given) and all(
            expand(value - usual.d(which)) == 0 for which, value in self.given.items()
        )

    def substitute(self, node: Expr) -> Expr:
        if isinstance(node, Subs):
            return self.substitute(node.expr).xreplace(
                dict(zip(node.variables, map(self.substitute, node.point), strict=True))
            )
        if isinstance(node, Derivative):
            own = (self.parts.get(_ROLE_OF.get(letter(each), ""), each) for each in node.variables)
            return self.substitute(node.expr).diff(*own)
        if _is_normal(node):
            return _NORMAL[letter(node)](self.substitute(node.args[0]))
        if not isinstance(node, Symbol | AppliedUndef):
            return node.func(*map(self.substitute, node.args)) if node.args else node
        if which := _which_d(node):
            return self.d(which)
        side = _side(node) or self.side
        if letter(node) in _PRICES:
            return self.put_in(options.price(side))
        if letter(node) in _GREEKS:
            variables = _GREEKS[letter(node)]
            return self.put_in(_greek(side, variables)) * (self.theta if options.tau in variables else 1)
        # The spot price is the same amount, whatever its time is called.
        return self.parts.get("spot", node) if _role(node) == "spot" else node


@lru_cache(maxsize=32)
def _greek(side: int, variables: tuple[Symbol, ...]) -> Expr:
    return options.price(side).diff(*variables)


def _side(node: Expr) -> int:
    return _PRICES.get(letter(node)) or _PRICES.get(label(node)) or 0


def _role(node: Expr) -> str | None:
    """A prepaid forward or a present value, F^P(K) or PV(K), plays the part of what it is of."""
    head = head_of(node)
    if head and head.call == "#" and head.name.stem in ("F", "PV") and isinstance(node.args[-1], Symbol):
        role = _ROLE_OF.get(letter(node.args[-1]))
        if role in ("spot", "strike"):
            return role
    role = _ROLE_OF.get(letter(node))
    return role if role == "spot" or not node.args else None


def _parts(formulas: Sequence[Expr]) -> dict[str, Expr] | None:
    """None if a letter has no part, or two letters have one."""
    parts: dict[str, Expr] = {}
    for node in (each for formula in formulas for each in _outermost(formula)):
        if _which_d(node) or letter(node) in _PRICES or letter(node) in _GREEKS:
            continue
        role = _role(node)
        if role == "rate" and letter(node) == "r" and parts.get("rate", node) != node:
            role = "yield"  # the foreign rate of an option on a currency
        if role is None or parts.setdefault(role, node) != node:
            return None
    return parts


def _defined(known: Known) -> dict[int, Expr]:
    """The text's own d₁ and d₂, where they are formulas in the market alone."""
    given: dict[int, Expr] = {}
    for left, right in known.equations:
        if isinstance(left, Symbol | AppliedUndef) and (which := _which_d(left)) and right.has(log):
            given = {which: right}
    return given


def meanings(sides: Sequence[Expr], known: Known) -> list[Substitution]:
    nodes = [each for side in sides for each in _outermost(side)]
    ds = [each for each in nodes if _which_d(each)]
    prices = [each for each in nodes if letter(each) in _PRICES or letter(each) in _GREEKS]
    on_topic = any(isinstance(fact, facts.AboutOptions) for fact in known.facts)
    calls = [each for side in sides for each in preorder_traversal(side) if _is_normal(each)]
    has_normal = bool(calls)
    is_parity = {_side(each) for each in prices} == {1, -1}
    slopes = set().union(*(side.atoms(Derivative) for side in sides))
    is_sensitivity = len(prices) > 1 and 0 < len(slopes) < 3  # with more, it is a pricing equation
    parts = _parts(sides) if ds or (on_topic and (is_parity or is_sensitivity)) else None
    if parts is None or not (has_normal or on_topic or "volatility" in parts or _defined(known)):
        return []
    if any(abs(n) not in _PLAIN_NUMBERS for side in sides for n in side.atoms(Rational)):
        return []
    is_greek = is_sensitivity or all(letter(each) in _GREEKS for each in prices)
    if not (ds or is_greek or {"spot", "strike", "rate"} <= parts.keys()):
        return []
    if any(parts.get("now") in each.variables for each in slopes):
        parts.setdefault("end", Symbol("T", real=True))
    states_d = any(side.has(log) for side in sides) and not has_normal
    if "rate" in parts and any(parts[role].args for role in parts.keys() & {"strike"}):
        return []  # the strike is discounted already, so the rate may be there for another purpose
    given = _defined(known)
    earlier = (_parts(list(given.values())) or {}) if given else {}
    markets = [_Market(_completed(parts, {}, states_d), {})]
    if given and not prices:
        own = _Market(_completed(parts, earlier, True), given)
        if not states_d:
            markets = [own if earlier else replace(own, parts=parts)]
        elif not any(_which_d(each) in given for each in ds):
            markets.append(own)
    elif earlier and any(side.has(Derivative) for side in sides):
        markets.append(_Market(_completed(parts, earlier, True), {}))
    if "yield" in parts and letter(parts["yield"]) == "r":
        swapped = {"rate": parts["yield"], "yield": parts["rate"]}
        markets += [replace(market, parts={**market.parts, **swapped}) for market in markets]
    if any(not _side(each) for each in prices):
        puts = [replace(market, side=-1) for market in markets]
        negated = any(each.args[0].could_extract_minus_sign() for each in calls)
        markets = puts + markets if negated else markets + puts
    if any(options.tau in _GREEKS.get(letter(each), ()) for each in prices):
        markets += [replace(market, theta=1) for market in markets]
    # The step from d₁ to d₂ is fixed once the text's own d₁ is the standard one.
    certain = len(markets) == 1 and len(set(ds)) == 2 and not has_normal and markets[0].is_standard
    return [
        Substitution(each.substitute, _words(each, prices), _domains(each), certain=certain)
        for each in markets
    ]


def _completed(parts: Mapping[str, Expr], earlier: Mapping[str, Expr], complete: bool) -> dict[str, Expr]:
    """The line's own parts, and the earlier ones that it leaves out."""
    found = {**earlier, **parts}
    if "now" not in parts and parts.keys() & {"end", "left"} and not earlier.keys() >= {"end", "now"}:
        found.pop("now", None)
    if "left" in earlier and "left" not in parts and "end" in parts:
        del found["left"]
    if not complete and "rate" not in found and not found.keys() & {"strike"}:
        found["rate"] = Symbol("r", real=True)
    return found


def _words(market: _Market, prices: Sequence[Expr]) -> str:
    option = (
        f" of a {'call' if market.side > 0 else 'put'}" if any(not _side(each) for each in prices) else ""
    )
    return f"the symbols are those of the Black–Scholes price{option}"


def _domains(market: _Market) -> dict[str, Domain]:
    names = {each.name for each in market.put_in(options.D_1).free_symbols}
    below_one = {str(market.parts[role]) for role in ("rate", "yield", "now") if role in market.parts}
    domains = dict.fromkeys(names, POSITIVE) | dict.fromkeys(below_one, Domain(Fraction(0), Fraction(1)))
    if market.parts.keys() >= {"end", "now"}:
        domains[str(market.parts["end"])] = Domain(Fraction(1))
    return domains
