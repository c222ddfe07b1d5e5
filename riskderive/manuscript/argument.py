"""A manuscript as text to be judged: its relations in the order of the argument, and what is said between."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

END = 10**9


class Condition(NamedTuple):
    """A relation beside a line. For `in`, the right side is a domain as a claim file writes it."""

    left: str
    relation: str
    right: str


@dataclass(frozen=True)
class Line:
    """One link of a chain. It is a premise for the lines after it, up to the one numbered `until`.

    `cues` are those of docs/manuscripts.md, `given` its side conditions, and `cites` the ids of lines.
    A formula that stands alone, as an objective does, has no relation and no right side.
    """

    id: str
    where: str
    left: str
    relation: str
    right: str
    cues: frozenset[str] = frozenset()
    given: tuple[Condition, ...] = ()
    cites: tuple[str, ...] = ()
    section: int = 0
    until: int = END


@dataclass(frozen=True)
class Sentence:
    """Words, with formulas between dollar signs, that bear on the lines numbered `before` to `until`."""

    text: str
    before: int
    section: int = 0
    until: int = END
    forgets: tuple[str, ...] = ()
    vectors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Argument:
    """`declared` says of a name that it is a function, a number or a vector."""

    lines: tuple[Line, ...]
    sentences: tuple[Sentence, ...] = ()
    declared: Mapping[str, Literal["function", "number", "vector"]] = field(default_factory=dict)
    decimal: Literal["point", "comma"] | None = None
