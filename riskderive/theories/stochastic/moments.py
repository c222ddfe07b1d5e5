"""Means, variances and probabilities of amounts that Brownian motions drive."""

from dataclasses import dataclass, replace

from sympy import Add, Expr, Integral, Max, Min, Mul, S, Sum, Symbol, exp, expand, log
from sympy.core.function import AppliedUndef

from derive.stochastic import gaussian
from derive.stochastic.linear import accumulated, dummy, motion, white
from derive.stochastic.table import Form
from riskderive.formula.names import Name
from riskderive.formula.terms import Compare, Event, Head, head_of, term
from riskderive.theories.interface import Meaningless
from riskderive.theories.ranges import Index, Ranges
from riskderive.theories.stochastic.calculus import TICK, Calculus, kick, moved_to
from riskderive.theories.stochastic.processes import key_of, states
from riskderive.theories.stochastic.solutions import solved_state, state_moment

_MEAN = Head(Name("E", marks=("bb",)), "#")
_TIME = Symbol("instant", positive=True)


@dataclass(frozen=True)
class _Wiener:
    """The integral of `kernel`, a formula in `_TIME`, against a noise."""

    noise: Symbol
    kernel: Expr
    start: Expr
    end: Expr


def is_listed(time: Expr) -> bool:
    """Whether it is one of the times t₀ ≤ t₁ ≤ … of a partition."""
    head = head_of(time)
    return head is not None and head.name.stem in "ts" and head.name.sub == "#" and len(time.args) == 1


def is_random(formula: Expr) -> bool:
    return formula.has(motion, white, kick) or any(each.args[0] != 0 for each in states(formula))


@dataclass(frozen=True)
class Expectation:
    """Given all that is known at the time `since`. `ranges` put the times in order."""

    calculus: Calculus
    ranges: Ranges
    since: Expr = S.Zero

    def __call__(self, amount: Expr) -> Expr:
        if amount.has(kick, TICK):
            return amount.xreplace(dict.fromkeys(amount.atoms(kick), S.Zero))
        if amount.has(Sum) and (isinstance(amount, Sum) or amount.is_Add):
            return (
                Add(*map(self, amount.args)) if amount.is_Add else Sum(self(amount.function), *amount.limits)
            )
        try:
            amount = self._solved(amount)
        except Meaningless:
            if (found := self._by_dynkin(amount)) is None:
                raise
            return found
        rough = [each for each in _outer_integrals(amount) if self._is_rough(each)]
        if not rough:
            return self._normal(amount)
        hidden = {each: Symbol(f"integral {n}") for n, each in enumerate(rough)}
        shown = {symbol: each for each, symbol in hidden.items()}
        return Add(
            *(self._with_integrals(each, shown) for each in Add.make_args(expand(amount.xreplace(hidden))))
        )

    def precedes(self, first: Expr, second: Expr) -> bool:
        if is_listed(first) and first.func == second.func:
            gap = expand(second.args[0] - first.args[0])
            return bool(gap.is_Integer and gap >= 0)
        if any(index.symbol == first and index.high == second for index in self.ranges.indices):
            return True
        if any(index.symbol == second and index.low == first for index in self.ranges.indices):
            return True
        return first in (0, second) or self.ranges.highest(expand(first - second)) <= 0

    def _earlier(self, a: Expr, b: Expr) -> Expr:
        return a if self.precedes(a, b) else b if self.precedes(b, a) else self._unordered(Min, a, b)

    def _later(self, a: Expr, b: Expr) -> Expr:
        return b if self.precedes(a, b) else a if self.precedes(b, a) else self._unordered(Max, a, b)

    @staticmethod
    def _unordered(pick: type[Expr], a: Expr, b: Expr) -> Expr:
        if (a - b).has(AppliedUndef):
            raise Meaningless("its times cannot be put in order")
        return pick(a, b, evaluate=False)

    def _solved(self, node: Expr) -> Expr:
        """States outside integrals, from their values at `since`."""
        if not node.args or isinstance(node, Integral):
            return node
        if not (key := key_of(node)):
            return node.func(*map(self._solved, node.args))
        if self.precedes(node.args[0], self.since):
            return node
        found = (
            solved_state(self.calculus, key, self.since, node.args[0])
            if self.precedes(self.since, node.args[0])
            else None
        )
        if found is None:
            raise Meaningless(f"the equation of {key} could not be solved")
        return found

    def _by_dynkin(self, amount: Expr) -> Expr | None:
        """A mean or a second moment of one process whose equation has no solution in closed form."""
        later = [each for each in states(amount) if not self.precedes(each.args[0], self.since)]
        if len(later) != 1 or amount.has(motion, Integral) or not self.precedes(self.since, later[0].args[0]):
            return None
        polynomial = amount.as_poly(later[0])
        if polynomial is None or polynomial.degree() > 2:
            return None
        terms = polynomial.terms()
        moments = [
            state_moment(self.calculus, key_of(later[0]), self.since, later[0].args[0], n)
            for (n,), _ in terms
        ]
        return (
            None if None in moments else Add(*(c * each for (_, c), each in zip(terms, moments, strict=True)))
        )

    @staticmethod
    def _is_rough(integral: Integral) -> bool:
        """Whether its integrand is random too."""
        own = {
            each: S.One for each in integral.function.atoms(white) if each.args[1] == integral.limits[-1][0]
        }
        kernel = integral.function.xreplace(own)
        return is_random(kernel) or _may_be_random(kernel)

    def _with_integrals(self, product: Expr, integrals: dict[Symbol, Integral]) -> Expr:
        powers = [each.as_base_exp() for each in Mul.make_args(product) if each.has(*integrals)]
        if not all(base in integrals and power in (1, 2) for base, power in powers):
            raise Meaningless("it needs the law of an integral of a random amount")
        factors = [integrals[base] for base, power in powers for _ in range(int(power))]
        rest = Mul(*(each for each in Mul.make_args(product) if not each.has(*integrals)))
        if not factors:
            return self(rest)
        parts = [_taken_apart(each, dummy(rest, *factors, *self.ranges_symbols)) for each in factors]
        if timed := next((at for at, part in enumerate(parts, 1) if part[0] is None), None):
            _, body, u, low, high = parts[timed - 1]
            return self._over(rest * Mul(*factors[: timed - 1], *factors[timed:]) * body, u, low, high)
        constant, random = rest.as_independent(motion, white, as_Add=False)
        if random.func == motion:
            parts.append((random.args[0], S.One, parts[0][2], S.Zero, random.args[1]))
        elif isinstance(random, Integral):
            parts.append(_taken_apart(random, parts[0][2]))
        elif random != 1:
            raise Meaningless("it needs the law of an Itô integral")
        if len(parts) == 1:
            _, _, _, low, high = parts[0]
            past = self._later(low, self._earlier(self.since, high))
            return (
                S.Zero
                if past == low
                else constant * Integral(factors[0].function, (factors[0].limits[-1][0], low, past))
            )
        if len(parts) > 2 or not all(self.precedes(self.since, part[3]) for part in parts):
            raise Meaningless("it needs the law of an Itô integral")
        (v, first, u, a, b), (w, second, _, c, d) = parts
        low = self._later(a, c)
        together = S.One if v == w else self.calculus.correlation(v, w)
        return constant * together * self._over(first * second, u, low, self._later(low, self._earlier(b, d)))

    @property
    def ranges_symbols(self) -> list[Symbol]:
        return [index.symbol for index in self.ranges.indices]

    def _over(self, amount: Expr, u: Symbol, low: Expr, high: Expr) -> Expr:
        """The integral of the mean, cut where the variable passes `since` or an outer variable."""
        if low == high:
            return S.Zero
        for cut in (self.since, *self.ranges_symbols):
            if cut not in (low, high) and self.precedes(low, cut) and self.precedes(cut, high):
                return self._over(amount, u, low, cut) + self._over(amount, u, cut, high)
        inner = replace(self, ranges=self.ranges.within(Index(u, low, high, False)))
        return accumulated(Form(drift=inner(amount)), u, low, high)

    def _normal(self, amount: Expr) -> Expr:
        pieces: dict[Symbol, _Wiener] = {}
        known = {}
        for node in (*_outer_integrals(amount), *sorted(amount.atoms(motion), key=str)):
            if node.func == motion:
                whole = _Wiener(node.args[0], S.One, S.Zero, node.args[1])
            elif node.has(white):
                noise, kernel, _, low, high = _taken_apart(node, _TIME)
                whole = _Wiener(noise, kernel, low, high)
            else:
                continue
            now = self._later(whole.start, self._earlier(self.since, whole.end))
            if now != whole.end:
                pieces[symbol := Symbol(f"normal {len(pieces)}", real=True)] = replace(whole, start=now)
                past = Form(loadings={whole.noise: whole.kernel})
                known[node] = symbol + (
                    0 if now == whole.start else accumulated(past, _TIME, whole.start, now)
                )
        amount = amount.xreplace(known)
        if _may_be_random(amount):
            if pieces or self.since != 0:
                raise Meaningless("it mixes a Brownian motion with another random amount")
            return term(_MEAN, amount)
        return self._mean(amount, pieces)

    def _mean(self, amount: Expr, pieces: dict[Symbol, _Wiener]) -> Expr:
        def covariance(g: Symbol, h: Symbol) -> Expr:
            a, b = pieces[g], pieces[h]
            low = self._later(a.start, b.start)
            high = self._later(low, self._earlier(a.end, b.end))
            together = S.One if a.noise == b.noise else self.calculus.correlation(a.noise, b.noise)
            return (
                S.Zero
                if low == high
                else accumulated(Form(drift=together * a.kernel * b.kernel), _TIME, low, high)
            )

        normals = list(pieces)
        kinks = [each for each in amount.atoms(Event, Min, Max) if normals and each.has(*normals)]
        if len(kinks) > 1:
            raise Meaningless("its amount has more than one kink")
        sides = _either_side(amount, kinks[0], normals) if kinks else [(amount, None)]
        means = [gaussian.mean(value, normals, covariance, where) for value, where in sides]
        if None in means:
            raise Meaningless("its amount is no polynomial or exponential in the noise")
        return Add(*means)


def _either_side(amount: Expr, kink: Expr, normals: list[Symbol]) -> list[tuple[Expr, Expr]]:
    """The amount on each side of its kink, with a formula linear in the noise that is positive there."""
    if isinstance(kink, Compare) and kink.op in ("<", "<=", ">", ">="):
        gap, values = kink.args[0] - kink.args[2], (S.One, S.Zero) if ">" in kink.op else (S.Zero, S.One)
    elif isinstance(kink, Min | Max) and len(kink.args) == 2:
        gap, values = kink.args[0] - kink.args[1], kink.args if isinstance(kink, Max) else kink.args[::-1]
    else:
        raise Meaningless("its event is not one comparison")
    gap = gap.expand(force=True, power_exp=False) if gap.has(log) else gap
    level, moving = gap.as_independent(*normals, as_Add=True)
    scale, growth = moving.as_independent(*normals, as_Add=False)
    growth = growth.powsimp()
    if isinstance(growth, exp):
        # Prices and strikes are positive.
        sign = -1 if scale.could_extract_minus_sign() else 1
        gap = sign * (growth.exp + log(-scale / level))
    return [(amount.xreplace({kink: value}), side * gap) for value, side in zip(values, (1, -1), strict=True)]


def _outer_integrals(node: Expr) -> list[Integral]:
    if isinstance(node, Integral):
        return [node]
    return list(dict.fromkeys(each for part in node.args for each in _outer_integrals(part)))


def _taken_apart(integral: Integral, u: Symbol) -> tuple[Symbol | None, Expr, Symbol, Expr, Expr]:
    """Its noise if it has one, its integrand in u, u, and its limits."""
    *inner, (variable, low, high) = integral.limits
    body = moved_to(Integral(integral.function, *inner) if inner else integral.function, variable, u)
    noise = next((each for each in body.atoms(white) if each.args[1] == u), None)
    if noise is None:
        return None, body, u, low, high
    return noise.args[0], body.xreplace({noise: S.One}), u, low, high


def _may_be_random(formula: Expr) -> bool:
    """Whether it holds a term such as H_t, of which nothing is known."""
    heads = (head_of(each) for each in formula.atoms(AppliedUndef) if each.free_symbols)
    return any(head and head.name.stem in "HXYZUVM" and "," not in head.call for head in heads)
