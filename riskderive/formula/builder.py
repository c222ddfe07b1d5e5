"""Syntax trees to SymPy expressions: arithmetic, brackets and conditions."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import sympy

from riskderive.formula import calculus, calls, dots, leibniz, symbols
from riskderive.formula.building import Building
from riskderive.formula.context import Factor
from riskderive.formula.errors import refusal
from riskderive.formula.syntax import Node
from riskderive.formula.terminal import Token

_RELATIONS = {"=": sympy.Eq, "!=": sympy.Ne, "<": sympy.Lt, "<=": sympy.Le, ">": sympy.Gt, ">=": sympy.Ge}
_ENCLOSURES = {"|": sympy.Abs, r"\lvert": sympy.Abs, r"\lfloor": sympy.floor, r"\lceil": sympy.ceiling}


class Builder(Building):
    """Reads one formula."""

    # Amounts

    def amount(self, node: Node) -> sympy.Expr:
        if node.rule in ("start", "group"):
            if separators := node.having("SEPARATOR"):
                raise refusal(separators[0].start, "A list stands where one amount is needed")
            return self.amount(node.items[0])
        if node.rule == "sum":
            return self._sum(node)
        if node.rule == "lattice":
            return self._lattice(node)
        position = node.children[1].start if node.children else node.start
        raise refusal(position, "A relation or condition stands where an amount is needed")

    def _sum(self, node: Node) -> sympy.Expr:
        terms: list[sympy.Expr | None] = []
        negative, position = False, node.start
        context = self.context
        reaching: set[str] = set()  # variables that an operator in an earlier term has bound
        for child in node.children:
            if child.rule == "SIGN":
                negative ^= child.first.text == "-"
                continue
            if (lone := child.lone()) and lone.rule == "DOTS":
                terms.append(None)
                negative, position = False, child.start
                continue
            with context.watching() as used:
                value = self.product(factors := self.factors(child), grouped=negative)
            if strays := reaching & used:
                raise refusal(
                    child.start,
                    f"{min(strays)} is used beyond the reach of the operator that binds it",
                    "Put brackets round all that the sum, product or limit applies to.",
                )
            reaching |= {
                calculus.variable_of(self, factor) for factor in factors if factor.atom.rule == "BIG"
            }
            terms.append(-value if negative else value)
            negative = False
        values = self._without_dots(position, sympy.Sum, terms)
        return values[0] if len(values) == 1 else self.call(node.start, sympy.Add, *values)

    def _without_dots(
        self, position: int, operator: Callable[..., sympy.Expr], parts: Sequence[sympy.Expr | None]
    ) -> list[sympy.Expr]:
        """Dots that never end are refused, because the first terms of a series do not fix the rest."""
        return dots.filled(
            parts, position, lambda *arguments: self.call(position, operator, *arguments), strict=True
        )

    def _lattice(self, node: Node) -> sympy.Expr:
        signs, sides = node.having("LATTICE"), node.having("sum")
        if len({sign.first.text for sign in signs}) > 1 or any(side.having("SIGN") for side in sides):
            raise refusal(
                signs[0].start, f"It is unclear how far {signs[0].first.text} reaches", "Add brackets."
            )
        function = sympy.Min if signs[0].first.text == r"\wedge" else sympy.Max
        return self.call(node.start, function, *map(self.amount, sides))

    @staticmethod
    def factors(term: Node) -> list[Factor]:
        result, operator, negative = [], "", False
        for child in term.children:
            if child.rule == "OPERATOR":
                operator = "/" if child.first.text == "/" else "*"
            elif child.rule == "SIGN":
                negative ^= child.first.text == "-"
            else:
                result.append(Factor.of(child, operator, negative))
                operator, negative = "", False
        return result

    def product(self, factors: Sequence[Factor], *, grouped: bool = False) -> sympy.Expr:
        values = self.operands(factors, grouped=grouped)
        return values[0] if len(values) == 1 else self.call(factors[0].start, sympy.Mul, *values)

    def operands(self, factors: Sequence[Factor], *, grouped: bool = False) -> list[sympy.Expr]:
        """The values that a row multiplies, once functions and operators have taken their arguments."""
        values: list[sympy.Expr | None] = []
        index = position = 0
        while index < len(factors):
            factor = factors[index]
            if factor.atom.rule == "DOTS":
                if factor.scripts or any(other.operator == "/" for other in factors):
                    raise refusal(factor.start, "It is unclear what these dots repeat", r"Use \prod.")
                values.append(None)
                index, position = index + 1, factor.start
                continue
            if factor.is_hidden_sum and (grouped or len(factors) > 1 or factor.scripts):
                raise refusal(
                    factor.start, "Braces do not print, so this sum looks ungrouped", "Use ( and )."
                )
            value, used = self.operand(factors[index:])
            index += used
            if index < len(factors) and not factors[index].operator:
                self._check_juxtaposition(factor, factors[index - 1], factors[index])
            value = -value if factor.negative else value
            values.append(
                self.call(factor.start, sympy.Pow, value, -sympy.S.One) if factor.operator == "/" else value
            )
        return self._without_dots(position, sympy.Product, values)

    @staticmethod
    def _check_juxtaposition(first: Factor, last: Factor, following: Factor) -> None:
        if first.operator == "/":
            raise refusal(
                following.start,
                "This may be above or below the division",
                r"Use brackets, \frac, or * before it.",
            )
        unscripted = all(script.kind == "PERCENT" for script in last.scripts)
        if following.atom.rule == "NUMBER" and unscripted and not following.is_indicator:
            touches_name = (
                last.atom.rule == "NAME" and not following.scripts and last.atom.first.end == following.start
            )
            if last.atom.rule == "NUMBER" or touches_name:
                raise refusal(
                    following.start, "A sign or script mark is missing before this number", "Add *, ^ or _."
                )
        if last.atom.rule == "NUMBER" and not last.scripts and following.atom.rule == "fraction":
            parts = [part.lone() for part in following.atom.having("group")]
            if all(part and part.rule == "NUMBER" for part in parts) and not following.scripts:
                raise refusal(following.start, "This may be a mixed number or a product", r"Add + or \cdot.")

    def operand(self, factors: Sequence[Factor]) -> tuple[sympy.Expr, int]:
        """The value that starts a row, and how many factors it takes up."""
        factor = factors[0]
        with self.deeper(factor.start):
            if factor.atom.rule == "NAME":
                return symbols.named(self, factors)
            if factor.atom.rule == "FUNCTION":
                return calls.known_function(self, factors)
            if factor.atom.rule == "BIG":
                return calculus.big_operator(self, factors)
            if factor.is_indicator:
                return calls.indicator(self, factors)
            if factor.atom.rule == "fraction" and (derivative := leibniz.derivative(self, factors)):
                return derivative
            if factor.atom.rule == "group" and calculus.is_evaluation(self, factor):
                return calculus.evaluation(self, factor), 1
            if factor.atom.rule == "integral":
                return calculus.integral(self, factors), 1
            return self.scripted(self._atom(factor.atom), factor.scripts, factor.atom), 1

    def _atom(self, node: Node) -> sympy.Expr:
        if node.first.figure and node.rule == "NUMBER":
            return sympy.Rational(node.first.figure.value)
        if node.rule == "DOTS":
            raise refusal(node.start, "Dots cannot stand here", r"Use \sum or \prod.")
        if node.rule == "INFINITY":
            return sympy.oo
        if node.rule == "cases":
            rows = [
                [child for child in case.items if child.rule not in ("CELL", "IF")]
                for case in node.having("case")
            ]
            return self.cases(node.start, rows)
        if node.rule == "group":
            value = self.amount(node)
            enclosure = _ENCLOSURES.get(node.first.text)
            return self.call(node.start, enclosure, value) if enclosure else value
        parts = [self.amount(part) for part in node.having("group", "sum")]
        if node.rule in ("fraction", "over"):
            return self.call(
                node.start, sympy.Mul, parts[0], self.call(node.start, sympy.Pow, parts[1], -sympy.S.One)
            )
        if node.rule in ("binomial", "choose"):
            return self.call(node.start, sympy.binomial, *parts)
        return self._root(node.start, parts[-1], parts[0] if len(parts) > 1 else sympy.Integer(2))

    def _root(self, position: int, radicand: sympy.Expr, degree: sympy.Expr) -> sympy.Expr:
        exponent = self.call(position, sympy.Pow, degree, -sympy.S.One)
        if degree.is_odd and not radicand.is_nonnegative:  # the real root, not SymPy's complex one
            size = self.call(position, sympy.Pow, self.call(position, sympy.Abs, radicand), exponent)
            return self.call(position, sympy.sign, radicand) * size
        return self.call(position, sympy.Pow, radicand, exponent)

    def exponent(self, script: Token) -> sympy.Expr:
        tree = self.parse(script)
        terms = tree.items[0].having("term")
        if script.bare and terms:
            factors = self.factors(terms[0])
            value, used = self.operand(factors)
            if used < len(factors):
                raise refusal(
                    factors[used].start, "This may be in the exponent or after it", "Add brackets or *."
                )
            return -value if tree.items[0].first.text == "-" else value
        return self.amount(tree)

    def scripted(self, value: sympy.Expr, scripts: Sequence[Token], atom: Node) -> sympy.Expr:
        """Apply powers, positive parts, factorials and per cent signs."""
        for index, script in enumerate(scripts):
            text = self.label(script)
            if script.kind == "SUP" and index and scripts[index - 1].kind == "SUP":
                raise refusal(script.start, "Two superscripts follow each other", "Add braces or brackets.")
            if text in ("+", "-"):
                value = self.call(script.start, sympy.Max, value if text == "+" else -value, sympy.S.Zero)
            elif script.kind == "SUP":
                exponent = self.exponent(script)
                if value is sympy.E:
                    self.context.doubt_imaginary_unit(exponent)
                value = self.call(script.start, sympy.Pow, value, exponent)
            elif script.kind == "BANG":
                value = self.call(
                    script.start, sympy.factorial if script.text == "!" else sympy.factorial2, value
                )
            elif script.kind == "PERCENT" and atom.rule == "NUMBER":
                value /= 100
            else:
                fix = {
                    "PRIME": r"Write the derivative as \frac{d}{dx}.",
                    "SUB": "To evaluate, name the variable: _{x=0}.",
                }
                raise refusal(script.start, f"{script.text} has no meaning here", fix.get(script.kind, ""))
        return value

    # Conditions

    def condition(self, node: Node) -> sympy.Basic:
        if node.rule == "OTHERWISE":
            return sympy.true
        found = self.as_condition(node)
        if found is None:
            raise refusal(node.start, "A condition such as x > 0 is needed here")
        parts = found.children[::2]
        if found.rule != "chain":
            return self.call(
                node.start, sympy.And if found.rule == "both" else sympy.Or, *map(self.condition, parts)
            )
        if unclear := [part for part in parts[1:-1] if part.rule == "lattice"]:
            raise refusal(
                unclear[0].children[1].start,
                "This may join conditions or amounts",
                r"Use \land, \lor, \min or \max.",
            )
        links = []
        for sign, sides in zip(found.children[1::2], pairwise(map(self.amount, parts)), strict=True):
            if sign.first.text not in _RELATIONS:
                raise refusal(sign.start, f"{sign.first.text} cannot stand in a condition")
            links.append(self.call(sign.start, _RELATIONS[sign.first.text], *sides))
        return self.call(node.start, sympy.And, *links)

    def cases(self, position: int, rows: Sequence[Sequence[Node]]) -> sympy.Expr:
        pairs = [sympy.Tuple(self.amount(value), self.condition(condition)) for value, condition in rows]
        return self.call(position, sympy.Piecewise, *pairs)

    def indicator(self, node: Node) -> sympy.Expr:
        return self.call(
            node.start, sympy.Piecewise, sympy.Tuple(1, self.condition(node)), sympy.Tuple(0, True)
        )
