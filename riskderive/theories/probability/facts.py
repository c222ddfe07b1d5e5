"""What a document can say of its random variables."""

from dataclasses import dataclass

from sympy import Expr, S

from derive.laws import NamedLaw
from riskderive.theories.interface import Fact


@dataclass(frozen=True)
class Varies(Fact):
    """The subjects are used as random variables."""


@dataclass(frozen=True)
class Counts(Fact):
    """The subject is used as a variable with whole values."""


@dataclass(frozen=True)
class Happens(Fact):
    """The subject is used as an event."""


@dataclass(frozen=True)
class Mentions(Fact):
    """The section speaks of a topic, which gives letters their usual meaning. The subject is its name."""


@dataclass(frozen=True)
class Constant(Fact):
    """The subject is said not to be random."""


@dataclass(frozen=True)
class Introduced(Fact):
    """The subject is a new random variable, with no earlier law. Its `qualities` are among `arbitrary`,
    `nonnegative`, `continuous` and `counts`."""

    qualities: frozenset[str] = frozenset()


@dataclass(frozen=True)
class HasMoments(Fact):
    """What a sentence says of the mean and variance of a variable with no named law."""

    mean: Expr | None = None
    variance: Expr | None = None


@dataclass(frozen=True)
class Described(Fact):
    """The subject is said to be of a `family`, with no parameters. That ends a law of any other."""

    family: str = ""


@dataclass(frozen=True)
class Independent(Fact):
    """The subjects are mutually independent, and so are the members of an indexed one if `within`."""

    within: bool = True


@dataclass(frozen=True)
class Alike(Fact):
    """The members of the indexed subject have one law."""


@dataclass(frozen=True)
class Role(Fact):
    """The subject is a function that plays a `role`, such as density, for a variable that is not named."""

    role: str = ""


@dataclass(frozen=True)
class Reading:
    """One way to take a stated law: the variable is `shift` more than a variable of the `law`."""

    law: NamedLaw
    convention: str = ""
    shift: Expr = S.Zero


@dataclass(frozen=True)
class Distributed(Fact):
    """`amount`, a function of the first subject, has one of these `readings` when the others are known.

    There is none for a law outside the table. `exhaustive` says that no author would mean another reading.
    The subject of a `process` has independent increments, and the law is that at the time in its slot.
    """

    amount: Expr = S.Zero
    readings: tuple[Reading, ...] = ()
    exhaustive: bool = True
    process: bool = False

    @property
    def given(self) -> tuple[Expr, ...]:
        return self.subjects[1:]


@dataclass(frozen=True)
class Unattached(Distributed):
    """A law that a sentence gives to "losses" or "the number of claims". It may be that of X, or of N."""
