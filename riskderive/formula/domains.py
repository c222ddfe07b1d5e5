"""The sets over which symbols range."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from random import Random

from derive.errors import InputError
from numeric.exact import exact

_NAMED = {
    "real": "(-inf, inf)",
    "positive": "(0, inf)",
    "nonnegative": "[0, inf)",
    "negative": "(-inf, 0)",
    "nonpositive": "(-inf, 0]",
    "nonzero": "(-inf, inf)",
}
_INTERVAL = re.compile(r"([(\[])([^,]+),([^,]+)([)\]])")
_INFINITY = re.compile(r"[+-]?(inf|infinity|oo|∞|\\infty)")
_SIMPLEST = tuple(
    map(
        Fraction,
        [
            "1",
            "0",
            "2",
            "-1",
            "1/2",
            "3",
            "-2",
            "3/2",
            "4",
            "5",
            "1/4",
            "3/4",
            "1/10",
            "9/10",
            "-1/2",
            "10",
            "100",
            "1000",
        ],
    )
)


@dataclass(frozen=True)
class Domain:
    """An interval, perhaps of integers, perhaps without zero. An end of None is infinite."""

    low: Fraction | None = None
    high: Fraction | None = None
    has_low: bool = False
    has_high: bool = False
    integer: bool = False
    nonzero: bool = False

    def __contains__(self, value: Fraction) -> bool:
        return (
            (self.low is None or value > self.low or (self.has_low and value == self.low))
            and (self.high is None or value < self.high or (self.has_high and value == self.high))
            and not (self.integer and value.denominator != 1)
            and not (self.nonzero and value == 0)
        )

    def narrowed(self, relation: str, bound: Fraction) -> "Domain":
        """The part of this domain where `x relation bound`, for the four inequalities."""
        closed = "=" in relation
        if ">" in relation and (self.low is None or bound > self.low or (bound == self.low and not closed)):
            return replace(self, low=bound, has_low=closed)
        if "<" in relation and (
            self.high is None or bound < self.high or (bound == self.high and not closed)
        ):
            return replace(self, high=bound, has_high=closed)
        return self

    @property
    def empty(self) -> bool:
        if self.low is None or self.high is None:
            return False
        first = Fraction(math.floor(self.low))
        return not any(v in self for v in (self.low, (self.low + self.high) / 2, first + 1, first + 2))

    def assumptions(self) -> dict[str, bool]:
        """What SymPy can be told about a symbol in this domain."""
        has_zero = Fraction(0) in self
        facts = {
            "real": True,
            "integer": self.integer,
            "nonzero": not has_zero,
            "nonnegative": self.low is not None and self.low >= 0,
            "nonpositive": self.high is not None and self.high <= 0,
        }
        for weak, strong in (("nonnegative", "positive"), ("nonpositive", "negative")):
            if facts[weak] and not has_zero:
                facts |= {weak: False, "nonzero": False, strong: True}
        return {fact: True for fact, holds in facts.items() if holds}

    def simplest(self) -> list[Fraction]:
        """The values that a reader would try first, the ends included."""
        near: list[Fraction] = []
        for end in (self.low, self.high):
            if end is not None:
                near += [end, Fraction(math.floor(end) + 1), Fraction(math.ceil(end) - 1), 2 * end]
        if self.low is not None and self.high is not None:
            near.append((self.low + self.high) / 2)
        return [value for value in dict.fromkeys([*_SIMPLEST, *near]) if value in self]

    def draw(self, random: Random, decades: int) -> Fraction:
        """A value whose distance from an end, or from zero, lies within 10^±decades."""
        for _ in range(50):
            step = Fraction(random.randrange(1001, 9999), 10**4)
            step *= Fraction(10) ** random.randint(1 - decades, decades)
            if self.low is not None and self.high is not None:
                step = (self.high - self.low) * step / (1 + step)
            starts = [(end, sign) for end, sign in ((self.low, 1), (self.high, -1)) if end is not None]
            starts += [(Fraction(0), sign) for sign in (1, -1) if step * sign in replace(self, integer=False)]
            start, sign = random.choice(starts)
            value = start + sign * step
            if self.integer:
                value = Fraction(math.ceil(value) if sign > 0 else math.floor(value))
            if value in self:
                return value
        return self.simplest()[0]


def parse_domain(text: str) -> Domain:
    """Read `positive`, `(0, 1]`, `nonnegative integer` and the like."""
    words = text.strip().lower().replace("non-", "non")
    integer = words.endswith("integer")
    words = re.sub(r"\s*(integer|real)$", "", words) or "real"
    match = _INTERVAL.fullmatch(_NAMED.get(words, words))
    if not match:
        raise InputError(
            f"{text!r} is not a domain",
            f"Use {', '.join(_NAMED)} or an interval such as (0, 1], optionally followed by 'integer'.",
        )
    try:
        low, high = (None if _INFINITY.fullmatch(e.strip()) else exact(e.strip()) for e in match.group(2, 3))
    except InputError as error:
        raise InputError(
            error.cause, "An interval's ends are numbers; put other bounds in `assume`."
        ) from None
    domain = Domain(low, high, match[1] == "[", match[4] == "]", integer, nonzero=words == "nonzero")
    if domain.empty:
        raise InputError(f"the domain {text!r} is empty", "Put the lower end first.")
    return domain
