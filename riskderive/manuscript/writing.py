"""A claim file as TOML, with formulas in literal strings so that they read as they were typed."""

import json
import re
from collections.abc import Mapping
from typing import Any


def _string(text: str) -> str:
    if text.isprintable() and "'" not in text:
        return f"'{text}'"
    if text.isprintable() and "'''" not in text and not text.endswith("'"):
        return f"'''{text}'''"
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _pair(key: str, value: object) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]+", key):
        key = json.dumps(key, ensure_ascii=False) if "'" in key else _string(key)
    if isinstance(value, Mapping):
        return f"{key} = {{ {', '.join(_pair(*item) for item in value.items())} }}"
    return f"{key} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return _string(value) if isinstance(value, str) else json.dumps(value)


def to_toml(document: Mapping[str, Any]) -> str:
    lines = [_pair(key, value) for key, value in document.items() if not (value and isinstance(value, list))]
    for key, tables in document.items():
        for table in tables if isinstance(tables, list) else ():
            lines += ["", f"[[{key}]]", *(_pair(*item) for item in table.items())]
    return "\n".join(lines) + "\n"
