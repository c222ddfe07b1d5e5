"""The author's own line, with the place of a fault in it and the line as it should be."""

from dataclasses import dataclass

from rich.cells import cell_len

from riskderive.manuscript.document import Document
from riskderive.manuscript.places import line_and_column
from riskderive.verify.results import Judgement

_CUT = "…"


@dataclass(frozen=True)
class Excerpt:
    """A line of a file in three parts, the fault being the second. `fix` would take its place."""

    number: int
    before: str
    fault: str
    after: str
    fix: str | None

    @property
    def typed(self) -> str:
        return self.before + self.fault + self.after

    @property
    def carets(self) -> str:
        return " " * cell_len(self.before) + "^" * max(1, cell_len(self.fault))

    @property
    def fixed(self) -> str:
        return "" if self.fix is None else self.before + self.fix + self.after


def fault_span(claim: Judgement) -> tuple[str, int, int] | None:
    """What the edit changes, or else the side that is at fault."""
    if claim.edit:
        return claim.edit[:3]
    return claim.mark.right[:3] if claim.mark else None


def excerpt(claim: Judgement, document: Document | None, width: int = 100) -> Excerpt | None:
    """Of a line that is longer than `width`, the part round the fault."""
    span = fault_span(claim)
    if span is None or document is None or span[0] not in document.files:
        return None
    file, start, end = span
    text = document.files[file]
    number, column = line_and_column(text, start)
    line_end = text.find("\n", end if claim.edit else start)
    line_end = len(text) if line_end < 0 else line_end
    end = min(end, line_end)
    before, fault, after = map(
        _legible, (text[start - column + 1 : start], text[start:end], text[end:line_end])
    )
    before, after = before.lstrip(), after.rstrip()
    fix = _legible(claim.edit.text) if claim.edit else None
    if fix is None and len(fault) > width - 20:
        fault, after = fault[: max(1, width - 20)], _CUT
    room = max(width - max(len(fault), len(fix or "")), 20)
    if len(before) + len(after) > room:
        left = max(room * 2 // 3, room - len(after))
        before = before if len(before) <= left else _CUT + before[1 - left :]
        right = room - len(before)
        after = after if len(after) <= right else after[: right - 1] + _CUT
    return Excerpt(number, before, fault, after, fix)


def _legible(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)
