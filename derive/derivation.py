"""A derivation: its assumptions, its steps with their reasons, and its named results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from sympy import Basic, Eq, Expr

from derive.algebra import equation, solve_one
from derive.errors import DerivationError
from derive.proof import Residual, standing
from derive.record import Assumption, Method, Record, Step
from derive.typeset import display

__all__ = ["Assumption", "Derivation", "Step", "Steps"]


@dataclass(frozen=True)
class Derivation(Record):
    """A finished derivation. `results` holds equations; `derivation[name]` is a result's right side."""

    def text(self) -> str:
        """The derivation as plain text."""
        return display.as_text(self)

    def latex(
        self, *, result: str | None = None, document: bool = False, rename: Mapping[str, str] | None = None
    ) -> str:
        """The derivation, or one `result`, as an amsmath fragment or a whole `document`.

        `rename` maps a symbol's name to another name or to LaTeX: `{"gamma": "eta", "r": r"r^{f}"}`.
        """
        return display.as_latex(self, result, document, rename or {})

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return display.as_markdown(self)


class Steps:
    """Records a derivation as it is carried out. Each method returns what the next step needs.

    >>> from sympy import Symbol
    >>> x, a = Symbol("x"), Symbol("a", positive=True)
    >>> steps = Steps("The peak of a quadratic utility")
    >>> slope = steps.derive("marginal utility", Symbol("m"), (x - a * x**2).diff(x))
    >>> peak = steps.solve("the peak", equation(slope, 0), x)
    >>> steps.conclude(peak=equation(x, peak))["peak"]
    1/(2*a)
    """

    def __init__(self, title: str) -> None:
        self._title = title
        self._assumptions: list[Assumption] = []
        self._steps: list[Step] = []

    def assume(self, text: str, statement: Basic | None = None) -> None:
        """Record an assumption."""
        self._assumptions.append(Assumption(text, statement))

    def state(self, reason: str, statement: Basic) -> Basic:
        """Record a primitive: a definition, a constraint, a law of motion."""
        self._record(reason, statement, "stated")
        return statement

    def given(self, reason: str, left: Expr, right: Expr) -> Expr:
        """State `left = right`: a definition, a condition, or a result from elsewhere. Returns `right`."""
        return self.state(reason, equation(left, right)).rhs

    def derive(self, reason: str, left: Expr, right: Expr, *, via: Expr | None = None) -> Expr:
        """Record `left = right`, where SymPy computed it from earlier steps. Returns `right`.

        `via` shows the operation, left undone and in the symbols of those steps.
        """
        statement = equation(left, right)
        self._record(reason, statement, "derived", via)
        return statement.rhs

    def solve(
        self, reason: str, condition: Eq, unknown: Expr, *, admissible: Callable[[Expr], bool] | None = None
    ) -> Expr:
        """Solve for `unknown`, which must have one solution, or one that is `admissible`."""
        solution = solve_one(condition, unknown, admissible)
        self._record(reason, equation(unknown, solution), "solved")
        return solution

    def infer(self, reason: str, statement: Basic) -> Basic:
        """Record a `statement` other than an equation, which SymPy computed from earlier steps."""
        self._record(reason, statement, "derived")
        return statement

    def check(self, reason: str, statement: Basic, *residuals: Residual, via: Expr | None = None) -> Basic:
        """Record a proposed `statement` once SymPy has reduced each residual of its proof to zero.

        Give a residual as a function of the equation's right side: it must vanish there, and not for a wrong
        one. Without such a function, the step is `checked` only if it follows from the earlier steps. If it
        does not, it is refused; or merely `stated`, where it names something that the residuals may be about.

        >>> from sympy import Symbol, exp
        >>> t, steps = Symbol("t"), Steps("Growth")
        >>> proposed = equation(Symbol("y"), exp(t))
        >>> steps.check("y' = y from 1", proposed, lambda y: [y.diff(t) - y, y.subs(t, 0) - 1])
        Eq(y, exp(t))
        """
        board = [each.statement for each in self._assumptions if each.statement is not None]
        board += [step.statement for step in self._steps]
        method = standing(statement, residuals, board)
        if method is None:
            raise DerivationError(f"the step '{reason}' could not be proved", place=self._title)
        self._record(reason, statement, method, via)
        return statement

    def conclude(self, **results: Eq) -> Derivation:
        """Finish, naming the results. Each is an equation whose left side is its notation."""
        return Derivation(
            self._title, tuple(self._assumptions), tuple(self._steps), MappingProxyType(dict(results))
        )

    def _record(self, reason: str, statement: Basic, method: Method, via: Expr | None = None) -> None:
        # Labels come from reasons, not positions, so that a new step moves no reference.
        stem = display.slug(reason) or "step"
        taken = {step.label for step in self._steps}
        candidates = (stem if n == 1 else f"{stem}-{n}" for n in range(1, len(taken) + 2))
        label = next(candidate for candidate in candidates if candidate not in taken)
        working = None if via is None or via in statement.args else via
        self._steps.append(Step(label, reason, statement, method, working))
