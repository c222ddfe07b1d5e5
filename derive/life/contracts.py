"""Insurances and life annuities: each is the sum of its payments, discounted and weighted by their chance."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sympy import Add, Expr, Integral, S, Sum, oo

from derive.life.interest import GROWTH, discount
from derive.life.status import Status, fresh


@dataclass(frozen=True)
class Cover:
    """When a contract pays, and how much. A frequency of `oo` means continuously.

    With a `slope` of 1 the amount rises by 1 a year and with −1 it falls to nothing, in `steps` steps a year.
    A rising amount may stay `level_after` some years.
    """

    term: Expr = oo
    deferral: Expr = S.Zero
    frequency: Expr = S.One
    growth: Expr = GROWTH
    slope: int = 0
    steps: Expr = S.One
    level_after: Expr | None = None

    @property
    def end(self) -> Expr:
        return oo if self.term is oo else self.deferral + self.term

    def amount(self, elapsed: Expr) -> Expr:
        """The amount during the step that begins `elapsed` after the cover does."""
        if self.slope > 0:
            return elapsed + 1 / self.steps
        return self.term - elapsed if self.slope else S.One

    @property
    def last_amount(self) -> Expr:
        return self.amount(self.term - 1 / self.steps) if self.level_after is None else self.level_after


def _total(status: Status, cover: Cover, worth: Callable[[Status, Expr], Expr]) -> Expr:
    """Adds up the `worth` of 1 in the period that begins at each time, or of 1 a year at each instant."""
    if status.last:
        return Add(*(sign * _total(part, cover, worth) for sign, part in status.joint_parts()))
    if (years := cover.level_after) is not None:
        rising = replace(cover, term=years, level_after=None)
        level = replace(
            rising, slope=0, deferral=rising.end, term=oo if cover.term is oo else cover.term - years
        )
        return _total(status, rising, worth) + years * _total(status, level, worth)
    used = (*status.ages, cover.term, cover.deferral, cover.frequency, cover.growth, cover.steps)
    if cover.slope and cover.steps != cover.frequency:
        j = fresh("j", *used)
        level = replace(cover, slope=0, deferral=cover.deferral + j / cover.steps, term=1 / cover.steps)
        each = cover.amount(j / cover.steps) * _total(status, level, worth)
        return Sum(each, (j, 0, _count(cover.term, cover.steps) - 1))
    if cover.frequency is oo:
        t = fresh("t", *used)
        return Integral(cover.amount(t - cover.deferral) * worth(status, t), (t, cover.deferral, cover.end))
    k = fresh("k", *used)
    elapsed = k / cover.frequency
    each = cover.amount(elapsed) * worth(status, cover.deferral + elapsed)
    return Sum(each, (k, 0, _count(cover.term, cover.frequency) - 1))


def _count(term: Expr, frequency: Expr) -> Expr:
    return oo if term is oo else (term * frequency).expand()


def pure_endowment(status: Status, time: Expr, growth: Expr = GROWTH) -> Expr:
    """ₙE: 1 at `time`, if the status holds then."""
    return discount(growth, time) * status.survival(time)


def annuity(status: Status, cover: Cover, due: bool = False) -> Expr:
    """1 a year while the status holds: at the start of each period if `due`, else at its end."""
    share = S.One if cover.frequency is oo else 1 / cover.frequency
    delay = S.Zero if due else 1 / cover.frequency
    return _total(status, cover, lambda lives, t: share * pure_endowment(lives, t + delay, cover.growth))


def insurance(status: Status, cover: Cover) -> Expr:
    """1 at the end of the period in which the status fails, if that is within the cover."""

    def worth(lives: Status, time: Expr) -> Expr:
        if cover.frequency is oo:
            return discount(cover.growth, time) * lives.density(time)
        end = time + 1 / cover.frequency
        return discount(cover.growth, end) * lives.failing(time, end)

    return _total(status, cover, worth)


def endowment(status: Status, cover: Cover) -> Expr:
    """The insurance, and its last amount on survival to the end of the cover."""
    if cover.term is oo:
        return insurance(status, cover)
    return insurance(status, cover) + cover.last_amount * pure_endowment(status, cover.end, cover.growth)


def expectation_of_life(status: Status, cover: Cover) -> Expr:
    """Whole years lived, or with a frequency of `oo` all the time lived: an annuity at no interest."""
    return annuity(status, replace(cover, growth=S.One))


def commutation(letter: str, status: Status, cover: Cover) -> Expr:
    """D, N, S, C, M or R: a contract's value for all the survivors, discounted to age 0."""
    (life,) = status.lives
    scale = discount(cover.growth, life.age) * life.alive()
    if letter == "D" and cover.frequency is not oo:
        return scale
    shape = replace(cover, term=S.One if letter in "DC" else oo, slope=int(letter in "SR"))
    return scale * (annuity(status, shape, due=True) if letter in "DNS" else insurance(status, shape))
