"""Formulas as plain text, in the order in which the LaTeX has them."""

from collections.abc import Sequence

from sympy import Basic, Expr, Indexed, Pow, S
from sympy.printing.str import StrPrinter

from derive.typeset.arrange import Arranging, Term, numerals, primed

__all__ = ["plain"]


def plain(statement: Basic) -> str:
    """A formula or a relation on one line of text.

    >>> from sympy import Eq, symbols
    >>> x, a = symbols("x a")
    >>> plain(Eq(-a * x**2 + x, 1 / (4 * a)))
    'x - a*x^2 = 1/(4*a)'
    """
    return str(_Printer().doprint(statement))


class _Printer(Arranging, StrPrinter):  # type: ignore[misc]
    def _magnitude(self, part: Term) -> str:
        top, bottom = numerals(part.number)
        above, below = self._factors(top, part.above), self._factors(bottom, part.below)
        numerator, denominator = "*".join(above) or "1", "*".join(below)
        if not below:
            return numerator
        return f"{numerator}/{denominator}" if len(below) == 1 else f"{numerator}/({denominator})"

    def _factors(self, number: str, factors: Sequence[Expr]) -> list[str]:
        compound = [f.is_Add or f.is_Mul or (f.is_Rational and (f.q > 1 or f.p < 0)) for f in factors]
        pieces = (
            f"({self._print(f)})" if c else self._print(f) for f, c in zip(factors, compound, strict=True)
        )
        return [number] * (number != "1") + list(pieces)

    def _print_Pow(self, power: Pow, rational: bool = False) -> str:
        if power.exp.is_Rational and power.exp.is_negative:
            return self._print_Mul(power)
        if power.exp == S.Half:
            return f"sqrt({self._print(power.base)})"
        return f"{self._unit(power.base)}^{self._unit(power.exp)}"

    def _unit(self, part: Expr) -> str:
        whole = part.is_Integer and 0 <= part < 10**10
        bare = whole or part.is_Symbol or part.is_Function or isinstance(part, Indexed) or part is S.Pi
        return str(self._print(part)) if bare else f"({self._print(part)})"

    def _print_Dummy(self, symbol: Expr) -> str:
        return str(symbol.name)

    def _print_Exp1(self, constant: Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, constant: Expr) -> str:
        return "sqrt(-1)"

    def _print_beta(self, call: Expr) -> str:
        return f"Beta({self.stringify(call.args, ', ')})"

    def _print_Limit(self, limit: Expr) -> str:
        one_sided = not limit.args[2].is_infinite and str(limit.args[3]) != "+-"
        return f"Limit({self.stringify(limit.args[:3], ', ')}{f', dir={limit.args[3]}' * one_sided})"

    def _print_Derivative(self, derivative: Expr) -> str:
        if found := primed(derivative):
            call, order = found
            return "{}{}({})".format(call.name, "'" * order, self._print(call.args[0]))
        name = type(derivative).__name__
        return str(getattr(super(), f"_print_{name}")(derivative))

    _print_Subs = _print_Derivative

    def _print_Abs(self, call: Expr) -> str:
        return f"abs({self._print(call.args[0])})"

    def _print_LatticeOp(self, call: Expr) -> str:
        return f"{type(call).__name__.lower()}({', '.join(sorted(map(self._print, call.args)))})"

    _print_Max = _print_Min = _print_LatticeOp

    def _print_UnevaluatedExpr(self, wrapped: Expr) -> str:
        return self._print_Mul(wrapped)

    def _print_Relational(self, relation: Basic) -> str:
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_And(self, both: Basic) -> str:
        return " and ".join(sorted(map(self._print, both.args)))
