"""Itô's table: dW dW′ = ρ dt, and every other product of differentials is 0."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial

from sympy import Add, Expr, S, Symbol, symbols

from derive.algebra import equation, partial_of
from derive.derivation import Derivation, Steps
from derive.ito import TIME, Process, d, ito, law_of_motion

Correlation = Callable[[Symbol, Symbol], Expr]


@dataclass(frozen=True)
class Form:
    """finite + drift dt + Σ loadings[W] dW."""

    finite: Expr = S.Zero
    drift: Expr = S.Zero
    loadings: Mapping[Symbol, Expr] = field(default_factory=dict)

    @property
    def is_finite(self) -> bool:
        return self.drift == 0 and all(loading == 0 for loading in self.loadings.values())

    def plus(self, other: "Form") -> "Form":
        noises = {**self.loadings, **other.loadings}
        loadings = {w: self.loadings.get(w, S.Zero) + other.loadings.get(w, S.Zero) for w in noises}
        return Form(self.finite + other.finite, self.drift + other.drift, loadings)

    def scaled(self, factor: Expr) -> "Form":
        loadings = {noise: factor * loading for noise, loading in self.loadings.items()}
        return Form(factor * self.finite, factor * self.drift, loadings)

    def covariation(self, other: "Form", correlation: Correlation) -> Expr:
        """The product of the two noisy parts, per unit of time."""
        pairs = ((a * b, v, w) for v, a in self.loadings.items() for w, b in other.loadings.items())
        return Add(*(size * (1 if v == w else correlation(v, w)) for size, v, w in pairs if size != 0))

    def times(self, other: "Form", correlation: Correlation) -> "Form":
        small = Form(S.Zero, self.drift, self.loadings).scaled(other.finite)
        return other.scaled(self.finite).plus(small).plus(Form(drift=self.covariation(other, correlation)))


@cache
def product_rule() -> Derivation:
    """The covariation of two processes by Itô's table, and the differentials of their product and ratio."""
    x, y, mu_x, mu_y, sigma_x, sigma_y, rho = symbols("X Y mu_X mu_Y sigma_X sigma_Y rho", real=True)
    v, w = symbols("W_1 W_2", real=True)
    processes, pairs = (Process(x, mu_x, {v: sigma_x}), Process(y, mu_y, {w: sigma_y})), {(v, w): rho}
    dx, dy = Form(drift=mu_x, loadings={v: sigma_x}), Form(drift=mu_y, loadings={w: sigma_y})
    steps = Steps("Products of differentials")
    steps.assume("X and Y have drifts μ_X and μ_Y, and diffusions σ_X and σ_Y on noises with correlation ρ")
    for process in processes:
        steps.state(f"the motion of {process.symbol}", law_of_motion(process))
    steps.given("Itô's table", d(v) * d(w), rho * d(TIME))
    rate, product, ratio = symbols("c_XY mu_P mu_R", real=True)
    covariation = steps.derive(
        "dX dY per unit of time", rate, dx.times(dy, lambda *_: rho).drift, via=d(x) * d(y) / d(TIME)
    )
    by_parts = steps.check(
        "the drift of XY is that of X dY + Y dX + dX dY, as Itô's lemma says",
        equation(product, x * mu_y + y * mu_x + covariation),
        lambda drift: drift - ito(x * y, *processes, correlation=pairs).drift,
        via=x * mu_y + y * mu_x + rate,
    )
    slope = partial(partial_of, x / y)
    working = mu_x * slope(x) + mu_y * slope(y) + sigma_y**2 * slope(y, y) / 2 + rate * slope(x, y)
    drift = steps.derive("drift of X/Y", ratio, ito(x / y, *processes, correlation=pairs).drift, via=working)
    return steps.conclude(
        covariation=equation(rate, covariation), product=by_parts, ratio=equation(ratio, drift)
    )
