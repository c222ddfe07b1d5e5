"""A derivation as text, as LaTeX, and as Markdown for notebooks."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping

from sympy import Basic, Symbol
from sympy.core.function import AppliedUndef

from derive.errors import InputError
from derive.record import Record, Step
from derive.typeset.breaking import LINE, aligned, break_lines, width
from derive.typeset.latex import to_latex
from derive.typeset.names import notation
from derive.typeset.plain import plain
from derive.typeset.text import GREEK, escape

__all__ = ["as_latex", "as_markdown", "as_text", "escape_markdown", "slug"]

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\begin{document}"""
# In ems: the line that this preamble leaves beside an equation's number, and a letter of a reason.
_DOCUMENT_LINE = 41.0
_LETTER = 0.43
_SYMBOL_IN_PROSE = re.compile(
    rf"((?:[{''.join(GREEK)}]|(?<![\w'’.])(?![aAI]\b)(?:d[A-Zt]|[A-Za-z])(?![^\W_]|\.\w))(?:_[A-Za-z0-9]+)?)"
)


def slug(text: str) -> str:
    """Lower-case words joined by hyphens, for a label or a file's name."""
    unaccented = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return re.sub(r"[^a-z0-9]+", "-", unaccented.lower()).strip("-")


def escape_markdown(text: str) -> str:
    """`text` on one line of Markdown, in which it starts no markup, link, HTML or mathematics."""
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    markup = r"[\\`*\[\]<>|$~&]|(?<![^\W_])_|_(?![^\W_])|^#|^[-+](?!\d)|:(?=//)|^\d+(?=[.)]( |$))"
    return re.sub(markup, lambda found: f"{found[0]}\\" if found[0].isdigit() else f"\\{found[0]}", line)


def chain(step: Step, printer: Callable[[Basic], str]) -> str:
    """A step's statement, with its working between its sides."""
    if step.working is None:
        return printer(step.statement)
    return " = ".join(map(printer, (step.statement.lhs, step.working, step.statement.rhs)))


def as_text(derivation: Record) -> str:
    lines = [derivation.title, "=" * len(derivation.title)]
    for assumption in derivation.assumptions:
        formula = "" if assumption.statement is None else f":  {plain(assumption.statement)}"
        lines.append(f"Assume {assumption.text}{formula}")
    for number, step in enumerate(derivation.steps, 1):
        lines += ["", f"({number}) {step.reason} [{step.method}]", f"    {chain(step, plain)}"]
    lines += ["", "Results", *(f"  {name}:  {plain(eq)}" for name, eq in derivation.results.items())]
    return "\n".join([*lines, *(f"\nNote: {note}" for note in derivation.notes)])


def as_markdown(derivation: Record) -> str:
    def display(formula: str) -> str:
        return f"$$\n{aligned(formula, _DOCUMENT_LINE)}\n$$"

    blocks = [f"### {escape_markdown(derivation.title)}"]
    for assumption in derivation.assumptions:
        formula = "." if assumption.statement is None else f": ${to_latex(assumption.statement)}$"
        blocks.append(f"Assume {escape_markdown(assumption.text)}{formula}")
    for number, step in enumerate(derivation.steps, 1):
        blocks += [f"({number}) {escape_markdown(_reason(step))}", display(chain(step, to_latex))]
    blocks.append("#### Results")
    for name, result in derivation.results.items():
        blocks += [escape_markdown(name), display(to_latex(result))]
    return "\n\n".join([*blocks, *map(escape_markdown, derivation.notes)])


def as_latex(derivation: Record, result: str | None, document: bool, rename: Mapping[str, str]) -> str:
    rename = _checked(rename, derivation)
    line = _DOCUMENT_LINE if document else LINE
    prefix = f"eq:{slug(derivation.title)}"
    if result is None:
        blocks = list(_blackboard(derivation, rename, line, prefix))
    else:
        formula = aligned(to_latex(derivation.result(result), rename=rename), line)
        blocks = [
            f"\\begin{{equation}}\\label{{{prefix}:result:{slug(result)}}}\n{formula}\n\\end{{equation}}"
        ]
    if document:
        title = f"\\section*{{\\raggedright {_words(derivation.title, rename)}}}"
        blocks = [_PREAMBLE, title, *blocks, r"\end{document}"]
    return "\n".join(blocks)


def _blackboard(derivation: Record, rename: Mapping[str, str], line: float, prefix: str) -> Iterator[str]:
    def latex(statement: Basic) -> str:
        return to_latex(statement, rename=rename)

    def step(formula: str, reason: str, label: str) -> str:
        rows = _rows(formula, _words(reason, rename), len(reason) * _LETTER, line)
        ends = [rf"\label{{{prefix}:{label}}}" if n == 0 else r"\notag" for n in range(len(rows))]
        body = " \\\\*\n".join(f"  {row} {end}" for row, end in zip(rows, ends, strict=True))
        return f"\\begin{{flalign}}\n{body}\n\\end{{flalign}}"

    if derivation.assumptions:
        yield r"\noindent Assume:"
        yield r"\begin{itemize}\raggedright"
        for assumption in derivation.assumptions:
            formula = "" if assumption.statement is None else to_latex(assumption.statement, rename=rename)
            shown = formula and f": ${aligned(formula, line)}$"
            yield f"  \\item {_words(assumption.text, rename)}{shown}"
        yield r"\end{itemize}"
    for each in derivation.steps:
        yield step(chain(each, latex), _reason(each), each.label)
    yield r"\medskip\noindent\textbf{Results}\nopagebreak"
    for name, result in derivation.results.items():
        yield step(latex(result), name.replace("_", " "), f"result:{slug(name)}")
    for note in derivation.notes:
        yield rf"\par\noindent {escape(note)}"


def _rows(formula: str, reason: str, needed: float, line: float) -> list[str]:
    """Rows of `flalign`: the reason stands to the right of the formula, or under it if they do not fit."""
    first, *rest = break_lines(formula, line)
    # The empty group keeps a leading sign binary. A relation needs none.
    rows = [f"& {first} &&", *(rf"& \qquad {'' if later[0] == '=' else '{}'}{later} &&" for later in rest)]
    # A reason stands inside \text, so that a reader of the formulas passes over it.
    box = rf"\footnotesize {reason}"
    if not rest and width(first) + 1.5 + needed <= line:
        return [rf"& {first} & \text{{{box}}} &"]
    if needed > line:
        box = rf"\parbox{{{line:.0f}em}}{{\raggedleft{box}}}"
    return [*rows, rf"&& \text{{\llap{{{box}}}}} &"]


def _reason(step: Step) -> str:
    return f"{step.reason} (checked)" if step.method == "checked" else step.reason


def _words(text: str, rename: Mapping[str, str]) -> str:
    """Prose as LaTeX. A lone letter in it is a symbol, and is renamed with the formulas."""
    pieces = _SYMBOL_IN_PROSE.split(text)
    names = (GREEK.get(piece[:1], piece[:1]) + piece[1:] for piece in pieces)
    return "".join(
        f"${to_latex(Symbol(name), rename=rename)}$" if position % 2 else escape(piece)
        for position, (piece, name) in enumerate(zip(pieces, names, strict=True))
    )


def _checked(rename: Mapping[str, str], derivation: Record) -> dict[str, str]:
    """`rename` by the derivation's own names, refusing one that it lacks or that merges two symbols."""
    if not rename:
        return {}
    formulas = [a.statement for a in derivation.assumptions] + [step.statement for step in derivation.steps]
    formulas += [step.working for step in derivation.steps]
    atoms = (
        atom
        for formula in (*formulas, *derivation.results.values())
        if formula is not None
        for atom in formula.atoms(Symbol, AppliedUndef)
    )
    names = sorted({atom.name for atom in atoms})
    spellings = {re.sub(r"[{} ]", "", str(notation(name))): name for name in names}
    checked = {}
    for old, new in rename.items():
        forms = (old, str(notation(old)))
        name = (
            old
            if old in names
            else next(filter(None, (spellings.get(re.sub(r"[{} ]", "", f)) for f in forms)), "")
        )
        if not name:
            raise InputError(f"there is no symbol '{old}'", f"Choose from: {', '.join(names)}.", "rename")
        if not new.strip() or new.count("{") != new.count("}"):
            raise InputError(
                f"'{new}' is not a symbol", "Give a name, or LaTeX with matching braces.", "rename"
            )
        checked[name] = new
    shown = {name: re.sub(r"[{} ]", "", to_latex(Symbol(name), rename=checked)) for name in names}
    for name in checked:
        if twins := [other for other in names if other != name and shown[other] == shown[name]]:
            cause = f"'{name}' would look the same as '{twins[0]}'"
            raise InputError(cause, f"Rename '{twins[0]}' as well, or choose another symbol.", "rename")
    return checked
