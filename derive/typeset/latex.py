"""SymPy formulas as an author would set them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from sympy import Basic, Expr, Indexed, Pow, Rational, S, Symbol, exp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from derive.typeset.arrange import OPERATORS, Arranging, Term, is_differential, numerals, primed
from derive.typeset.names import Notation, group, notation

__all__ = ["to_latex"]

_TALL = re.compile(r"\\(frac|sum|prod|int|binom|left|begin)(?![a-z])")
_OPERATOR_NAMES = {
    "sin",
    "cos",
    "tan",
    "cot",
    "sec",
    "csc",
    "sinh",
    "cosh",
    "tanh",
    "arcsin",
    "arccos",
    "arctan",
}
_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
# Beyond this many characters of LaTeX an exponent is too small to read, and exp(...) is set.
_LONG_EXPONENT = 60


def to_latex(formula: Basic, *, rename: Mapping[str, str] | None = None) -> str:
    r"""A formula or relation as LaTeX for mathematics mode, on one line.

    `rename` maps names of symbols or functions to other names, or to LaTeX, which is used as it stands.

    >>> from sympy import Max, symbols
    >>> r, delta, rho = symbols("r delta rho")
    >>> print(to_latex(Max(0, (r - delta) / rho), rename={"rho": "eta_1"}))
    \left(\frac{r - \delta}{\eta_1}\right)^+
    """
    formula = S(formula) if isinstance(formula, int) else formula
    names = {symbol.name for symbol in formula.atoms(Symbol)} | set((rename or {}).values())
    return str(_Printer(rename or {}, e_is_taken="e" in names).doprint(formula))


def _bracket(latex: str, opening: str = "(", closing: str = ")") -> str:
    if _TALL.search(latex):
        return rf"\left{opening}{latex}\right{closing}"
    return f"{opening}{latex}{closing}"


def _is_root(factor: Expr) -> bool:
    return bool(factor.is_Pow and factor.exp == S.Half)


def _raised(latex: str, power: str | None) -> str:
    return latex if power is None else f"{latex}^{group(power)}"


class _Printer(Arranging, LatexPrinter):  # type: ignore[misc]
    def __init__(self, rename: Mapping[str, str], e_is_taken: bool) -> None:
        super().__init__({"imaginary_unit": "ri"})
        self._rename = rename
        self._e_is_taken = e_is_taken
        self._in_script = False
        self._printed: dict[tuple[Basic, bool], str] = {}

    def _print(self, formula: Any, **options: Any) -> str:
        # A fraction looks at its factors before it sets them, which would double the work at each depth.
        if options or not isinstance(formula, Basic):
            return str(super()._print(formula, **options))
        if (key := (formula, self._in_script)) not in self._printed:
            self._printed[key] = str(super()._print(formula))
        return self._printed[key]

    # Names

    def _notation(self, name: str) -> Notation:
        new = self._rename.get(name, name)
        if name in self._rename and re.search(r"[\\{]", new) and not new.startswith("{}"):
            # The user's own LaTeX is braced, so that a further script is not a double one.
            return Notation(f"{{{new}}}" if re.search(r"[_^']", new) else new)
        return notation(new)

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return str(self._notation(symbol.name))

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, entry: Indexed) -> str:
        base = self._notation(entry.base.label.name)
        return str(replace(base, lower=(*base.lower, *map(self._script, entry.indices))))

    @contextmanager
    def _scripted(self) -> Iterator[None]:
        outer, self._in_script = self._in_script, True
        yield
        self._in_script = outer

    def _script(self, formula: Basic) -> str:
        with self._scripted():
            return self._print(formula)

    def _add_parens(self, latex: str) -> str:
        return _bracket(latex)

    # Sums and products

    def _magnitude(self, part: Term) -> str:
        top, bottom = numerals(part.number)
        top = re.sub(r"e(.*)", r" \\cdot 10^{\1}", top).removeprefix(r"1 \cdot ")
        if bottom == "1" and not part.below:
            return self._product(top, part.above)
        # What reads better beside a fraction than on top of it.
        beside = [f for f in part.above if is_differential(f) or (self._is_tall(f) and not _is_root(f))]
        if not part.below and (len(part.above) > 1 or any(f.is_Pow and not _is_root(f) for f in part.above)):
            beside = list(part.above)
        if any(is_differential(factor) or isinstance(factor, OPERATORS) for factor in part.below):
            beside = []
        above = [factor for factor in part.above if factor not in beside]
        if self._in_script:
            denominator = self._product(bottom, part.below)
            if len(part.below) + (bottom != "1") > 1:
                denominator = _bracket(denominator)
            return f"{self._product(top, part.above)}/{denominator}"
        fraction = rf"\frac{{{self._side(top, above)}}}{{{self._side(bottom, part.below)}}}"
        return self._product(fraction, beside)

    def _is_tall(self, factor: Expr) -> bool:
        return bool(_TALL.search(self._print(factor)))

    def _side(self, number: str, factors: Sequence[Expr]) -> str:
        alone = number == "1" and len(factors) == 1
        return self._print(factors[0]) if alone else self._product(number, factors)

    def _product(self, lead: str, factors: Sequence[Expr]) -> str:
        latex = "" if lead == "1" and factors else lead
        for position, factor in enumerate(factors, 1):
            piece = self._print(factor)
            reaches_on = isinstance(factor, OPERATORS) or piece.startswith((r"\frac{d", r"\frac{\partial"))
            if factor.is_Add or factor.is_Piecewise or (reaches_on and position < len(factors)):
                piece = _bracket(piece)
            if not latex:
                latex = piece
            elif piece.startswith("{}"):
                latex += rf"\;{piece}"  # a left script must not seem to belong to the letter before
            elif piece[0].isdigit() or (factor.is_Rational and latex[-1].isdigit()):
                latex += rf" \cdot {piece}"
            elif (
                is_differential(factor)
                or piece.startswith(r"\mathrm")
                or re.search(r"\\mathrm\{\w*\}$", latex)
            ):
                latex += rf"\,{piece}"
            else:
                latex += f" {piece}"
        return latex

    def _print_UnevaluatedExpr(self, wrapped: Expr) -> str:
        return self._print(wrapped.args[0])

    # Powers

    def _print_Pow(self, power: Pow) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent.is_negative:
            return self._print_Mul(power)
        if exponent == S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        latex = self._print(base)
        letter = (base.is_Symbol or isinstance(base, Indexed)) and not re.search(r"[\^']", latex)
        whole = latex.isdigit()
        call = isinstance(base, AppliedUndef) or primed(base)
        if not (letter or whole or call or base.is_NumberSymbol) or is_differential(base):
            latex = _bracket(latex)
        return _raised(latex, self._script(exponent))

    def _print_ExpBase(self, power: exp, exp: str | None = None) -> str:
        exponent = self._script(power.args[0])
        crowded = len(exponent) > _LONG_EXPONENT or _TALL.search(exponent) or r"\exp" in exponent
        if self._e_is_taken or self._in_script or crowded:
            return r"\exp" + _bracket(self._print(power.args[0]))
        return _raised("e", exponent)

    def _print_Exp1(self, constant: Expr, exp: str | None = None) -> str:
        return r"\exp(1)" if self._e_is_taken else "e"

    # Functions

    def _arguments(self, arguments: Sequence[Basic], opening: str = "(", closing: str = ")") -> str:
        return _bracket(", ".join(map(self._print, arguments)), opening, closing)

    def _print_AppliedUndef(self, call: Expr, primes: int = 0) -> str:
        name = self._notation(call.func.__name__)
        marks = (r"\prime",) * primes if primes <= 3 else (f"({primes})",)
        head = str(replace(name, upper=name.upper + marks))
        if re.fullmatch(r"E|\\math(bb|cal|rm)\{E\}", notation(call.func.__name__).letter):
            return head + self._arguments(call.args, "[", "]")
        return head + self._arguments(call.args)

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        if isinstance(call, AppliedUndef):
            return self._print_AppliedUndef(call)
        name = re.sub(r"^a(?=sin|cos|tan)", "arc", type(call).__name__).replace("beta", "Beta")
        return (
            f"\\{name}" if name in _OPERATOR_NAMES else rf"\operatorname{{{name.replace('_', '')}}}"
        ) + self._arguments(call.args)

    def _print_log(self, call: Expr, exp: str | None = None) -> str:
        if len(call.args) > 1:
            return rf"\log_{{{self._script(call.args[1])}}}" + self._arguments(call.args[:1])
        return r"\ln" + self._arguments(call.args)

    def _print_gamma(self, call: Expr, exp: str | None = None) -> str:
        return r"\Gamma" + self._arguments(call.args)

    # SymPy sets these as one letter or a sign, which would be taken for a symbol or bind wrongly.
    _print_LambertW = _print_beta = _print_lowergamma = _print_Heaviside = _print_Mod = _print_Function
    _print_uppergamma = _print_gamma

    def _print_Abs(self, call: Expr, exp: str | None = None) -> str:
        return rf"\left|{self._print(call.args[0])}\right|"

    def _print_Max(self, call: Expr, exp: str | None = None) -> str:
        others = [argument for argument in call.args if argument != 0]
        if len(call.args) == 2 and len(others) == 1:
            return self._arguments(others) + "^+"
        return r"\max" + self._arguments(sorted(call.args, key=str))

    def _print_Min(self, call: Expr, exp: str | None = None) -> str:
        return r"\min" + self._arguments(sorted(call.args, key=str))

    # Calculus

    def _print_Derivative(self, derivative: Expr) -> str:
        if found := primed(derivative):
            return self._print_AppliedUndef(*found)
        d = r"\partial " if len(derivative.expr.free_symbols) > 1 or derivative.expr.is_Symbol else "d"
        below = r"\,".join(
            d + _raised(self._print(variable), None if order == 1 else self._script(order))
            for variable, order in derivative.variable_count
        )
        total = derivative.derivative_count
        above = _raised(d.strip(), None if total == 1 else self._script(total))
        body = self._print(derivative.expr)
        if derivative.expr.is_Symbol or isinstance(derivative.expr, AppliedUndef | Indexed):
            return rf"\frac{{{above} {body}}}{{{below}}}"
        return rf"\frac{{{above}}}{{{below}}}{_bracket(body)}"

    def _print_Subs(self, substitution: Expr) -> str:
        body, old, new = substitution.args
        if found := primed(substitution):
            return self._print_AppliedUndef(*found)
        at = ", ".join(f"{self._script(a)} = {self._script(b)}" for a, b in zip(old, new, strict=True))
        return rf"\left.{self._print(body)}\right|_{{{at}}}"

    def _operand(self, body: Expr) -> str:
        latex = self._print(body)
        return _bracket(latex) if body.is_Add or latex.startswith("-") else latex

    def _print_Sum(self, total: Expr, sign: str = r"\sum") -> str:
        heads = (
            f"{sign}_{{{self._script(index)}={self._script(low)}}}^{group(self._script(high))} "
            for index, low, high in reversed(total.limits)
        )
        return "".join(heads) + self._operand(total.function)

    def _print_Product(self, product: Expr) -> str:
        return self._print_Sum(product, r"\prod")

    def _print_Integral(self, integral: Expr) -> str:
        latex = self._operand(integral.function)
        for variable, *ends in integral.limits:
            scripts = zip("_^"[2 - len(ends) :], map(self._script, ends), strict=True)
            limits = "".join(at + group(end) for at, end in scripts)
            latex = rf"\int{limits} {latex}\,d{self._print(variable)}"
        return latex

    def _print_Limit(self, limit: Expr) -> str:
        body, variable, point, direction = limit.args
        side = "" if point.is_infinite or str(direction) == "+-" else f"^{direction}"
        target = self._script(point)
        target = _bracket(target) if side and not target.isalnum() and not point.is_Symbol else target
        return rf"\lim_{{{self._print(variable)} \to {target}{side}}} {self._operand(body)}"

    # Statements

    def _print_Relational(self, relation: Basic) -> str:
        return f"{self._print(relation.lhs)} {_RELATIONS[relation.rel_op]} {self._print(relation.rhs)}"

    def _print_And(self, both: Basic) -> str:
        if len(both.args) == 2 and all(hasattr(part, "lts") for part in both.args):
            for low, high in (both.args, both.args[::-1]):
                if low.gts == high.lts:
                    signs = [_RELATIONS[part.rel_op.replace(">", "<")] for part in (low, high)]
                    sides = map(self._print, (low.lts, low.gts, high.gts))
                    return "{} {low} {} {high} {}".format(*sides, low=signs[0], high=signs[1])
        return r",\quad ".join(self._condition(part) for part in sorted(both.args, key=str))

    def _condition(self, part: Basic) -> str:
        return self._print(part) if part.is_Relational else _bracket(self._print(part))

    def _print_Tuple(self, entries: Basic) -> str:
        if all(entry.is_Relational for entry in entries.args):
            return r",\quad ".join(map(self._print, entries.args))
        return self._arguments(entries.args)

    def _print_Piecewise(self, cases: Expr) -> str:
        rows = (
            self._print(value)
            + (r" & \text{otherwise}" if when is S.true else rf" & \text{{if }} {self._print(when)}")
            for value, when in cases.args
        )
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _print_Infinity(self, _: Rational) -> str:
        return r"\infty"
