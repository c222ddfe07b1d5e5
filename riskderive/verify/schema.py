"""The keys of a claim file. docs/claims.md describes them."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from derive.errors import InputError
from riskderive.files.fields import Number
from riskderive.files.validation import Schema
from riskderive.formula.domains import parse_domain
from riskderive.judge.verdict import Verdict
from riskderive.manuscript.argument import END

MAX_SERIES_ORDER = 50
MAX_TABLE = 100_000


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float | Decimal) and not isinstance(value, bool) else value


def untexed(figure: str) -> str:
    """A printed figure without its TeX."""
    return figure.replace("{,}", ",").replace("\\,", " ").replace("\\%", "%")


def _domain(text: str) -> str:
    parse_domain(text)
    return text


Text = Annotated[str, BeforeValidator(_as_text)]
DomainText = Annotated[str, AfterValidator(_domain)]
Kind = Literal["real", "positive", "increasing", "decreasing", "concave", "convex", "utility", "expectation"]


class Source(Schema):
    """Something computed by the product, to which a printed item is compared."""

    derivation: str | None = None
    result: str | None = None
    step: str | None = None
    model: str | None = None
    value: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    routine: str | None = None
    arguments: dict[str, Any] = Field(default_factory=dict)
    replacements: dict[str, Text] = Field(default_factory=dict, alias="with")

    @model_validator(mode="after")
    def _is_one_source(self) -> Self:
        given = self.model_fields_set - {"replacements", "set", "arguments"}
        if given not in ({"derivation", "result"}, {"derivation", "step"}, {"model", "value"}, {"routine"}):
            raise InputError(
                "this is not a source",
                "Give `derivation` with `result` or `step`, or `model` with `value`, or `routine`.",
            )
        return self


def _by_shape(value: object) -> str:
    return "(table)" if isinstance(value, dict | Schema) else "(value)"


Formula = Annotated[
    Annotated[Text, Tag("(value)")] | Annotated[Source, Tag("(table)")], Discriminator(_by_shape)
]
Diffusion = Annotated[
    Annotated[Text, Tag("(value)")] | Annotated[dict[str, Text], Tag("(table)")], Discriminator(_by_shape)
]


class Process(Schema):
    drift: Text = "0"
    diffusion: Diffusion = "0"


class Declarations(Schema):
    """What a file declares, and a claim may add to."""

    symbols: dict[str, DomainText] = Field(default_factory=dict)
    sequences: dict[str, DomainText] = Field(default_factory=dict)
    functions: dict[str, Kind] = Field(default_factory=dict)
    definitions: dict[str, Formula] = Field(default_factory=dict)
    processes: dict[str, Process] = Field(default_factory=dict)
    correlations: dict[str, Text] = Field(default_factory=dict)
    random: list[str] = Field(default_factory=list)
    assume: list[str] = Field(default_factory=list)
    time: str | None = None
    decimal: Literal["point", "comma"] | None = None
    notation: Literal["latex", "plain"] | None = None


class Series(Schema):
    variable: str
    order: Annotated[int, Field(ge=0, le=MAX_SERIES_ORDER)]
    about: Text = "0"


class Span(Schema):
    start: Number = Field(alias="from")
    to: Number
    step: Number = Fraction(1)


_KINDS = {
    "identity": ({"left", "right"}, {"relation"}),
    "series": ({"left", "right", "series"}, set()),
    "trial": ({"left", "right", "points"}, {"relation"}),
    "chain": ({"chain"}, set()),
    "chain trial": ({"chain", "points"}, set()),
    "equation": ({"equation", "right"}, {"unknowns"}),
    "solution": ({"equation", "solution"}, set()),
    "drift": ({"function", "drift"}, {"diffusion"}),
    "diffusion": ({"function", "diffusion"}, set()),
    "figure": ({"figure", "right"}, {"rounded", "recomputed", "standard_error"}),
    "table": ({"figures", "right"}, {"rounded", "recomputed", "standard_error", "over", "labels"}),
}
_KIND_KEYS = set().union(*(required | optional for required, optional in _KINDS.values()))


class Claim(Declarations):
    """One printed item, and what it should equal."""

    id: Text
    where: Text = ""
    note: str = ""
    expect: Verdict | None = None
    scan: bool = False
    uses: list[Text] = Field(default_factory=list)
    conditional: bool = False
    fault: Literal["", "error", "slip", "copy", "convention"] = Field("", alias="kind")
    follows_from: Text = ""
    scope: str = ""
    aside: Literal["", "definition", "remark", "restored"] = ""

    cues: list[str] = Field(default_factory=list)
    given: list[Annotated[list[str], Field(min_length=3, max_length=3)]] = Field(default_factory=list)
    cites: list[str] = Field(default_factory=list)
    section: int = 0
    until: int = END

    left: Text = ""
    relation: Literal["=", "<", "<=", ">", ">=", "!=", "~", "propto", "in", ""] = "="
    right: Formula = ""
    chain: str = ""
    equation: Formula = ""
    unknowns: list[str] = Field(default_factory=list)
    solution: dict[str, Text] = Field(default_factory=dict)
    series: Series | None = None
    function: Text = ""
    drift: Text | None = None
    diffusion: Diffusion = ""
    figure: Text = ""
    figures: Annotated[list[Text], Field(min_length=1, max_length=MAX_TABLE)] = Field(default_factory=list)
    labels: list[Text] = Field(default_factory=list)
    over: dict[
        str,
        Annotated[
            Annotated[list[Number], Tag("(value)")] | Annotated[Span, Tag("(table)")],
            Discriminator(_by_shape),
        ],
    ] = Field(default_factory=dict)
    rounded: dict[str, Text] = Field(default_factory=dict)
    recomputed: Text = ""
    standard_error: Formula = ""
    points: Source | None = None

    @property
    def kind(self) -> str:
        given = self.model_fields_set & _KIND_KEYS
        for kind, (required, optional) in _KINDS.items():
            if required <= given <= required | optional:
                return kind
        required, optional = max(_KINDS.values(), key=lambda keys: (len(given & keys[0]), -len(keys[0])))
        fixes = [f"Add `{key}`." for key in sorted(required - given)]
        fixes += [f"Remove `{key}`." for key in sorted(given - required - optional)]
        raise InputError(f"the keys of claim '{self.id}' make no kind of claim", " ".join(fixes))

    @property
    def printed(self) -> str:
        """The claim's printed part, in its author's own text."""
        if self.figures:
            return "; ".join(map(untexed, self.figures[:6])) + (
                f"; … ({len(self.figures)} entries)" * (len(self.figures) > 6)
            )
        if self.solution:
            return ", ".join(f"{name} = {value}" for name, value in self.solution.items())
        if self.function:
            parts = self.diffusion.values() if isinstance(self.diffusion, dict) else [self.diffusion]
            return "; ".join(filter(None, [self.drift, *parts]))
        if self.relation != "=" and isinstance(self.right, str):
            return f"{self.left} {self.relation} {self.right}"
        return (
            self.left
            or self.chain
            or untexed(self.figure)
            or (self.equation if isinstance(self.equation, str) else "")
        )

    @model_validator(mode="after")
    def _has_a_kind(self) -> Self:
        self.kind  # noqa: B018
        return self


class Omitted(Schema):
    where: Text
    reason: str


class Said(Schema):
    text: str = ""
    before: int = 0
    section: int = 0
    until: int = END
    forgets: list[str] = Field(default_factory=list)
    vectors: list[str] = Field(default_factory=list)


class ClaimFile(Declarations):
    """A paper's claims."""

    format: Literal[1] = 1
    title: str = ""
    citation: str = ""
    summary: str = ""
    models: dict[str, dict[str, Any]] = Field(default_factory=dict)
    claims: list[Claim]
    argument: bool = False
    sentences: list[Said] = Field(default_factory=list)
    declared: dict[str, Literal["function", "number", "vector"]] = Field(default_factory=dict)
    omitted: list[Omitted] = Field(default_factory=list)

    @model_validator(mode="after")
    def _ids_are_sound(self) -> Self:
        ids = Counter(claim.id for claim in self.claims)
        for claim in self.claims:
            if ids[claim.id] > 1:
                raise InputError(f"two claims have the id '{claim.id}'", "Give each its own.")
            if not self.argument and claim.relation in ("propto", "in", ""):
                raise InputError(
                    f"claim '{claim.id}' has no relation that can be judged alone", "Use =, < or the like."
                )
            if self.argument and (claim.kind != "identity" or not isinstance(claim.right, str)):
                raise InputError(
                    f"claim '{claim.id}' is no line of an argument", "Give `left` and `right`, as text."
                )
            if unknown := [used for used in (*claim.uses, claim.follows_from) if used and used not in ids]:
                raise InputError(
                    f"claim '{claim.id}' uses '{unknown[0]}', which no claim is called", "Correct the id."
                )
        return self
