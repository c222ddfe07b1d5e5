"""The order and grouping in which an author writes sums and products, for LaTeX and plain text alike."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from functools import cmp_to_key

from sympy import (
    Add,
    Basic,
    Derivative,
    Expr,
    Indexed,
    Integral,
    Limit,
    Mul,
    Pow,
    Product,
    Rational,
    S,
    Subs,
    Sum,
    UnevaluatedExpr,
    default_sort_key,
    exp,
    preorder_traversal,
)
from sympy.core.function import AppliedUndef
from sympy.printing.latex import greek_letters_set

__all__ = ["OPERATORS", "Arranging", "Term", "is_differential", "numerals", "primed"]

# These reach to the end of their product, so they are written last.
OPERATORS = (Sum, Product, Integral, Limit)


@dataclass(frozen=True)
class Term:
    """± number × the factors `above` ÷ the factors `below`, each in the order of writing."""

    negative: bool
    number: Rational
    above: tuple[Expr, ...]
    below: tuple[Expr, ...]


class Arranging(ABC):
    """What the two SymPy printers share: they set a term without its sign, and this joins the terms."""

    @abstractmethod
    def _magnitude(self, part: Term) -> str: ...

    def _print_Add(self, total: Add, order: object = None) -> str:
        first, *rest = terms(total)
        later = (f" {'-' if part.negative else '+'} {self._magnitude(part)}" for part in rest)
        return "-" * first.negative + self._magnitude(first) + "".join(later)

    def _print_Mul(self, product: Expr) -> str:
        part = term(product, alone=True)
        return "-" * part.negative + self._magnitude(part)

    _print_Rational = _print_Integer = _print_Mul


def terms(total: Add) -> list[Term]:
    """The terms of a sum: a polynomial by falling powers, else the simplest first, led by a positive one."""
    if _as_written(total):
        return [term(part) for part in total.args]
    parts = _by_falling_powers(total) or sorted(total.args, key=_term_key)
    arranged = [term(part) for part in parts]
    if not any(is_differential(factor) for part in arranged for factor in part.above):
        lead = next((n for n, part in enumerate(arranged) if not part.negative), 0)
        arranged.insert(0, arranged.pop(lead))
    return arranged


def term(product: Expr, *, alone: bool = False) -> Term:
    """Split a product into its sign, number, numerator and denominator. It is `alone` if not in a sum."""
    factors = _factors(product)
    written = product.is_Mul and _as_written(product)
    negative, number = False, S.One
    above: list[Expr] = []
    below: list[Expr] = []
    for factor in factors:
        if factor.is_Number and factor.is_extended_negative:
            negative, factor = not negative, -factor
        if factor.is_Rational and (factor == 1 or (number == 1 and not (written and above))):
            number *= factor
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp.is_negative:
            below.append(factor.base if factor.exp == -1 else Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)
    if not written:
        negative = _absorb_sign(above, below, negative, alone)
        number = _gather_roots(number, above, below)
        above.sort(key=_factor_key)
        below.sort(key=_factor_key)
    return Term(negative, number, tuple(above), tuple(below))


def numerals(number: Rational) -> tuple[str, str]:
    """The numerator and denominator of a positive number, or its decimal where nobody writes a fraction.

    >>> [numerals(Rational(*pair)) for pair in ((3, 2), (11, 25), (3, 10**30))]
    [('3', '2'), ('0.44', '1'), ('3e-30', '1')]
    """
    places = number.q.bit_length()
    if number.q > 1 and (number.q < 10 or number.q % 5 or pow(10, places, number.q)):
        return str(Decimal(number.p)), str(Decimal(number.q))  # str(int) refuses very long ones
    exact = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX)
    value = Decimal(number.p * 10**places // number.q).scaleb(-places, exact).normalize(exact)
    zeros = max(int(value.as_tuple().exponent), -value.adjusted())
    return f"{value:e}".replace("+", "") if zeros > 9 else f"{value:f}", "1"


def primed(formula: Basic) -> tuple[Expr, int] | None:
    """The call u(x) and its number of primes, if this is a derivative of a function of one variable."""
    derivative = formula.expr if isinstance(formula, Subs) else formula
    if not isinstance(derivative, Derivative) or not isinstance(call := derivative.expr, AppliedUndef):
        return None
    (variable, order), *others = derivative.variable_count
    if others or call.args != (variable,) or not order.is_Integer:
        return None
    if isinstance(formula, Subs):
        return (call.func(*formula.point), int(order)) if tuple(formula.variables) == call.args else None
    return call, int(order)


def is_differential(factor: Expr) -> bool:
    """Whether this is a symbol such as `dt` or `dW_t`."""
    return bool(factor.is_Symbol and re.fullmatch(r"d[A-Za-z](star|bar|tilde|hat)?(_.+)?", factor.name))


def _as_written(node: Expr) -> bool:
    """Whether a sum or product was built with evaluate=False: SymPy itself would have sorted it."""
    rest = list(node.args[1:] if node.args[0].is_Number else node.args)
    return any(part.is_Number for part in rest) or rest != sorted(rest, key=cmp_to_key(Basic.compare))


def _factors(product: Expr) -> list[Expr]:
    if isinstance(product, UnevaluatedExpr):
        return _factors(product.args[0])
    return [factor for part in product.args for factor in _factors(part)] if product.is_Mul else [product]


def _absorb_sign(above: list[Expr], below: list[Expr], negative: bool, alone: bool) -> bool:
    """Write −(x − 1) as (1 − x), a lone −c (a − b) as c (b − a), and (−a − b) as −(a + b).

    Returns the sign that is left.
    """
    sums = [(side, n) for side in (above, below) for n, factor in enumerate(side) if factor.is_Add]
    if len(above) + len(below) == 1 and not negative and not below:
        return negative
    for side, n in sums:
        if all(part.as_coeff_Mul()[0].is_negative for part in side[n].args):
            side[n], negative = -side[n], not negative
    for side, n in sums:
        difference = alone and sum(part.as_coeff_Mul()[0].is_negative is True for part in side[n].args) == 1
        less_one = side[n].as_coeff_Add()[0] == -1 and not side[n].is_integer
        if negative and len(side[n].args) == 2 and (difference or less_one):
            side[n], negative = -side[n], False
    return negative


def _gather_roots(number: Rational, above: list[Expr], below: list[Expr]) -> Rational:
    """Write √2 / (2 √π √V) as 1 / √(2πV). Returns the number that is left."""

    def roots(side: list[Expr]) -> list[Expr]:
        return [f for f in side if f.is_Pow and f.exp == S.Half and f.base.is_nonnegative]

    for root in roots(above):
        if (
            root.base.is_Integer
            and root.base
            and number.q % root.base == 0
            and (number.q == root.base or roots(below))
        ):
            number *= root.base
            above.remove(root)
            below.append(root)
    for side in (above, below):
        if len(found := roots(side)) > 1:
            radicand = Mul(*(root.base for root in found))
            side[:] = [*(f for f in side if f not in found), Pow(radicand, S.Half, evaluate=False)]
    return number


def _by_falling_powers(total: Add) -> list[Expr] | None:
    if len(total.args) < 3:
        return None
    powers = [dict(factor.as_base_exp() for factor in Mul.make_args(part)) for part in total.args]
    unknowns = {base for part in powers for base in part if base.is_Symbol or isinstance(base, Indexed)}
    for unknown in sorted(unknowns, key=default_sort_key):
        degrees = [part.get(unknown, S.Zero) for part in powers]
        inside = any(base != unknown and base.has(unknown) for part in powers for base in part)
        if inside or not all(degree.is_Integer and degree >= 0 for degree in degrees):
            continue
        if len(set(degrees)) == len(degrees) or len(set(degrees)) > 3:
            ranked = sorted(
                zip(degrees, total.args, strict=True), key=lambda pair: (-pair[0], _term_key(pair[1]))
            )
            return [part for _, part in ranked]
    return None


def _term_key(part: Expr) -> tuple[object, ...]:
    if part.is_Symbol and part.is_integer:
        return (-2, part.name)  # n + 1
    if part.is_Number:
        return (-1,) if part == 1 else (0, [], 2.5 if part.is_positive else math.inf)
    number, core = part.as_coeff_Mul()
    differentials = [factor.name != "dt" for factor in Mul.make_args(core) if is_differential(factor)]
    return (0, differentials, _size(core), bool(number.is_negative), _alphabetical(core))


def _alphabetical(expression: Expr) -> str:
    """By letter and not by left script, with x_2 before x_10."""
    text = re.sub(r"\{\}(?:[_^](?:\{[^{}]*\}|.))+(\w+)", r"\1\g<0>", str(expression))
    return re.sub(r"\d+", lambda digits: digits[0].zfill(6), text)


def _size(expression: Expr) -> int:
    if expression.is_Atom or isinstance(expression, Indexed):
        return 1
    if expression.is_Mul:
        return sum(map(_size, expression.args))
    return sum(1 for _ in preorder_traversal(expression)) - 1


def _factor_key(factor: Expr) -> tuple[object, ...]:
    base, power = factor.as_base_exp()
    if is_differential(base):
        rank = 9
    elif isinstance(factor, OPERATORS):
        rank = 8
    elif factor.is_number and not factor.is_Add and not factor.is_Function:
        rank = 0 if factor.is_Number else 1
    elif factor.is_Pow and power == S.Half:
        rank = 5
    elif factor.is_Symbol and factor.name == "t":
        rank = 4  # (r − δ) t
    elif base.is_Symbol or isinstance(base, Indexed):
        name = re.split(r"[^A-Za-z]", _alphabetical(base))[0]
        return (
            2,
            not power.is_Number,
            name not in greek_letters_set,
            name[:1].isupper(),
            _alphabetical(base),
        )
    elif isinstance(factor, exp):
        rank = 6
    else:
        rank = 7 if base.is_Function or isinstance(base, Derivative | Subs) else 3
    return (rank, _size(factor), default_sort_key(factor))
