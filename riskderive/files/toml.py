"""The one reader of TOML files."""

import re
import tomllib
from decimal import Decimal, DecimalException
from os import PathLike
from typing import Any

from derive.errors import InputError, LimitError, at_place
from riskderive.files.text import read_text
from riskderive.files.wording import quoted

__all__ = ["read_toml"]

MAX_NESTING = 50

# Comments and literal strings are matched only so that quotes inside them are passed over.
_STRINGS = re.compile(
    r"""\#.* | '''(?s:.*?)'{3,5} | '[^'\n]*'
    | (?P<basic> \"\"\"(?:[^\\"]|\\(?s:.)|"(?!""))*+"{0,5} | "(?:[^\\"\n]|\\.)*+"? )""",
    re.VERBOSE,
)
# Every escape, where `eaten` is one that TOML refuses or that spells the start of a LaTeX command.
_ESCAPES = re.compile(
    r"""\\(?: u[0-9a-fA-F]{4} | U[0-9a-fA-F]{8} | ["\\] | [ \t]*\n
    | (?P<eaten> n(?:u|e|eq|eg|i|ot|otin|abla|[lg]eq|mid|ewcommand|onumber|olimits|orm)(?![a-zA-Z])
               | [tr][a-zA-Z]+ | [^ntr][a-zA-Z]* ))""",
    re.VERBOSE,
)
# tomllib's memory grows with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"\.(?:[\w \t-]*+\.){{{MAX_NESTING}}}")
_FIXES = {  # by what the faulty line looks like
    r"[“”„‘’]": "Use straight quotes (\" or '), not a word processor's curly ones.",
    r"[\u00a0\u202f\u200b\ufeff]": "The line holds an invisible or non-breaking space: type it again.",
    r"=\s*[−–]": "Type the minus sign as a hyphen (-).",
    r"=\s*[-+]?[\d.,]+\s*%": "Write a percentage as a decimal: 0.05 for 5%.",
    r"=\s*[-+]?[\d.]+[, ']\d": "Write numbers with a decimal point and no separators, as in 1234.5.",
    r"=\s*[-+]?(\.\d|\d+\.(?!\d))": "Put a digit on each side of the decimal point, as in 0.5.",
    r"=\s*0\d": 'Drop the leading zero of a number, or put a name in quotes, as in "007".',
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r"=\s*(?!true|false)[^\W\d]": 'Put text in quotes, as in law = "gamma".',
    r"^[^=\"'\[]*[^\x00-\x7f][^=]*=|^\s*\w+[ ,]+\w[^=]*=": 'Put the key in quotes, as in "Côte Nord" = 1.',
}


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    """A TOML file's keys. Decimals are exact: they come as `Decimal`, never as floats."""
    text = read_text(path)
    with at_place(str(path)):
        return parse_toml(text)


def parse_toml(text: str) -> dict[str, Any]:
    """TOML text as keys.

    >>> parse_toml("rate = 0.10")
    {'rate': Decimal('0.10')}
    """
    too_deep = LimitError(f"keys or lists are nested over {MAX_NESTING} deep", "Flatten them.")
    if _LONG_KEY.search(_STRINGS.sub(_checked_string, text)):
        raise too_deep
    try:
        keys = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text) from None
    except RecursionError:
        raise too_deep from None
    except (ValueError, DecimalException):
        raise LimitError("a number has too many digits", "Round it, or change the unit.") from None
    level: list[Any] = [keys]
    for _ in range(MAX_NESTING):
        inner = (node.values() if isinstance(node, dict) else node for node in level)
        level = [node for nodes in inner for node in nodes if isinstance(node, dict | list)]
    if level:
        raise too_deep
    return keys


def _checked_string(string: re.Match[str]) -> str:
    """Refuse LaTeX in double quotes, where `\\frac` would silently become a form feed and `rac`."""
    for escape in _ESCAPES.finditer(string["basic"] or ""):
        if escape["eaten"]:
            line = string.string.count("\n", 0, string.start() + escape.start()) + 1
            raise InputError(
                f"in double quotes, TOML takes the backslash of {escape[0][:40]} for an escape",
                "Put LaTeX and Windows paths in single quotes, as in '\\frac{a}{b}'.",
                f"line {line}",
            )
    return "_"


def _explained(message: str, text: str) -> InputError:
    cause, _, position = message.rpartition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", position)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1][:300]
    if re.search("overwrite|twice|Duplicate", cause):
        fix = "Give each key once. Rows of a list are each headed by double brackets, as in [[companies]]."
    else:
        fixes = (fix for pattern, fix in _FIXES.items() if re.search(pattern, line))
        fix = next(fixes, "Write key = value, with text in quotes and every quote and bracket closed.")
    cause = f"{quoted(line.strip())} is not valid TOML ({cause[:1].lower()}{cause[1:200]})"
    return InputError(cause, fix, f"line {number}")
