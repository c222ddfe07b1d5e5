"""TeX source as tokens that remember where they were typed."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from derive.errors import LimitError

PARAGRAPH = r"\par"
END_OF_FILE = "\0"
REMARK = "%"  # starts the token of a comment that is addressed to riskderive
UNKNOWN = r"\unknown"  # stands for what only running the document could tell

_VERBATIM = "verbatim|Verbatim|BVerbatim|lstlisting|minted|comment|filecontents|Sinput|Soutput|pycode|luacode"
_TOKEN = re.compile(
    rf"""(?P<kept> [^\W_]{{1,40}}(?:[ ][^\W_]{{1,40}}){{0,20}} | [^\\%\s\#\0] )
    | (?P<blank> \s+ )
    | \\begin\{{(?P<raw>(?:{_VERBATIM})\*?)\}}.*?(?:\\end\{{(?P=raw)\}}|\Z)
    | \\(?:verb\*?|lstinline)(?P<fence>[^A-Za-z\s{{\[])[^\n]{{0,500}}?(?P=fence)
    | \\(?:url|href)\{{[^{{}}\n\#\\]*(?:\#[^{{}}\n\d\\][^{{}}\n\\]*)?\}}
    | (?P<edge> \\(?:begin|end)[ ]*\{{[\w*@:.-]+\}} )
    | (?P<command> \\[A-Za-z@]+ | \\. | \#\#?[1-9]? )
    | %(?P<comment>[^\n]*)(?:\n[ \t]*(?!\s))?""",
    re.DOTALL | re.VERBOSE,
)
_ADDRESSED = re.compile(r"[%\s]*riskderive\s*:(.*)", re.IGNORECASE | re.DOTALL)
_LONGEST_OPTION = 300
# The tokens that may be pushed back or looked ahead at, so that work is in proportion to the text.
FREE_WORK, WORK_PER_TOKEN = 500_000, 150


class Token(NamedTuple):
    """A command, a sign, a blank, a few words, or the start or end of an environment.

    One from a macro's body has the place of the whole call, and a `depth`: how many macros it came through.
    """

    text: str
    file: str
    start: int
    end: int
    depth: int = 0
    final: bool = False  # keeps its built-in meaning, whatever is defined later

    def saying(self, text: str) -> "Token":
        """A token that was not typed, at this one's place."""
        return Token(text, self.file, self.start, self.end, self.depth + 1, final=True)


def addressed(comment: str) -> str | None:
    """What a comment says to riskderive, if anything."""
    match = _ADDRESSED.match(comment)
    return match[1].strip() if match else None


def split(source: str, file: str = "", offset: int = 0) -> list[Token]:
    """The tokens of a text that stands at `offset` in a file, without comments and verbatim text."""
    tokens = []
    for match in _TOKEN.finditer(source):
        kind, text = match.lastgroup, match.group()
        start, end = match.span()
        if kind == "blank":
            text = PARAGRAPH if text.count("\n") > 1 else " "
        elif kind == "edge":
            text = text.replace(" ", "")
        elif kind == "comment":
            if (remark := addressed(match["comment"])) is None:
                continue
            text, end = REMARK + remark, match.end("comment")
        elif kind == "command":
            text = "\\ " if text[-1].isspace() else text
        elif kind != "kept":
            continue
        tokens.append(Token(text, file, start + offset, end + offset))
    return tokens


def is_word(text: str) -> bool:
    """Whether this is a command that a letter after it would run into."""
    return text[0] == "\\" and text[-1].isalpha()


def joined(tokens: Iterable[Token]) -> str:
    """The text of some tokens, with single blanks, and one wherever a command would run into a letter."""
    parts = [" "]
    for token in tokens:
        text, last = token.text, parts[-1]
        if text[0].isalpha() and is_word(last):
            parts.append(" ")
        if (text != " " or last != " ") and text[0] != REMARK:
            parts.append(text)
    return "".join(parts).strip()


class Stream:
    """Tokens still to be read, onto which a macro's text can be pushed back. No argument outruns its file."""

    def __init__(self, tokens: Sequence[Token] = ()) -> None:
        self.stack = list(reversed(tokens))
        self.work_left = FREE_WORK + WORK_PER_TOKEN * len(tokens)
        self.last = Token(" ", "", 0, 0)  # the end of the latest argument

    def __bool__(self) -> bool:
        return bool(self.stack) and self.stack[-1].text != END_OF_FILE

    def push(self, tokens: Sequence[Token]) -> None:
        self.work_left -= len(tokens) + 1
        if self.work_left < 0:
            raise LimitError("Macros or brackets are nested without end", "Check the braces and definitions.")
        self.stack += reversed(tokens)

    def take(self) -> Token:
        self.last = self.stack.pop()
        return self.last

    def single(self) -> Token:
        """The next token as TeX counts them: of a word, its first letter."""
        token = self.take()
        text, file, start, end, depth, _ = token
        if len(text) > 1 and text[0] not in "\\#%":
            rest, cut = text[1:], start if depth else start + 1
            if rest[0] == " " and len(rest) > 1:
                self.stack.append(Token(rest[1:], file, cut if depth else cut + 1, end, depth))
                self.stack.append(Token(" ", file, cut, end if depth else cut + 1, depth))
            else:
                self.stack.append(Token(rest, file, cut, end, depth))
            self.last = Token(text[0], file, start, end if depth else cut, depth)
        return self.last

    def peek(self) -> str:
        return self.stack[-1].text if self.stack else ""

    def _next(self) -> int:
        index = len(self.stack) - 1
        while index >= 0 and self.stack[index].text == " ":
            index -= 1
        self.work_left -= len(self.stack) - 1 - index
        return index

    def following(self) -> str:
        """The text that comes next, blanks aside."""
        index = self._next()
        return self.stack[index].text if index >= 0 else ""

    def skip_blanks(self) -> None:
        del self.stack[self._next() + 1 :]

    def skip(self, text: str) -> bool:
        """Take this text if it comes next, blanks aside."""
        if self.following() != text:
            return False
        self.skip_blanks()
        self.take()
        return True

    def until(self, *closers: str) -> list[Token]:
        """All up to a closer outside braces, which is taken too."""
        taken, depth = [], 0
        while self:
            token = self.take()
            if token.text in closers and depth <= 0:
                break
            depth += (token.text == "{") - (token.text == "}")
            taken.append(token)
        return taken

    def argument(self) -> list[Token]:
        if self.skip("{"):
            return self.until("}")
        self.skip_blanks()
        return [self.single()] if self and self.peek() not in ("}", PARAGRAPH) else []

    def option(self, opener: str = "[", closer: str = "]") -> list[Token] | None:
        """What stands between two brackets, if they come next. Otherwise nothing is taken."""
        first = self._next()
        if first < 0 or self.stack[first].text != opener:
            return None
        braces, brackets = 0, 1
        for index in range(first - 1, max(first - _LONGEST_OPTION, -1), -1):
            text = self.stack[index].text
            self.work_left -= 1
            if braces == 0:
                brackets += -1 if text == closer else text == opener
            if brackets == 0:
                inside = self.stack[first - 1 : index : -1]
                self.last = self.stack[index]
                del self.stack[index:]
                return inside
            braces += (text == "{") - (text == "}")
            if braces < 0 or text == END_OF_FILE:
                break
        return None
