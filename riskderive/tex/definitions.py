r"""Reads the commands that define macros: `\newcommand`, `\def`, `\let` and their like."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from riskderive.tex.macros import MANDATORY, Macro, Parameter, def_parameters, document_parameters
from riskderive.tex.tokens import PARAGRAPH, Stream, Token, joined, split

_STAR_AND_SIZE = (Parameter("skip", ("*",)), Parameter("d", ("[", "]")))


class Definition(NamedTuple):
    """A `macro` of None is one that cannot be followed. An environment has an `end` too."""

    name: str
    macro: Macro | None
    end: Macro | None = None


Reader = Callable[[Stream, Mapping[str, Macro]], Definition]


def _name(stream: Stream) -> str:
    stream.skip("*")
    return joined(stream.argument())


def _body(stream: Stream) -> tuple[Token, ...]:
    while stream.skip(PARAGRAPH):
        pass
    return tuple(stream.argument())


def _counted(stream: Stream) -> tuple[Parameter, ...]:
    count, default = joined(stream.option() or []), stream.option()
    parameters = [MANDATORY] * (int(count) if re.fullmatch("[0-9]", count) else 0)
    if default is not None and parameters:
        parameters[0] = Parameter("d", ("[", "]"), tuple(default))
    return tuple(parameters)


def _command(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, parameters = _name(stream), _counted(stream)
    return Definition(name, Macro(_body(stream), parameters))


def _command_with_defaults(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    r"""xargs: `\newcommandx{\f}[3][1=a, 3=b]{…}`."""
    name, count = _name(stream), joined(stream.option() or [])
    parameters = [MANDATORY] * (int(count) if re.fullmatch("[0-9]", count) else 0)
    defaults = Stream(stream.option() or [])
    while defaults:
        entry = Stream(defaults.until(","))
        number = joined(entry.until("="))
        if re.fullmatch("[1-9]", number) and int(number) <= len(parameters):
            parameters[int(number) - 1] = Parameter("d", ("[", "]"), tuple(entry.until()))
    return Definition(name, Macro(_body(stream), tuple(parameters)))


def _def(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, parameters = joined(stream.argument()), def_parameters(stream.until("{"))
    return Definition(name, Macro(tuple(stream.until("}")), parameters))


def _let(stream: Stream, macros: Mapping[str, Macro]) -> Definition:
    name = joined(stream.argument())
    stream.skip("=")
    stream.skip_blanks()
    return _copy(name, [stream.single()] if stream else [], macros)


def _command_copy(stream: Stream, macros: Mapping[str, Macro]) -> Definition:
    return _copy(_name(stream), stream.argument(), macros)


def _copy(name: str, target: list[Token], macros: Mapping[str, Macro]) -> Definition:
    if joined(target) in (r"\relax", r"\undefined", r"\@undefined"):
        return Definition(name, None)
    built_in = Macro(tuple(token._replace(final=True) for token in target))
    return Definition(name, macros.get(joined(target), built_in))


def _operator(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    return Definition(_name(stream), Macro((*split(r"\operatorname{"), *_body(stream), *split("}"))))


def _paired(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name = _name(stream)
    return Definition(name, _between((), _body(stream), tuple(split("#1")), _body(stream), (), 1))


def _paired_with_body(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, count = _name(stream), len(_counted(stream))
    left, right, inside = _body(stream), _body(stream), _body(stream)
    return Definition(name, _between((), left, inside, right, (), count))


def _paired_with_prefix(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, count = _name(stream), len(_counted(stream))
    before, left, right, after, inside = (_body(stream) for _ in range(5))
    return Definition(name, _between(before, left, inside, right, after, count))


def _between(
    before: tuple[Token, ...],
    left: tuple[Token, ...],
    inside: tuple[Token, ...],
    right: tuple[Token, ...],
    after: tuple[Token, ...],
    count: int,
) -> Macro:
    """A paired delimiter, whose first argument is its size."""
    body = (*before, *split(r"\left"), *left, *inside, *split(r"\right"), *right, *after)
    shifted = (
        token._replace(text=f"#{int(token.text[1]) + 1}") if re.fullmatch("#[1-8]", token.text) else token
        for token in body
    )
    return Macro(tuple(shifted), (*_STAR_AND_SIZE, *[MANDATORY] * count))


def _document_command(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, parameters, body = _name(stream), document_parameters(stream.argument()), _body(stream)
    return Definition(name, None if parameters is None else Macro(body, parameters))


def _environment(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, parameters = _name(stream), _counted(stream)
    return Definition(rf"\begin{{{name}}}", Macro(_body(stream), parameters), Macro(_body(stream)))


def _document_environment(stream: Stream, _: Mapping[str, Macro]) -> Definition:
    name, parameters = _name(stream), document_parameters(stream.argument())
    start, end = _body(stream), _body(stream)
    return Definition(
        rf"\begin{{{name}}}", None if parameters is None else Macro(start, parameters), Macro(end)
    )


def _each(reader: Reader, names: str) -> dict[str, Reader]:
    return {f"\\{name}": reader for name in names.split()}


def _variants(suffix: str) -> str:
    return " ".join(verb + suffix for verb in ("New", "Renew", "Provide", "Declare"))


READERS = {
    **_each(_command, "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd"),
    **_each(_command_with_defaults, "newcommandx renewcommandx providecommandx"),
    **_each(_def, "def gdef edef xdef"),
    **_each(_let, "let"),
    **_each(_command_copy, _variants("CommandCopy") + " LetLtxMacro"),
    **_each(_operator, "DeclareMathOperator"),
    **_each(_paired, "DeclarePairedDelimiter"),
    **_each(_paired_with_body, "DeclarePairedDelimiterX"),
    **_each(_paired_with_prefix, "DeclarePairedDelimiterXPP"),
    **_each(_document_command, _variants("DocumentCommand") + " " + _variants("ExpandableDocumentCommand")),
    **_each(_environment, "newenvironment renewenvironment"),
    **_each(_document_environment, _variants("DocumentEnvironment")),
}
