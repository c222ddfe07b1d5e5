"""The tokens of a formula as its text: without numbering and styling, and with each character's origin."""

import re
from collections.abc import Sequence

from riskderive.manuscript.document import Block, Math, Origin, Remark
from riskderive.tex.tokens import PARAGRAPH, REMARK, Stream, Token, is_word, joined

_SIZES = ("tiny", "scriptsize", "footnotesize", "small", "normalsize", "large", "Large", "LARGE", "huge")
_STYLES = {
    "\\" + name for name in (*_SIZES, "color", "normalcolor", "displaystyle", "textstyle", "scriptstyle")
}
_SILENT = _STYLES | {
    r"\scriptscriptstyle",
    r"\nonumber",
    r"\notag",
    r"\relax",
    r"\IEEEnonumber",
    r"\IEEEyesnumber",
    r"\noindent",
}
_KERNS = (r"\kern", r"\mkern", r"\mskip", r"\hskip")
_MAY_TAKE_GROUP = re.compile(r"[]}^_]|\\[A-Za-z]+")
_LENGTH = re.compile(r"-? ?[\d.]* ?(?:pt|mm|cm|em|ex|in|mu|\\[a-z]+)")
# The number of an equation, typed by hand or by a converter of PDFs.
_NUMBER = re.compile(
    r"(?:\\q?quad|\\eqno|\\hfill)(?: |\\q?quad|\\[ ,;]){0,30}+(?:\\(?:text|mathrm) ?\{ ?)?"
    r"\((?:\\(?:text|mathrm)\{)?((?:[A-Z]\.?)?\d[\d.]*[a-z']?|[IVX]+)\}?\)\}?(?= ?(?:\\\\|\\end|$))"
)


def origin_of(token: Token) -> Origin:
    return Origin(token.file, token.start, token.end, not token.depth)


def remark_of(token: Token) -> Remark:
    return Remark(token.text[1:], origin_of(token))


def formula_blocks(
    tokens: Sequence[Token], display: bool, environment: str = "", label: str = ""
) -> list[Block]:
    """The remarks inside a formula, and then the formula unless it is empty."""
    blocks: list[Block] = [remark_of(token) for token in tokens if token.text[0] == REMARK]
    writer = _Writer()
    if label:
        writer.labels.append((label, 0))
    writer.write(Stream([token for token in tokens if token.text[0] != REMARK]))
    text, origins, labels = "".join(writer.parts), writer.origins, writer.labels
    for match in reversed(list(_NUMBER.finditer(text)) if display else []):
        start, end = match.span()
        text = text[:start] + text[end:]
        del origins[start:end]
        labels = [
            (name, place if place <= start else max(start, place - end + start)) for name, place in labels
        ]
        labels.append((match[1], start))
    if text.endswith("\\ ") and not text.endswith("\\\\ "):
        text = text[:-2]
    if text := text.rstrip(" "):
        places = tuple(
            sorted(((name, min(place, len(text))) for name, place in labels), key=lambda at: at[1])
        )
        blocks.append(Math(text, tuple(origins[: len(text)]), display, environment, places))
    return blocks


def _stacked(token: Token, base: list[Token], top: list[Token]) -> list[Token]:
    """One symbol set over another. Dots set so are an accent."""
    writer = _Writer()
    writer.write(Stream([part for part in top if part.text != token.text]))
    opener, closer = token.saying("{"), token.saying("}")
    accent = {".": r"\dot", "..": r"\ddot"}.get("".join(writer.parts).replace(" ", ""))
    head = [token.saying(accent)] if accent else [token.saying(r"\overset"), opener, *top, closer]
    return [*head, opener, *base, closer]


class _Writer:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self.origins: list[Origin] = []
        self.labels: list[tuple[str, int]] = []
        self._groups: list[bool] = []  # whether each open brace was written
        self._latest = "&"  # the last token written that is not a blank

    def write(self, stream: Stream) -> None:
        while stream:
            token = stream.take()
            text = token.text
            if text[0] == "\\":
                self._command(token, stream)
            elif text == "{":
                # Braces that only confine a colour or a size would hide a relation inside them.
                self._groups.append(
                    stream.following() not in _STYLES or bool(_MAY_TAKE_GROUP.fullmatch(self._latest))
                )
                if self._groups[-1]:
                    self._add(token)
            elif text == "}":
                if not self._groups or self._groups.pop():
                    self._add(token)
            elif text in ("^", "_") and stream.following() == "{" and self._skip_empty_group(stream):
                pass
            else:
                self._add(token)

    @staticmethod
    def _skip_empty_group(stream: Stream) -> bool:
        stream.skip_blanks()
        opener = stream.take()
        if stream.skip("}"):
            return True
        stream.push([opener])
        return False

    def _command(self, token: Token, stream: Stream) -> None:
        command = token.text
        if command in (r"\label", r"\tag"):
            stream.skip("*"), stream.option()
            name = joined(stream.argument())
            if name and "\\" not in name:
                self.labels.append((name.strip("()$"), len(self.origins)))
        elif command == r"\color":
            stream.option("<", ">"), stream.option(), stream.argument()
        elif command == r"\ensuremath":
            if self._latest not in ("^", "_"):
                stream.push(stream.argument())
        elif command in (r"\hspace", r"\mspace"):
            stream.skip("*")
            is_wide = re.match(
                r"[1-9][\d.]* ?(?:em|cm|in)|[\d.]+ ?(?:cm|in)|[1-9]\d", joined(stream.argument())
            )
            self._add(token.saying(r"\quad" if is_wide else " "))
        elif command == r"\stackon":
            stream.option()
            stream.push(_stacked(token, stream.argument(), stream.argument()))
        elif command in (r"\parbox", r"\shortstack", r"\makebox"):
            stream.option(), stream.option()
            if command == r"\parbox":
                stream.argument()
            self._add(token.saying(r"\text"))
        elif command in _KERNS:
            length = ""
            while stream and len(length) < 12 and not _LENGTH.fullmatch(length.strip()):
                length += stream.single().text
        elif command == PARAGRAPH:
            self._add(token._replace(text=" "))
        elif token.final and command.startswith((r"\begin{", r"\end{")):
            pass  # an end of the author's own environment, whose text is written out
        elif command not in _SILENT:
            self._add(token)
            if command == r"\num":
                stream.option()
            elif command == "\\\\":
                self._skip_row_spacing(stream)

    @staticmethod
    def _skip_row_spacing(stream: Stream) -> None:
        if stream.peek() == "*":
            stream.take()
        if stream.peek() == "[":
            ahead = joined(reversed(stream.stack[-9:-1])).partition("]")[0]
            if _LENGTH.fullmatch(ahead):
                stream.option()

    def _add(self, token: Token) -> None:
        text, file, start, end, depth, _ = token
        last = self.parts[-1] if self.parts else " "
        if text != " ":
            self._latest = text
        elif last == " ":
            return
        if text[0].isalpha() and is_word(last):
            self.parts.append(" ")
            self.origins.append(Origin(file, start, end, False) if depth else Origin(file, start, start))
        self.parts.append(text)
        if depth or end - start != len(text):
            self.origins += [Origin(file, start, end, not depth)] * len(text)
        else:
            self.origins += [Origin(file, place, place + 1) for place in range(start, end)]
