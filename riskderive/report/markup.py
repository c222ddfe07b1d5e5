"""Jinja2 for HTML, LaTeX and Markdown. In each, whatever a template prints is escaped unless it is Markup."""

import html
import re
import textwrap
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from derive.typeset.breaking import aligned, break_lines
from derive.typeset.display import escape_markdown
from derive.typeset.text import escape
from numeric.presentation import Grid
from riskderive.report import mathml, wording
from riskderive.report.digest import Digest
from riskderive.report.prose import set_note, set_reason

__all__ = ["render"]

_UNBROKEN = 16  # characters of a long word or number between the places where TeX may break it


def render(template: str, **context: Any) -> str:
    """Fill a template, whose name ends in its format."""
    text = _environment(template.rpartition(".")[2]).get_template(f"{template}.j2").render(context)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"


@cache
def _environment(kind: str) -> Environment:
    # LaTeX is full of braces, so its templates use << >> and <% %>.
    delimiters = (
        ("<%", "%>", "<<", ">>", "<#", "#>") if kind == "tex" else ("{%", "%}", "{{", "}}", "{#", "#}")
    )
    escaped = _escaping(_tex if kind == "tex" else escape_markdown if kind == "md" else html.escape)
    environment = Environment(
        *delimiters,
        loader=PackageLoader("riskderive.report"),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        autoescape=True,
        finalize=escaped,
    )
    environment.globals |= {name: getattr(wording, name) for name in wording.__all__}
    environment.globals["Digest"] = Digest
    environment.filters |= {
        "mathml": mathml.derived,
        "aligned": lambda latex, limit: Markup(aligned(latex, limit)),
        "lines": lambda latex, limit: list(map(Markup, break_lines(latex, limit))),
        "number": _tex_number,
        "wrapped": lambda text, width: textwrap.wrap(text, width, break_on_hyphens=False),
        "columns": _tex_columns,
        "prose": partial(set_note, kind, escaped),
        "entry": partial(_entry, kind, escaped),
        "widest": lambda texts: max(texts, key=len),
        "code": _markdown_code,
    }
    return environment


def _escaping(escaper: Callable[[str], str]) -> Callable[[Any], Markup]:
    return lambda value: value if isinstance(value, Markup) else Markup(escaper(str(value)))


def _entry(kind: str, escaped: Callable[[str], Markup], text: str, heading: str, verdict: str) -> Markup:
    """One entry of a claim's evidence. What could not be read is quoted as it was typed."""
    if heading == "Note":
        return set_note(kind, escaped, text)
    if heading in ("Reason", "Witness") and verdict != "unreadable":
        return set_reason(kind, escaped, text)
    return escaped(_uncareted(text))


def _tex(text: str) -> str:
    def breakable(word: str) -> str:
        if len(word) <= _UNBROKEN:
            return escape(word)
        return r"\allowbreak{}".join(map(escape, re.findall(rf"[^-+*/,=]{{1,{_UNBROKEN}}}.?|.", word)))

    return " ".join(map(breakable, text.split()))


def _tex_number(text: str) -> Markup | str:
    """A table's entry in mathematics mode, for a true minus sign and a power of ten."""
    found = re.fullmatch(r"(-?[0-9.]+)(?:e\+?(-?)0*([0-9]+))?", text)
    if not found:
        return text
    digits = found[1] if len(found[1]) <= 40 else r"\allowbreak ".join(re.findall(".{1,10}", found[1]))
    power = rf"\times10^{{{found[2]}{found[3]}}}" if found[3] else ""
    return Markup(
        rf"\ensuremath{{{digits}{power}}}" if power or not digits.replace(".", "").isdigit() else digits
    )


def _tex_columns(grid: Grid, characters: int) -> Markup:
    """A tabular's columns on a line of so many `characters`. What is too long becomes a paragraph."""
    kinds = ["r" if numeric else "l" for numeric in grid.numeric]
    spare = 1 - grid.value_width / characters
    if spare < 0.3 and len(kinds) == 2 and grid.widths[0] > spare * characters:
        kinds = [r"p{.25\linewidth}", r"p{.68\linewidth}"]
    elif grid.widths[0] * 1.15 > spare * characters:
        kinds[0] = rf"p{{{spare - 0.05:.2f}\linewidth}}"
    return Markup("".join(kinds))


def _uncareted(text: str) -> str:
    """Where lines are not kept, a caret under a formula becomes a mark inside it."""

    def marked(found: re.Match[str]) -> str:
        line, column = found[1], len(found[2])
        return f" At: {line[:column]} ⇒{line[column:]}"

    return re.sub(r"\n(.*)\n( *)\^(?=\n|$)", marked, text)


def _markdown_code(text: str) -> Markup:
    """A fenced block that nothing in `text` can close."""
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    shown = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    return Markup(f"{fence}text\n{shown}\n{fence}")
