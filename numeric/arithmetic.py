"""The two number types behind one interface, so that one solver body serves both.

Arrays are NumPy's: of doubles, or of mpmath numbers. Write `array * scalar`, not `scalar * array`:
mpmath is slow to discover that it cannot convert an array.
"""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from mpmath import MPContext
from mpmath.libmp import from_man_exp, from_rational, round_nearest
from numpy.typing import NDArray
from sympy import Expr

from derive.errors import PrecisionError
from numeric.exact import exact
from numeric.kernels import mpmath_kernel, numpy_kernel
from numeric.progress import tracked
from numeric.span import Span

__all__ = ["DOUBLE", "Arithmetic", "Array", "Multiple", "Scalar"]

Scalar = Any  # a float or an mpmath number
Array = NDArray[Any]

_CHECKING_DIGITS = 30
_LONG_ARRAY = 200
_NODES_A_DIGIT = 12  # roughly, for the progress bar


class Arithmetic:
    """Double precision, and the interface that `Multiple` shares."""

    is_double = True
    dtype: type = np.float64
    eps: Scalar = float(np.finfo(float).eps)
    tolerance: Scalar = 1e-9
    """The largest residual, relative to its scale, that a check lets pass."""

    def number(self, value: object) -> Scalar:
        """An input, or a number of either type, as a number of this one."""
        return float(value if isinstance(value, float) or hasattr(value, "_mpf_") else exact(value))  # type: ignore[arg-type]

    def array(self, values: Any) -> Array:
        """Nested sequences or an array, as an array of this type. Doubles are not copied."""
        if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
            return values.astype(float, copy=False)
        return self._convert(values)

    def ratios(self, wholes: Array, unit: int) -> Array:
        """Whole numbers over a common denominator."""
        return self.array([Fraction(whole, unit) for whole in wholes.tolist()])

    def zeros(self, shape: int | tuple[int, ...]) -> Array:
        return np.full(shape, self.number(0), dtype=self.dtype)

    def kernel(self, arguments: Sequence[Expr], formula: Expr) -> Callable[..., Any]:
        """`formula` as a function of `arguments`, element by element. Not finite where undefined."""
        return numpy_kernel(tuple(arguments), formula)

    def is_finite(self, values: Any) -> Array:
        return np.asarray(np.isfinite(values))

    def checker(self) -> "Multiple":
        """The mpmath arithmetic in which to check an answer found in this one."""
        return Multiple(_CHECKING_DIGITS, self.tolerance)

    def _convert(self, values: Any) -> Array:
        cells = np.asarray(values, dtype=object)
        return np.array([self.number(cell) for cell in cells.flat], dtype=self.dtype).reshape(cells.shape)


@dataclass(eq=False)
class Multiple(Arithmetic):
    """mpmath at `digits` working digits, in a context of its own: the global precision is never touched."""

    digits: int
    tolerance: Scalar = None
    mp: MPContext = field(init=False, repr=False)
    span: Span = field(init=False, repr=False)
    widest_input: int = field(init=False, default=0)
    """The most significant digits that any input has had."""

    is_double = False
    dtype = object

    def __post_init__(self) -> None:
        self.mp = MPContext()
        self.mp.dps = self.digits
        self.span = Span(self.mp)
        self.eps = +self.mp.eps
        self.tolerance = self.mp.sqrt(self.eps) if self.tolerance is None else self.mp.mpf(self.tolerance)

    def number(self, value: object) -> Scalar:
        if hasattr(value, "_mpf_") and not isinstance(value, Expr):
            return self.mp.mpf(value)
        ratio = exact(value)
        self.widest_input = max(self.widest_input, ratio.numerator.bit_length() * 3 // 10)
        rounded = from_rational(ratio.numerator, ratio.denominator, self.mp.prec, round_nearest)
        return self.span.seen(self.mp.make_mpf(rounded), times=2)  # cos x − 1 is of the size of x²

    def array(self, values: Any) -> Array:
        return self._convert(values)

    def kernel(self, arguments: Sequence[Expr], formula: Expr) -> Callable[..., Any]:
        kernel = mpmath_kernel(tuple(arguments), formula, self.mp)
        return self.quickened(arguments, formula, kernel, self.to_ball, self.from_ball)

    def quickened(
        self,
        arguments: Sequence[Expr],
        formula: Expr,
        kernel: Callable[..., Any],
        to_ball: Callable[[Any], Any],
        from_ball: Callable[[Any], Any],
    ) -> Callable[..., Any]:
        """`kernel`, with Arb's help on long arrays."""

        def quick(*values: Any) -> Any:
            if np.ndarray in map(type, values) and max(map(np.size, values)) >= _LONG_ARRAY:
                from numeric import balls  # which is slow to import

                with suppress(balls.UnsupportedError):
                    return balls.on_arrays(
                        arguments, formula, values, self.mp.prec, to_ball, from_ball, kernel
                    )
            return kernel(*values)

        return quick

    def to_ball(self, value: Any) -> Any:
        from flint import arb

        sign, mantissa, exponent, _ = (number := self.mp.convert(value))._mpf_
        return arb((int(-mantissa if sign else mantissa), exponent)) if mantissa else arb(float(number))

    def from_ball(self, ball: Any) -> Scalar:
        return self.mp.make_mpf(from_man_exp(*map(int, ball.mid().man_exp()), self.mp.prec, round_nearest))

    def is_finite(self, values: Any) -> Array:
        return np.asarray(np.frompyfunc(self.mp.isfinite, 1, 1)(values), dtype=bool)

    def checker(self) -> "Multiple":
        return self

    def integral(
        self, integrand: Callable[[Scalar], Scalar], points: Sequence[Scalar], *, method: str = "tanh-sinh"
    ) -> Scalar:
        """∫ over consecutive `points`, to a hundredth of the tolerance. `quad` alone fails silently."""
        # quad aims at an absolute error, so a rough pass finds the size to divide by.
        size = self.mp.quad(lambda x: abs(integrand(x)), points, method=method, maxdegree=2) or self.mp.one
        expected = (_NODES_A_DIGIT + len(points)) * self.digits
        ticks = tracked(range(expected), "Integrating", expected)

        def scaled(x: Scalar) -> Scalar:
            next(ticks, None)
            return integrand(x) / size

        value, error = self.mp.quad(scaled, points, method=method, error=True)
        deque(ticks, maxlen=0)  # runs the bar to its end
        if not error <= self.tolerance / 100:
            raise PrecisionError(
                f"an integral did not converge (relative error {self.mp.nstr(error, 2)})",
                "Ask for fewer digits.",
            )
        return value * size


DOUBLE = Arithmetic()
