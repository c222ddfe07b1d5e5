"""Arguments from Python: a wrong type is an `InputError`, and a frame serves as a list of records."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from dataclasses import MISSING, fields, is_dataclass
from difflib import get_close_matches
from functools import cache, wraps
from inspect import get_annotations, signature
from numbers import Integral
from types import NoneType, UnionType
from typing import Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

from derive.errors import InputError
from numeric.frames import is_frame, labels_of, rows_of
from numeric.headings import is_remark, key_of

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LIST, _MAPPING, _TEXT, _VALUE, _NONE = "a list", "a mapping", "text", "a number", "None"


def checks_types(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Refuse an argument that is not of the annotated kind: a number, text, a list, a mapping or a class.

    The function itself judges the values. A labelled series serves as a mapping.
    """

    parameters = list(signature(function).parameters)

    @wraps(function)
    def checked(*given: Arguments.args, **named: Arguments.kwargs) -> Result:
        call: Callable[..., Result] = function
        first = [
            _fitted(v, _kinds(function).get(name), name) for name, v in zip(parameters, given, strict=False)
        ]
        rest = {name: _fitted(value, _kinds(function).get(name), name) for name, value in named.items()}
        return call(*first, *given[len(first) :], **rest)

    return checked


@cache
def _kinds(owner: Any) -> dict[str, dict[str, Any]]:
    """For each argument or field, the kinds that it may be, each with its annotation."""
    hints = {name: list(_alternatives(hint)) for name, hint in get_annotations(owner).items()}
    return {
        name: {_kind(hint): hint for hint in some[::-1]}
        for name, some in hints.items()
        if not any(hint is Any or isinstance(hint, str) for hint in some)
    }


def _alternatives(hint: Any) -> Iterator[Any]:
    if get_origin(hint) in (Union, UnionType):
        for argument in get_args(hint):
            yield from _alternatives(argument)
    else:
        yield hint


def _kind(hint: Any) -> str:
    origin: Any = get_origin(hint) or hint
    if origin in (NoneType, Literal, str):
        return _NONE if origin is NoneType else _TEXT
    if getattr(origin, "__module__", "").partition(".")[0] in ("numeric", "derive", "riskderive", "os"):
        return f"a {origin.__name__}"
    if isinstance(origin, type) and issubclass(origin, Iterable):
        return _MAPPING if issubclass(origin, Mapping) else _LIST
    return _VALUE


def _fitted(value: Any, kinds: dict[str, Any] | None, place: str) -> Any:
    if kinds is None or (value is None and (_NONE in kinds or bool in kinds.values())):
        return value
    classes = (get_origin(hint) or hint for kind, hint in kinds.items() if kind not in (_LIST, _TEXT))
    if isinstance(value, tuple(each for each in classes if isinstance(each, type))):
        return value
    if _MAPPING in kinds and labels_of(value) is not None:
        return dict(value.items())
    are_letters = isinstance(value, str) and _TEXT not in kinds and get_args(kinds.get(_LIST)) == (str,)
    if _is_list(value) or is_frame(value) or are_letters:
        if _LIST in kinds and (listed := _listed(value, kinds[_LIST], place)) is not None:
            return listed
    elif (_VALUE in kinds and value is not None) or (_TEXT in kinds and isinstance(value, str | Integral)):
        return value
    wanted = " or ".join(
        kind for kind in reversed(kinds) if kind != _NONE and (kind != _TEXT or _VALUE not in kinds)
    )
    shown = "None" if value is None else f"this {type(value).__name__}"
    raise InputError(f"{shown} will not do", f"Give {wanted}.", place)


def _is_list(value: Any) -> bool:
    has_entries = isinstance(value, Iterable | Sized) and getattr(value, "ndim", 1) > 0
    return has_entries and not isinstance(value, str | bytes)


def _listed(value: Any, hint: Any, place: str) -> Any:
    """A list of the entries that `hint` names, or None if these are not."""
    entry = next(iter(get_args(hint)), None)
    if is_dataclass(entry):
        rows = rows_of(value, place) if is_frame(value) else value
        records = (_record(entry, row, f"{place}, row {number}") for number, row in enumerate(rows, 1))
        return None if isinstance(value, Mapping) else list(records)
    if entry is str:
        return None if is_frame(value) or any(map(_is_list, (names := list(value))[:100])) else names
    return value if isinstance(value, Sized) or is_frame(value) else list(value)


def _record(kind: Any, row: Any, place: str) -> Any:
    """A dataclass from a row. Missing cells and remarks are left out, as in a file."""
    if isinstance(row, kind):
        for field in fields(kind):
            _fitted(getattr(row, field.name), _kinds(kind).get(field.name), f"{place}, {field.name}")
        return row
    if not isinstance(row, Mapping):
        fix = f"Give each as a {kind.__name__} or a mapping, or all as a frame."
        raise InputError(f"this {type(row).__name__} will not do", fix, place)
    known = {key_of(field.name): field for field in fields(kind)}
    given = {}
    for label, cell in row.items():
        key = key_of(label) or "name"  # a frame's index
        if key not in known and not is_remark(label):
            close = get_close_matches(key, known, n=1)
            names = ", ".join(field.name for field in known.values())
            fix = f"Did you mean '{known[close[0]].name}'?" if close else f"Use only: {names}."
            raise InputError(f"{label!r} is not a column here", fix, place)
        if key in known and cell is not None and not (isinstance(cell, float) and cell != cell):
            given[known[key].name] = str(cell) if key == "name" else cell
    for field in known.values():
        if field.default is MISSING and field.name not in given:
            raise InputError("the value is missing", "Add it.", f"{place}, {field.name}")
    return _record(kind, kind(**given), place)
