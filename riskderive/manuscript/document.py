"""A manuscript in any format, as a row of blocks that remember where they were typed."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Origin(NamedTuple):
    """The characters of a file that one character of a text came from.

    A character of a macro's body comes from the whole call, and is not `typed`; one of its argument is.
    """

    file: str
    start: int
    end: int
    typed: bool = True


@dataclass(frozen=True)
class Math:
    """A formula in LaTeX, with the document's macros expanded and its comments and numbering removed.

    A display keeps its rows (`\\\\`) and columns (`&`), but not its outermost environment. `labels` gives
    each label with its place in `text`. `\\unknown` stands for what only running the document could tell.
    """

    text: str
    origins: tuple[Origin, ...]
    display: bool
    environment: str = ""
    labels: tuple[tuple[str, int], ...] = ()


@dataclass(frozen=True)
class Prose:
    r"""Running text, without markup. A reference to an equation stands in it as `\eqref{label}`."""

    text: str
    origin: Origin


@dataclass(frozen=True)
class Boundary:
    """A break in the text.

    A `heading` has a `level`, 1 for a chapter and more for its parts. `open` and `close` are the ends of an
    environment or its like in Markdown, whose `name` is as typed: `example`, `proof`, `frame`, `tabular`.
    One that `\\newtheorem` declares is named by its heading, if that is one word.
    Bold words that open a paragraph, such as "Example 7.2.", are a heading of level 7, named by the first
    word in lower case. A `cell` that begins a row of a table is named `row`. An `item` of an outermost
    numbered list has its number as its `level`.
    """

    kind: Literal["heading", "open", "close", "item", "paragraph", "cell"]
    origin: Origin
    name: str = ""
    level: int = 0
    title: str = ""


@dataclass(frozen=True)
class Remark:
    """What follows `riskderive:` in a comment. `origin` is the comment's place, even inside a display."""

    text: str
    origin: Origin


Block = Math | Prose | Boundary | Remark


@dataclass(frozen=True)
class Document:
    """`files` holds each file's text, by its name in `Origin`. `omitted` pairs FILE:LINE with a reason."""

    title: str
    blocks: tuple[Block, ...]
    files: Mapping[str, str]
    omitted: tuple[tuple[str, str], ...] = ()
    packages: frozenset[str] = field(default_factory=frozenset)
