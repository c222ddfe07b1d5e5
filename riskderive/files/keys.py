"""Changing a model's keys by dotted path."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from derive.errors import InputError
from numeric.frames import is_frame
from riskderive.files.tables.source import SUFFIXES
from riskderive.files.wording import suggestion

__all__ = ["with_keys"]


def with_keys(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `keys` with `changes` made. A row goes by its name, or by its number from 1.

    >>> with_keys({"companies": [{"name": "C1", "mean": 1}]}, {"companies.C1.mean": 2})
    {'companies': [{'name': 'C1', 'mean': 2}]}
    >>> with_keys({"companies": "all.csv"}, {"companies.C1.mean": 2})
    {'companies': {'file': 'all.csv', 'set': {'C1.mean': 2}}}
    """
    changed = dict(keys)
    for path, value in changes.items():
        try:
            if not path or path != path.strip("."):
                raise InputError("this is not a key", "Write one such as preferences.gamma.")
            changed = _with_key(changed, path, value)
        except InputError as error:
            raise error.within(path) from None
    return changed


def table_files(node: Any, folder: Path) -> Iterator[Path]:
    """The table files that are named anywhere among some keys."""
    if isinstance(node, Mapping | list | tuple):
        for child in node.values() if isinstance(node, Mapping) else node:
            yield from table_files(child, folder)
    elif _names_table(node):
        yield folder / str(node).replace("\\", "/")


def _names_table(node: object) -> bool:
    """Whether a key's value names a table file."""
    if isinstance(node, Mapping):
        return isinstance(node.get("file"), str | PathLike)
    return isinstance(node, str | PathLike) and Path(node).suffix.lower() in SUFFIXES


def _holds_frame(node: object) -> bool:
    return is_frame(node) or (isinstance(node, Mapping) and is_frame(node.get("rows", node.get("file"))))


def _with_key(node: Any, path: str, value: Any) -> Any:
    if not path:
        return value
    if _names_table(node) or _holds_frame(node):
        node = node if isinstance(node, Mapping) else {"file": node}
        option, _, heading = path.partition(".")
        if option in ("where", "select") and heading:
            return {**node, option: {**node.get(option, {}), heading: value}}
        if heading:
            return {**node, "set": {**node.get("set", {}), path: value}}
    if isinstance(node, Mapping):
        key, rest = _split(path, node)
        return {**node, key: _with_key(node.get(key, {}), rest, value)}
    if isinstance(node, list | tuple):
        numbers = {str(position + 1): position for position in range(len(node))}
        names = {
            str(row["name"]): i for i, row in enumerate(node) if isinstance(row, Mapping) and "name" in row
        }
        positions = numbers | names
        key, rest = _split(path, positions)
        if key not in positions:
            raise InputError(f"there is no row '{key}'", suggestion(key, names or numbers))
        position = positions[key]
        return [*node[:position], _with_key(node[position], rest, value), *node[position + 1 :]]
    raise InputError(f"a single value has no key '{path}'", f"Leave out '.{path}'.")


def _split(path: str, known: Mapping[str, Any]) -> tuple[str, str]:
    """The longest known key that starts the path, since a name may hold dots; else its first part."""
    parts = path.split(".")
    length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in known), 1)
    return ".".join(parts[:length]), ".".join(parts[length:])
