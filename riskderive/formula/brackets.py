"""The part of the tokeniser that matches brackets and bars."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskderive.formula import vocabulary
from riskderive.formula.cursor import Cursor
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import Lexeme
from riskderive.formula.names import label, stem_of
from riskderive.formula.numbers import Commas
from riskderive.formula.scope import Scope
from riskderive.formula.terminal import SCRIPTS, Token

_ENDS_OPERAND = {"NUMBER", "NAME", "INFINITY", "CLOSE", "BANG", "PERCENT", "END", *SCRIPTS}
CLOSERS = {**vocabulary.BRACKETS, "|": "|", r"\left.": r"\rvert"}


@dataclass
class _Level:
    """An open bracket. `index` is the place of the lexeme after it."""

    opener: Token
    index: int
    commas: Commas = "number"
    bar_touched: bool = False


class Brackets:
    """The terminals so far, and the brackets among them that are still open."""

    def __init__(
        self, lexemes: Sequence[Lexeme], scope: Scope, *, plain: bool, commas: Commas = "number"
    ) -> None:
        self.cursor = Cursor(lexemes)
        self.scope = scope
        self.plain = plain
        self.tokens: list[Token] = []
        self.levels = [_Level(Token("OPEN", "", 0, 0), 0, commas)]

    def _emit(self, kind: str, lexeme: Lexeme, text: str | None = None) -> None:
        self.tokens.append(Token(kind, lexeme.text if text is None else text, lexeme.start, lexeme.end))

    @property
    def _after_operand(self) -> bool:
        return bool(self.tokens) and self.tokens[-1].kind in _ENDS_OPERAND

    @property
    def _is_lone_bar(self) -> bool:
        is_scripted = self._after_operand and self.cursor.peek().text in ("_", "^")
        return is_scripted and self.levels[-1].opener.text not in ("|", r"\lvert", r"\left.")

    def _check_closed(self) -> None:
        if len(self.levels) > 1:
            opener = self.levels[-1].opener
            fix = "For a conditional expectation, declare a symbol." if opener.text == "|" else ""
            raise refusal(
                opener.start, f"This {opener.text} is never closed", fix or f"Add {CLOSERS[opener.text]}."
            )

    def _commas(self) -> Commas:
        """Whether the bracket about to open holds a list of arguments."""
        owner = next((token for token in reversed(self.tokens) if token.kind not in SCRIPTS), None)
        if owner is None or owner.kind == "OPEN":
            return self.levels[-1].commas
        if owner.kind == "FUNCTION":
            least = vocabulary.FUNCTIONS[owner.text][1] if owner.text in vocabulary.FUNCTIONS else 2
            return "pair" if least > 1 else "list" if owner.text == "log" and self.plain else "number"
        if owner.kind == "SEPARATOR" or owner.text == r"\in":
            return "index"
        stem = owner.name.stem
        if owner.kind == "NAME" and (stem == "Gamma" or stem in map(stem_of, self.scope.functions)):
            return "list"
        if (
            owner.kind == "NAME"
            and self.cursor.peek(-1).text == "["
            and stem in map(stem_of, self.scope.sequences)
        ):
            return "index"
        return "list" if owner.kind == "NAME" and stem not in map(stem_of, self.scope.symbols) else "number"

    def _open(self, lexeme: Lexeme) -> None:
        commas = self._commas()
        self._emit("OPEN", lexeme)
        self.levels.append(_Level(self.tokens[-1], self.cursor.index, commas))

    def _close(self, lexeme: Lexeme) -> None:
        opener = self.levels[-1].opener
        if len(self.levels) == 1:
            raise refusal(lexeme.start, f"This {lexeme.text} closes nothing")
        if CLOSERS[opener.text] != lexeme.text and (opener.text, lexeme.text) != (r"\left.", "|"):
            raise refusal(opener.start, f"This {opener.text} is closed by {lexeme.text}")
        self.levels.pop()
        start = next(index for index in range(len(self.tokens) - 1, -1, -1) if self.tokens[index] is opener)
        held = self.tokens[start + 1 :]
        if (
            opener.text == "{"
            and held
            and held[0].kind in ("NAME", "FUNCTION")
            and all(map(_is_mark, held[1:]))
        ):
            del self.tokens[start]  # braces round a name, as in {\bar a}_x, change nothing
        else:
            self._emit("CLOSE", lexeme)

    def _evaluation_bar(self, lexeme: Lexeme) -> None:
        r"""Supply the \left. of a bar that has one term before it."""
        start, depth = len(self.tokens), 0
        for token in reversed(self.tokens):
            depth += (token.kind == "CLOSE") - (token.kind == "OPEN")
            if depth < 0 or (depth == 0 and token.kind in ("RELATION", "SEPARATOR")):
                break
            start -= 1
            if depth == 0 and token.kind == "SIGN" and start and self.tokens[start - 1].kind in _ENDS_OPERAND:
                raise refusal(
                    lexeme.start, "It is unclear how far back this bar reaches", r"Use \left. and \right|."
                )
        self.tokens.insert(
            start, Token("OPEN", r"\left.", self.tokens[start].start, self.tokens[start].start)
        )
        self._emit("CLOSE", lexeme)

    def _bar(self, lexeme: Lexeme) -> None:
        level = self.levels[-1]
        if level.opener.text in ("|", r"\left.") and self._after_operand:
            self._close(lexeme)
            coming = self.cursor.peek()
            self.levels[-1].bar_touched = (
                coming.is_word or coming.is_digits or coming.text[1:] in vocabulary.GREEK
            )
        elif self._after_operand and self.cursor.peek().text in ("_", "^"):
            self._evaluation_bar(lexeme)
        elif level.bar_touched and self._after_operand:
            raise refusal(
                lexeme.start, "These bars can be paired in two ways", r"Use \left| and \right|, or abs()."
            )
        else:
            self._open(lexeme)


def _is_mark(token: Token) -> bool:
    """A script that is part of a name, whatever has been declared."""
    return token.kind in ("SUB", "PRIME") or (token.kind == "SUP" and label(token.inner) in ("*", "**"))
