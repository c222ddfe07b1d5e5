"""A formula with each differential expanded by Itô's lemma, and multiplied out by Itô's table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from itertools import combinations

from sympy import Add, Derivative, Dummy, Expr, Function, Integral, Mul, S, Subs, Symbol
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from derive.ito import Process, ito
from derive.stochastic.linear import accumulated, motion, white
from derive.stochastic.table import Form
from riskderive.formula.terms import Change, Variation
from riskderive.theories.interface import Meaningless
from riskderive.theories.stochastic.dynamics import Dynamics
from riskderive.theories.stochastic.processes import JUMP_LETTERS, NOW, at, is_tick, key_of, spellings, stem
from riskderive.theories.stochastic.slopes import named_slopes

TICK = Symbol("dt", real=True)
kick = Function("kick", real=True)
"""kick(W) is dW."""


@dataclass(frozen=True)
class Calculus:
    """`free` processes have a differential that nothing gives, and so a drift and a noise of their own.

    `aliases` are terms that stand for others in this line. `unsaid` is the correlation of any two noises for
    which the dynamics have none.
    """

    dynamics: Dynamics
    noises: frozenset[Symbol]
    free: frozenset[Symbol]
    clock: Symbol = NOW
    unsaid: Expr = S.Zero
    aliases: Mapping[Expr, Expr] = field(default_factory=dict)
    used: set[Symbol] = field(default_factory=set, init=False)
    pairs: set[frozenset[Symbol]] = field(default_factory=set, init=False)
    _stamped: dict[tuple[Expr, Expr], Expr] = field(default_factory=dict, init=False)
    _changes: dict[tuple[Expr, Expr], Form] = field(default_factory=dict, init=False)

    def correlation(self, first: Symbol, second: Symbol) -> Expr:
        pair = frozenset((first, second))
        if pair & self.free:
            return Symbol("ρ({}, {})".format(*sorted(map(str, pair))), real=True)
        if pair not in self.dynamics.correlations:
            self.pairs.add(pair)
        return self.dynamics.correlations.get(pair, self.unsaid)

    def process(self, node: Expr) -> tuple[Symbol, Expr | None] | None:
        statements = self.dynamics.statements
        known = (
            each for each in spellings(node) if each[0] in statements or each[0] in self.noises | self.free
        )
        return next(known, None)

    def expand(self, node: Expr, clock: Expr | None = None) -> Expr:
        """The formula in `at` and `motion`, `TICK` and `kick`, and integrals of `white`."""
        clock = self.clock if clock is None else clock
        if (node, clock) not in self._stamped:
            self._stamped[node, clock] = self._expand(node, clock)
        return self._stamped[node, clock]

    def _expand(self, node: Expr, clock: Expr) -> Expr:
        if node in self.aliases:
            return self.expand(self.aliases[node], clock)
        if process := self.process(node):
            return self.value(process[0], clock if process[1] is None else process[1])
        if not node.args or key_of(node) or node.func in (motion, white):
            return node
        if isinstance(node, Integral):
            return self._integral(node)
        if isinstance(node, Variation):
            return self._variation(node, clock)
        if isinstance(node, Derivative | Subs):
            return self.expand(named_slopes(self._shown(node)), clock)
        if isinstance(node, Change) or (
            (node.is_Add or node.is_Mul or node.is_Pow) and is_differential(node)
        ):
            form = self.form(node, clock)
            return form.finite + form.drift * TICK + Add(*(x * kick(w) for w, x in form.loadings.items()))
        parts = [self.expand(part, clock) for part in node.args]
        return node.func(*parts) if parts != list(node.args) else node

    def _shown(self, node: Expr) -> Expr:
        """A derivative with the arguments of its function, and its variables, written as they are meant."""
        if not isinstance(node, Derivative):
            return node
        function = self.aliases.get(node.expr, node.expr)
        if not isinstance(function, AppliedUndef) or self.process(function):
            return node
        slots = {self.expand(each): each for each in function.args}
        moving = [each for each in function.args if self.process(each)]
        # In ∂f/∂x of f(t, W_t), x is the name of the second argument.
        unnamed = {each: moving[0] for each in node.variables if len(moving) == 1 and str(each) == "x"}
        return Derivative(
            function, *(slots.get(self.expand(each), unnamed.get(each, each)) for each in node.variables)
        )

    def value(self, key: Symbol, time: Expr) -> Expr:
        statement = self.dynamics.statements.get(key)
        if statement is None and key in self.noises:
            return S.Zero if time == 0 else motion(key, time)
        if statement is None or statement.differential:
            return at(key, time)
        if time == 0 and any(
            each == (key, 0) for node in statement.value.atoms(Function) for each in spellings(node)
        ):
            return at(key, time)
        self.used.add(key)
        return moved_to(self.expand(statement.value, statement.time), statement.time, time)

    def form(self, node: Expr, clock: Expr) -> Form:
        if not is_differential(node):
            return Form(self.expand(node, clock))
        if isinstance(node, Change):
            return (
                Form(drift=S.One) if is_tick(node) else self.change(self.expand(node.args[0], clock), clock)
            )
        if node.is_Add:
            return reduce(Form.plus, (self.form(part, clock) for part in node.args))
        if not (node.is_Mul or node.is_Pow):
            if isinstance(node, ExprWithLimits):
                raise Meaningless("it holds a sum of differentials")
            return Form(self.expand(node, clock))
        product, per_unit_of_time = Form(S.One), False
        for factor in Mul.make_args(node):
            base, power = factor.as_base_exp()
            if is_tick(base) and power == -1:
                per_unit_of_time = True
            elif not is_differential(factor):
                product = product.scaled(self.expand(factor, clock))
            elif power.is_Integer and 0 < power < 9:
                for _ in range(int(power)):
                    product = product.times(self.form(base, clock), self.correlation)
            else:
                raise Meaningless("a differential stands under a root, in an exponent or in a denominator")
        return Form(self._rate(product, clock) + product.finite / TICK) if per_unit_of_time else product

    @staticmethod
    def _rate(form: Form, clock: Expr) -> Expr:
        return form.drift + Add(*(loading * white(noise, clock) for noise, loading in form.loadings.items()))

    def _integral(self, node: Integral) -> Expr:
        *inner, limit = node.limits
        if len(limit) != 3:
            raise Meaningless("it holds an integral without limits")
        variable, low, high = limit
        body = self.expand(Integral(node.function, *inner) if inner else node.function, variable)
        if not body.has(white) and not node.has(Change):
            return Integral(body, (variable, self.expand(low), self.expand(high)))
        noises = sorted({each.args[0] for each in body.atoms(white) if each.args[1] == variable}, key=str)
        marks = {white(noise, variable): Dummy() for noise in noises}
        marked = body.xreplace(marks)
        loadings = {noise: marked.diff(mark) for noise, mark in zip(noises, marks.values(), strict=True)}
        drift = marked.xreplace(dict.fromkeys(marks.values(), S.Zero))
        return accumulated(Form(S.Zero, drift, loadings), variable, low, high)

    def _variation(self, node: Variation, clock: Expr) -> Expr:
        times = [found[1] for part in node.args if (found := self.process(part)) and found[1] is not None]
        end, then = times[0] if times else clock, Symbol("when", real=True)
        first, second = (
            self.change(moved_to(self.expand(part, clock), end, then), then) for part in node.args
        )
        return accumulated(Form(drift=first.covariation(second, self.correlation)), then, S.Zero, end)

    def change(self, amount: Expr, clock: Expr) -> Form:
        """Itô's lemma, for an amount that is already expanded."""
        if (amount, clock) not in self._changes:
            self._changes[amount, clock] = self._change(amount, clock)
        return self._changes[amount, clock]

    def _change(self, amount: Expr, clock: Expr) -> Form:
        if amount.func == motion:
            return (
                Form(loadings={amount.args[0]: S.One}) if amount.args[1] == clock else _steady(amount, clock)
            )
        if key := key_of(amount):
            return self._differential(key, clock) if amount.args[0] == clock else _steady(amount, clock)
        if isinstance(amount, Integral):
            return self._of_integral(amount, clock)
        moving = {each: Symbol(f"state {n}", positive=True) for n, each in enumerate(_moving(amount, clock))}
        forms = {symbol: self.change(each, clock) for each, symbol in moving.items()}
        noises = sorted({noise for form in forms.values() for noise in form.loadings}, key=str)
        # Stand-ins keep the lemma from differentiating the coefficients' own times and states.
        motions = {noise: Symbol(f"noise {n}") for n, noise in enumerate(noises)}
        processes = (
            Process(symbol, form.drift, {motions[noise]: x for noise, x in form.loadings.items()})
            for symbol, form in forms.items()
        )
        pairs = {(motions[v], motions[w]): self.correlation(v, w) for v, w in combinations(noises, 2)}
        found = ito(amount.xreplace(moving), *processes, time=clock, correlation=pairs)
        back = {symbol: each for each, symbol in moving.items()}
        drift, *loadings = (
            named_slopes(each).xreplace(back)
            for each in (found.drift, *(found.diffusions[w] for w in motions.values()))
        )
        return Form(S.Zero, drift, dict(zip(noises, loadings, strict=True)))

    def _differential(self, key: Symbol, clock: Expr) -> Form:
        self.used.add(key)
        statement = self.dynamics.statements.get(key)
        if statement is None:
            if stem(key) in JUMP_LETTERS - {"M"}:
                raise Meaningless(f"{key} may jump")
            drift, spread = (
                Function(f"{what} of {key}", real=True)(clock) for what in ("drift", "diffusion")
            )
            return Form(S.Zero, drift, {key: spread})
        form = self.form(statement.value, statement.time)
        if form.finite != 0:
            raise Meaningless(f"a term of d{key} is no differential")
        moved = {noise: moved_to(x, statement.time, clock) for noise, x in form.loadings.items()}
        return Form(S.Zero, moved_to(form.drift, statement.time, clock), moved)

    def _of_integral(self, integral: Integral, clock: Expr) -> Form:
        """Leibniz's rule."""
        *inner, (variable, low, high) = integral.limits
        body = Integral(integral.function, *inner) if inner else integral.function
        if any(end != clock and end.has(clock) for end in (low, high)) or (
            variable != clock and _moving(body, clock)
        ):
            raise Meaningless("an integral moves with time in more than its limit")
        edge = int(high == clock) - int(low == clock)
        at_edge = moved_to(body, variable, clock)
        whites = sorted((each for each in at_edge.atoms(white) if each.args[1] == clock), key=str)
        loadings = {
            each.args[0]: edge * at_edge.xreplace({w: S(int(w == each)) for w in whites}) for each in whites
        }
        within = (
            Integral(body.diff(clock), (variable, low, high))
            if variable != clock and body.has(clock)
            else S.Zero
        )
        return Form(S.Zero, named_slopes(within) + (0 if whites else edge * at_edge), loadings)


def _steady(amount: Expr, clock: Expr) -> Form:
    if amount.has(clock):
        raise Meaningless("a process runs on a changed clock")
    return Form()


@lru_cache(maxsize=1 << 14)
def bare_changes(node: Expr) -> frozenset[Expr]:
    """The differentials that no integral has taken."""
    if isinstance(node, Change | Integral):
        return frozenset([node] if isinstance(node, Change) else [])
    return frozenset().union(*map(bare_changes, node.args))


def is_differential(node: Expr) -> bool:
    return bool(bare_changes(node))


def _moving(amount: Expr, clock: Expr) -> list[Expr]:
    """The outermost processes and integrals in an amount that depend on the time."""
    if clock not in amount.free_symbols:
        return []
    if key_of(amount) or amount.func == motion or isinstance(amount, Integral):
        return [amount]
    return list(dict.fromkeys(each for part in amount.args for each in _moving(part, clock)))


def moved_to(amount: Expr, time: Expr, to: Expr) -> Expr:
    """The amount at another time."""
    if time == to or time not in amount.free_symbols:
        return amount
    if amount == time:
        return to
    if isinstance(amount, Integral):
        *inner, (variable, low, high) = amount.limits
        body = Integral(amount.function, *inner) if inner else amount.function
        if variable == time or to.has(variable):
            renamed = Symbol(f"{variable}'", real=True)
            body, variable = moved_to(body, variable, renamed), renamed
        low, high = moved_to(low, time, to), moved_to(high, time, to)
        return S.Zero if low == high else Integral(moved_to(body, time, to), (variable, low, high))
    moved = amount.func(*(moved_to(part, time, to) for part in amount.args))
    return S.Zero if moved.func == motion and moved.args[1] == 0 else moved
