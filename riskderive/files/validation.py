"""Checking a file's keys against a schema, with messages in the user's terms."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from derive.errors import InputError, RiskDeriveError
from riskderive.files.wording import quoted, suggestion

_WANTED = {  # by the first word of Pydantic's error type
    "string": ("text", "Put it in quotes."),
    "int": ("a whole number", "Write one such as 3."),
    "float": ("a number", "Write one such as 0.25."),
    "decimal": ("a number", "Write one such as 0.25."),
    "bool": ("true or false", "Write one of them, without quotes."),
    "list": ("a list", "Write one in square brackets, as in [1, 2]."),
    "tuple": ("a list", "Write one in square brackets, as in [1, 2]."),
    "dict": ("a table of keys", "Write it as { key = value }, or under a [heading]."),
    "model": ("a table of keys", "Write it as { key = value }, or under a [heading]."),
}


class Schema(BaseModel):
    """The keys of a file, or of one part of it. Frozen; an unknown key is refused."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and cls.model_config.get("extra") == "forbid":
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in keys:
                if key not in known:
                    raise InputError(f"{quoted(key)} is not a key here", suggestion(str(key), known))
        return keys


Checked = TypeVar("Checked", bound=BaseModel)


def validate(schema: type[Checked], keys: Mapping[str, Any], folder: Path) -> Checked:
    """Check `keys`, or raise an `InputError` for the first fault. Tables are looked for in `folder`."""
    try:
        return schema.model_validate(keys, context=folder)
    except ValidationError as error:
        raise explained(error, keys) from None


def explained(error: ValidationError, keys: Any) -> RiskDeriveError:
    """The first fault. Of the alternatives that a key allows, the one that came closest speaks."""
    faults = [(_trail(fault, keys), fault) for fault in error.errors(include_url=False)[:100]]
    first = faults[0][0]
    trail, fault = max(
        (pair for pair in faults if pair[0][: len(first)] == first),
        key=lambda pair: (len(pair[0]), not pair[1]["type"].endswith("_type")),
    )
    place = "".join(step if step.startswith(",") else f".{step}" for step in trail)
    place = place.replace("\0.", ", ").replace("\0", "").lstrip("., ")
    problem = _problem(fault)
    return problem.within(place) if place else problem


def _trail(fault: ErrorDetails, node: Any) -> list[str]:
    """The keys and rows that lead to a fault, without the names that Pydantic gives to alternatives."""
    trail = []
    for step in fault["loc"]:
        if isinstance(node, Mapping) and step in node:
            node = node[step]
            trail.append(str(step))
        elif isinstance(node, Sequence) and not isinstance(node, str) and step in range(len(node)):
            node = node[int(step)]
            name = node.get("name", node.get("id")) if isinstance(node, Mapping) else None
            kind = "row" if isinstance(node, Mapping) else "entry"
            trail.append(f", {kind} {int(step) + 1}" + (f" ({quoted(name)})" if name else "") + "\0")
    return [*trail, str(fault["loc"][-1])] if fault["type"] == "missing" else trail


def _problem(fault: ErrorDetails) -> RiskDeriveError:
    kind, context, value = fault["type"], fault.get("ctx", {}), _shown(fault["input"])
    if isinstance(context.get("error"), RiskDeriveError):
        own: RiskDeriveError = context["error"]
        return own
    if kind == "value_error":
        return InputError(str(context["error"]))
    if kind == "missing":
        return InputError("the value is missing", "Add it.")
    if kind == "union_tag_not_found":
        return InputError(f"the key {context['discriminator']} is missing", "Add it.")
    if kind == "union_tag_invalid":
        cause = f"{quoted(context['tag'])} is not a choice for {context['discriminator']}"
        return InputError(cause, f"Use one of: {context['expected_tags']}.")
    if kind in ("literal_error", "enum"):
        return InputError(f"{value} is not one of the choices", f"Use {context['expected']}.")
    if kind.endswith(("_type", "_parsing", "_from_float")) and (wanted := _WANTED.get(kind.split("_")[0])):
        return InputError(f"{value} is not {wanted[0]}", wanted[1])
    rule = fault["msg"].replace("Input should", "It must").replace(" after validation", "")
    return InputError(f"{value} is not allowed", f"{rule}.")


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a table of keys" if isinstance(value, Mapping) else "this list"
    return str(value)[:40] if isinstance(value, int | float | Decimal | Fraction) else quoted(value)
