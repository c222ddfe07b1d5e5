"""A macro: the arguments that it takes, and the text that it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from riskderive.tex.tokens import PARAGRAPH, Stream, Token

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"
_LONGEST_TEXT = 2_000_000


class Parameter(NamedTuple):
    """How one argument is found, in the letters of `\\NewDocumentCommand`.

    `m` is mandatory, `d` stands between two `marks`, `t` tests for a mark, `e` follows a mark, and `u` runs
    up to the marks. `skip` is no argument: the marks only have to be there.
    """

    kind: Literal["m", "d", "t", "e", "u", "skip"]
    marks: tuple[str, ...] = ()
    default: tuple[Token, ...] | None = None


MANDATORY = Parameter("m")


@dataclass(frozen=True)
class Macro:
    body: tuple[Token, ...]
    parameters: tuple[Parameter, ...] = ()

    def arguments(self, use: Token, stream: Stream) -> list[list[Token]]:
        found: list[list[Token] | None] = []
        parameters = [parameter for parameter in self.parameters if parameter.kind != "skip"]
        for kind, marks, _ in self.parameters:
            if kind == "skip":
                for mark in marks:
                    stream.skip(mark)
            else:
                found.append(_argument(kind, marks, use, stream))
            if kind == "e":  # scripts come in any order
                for index, earlier in enumerate(parameters[: len(found)]):
                    if earlier.kind == "e" and found[index] is None:
                        found[index] = _argument("e", earlier.marks, use, stream)
        call = whole_call(use, stream.last)
        return [
            given
            if given is not None
            else substituted(parameter.default, [], call)
            if parameter.default is not None
            else [call.saying(NO_VALUE)]
            for given, parameter in zip(found, parameters, strict=True)
        ]

    def called(self, use: Token, stream: Stream) -> list[Token]:
        """Take the arguments from the stream, and give the text of the call."""
        if not self.parameters:
            return substituted(self.body, [], use)
        stream.last = use
        arguments = self.arguments(use, stream)
        return substituted(self.body, arguments, whole_call(use, stream.last))


def brace_arguments(stream: Stream, count: int, macros: Mapping[str, Macro]) -> None:
    r"""In `\frac\a\b` each macro is a whole argument, however many tokens it stands for."""
    held: list[Token] = []
    for remaining in reversed(range(count)):
        while stream.peek() == " ":
            held.append(stream.take())
        if stream.peek() == "{" and remaining:
            opener = stream.take()
            held += [opener, *stream.until("}")]
            held += [stream.last] if stream.last.text == "}" and held[-1] is not stream.last else []
        elif stream.peek() in macros and not macros[stream.peek()].parameters:
            use = stream.take()
            held += [use.saying("{"), use, use.saying("}")]
        elif stream and remaining:
            held.append(stream.single())
    stream.push(held)


def whole_call(use: Token, last: Token) -> Token:
    return use._replace(end=last.end) if last.file == use.file and last.end > use.end else use


def substituted(body: Sequence[Token], arguments: Sequence[list[Token]], call: Token) -> list[Token]:
    _, file, start, end, depth, _ = call
    tokens: list[Token] = []
    for token in body:
        text = token.text
        if text[0] == "#" and len(text) > 1:
            if text[1] == "#":
                text = text[1:]
            elif int(text[1]) <= len(arguments):
                tokens += arguments[int(text[1]) - 1]
                if len(tokens) > _LONGEST_TEXT:  # the expander refuses so much
                    break
                continue
        tokens.append(Token(text, file, start, end, depth + 1, token.final))
    return tokens


def _argument(kind: str, marks: tuple[str, ...], use: Token, stream: Stream) -> list[Token] | None:
    if kind == "m":
        return stream.argument()
    if kind == "d":
        if marks[0] == "{":
            return stream.argument() if stream.following() == "{" else None
        option = stream.option(*marks)
        return option and _ungrouped(option)
    if kind == "t":
        return [use.saying(TRUE if stream.skip(marks[0]) else FALSE)]
    if kind == "e":
        return stream.argument() if stream.skip(marks[0]) else None
    return _delimited(marks, stream)


def _delimited(marks: tuple[str, ...], stream: Stream) -> list[Token]:
    taken: list[Token] = []
    depth = 0
    stream.skip_blanks()
    while stream and not (depth == 0 and stream.peek() in ("}", PARAGRAPH) and stream.peek() not in marks):
        taken.append(stream.single())
        depth += (taken[-1].text == "{") - (taken[-1].text == "}")
        if depth == 0 and tuple(token.text for token in taken[-len(marks) :]) == marks:
            del taken[-len(marks) :]
            break
    return _ungrouped(taken)


def _ungrouped(taken: list[Token]) -> list[Token]:
    """TeX drops the braces round the whole of an argument."""
    inner = Stream(taken)
    if inner.peek() == "{":
        group = inner.argument()
        return taken if inner else group
    return taken


def def_parameters(tokens: Sequence[Token]) -> tuple[Parameter, ...]:
    r"""The parameters of `\def\name#1/#2;`."""
    stream = Stream(tokens)
    stream.skip_blanks()
    marks: list[list[str]] = [[]]
    while stream:
        text = stream.single().text
        if text[0] == "#":
            marks.append([])
        elif text != " " or not marks[-1] or marks[-1][-1][0] != "\\":
            marks[-1].append(text)
    first = [Parameter("skip", tuple(marks[0]))] if marks[0] else []
    return (*first, *(Parameter("u", tuple(after)) if after else MANDATORY for after in marks[1:10]))


def document_parameters(tokens: Sequence[Token]) -> tuple[Parameter, ...] | None:
    r"""The parameters of `\NewDocumentCommand`, or None if one is of a kind that is not known."""
    stream, parameters = Stream(tokens), []

    def marks() -> tuple[str, ...]:
        return tuple(token.text for token in stream.argument() if token.text != " ")

    while stream:
        letter = stream.single().text
        kind = letter.lower()
        if kind in "ogdr":
            pair = {"o": ("[", "]"), "g": ("{", "}")}.get(kind) or (*marks(), *marks())
            if len(pair) != 2:
                return None
            parameters.append(Parameter("d", pair, tuple(stream.argument()) if letter.isupper() else None))
        elif letter in "mv":
            parameters.append(MANDATORY)
        elif letter in "stu":
            given = ("*",) if letter == "s" else marks()
            if not given:
                return None
            parameters.append(Parameter("u" if letter == "u" else "t", given))
        elif kind == "e":
            signs, defaults = marks(), Stream(stream.argument() if letter == "E" else ())
            parameters += [
                Parameter("e", (sign,), tuple(defaults.argument()) if defaults else None) for sign in signs
            ]
        elif letter not in " +!":
            return None
    return tuple(parameters) if len(parameters) <= 9 else None
