r"""The simple tests of macros: `\ifx`, `\ifthenelse`, `\IfBooleanTF` and their like."""

import operator
import re
from collections.abc import Callable, Mapping, Sequence

from riskderive.tex.macros import NO_VALUE, TRUE, Macro
from riskderive.tex.tokens import UNKNOWN, Stream, Token, joined

_ORDER = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_EMPTY = (r"\empty", r"\@empty")
_CONSTANTS = {r"\iftrue": True, r"\iffalse": False, r"\ifmmode": True}
_WITH_BRACES = re.compile(
    r"\\if(?:f|thenelse|toggle|bool|boolexpr|def|undef|csdef|blank|str\w+|num\w+|def[^i]\w+)"
)
_XPARSE: dict[str, Callable[[str], bool]] = {
    "Boolean": lambda text: text == TRUE,
    "NoValue": lambda text: text == NO_VALUE,
    "Value": lambda text: text != NO_VALUE,
    "Blank": lambda text: not text,
}
_XPARSE_TEST = re.compile(rf"\\If({'|'.join(_XPARSE)})(TF|T|F)")
_IS_EMPTY = (r"\ifblank", r"\ifstrempty", r"\@ifmtarg", r"\ifempty")
_ARE_EQUAL = (r"\ifstrequal", r"\IfStrEq", r"\IfEq")


class Conditions:
    """Decides a test at the head of a stream, and leaves the branch that it chooses."""

    def __init__(
        self, stream: Stream, macros: Mapping[str, Macro], expanded: Callable[[Sequence[Token]], str]
    ) -> None:
        self._stream, self._macros, self._expanded = stream, macros, expanded
        self.switches = dict(_CONSTANTS)

    def obey(self, token: Token) -> bool:
        """Act on a command if it is part of a test."""
        command = token.text
        if command in (r"\else", r"\or"):
            self._skip_to(r"\fi")
        elif command == r"\newif":
            self.switches[joined(self._stream.argument())] = False
        elif command in (r"\newtoggle", r"\newbool", r"\newboolean", r"\togglefalse", r"\boolfalse"):
            self.switches[r"\if" + joined(self._stream.argument())] = False
        elif command in (r"\toggletrue", r"\booltrue"):
            self.switches[r"\if" + joined(self._stream.argument())] = True
        elif command == r"\setboolean":
            name = joined(self._stream.argument())
            self.switches[r"\if" + name] = joined(self._stream.argument()) == "true"
        elif command.endswith(("true", "false")) and (switch := self._switch_set_by(command)):
            self.switches[switch] = command.endswith("true")
        elif command.startswith((r"\if", r"\If", r"\@if")):
            return self._choose_argument(token) or self._choose_branch(token)
        else:
            return command == r"\fi"
        return True

    def _switch_set_by(self, command: str) -> str | None:
        name = r"\if" + command[1:].removesuffix("true").removesuffix("false")
        return name if name in self.switches and command not in _CONSTANTS else None

    # Tests whose branches are arguments

    def _choose_argument(self, token: Token) -> bool:
        stream, command, branches = self._stream, token.text, "TF"
        holds: bool | None
        if match := _XPARSE_TEST.fullmatch(command):
            holds, branches = _XPARSE[match[1]](joined(stream.argument())), match[2]
        elif command in _IS_EMPTY:
            holds = not joined(stream.argument())
        elif command in _ARE_EQUAL:
            holds = self._expanded(stream.argument()) == self._expanded(stream.argument())
        elif command in (r"\iftoggle", r"\ifbool"):
            holds = self.switches.get(r"\if" + joined(stream.argument()))
        elif command == r"\@ifundefined":
            holds = "\\" + joined(stream.argument()) not in self._macros
        elif command == r"\ifthenelse":
            holds = self._condition(Stream(stream.argument()))
        elif command in (r"\@ifstar", r"\@ifnextchar"):
            sought = "*" if command == r"\@ifstar" else joined(stream.argument())
            yes, no = stream.argument(), stream.argument()
            found = stream.skip("*") if command == r"\@ifstar" else stream.following() == sought
            stream.push(yes if found else no)
            return True
        else:
            return False
        given = {branch: stream.argument() for branch in branches}
        stream.push(given.get("F" if holds is False else "T", []))
        if holds is None:
            stream.push([token.saying(UNKNOWN)])
        return True

    def _condition(self, test: Stream) -> bool | None:
        is_negated, holds = False, None
        while test.skip(r"\not") or test.skip(r"\NOT"):
            is_negated = not is_negated
        if test.skip(r"\equal"):
            holds = self._expanded(test.argument()) == self._expanded(test.argument())
        elif test.skip(r"\isempty"):
            holds = not joined(test.argument())
        elif test.skip(r"\boolean"):
            holds = self.switches.get(r"\if" + joined(test.argument()))
        elif match := re.fullmatch(r"(-?\d{1,9}) ?([<=>]) ?(-?\d{1,9})", self._expanded(test.until())):
            holds = _ORDER[match[2]](int(match[1]), int(match[3]))
        return None if holds is None or joined(test.until()) else holds != is_negated

    # Tests that end in \fi

    def _opens(self, command: str) -> bool:
        if command in self.switches:
            return True
        is_other = command in self._macros or command in _IS_EMPTY or _WITH_BRACES.fullmatch(command)
        return command.startswith(r"\if") and not is_other

    def _choose_branch(self, token: Token) -> bool:
        command = token.text
        if not self._opens(command):
            return False
        holds = self.switches.get(command)
        if command == r"\ifx":
            holds = self._meaning() == self._meaning()
        elif command == r"\if":
            holds = self._character() == self._character()
        elif command == r"\ifdefined":
            holds = joined(self._stream.argument()) in self._macros
        elif command == r"\ifnum":
            left, sign, right = self._number(), joined(self._stream.argument()), self._number()
            holds = (
                _ORDER[sign](left, right)
                if left is not None and right is not None and sign in _ORDER
                else None
            )
        if holds is None:
            self._stream.push([token.saying(UNKNOWN)])
        elif not holds:
            self._skip_to(r"\else", r"\fi")
        return True

    def _single(self) -> str:
        self._stream.skip_blanks()
        return self._stream.single().text if self._stream else ""

    def _meaning(self) -> str:
        text = self._single()
        if text in self._macros:
            return "macro " + joined(self._macros[text].body)
        if text in _EMPTY:
            return "macro "
        return "undefined" if re.fullmatch(r"\\(?!relax$)[A-Za-z@]+", text) else text

    def _character(self) -> str:
        stream = self._stream
        if stream.skip(r"\detokenize"):
            stream.push([token.saying("x") for token in stream.argument()[:1]])
        text = self._single()
        if text in self._macros:
            text = joined(self._macros[text].body)[:1] or self._single()
        return "command" if text.startswith("\\") else text

    def _number(self) -> int | None:
        self._stream.skip_blanks()
        digits = ""
        if self._stream.peek() in self._macros:
            digits = self._expanded([self._stream.take()])
        while self._stream.peek()[:1].isdecimal():
            digits += self._stream.single().text
        return int(digits) if re.fullmatch(r"-?\d{1,9}", digits) else None

    def _skip_to(self, *ends: str) -> None:
        depth = 0
        while self._stream:
            text = self._stream.take().text
            if text in ends and depth == 0:
                return
            if text == r"\newif":
                self._stream.argument()
            depth += self._opens(text) - (text == r"\fi")
