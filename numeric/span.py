"""How many digits a run would need for none of its small numbers to be lost beside 1.

Two precisions can agree on a wrong value: tanh(1000) is exactly 1 at both, so 1 − tanh(1000) is 0.
"""

from collections.abc import Callable
from typing import Any

from mpmath import MPContext

# How near each function comes to a constant, as a natural logarithm, at an argument of this size.
_SATURATION: dict[str, Callable[[float], float]] = {
    **dict.fromkeys(("exp", "expm1"), lambda size: size),
    **dict.fromkeys(("tanh", "cosh", "sinh"), lambda size: 2 * size),
    **dict.fromkeys(("erf", "erfc", "ncdf"), lambda size: size * size),
}
_BITS_A_NAT = 1.45


class Span:
    """Watches one context. `calls` counts what was watched, as a measure of the run's cost."""

    def __init__(self, mp: MPContext) -> None:
        self._bits, self.calls = 0.0, 0
        for name, depth in _SATURATION.items():
            setattr(mp, name, self._watched(getattr(mp, name), depth))
        power = mp.mpf.__pow__
        mp.mpf.__pow__ = lambda base, exponent: self.seen(power(base, exponent))  # each context has its class

    @property
    def digits(self) -> int:
        return int(self._bits * 0.302)

    def seen(self, value: Any, times: int = 1) -> Any:
        """Notes the size of `value`, or of that power of it."""
        self.calls += 1
        if hasattr(value, "_mpf_") and value._mpf_[1]:
            self._bits = max(self._bits, min(times * abs(sum(value._mpf_[2:])), 10**9))
        return value

    def _watched(self, function: Callable[..., Any], depth: Callable[[float], float]) -> Callable[..., Any]:
        def watched(x: Any, **options: Any) -> Any:
            self.calls += 1
            self._bits = max(self._bits, _BITS_A_NAT * depth(min(abs(complex(x)), 1e9)))
            return function(x, **options)

        return watched
