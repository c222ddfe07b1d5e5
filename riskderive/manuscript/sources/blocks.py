"""Collects a document's blocks, joining the scraps of its prose."""

import re
import unicodedata
from dataclasses import replace

from riskderive.manuscript.document import Block, Boundary, Math, Origin, Prose

RUN_IN = 7  # below every level of section
_NUMBER_IN_TEXT = re.compile(r"(?<![\w}])\(([\w.']{1,8})\)")
_CAPTION = re.compile(r"Fig|Tab|Abb|Cuadro|Gr[aá]f|[EÉ]quation|Ecuaci")


class Blocks:
    def __init__(self) -> None:
        self.title = ""
        self._blocks: list[Block] = []
        self._words: list[str] = []
        self._first, self._end = Origin("", 0, 0), 0

    def say(self, text: str, file: str, start: int, end: int) -> None:
        if self._words and file != self._first.file:
            self._flush()
        if not self._words:
            self._first = Origin(file, start, end)
        self._words.append(text)
        self._end = end

    def add(self, *blocks: Block) -> None:
        self._flush()
        for block in blocks:
            is_break = isinstance(block, Boundary) and block.kind == "paragraph"
            if not is_break or (self._blocks and not isinstance(self._blocks[-1], Boundary)):
                self._blocks.append(block)

    def _flush(self) -> None:
        text = unicodedata.normalize("NFC", re.sub(r"\s+", " ", "".join(self._words)))
        last = self._blocks[-1] if self._blocks else None
        if text.strip() or (text and isinstance(last, Math) and not last.display):
            self._blocks.append(Prose(text, self._first._replace(end=max(self._end, self._first.end))))
        self._words.clear()

    def finish(self) -> tuple[Block, ...]:
        """All blocks. "(3)" becomes a reference where an equation was given that number by hand."""
        self._flush()
        labels = {name for block in self._blocks if isinstance(block, Math) for name, _ in block.labels}

        def reference(match: re.Match[str]) -> str:
            return rf"\eqref{{{match[1]}}}" if match[1] in labels else match[0]

        return tuple(
            replace(block, text=_NUMBER_IN_TEXT.sub(reference, block.text))
            if isinstance(block, Prose) and "(" in block.text
            else block
            for block in self._blocks
        )


def run_in_heading(text: str, origin: Origin) -> Boundary | None:
    """Bold words that open a paragraph, such as "Example 7.2.", head what follows them."""
    text = " ".join(re.sub(r"\]\([^)]*\)|[][]", "", text).split())
    word = re.match(r"[^\W\d_]{3,}", text)
    is_heading = re.search(r"^\S+ [A-Z]?[\d.]+|[.:]$|^\S+$", text)
    if _CAPTION.match(text) or word is None or not is_heading or not text[0].isupper() or len(text) > 150:
        return None
    return Boundary("heading", origin, word[0].lower(), RUN_IN, text)
