"""What all kinds of file share."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Literal, TypeAlias

from pydantic import Field, model_validator
from sympy import Matrix, S

from derive.derivation import Derivation
from derive.errors import InputError, ModelError
from derive.own.work import Work
from riskderive.files.schema import Schema, validate
from riskderive.symbolic.reading import Reader

__all__ = ["Lenient", "Plan", "SymbolicModel", "correlations", "prepare"]

KINDS = ("market", "pool", "game", "tree", "pension", "surplus", "ito")

Plan: TypeAlias = Callable[[Work], None]


class Lenient(Schema):
    """Keys that only `solve` needs are let through unread, so that one file serves both commands."""

    solved: ClassVar[type[Schema] | None] = None

    @model_validator(mode="wrap")
    @classmethod
    def _without_unneeded_keys(cls, keys: Any, handler: Callable[[Any], Any]) -> Any:
        if isinstance(keys, Mapping) and cls.solved:
            unneeded = {
                field.alias or name for name, field in cls.solved.model_fields.items()
            } - cls.model_fields.keys()
            keys = {key: value for key, value in keys.items() if key not in unneeded}
        return handler(keys)


class SymbolicModel(Lenient):
    model: str
    format: Literal[1] = 1
    title: str = ""
    symbols: dict[str, str] = Field(default_factory=dict)
    assume: tuple[str, ...] = ()

    subject: ClassVar[str]

    @property
    def function_names(self) -> Collection[str]:
        return ()

    @abstractmethod
    def read(self, reader: Reader) -> Plan:
        """Read every amount, and return the derivation that is to be carried out."""


def prepare(
    keys: Mapping[str, Any], folder: Path, report: Callable[[Derivation], None] | None = None
) -> tuple[Work, Plan]:
    """Validate and read a file's keys. Tables that it names are looked for in `folder`."""
    kind = keys.get("model")
    if "claims" in keys and kind is None:
        raise InputError("this is a claim file, not a model file", "Use `riskderive verify`.")
    if kind not in KINDS:
        cause = "the key is missing" if kind is None else f"{kind!r} is not a model"
        raise InputError(cause, f"Set it to one of: {', '.join(KINDS)}.", "model")
    model: SymbolicModel = validate(import_module(f"riskderive.symbolic.{kind}").Model, keys, folder)
    reader = Reader(model.symbols, model.function_names)
    model.read(reader)
    reader.relations(model.assume)
    reader.again()
    plan = model.read(reader)
    region = reader.region(reader.relations(model.assume))
    work = Work(" ".join(model.title.split()) or model.subject, region, reader.names, report)
    reader.open(work)
    return work, plan


def correlations(
    reader: Reader, given: Fraction | str | Sequence[Sequence[Fraction | str]] | None, size: int, place: str
) -> Matrix:
    """A correlation matrix, from its rows or from one amount for every pair."""
    if given is None or isinstance(given, Fraction | str):
        common = S.Zero if given is None else reader.amount(given, place)
        matrix = Matrix(size, size, lambda i, j: 1 if i == j else common)
    elif len(given) == size and all(len(row) == size for row in given):
        matrix = Matrix([[reader.amount(entry, place) for entry in row] for row in given])
    else:
        raise InputError(
            f"it is not {size} rows of {size}", "Give one for each, or one amount for all pairs.", place
        )
    if matrix != matrix.T or any(entry != 1 for entry in matrix.diagonal()):
        raise InputError(
            "it is not a correlation matrix", "Make it symmetric, with 1 on the diagonal.", place
        )
    if not matrix.free_symbols and matrix.is_positive_semidefinite is False:
        raise ModelError(
            "nothing has these correlations", "Their matrix must be positive semidefinite.", place
        )
    return matrix
