"""Lives, and statuses of several lives, in terms of one primitive: the number alive at each age."""

from dataclasses import dataclass, replace
from itertools import combinations

from sympy import Add, Expr, Function, Integral, Mul, S, Symbol, oo

survivors = Function("ell", nonnegative=True)
"""ℓ(age), or ℓ(age, age at selection) in a select table. It is 0 from the last age on."""

dying = Function("f", nonnegative=True)
"""−ℓ′: how fast the survivors fall."""

survivors.fdiff = lambda self, argindex=1: (
    -dying(*self.args) if argindex == 1 else Function.fdiff(self, argindex)
)


def fresh(letter: str, *formulas: Expr) -> Symbol:
    """A variable to sum or integrate over, which none of the formulas holds."""
    taken = {symbol.name for formula in formulas for symbol in formula.atoms(Symbol)}
    while letter in taken:
        letter += "'"
    return Symbol(letter, nonnegative=True)


@dataclass(frozen=True)
class Life:
    """A life of some age, perhaps selected at an earlier one."""

    age: Expr
    selected: Expr | None = None

    def _at(self, time: Expr) -> tuple[Expr, ...]:
        return (self.age + time,) if self.selected is None else (self.age + time, self.selected)

    def alive(self, time: Expr = S.Zero) -> Expr:
        """ℓ at `time` from now."""
        return S.Zero if time is oo else survivors(*self._at(time))

    def survival(self, time: Expr) -> Expr:
        return self.alive(time) / self.alive()

    def density(self, time: Expr) -> Expr:
        return dying(*self._at(time)) / self.alive()


@dataclass(frozen=True)
class Status:
    """Independent lives. It fails at the first death, or with `last` at the last.

    With `cause`, only the death of the life at that place counts: the first to die, or with `last` the last.
    """

    lives: tuple[Life, ...]
    last: bool = False
    cause: int | None = None

    @property
    def ages(self) -> tuple[Expr, ...]:
        return tuple(life.age for life in self.lives)

    def later(self, time: Expr) -> "Status":
        return replace(self, lives=tuple(replace(life, age=life.age + time) for life in self.lives))

    def joint_parts(self) -> list[tuple[int, "Status"]]:
        """The status as a signed sum of joint lives, by inclusion and exclusion."""
        if not self.last:
            return [(1, self)]
        if self.cause is None:
            sizes = range(1, len(self.lives) + 1)
            return [(-((-1) ** n), Status(some)) for n in sizes for some in combinations(self.lives, n)]
        life, others = self._cause_and_others(self.cause)
        return [
            ((-1) ** n, Status((life, *some), cause=0 if n else None))
            for n in range(len(self.lives))
            for some in combinations(others, n)
        ]

    def _cause_and_others(self, cause: int) -> tuple[Life, tuple[Life, ...]]:
        return self.lives[cause], self.lives[:cause] + self.lives[cause + 1 :]

    def survival(self, time: Expr) -> Expr:
        """ₜp."""
        if self.last:
            return Add(*(sign * part.survival(time) for sign, part in self.joint_parts()))
        return Mul(*(life.survival(time) for life in self.lives))

    def density(self, time: Expr) -> Expr:
        """The density of the time of failure."""
        if self.last:
            return Add(*(sign * part.density(time) for sign, part in self.joint_parts()))
        causes = range(len(self.lives)) if self.cause is None else [self.cause]
        return Add(
            *(
                life.density(time) * Status(others).survival(time)
                for life, others in map(self._cause_and_others, causes)
            )
        )

    def force(self, time: Expr = S.Zero) -> Expr:
        """μ."""
        return self.density(time) / self.survival(time)

    def failing(self, start: Expr, end: Expr) -> Expr:
        """The probability of failing between two times."""
        if self.last:
            return Add(*(sign * part.failing(start, end) for sign, part in self.joint_parts()))
        if self.cause is None:
            before, after = (Mul(*(life.alive(time) for life in self.lives)) for time in (start, end))
            return (before - after) / Mul(*(life.alive() for life in self.lives))
        t = fresh("s", start, end, *self.ages)
        return Integral(self.density(t), (t, start, end))
