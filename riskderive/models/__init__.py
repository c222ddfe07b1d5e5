"""Model files: one module a model, whose `Model` holds the file's keys and calls the solver."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import PrivateAttr

from derive.errors import InputError, at_place
from numeric.precision import require_digits
from numeric.solution import Solution
from riskderive.files.schema import Schema, validate
from riskderive.files.tables.readings import readings
from riskderive.files.toml import read_toml

__all__ = ["solve", "solve_file"]

MODELS = ("market", "pool", "game", "tree", "pension", "surplus")


class ModelFile(Schema):
    """What all model files share."""

    model: str
    format: Literal[1] = 1
    title: str = ""

    _readings: tuple[str, ...] = PrivateAttr(default=())

    def solve(self, digits: int | None) -> Solution:
        """Solve in double precision, or to `digits` correct digits. The notes say how each table was read."""
        with readings() as lines:
            solution = self._solve(digits)
        return replace(solution, notes=(*self._readings, *lines, *solution.notes))

    @abstractmethod
    def _solve(self, digits: int | None) -> Solution: ...


def load_model(keys: Mapping[str, Any], folder: Path) -> ModelFile:
    """Validate a model file's keys. Tables that it names are looked for in `folder`."""
    name = keys.get("model")
    if not isinstance(name, str) or name not in MODELS:
        cause = "the key is missing" if name is None else f"{name!r} is not a model"
        raise InputError(cause, f"Set it to one of: {', '.join(MODELS)}.", "model")
    schema: type[ModelFile] = import_module(f"riskderive.models.{name}").Model
    with readings() as lines:
        model = validate(schema, keys, folder)
    model._readings = tuple(lines)
    return model


def solve_file(path: str | PathLike[str], *, digits: int | None = None) -> tuple[ModelFile, Solution]:
    """The model in a file, which reports and figures need, and its solution. Errors name the file."""
    if not isinstance(path, str | PathLike):
        raise InputError(
            f"a {type(path).__name__} is not a model", "Give a file's name, or a dict of its keys."
        )
    path = Path(path)
    if digits is not None:
        require_digits(digits)
    keys = read_toml(path)
    with at_place(str(path)):
        if "claims" in keys and "model" not in keys:
            raise InputError("this is a claim file, not a model file", "Use `riskderive verify`.")
        model = load_model(keys, path.parent)
        return model, model.solve(digits)


def solve(model: str | PathLike[str] | Mapping[str, Any], *, digits: int | None = None) -> Solution:
    """Solve a model file, or a mapping with the same keys."""
    if isinstance(model, Mapping):
        return load_model(model, Path()).solve(digits)
    return solve_file(model, digits=digits)[1]
