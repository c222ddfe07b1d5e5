"""mpmath's second opinion on what Arb has computed, to be asked before anything is refuted.

It works out each function again, and the stretches that weigh most in the integrals and series. It is
given those stretches because alone it would miss a narrow peak or a slow tail, and object to the truth.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from flint import arb, ctx, fmpq
from mpmath import MPContext
from mpmath.libmp import NoConvergence

from riskderive.judge.evaluate.balls import QUICK, Balls
from riskderive.judge.evaluate.errors import Undefined, Unevaluable
from riskderive.judge.evaluate.reals import Real, is_real, magnitude, whole, within
from riskderive.judge.evaluate.scope import Scope
from riskderive.judge.evaluate.world import Sample

_AGREEMENT = 40
_LARGEST = 16
_SAME_NAME = """exp log sin cos atan asin erf erfc erfi erfinv gamma rgamma loggamma binomial zeta polylog
besselj bessely besseli besselk""".split()  # noqa: SIM905


class _Mpmath(Balls):
    """Takes each function and power from mpmath, at the middle of its arguments."""

    def __init__(self, bits: int) -> None:
        super().__init__()
        self.mp = mp = MPContext()
        mp.prec = bits + 30
        self.functions: dict[str, Callable[..., Any]] = {
            **{name: getattr(mp, name) for name in _SAME_NAME},
            "lowergamma": lambda s, x: mp.gammainc(s, 0, x),
            "uppergamma": mp.gammainc,
            "betainc": lambda a, b, x: mp.betainc(a, b, 0, x),
            "Ei": mp.ei,
            "LambertW": lambda branch, x: mp.lambertw(x, int(branch)),
            "power": mp.power,
        }

    def number(self, value: Real) -> Any:
        if type(value) is fmpq:
            return self.mp.mpf(int(value.p)) / int(value.q)
        return self.mp.mpf(tuple(map(int, value.mid().man_exp())))

    def ball(self, value: Any) -> arb:
        negative, mantissa, exponent, _ = self.mp.mpf(value.real)._mpf_
        return arb((-int(mantissa) if negative else int(mantissa), int(exponent)))

    def opinion(self, name: str, *arguments: Real) -> arb | None:
        is_beyond = any(magnitude(argument) > _LARGEST for argument in arguments[name in ("log", "power") :])
        if name not in self.functions or is_beyond or (name == "binomial" and not arguments[0] > -1):
            return None
        try:
            value = self.functions[name](*map(self.number, arguments))
        except (ArithmeticError, NoConvergence, NotImplementedError, RecursionError, ValueError):
            return None
        return self.ball(value) if self.mp.isfinite(value) else None

    def apply(self, name: str, *arguments: Any) -> Any:
        found = self.opinion(name, *arguments)
        return QUICK.apply(name, *arguments) if found is None else found

    def power(self, base: Any, exponent: Any) -> Any:
        found = None if whole(exponent) is not None else self.opinion("power", base, exponent)
        return QUICK.power(base, exponent) if found is None else found


_mpmath = cache(_Mpmath)


def objection(scope: Scope) -> str:
    """What mpmath disputes among the values that `scope` holds, or nothing."""
    second = _mpmath(ctx.prec)
    for node, value in [*scope.known.items()]:
        if node.op in ("function", "power") and type(value) is arb:
            arguments = [part.data if part.op == "number" else scope.known.get(part) for part in node.args]
            name = node.data or node.op
            opinion = second.opinion(name, *arguments) if all(map(is_real, arguments)) else None
            if opinion is not None and _differ(value, opinion, abs(value) + arb(2) ** (-ctx.prec // 2)):
                return f"Arb and mpmath disagree on the {name} function"
    for sample in scope.world.samples:
        try:
            opinion = _again(sample, second)
        except (Undefined, Unevaluable):
            continue
        if _differ(sample.value, opinion, arb(2) ** int(sample.mass)):
            return f"Arb and mpmath disagree on {'a series' if sample.is_sum else 'an integral'}"
    return ""


def _differ(value: arb, opinion: arb, size: arb) -> bool:
    return not value.overlaps(opinion + within(size * fmpq(1, 2**_AGREEMENT)))


def _again(sample: Sample, second: _Mpmath) -> Real:
    if sample.is_sum:
        return sum((sample.curve(fmpq(k), second) for k in range(sample.low, sample.high)), arb(0))
    quadrature, width = _mpmath(40).mp, sample.high - sample.low
    unit = arb(2) ** int(sample.mass) / width  # quad aims at an absolute error

    def height(share: Any) -> Any:
        place = sample.low + width * second.ball(share)
        return quadrature.mpf(second.number(sample.curve(place, second) / unit))

    value, error = quadrature.quad(height, [0, 1], method="gauss-legendre", maxdegree=5, error=True)
    return (second.ball(value) + within(100 * second.ball(error))) * unit * width
