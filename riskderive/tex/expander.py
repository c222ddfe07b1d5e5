"""Expands macros, and follows the commands that read other files."""

import re
from collections.abc import Sequence
from typing import Protocol

from derive.errors import LimitError
from riskderive.tex.conditions import Conditions
from riskderive.tex.definitions import READERS, Definition
from riskderive.tex.library import PACKAGES, package_macros, standard_macros
from riskderive.tex.macros import Macro, brace_arguments, substituted
from riskderive.tex.opaque import SETTLED, followed, needs_latex
from riskderive.tex.tokens import (
    END_OF_FILE,
    PARAGRAPH,
    UNKNOWN,
    WORK_PER_TOKEN,
    Stream,
    Token,
    joined,
    split,
)

MAX_DEPTH = 200

_PICTURE = re.compile(r"\\begin\{(?:tikzpicture|pspicture|picture|tikzcd|pgfpicture|thebibliography)\*?\}")
_OF_THE_AMS = re.compile("ams(?:math|opn|bsy|text|symb|fonts)")  # a copy of one would only restate them
_TAKES_ARGUMENTS = re.compile(
    r"\\(?:(?P<two>[dtc]?frac|[dt]?binom|overset|underset)|(?:wide)?(?:hat|tilde)|bar|d?dot|vec|check|sqrt"
    r"|(?:over|under)(?:line|brace)|math(?:bf|rm|bb|cal)|bm|boldsymbol|angl)"
)
_INPUTS = (r"\input", r"\include", r"\subfile", r"\SweaveInput", r"\InputIfFileExists", r"\subfileinclude")
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
_LOADS = {
    r"\usepackage": ".sty",
    r"\RequirePackage": ".sty",
    r"\documentclass": ".cls",
    r"\LoadClass": ".cls",
}


class Files(Protocol):
    """The files that a document may read."""

    def enter(
        self, at: Token, name: str, suffix: str, folder: str = "", paths: Sequence[str] = ()
    ) -> list[Token] | None:
        """The tokens of a file, which is then open until `leave`, or None if it is not to be read.

        It is sought in `folder`, and then under each of the `paths`.
        """

    def leave(self) -> None: ...

    def omit(self, at: Token, reason: str) -> None: ...

    def place(self, at: Token) -> str: ...


class Expander:
    """Keeps its macros from one `run` to the next. Definitions are local to their group, as in TeX."""

    def __init__(self, files: Files | None = None) -> None:
        self.macros = dict(standard_macros())
        self.packages: set[str] = set()
        self._files = files
        self._stream = Stream()
        self._conditions = Conditions(self._stream, self.macros, self._text_of)
        self._theorems: dict[str, str] = {}
        self._own: set[str] = set()
        self._ends: dict[str, Macro] = {}
        self._environment_arguments: list[list[list[Token]]] = []
        self._groups: list[dict[str, Macro | None]] = []
        self._open: list[str] = []  # the suffix of each file that is being read
        self._nesting = 0
        self._latest = self._stream.last

    def load(self, package: str) -> None:
        self.packages.add(package)
        self.macros.update(
            {name: macro for name, macro in package_macros(package).items() if name not in self._own}
        )

    def run(self, tokens: Sequence[Token]) -> list[Token]:
        self._stream.work_left += WORK_PER_TOKEN * len(tokens)
        try:
            return self._expand(tokens)
        except LimitError as error:
            if self._files and not error.place:
                error.within(self._files.place(self._latest))
            raise

    def _expand(self, tokens: Sequence[Token]) -> list[Token]:
        stack, groups = self._stream.stack, self._groups
        result: list[Token] = []
        self._stream.push([*tokens, Token(END_OF_FILE, "", 0, 0, final=True)])
        silent: list[int] = []  # where the output of each open package began
        while True:
            token = stack.pop()
            text = token.text
            if text[0] == "\\":
                opened = len(self._open)
                if self._obey(token):
                    if len(self._open) > opened and self._open[-1] != ".tex":
                        silent.append(len(result))
                    continue
            elif text == "{":
                groups.append({})
            elif text == "}":
                self._close_group(is_environment=False)
            elif text == END_OF_FILE:
                if token.final or self._files is None:
                    return result
                self._files.leave()
                if self._open.pop() != ".tex":
                    del result[silent.pop() :]
                continue
            result.append(token)

    def _text_of(self, tokens: Sequence[Token]) -> str:
        if self._nesting > 20:
            return joined(tokens)
        self._nesting += 1
        try:
            return joined(self._expand(tokens))
        finally:
            self._nesting -= 1

    def _obey(self, token: Token) -> bool:
        """Act on a command, unless it is only text."""
        command = token.text
        self._latest = token
        if command[-1] == "}" and len(command) > 2:
            return self._environment(token)
        if not token.final and command in self.macros:
            self._stream.work_left -= len(self.macros[command].body)
            if command in self._own and needs_latex(self.macros[command], self.macros):
                return False
            self._call(token, self.macros[command])
        elif match := _TAKES_ARGUMENTS.fullmatch(command):
            brace_arguments(self._stream, 2 if match["two"] else 1, self.macros)
            return False
        elif command in READERS:
            self._define(command, READERS[command](self._stream, self.macros))
        else:
            return self._primitive(token) or self._include(token) or self._conditions.obey(token)
        return True

    def _call(self, use: Token, macro: Macro) -> None:
        if use.depth < MAX_DEPTH:
            self._stream.push(macro.called(use, self._stream))
            return
        self.macros[use.text] = Macro((use.saying(UNKNOWN),))
        if self._files:
            self._files.omit(use, f"the macro {use.text} includes itself")
        self._stream.push([use.saying(UNKNOWN)])

    def _primitive(self, token: Token) -> bool:
        stream, command = self._stream, token.text
        if command == r"\csname":
            name = self._text_of(stream.until(r"\endcsname")).replace("\\", "")
            is_plain = re.fullmatch(r"[^{}\0]+", name)
            stream.push([token.saying("\\" + name if is_plain else UNKNOWN)._replace(final=False)])
        elif command == r"\expandafter":
            stream.skip_blanks()
            held = [stream.single()] if stream else []
            stream.skip_blanks()
            following = stream.peek()
            if following in self.macros:
                self._call(stream.take(), self.macros[following])
            elif following == r"\csname":
                self._primitive(stream.take())
            elif following in (r"\else", r"\fi"):
                self._conditions.obey(stream.take())
            stream.push(held)
        elif command == r"\endinput":
            stream.until()
        elif command in (r"\begingroup", r"\endgroup"):
            self._cross(command == r"\begingroup")
        elif command in (r"\newtheorem", r"\spnewtheorem"):
            stream.skip("*")
            name, _, heading = joined(stream.argument()), stream.option(), self._text_of(stream.argument())
            stream.option()
            if heading.isalpha() and not SETTLED.fullmatch(rf"\begin{{{heading.lower()}}}"):
                self._theorems[name] = heading.lower()
        elif command == r"\only":
            self._overlay()
        elif command in (r"\begin", r"\end") and stream.following() == "{":
            name = self._text_of(stream.argument())
            stream.push([token.saying(f"{command}{{{name}}}")._replace(final=False)])
        else:
            return False
        return True

    def _overlay(self) -> None:
        """Of the versions of a formula's part that replace each other on a slide, keep the last."""
        stream = self._stream
        slides, shown = joined(stream.option("<", ">") or []), stream.argument()
        is_replaced = stream.following() == r"\only" and not slides.endswith("-")
        if not is_replaced or any(token.text.startswith(("$", r"\[", r"\begin")) for token in shown):
            stream.push(shown)

    # Definitions

    def _define(self, command: str, definition: Definition) -> None:
        name, macro, end = definition._replace(macro=followed(definition))
        is_provided = "rovide" in command and name in self._own
        if not name.startswith("\\") or is_provided or SETTLED.fullmatch(name):
            return
        if macro is not None and command in (r"\edef", r"\xdef"):
            macro = Macro(tuple(self._expanded_once(macro.body)), macro.parameters)
        if self._groups and command not in (r"\gdef", r"\xdef"):
            self._groups[-1].setdefault(name, self.macros.get(name))
        if macro is None:
            self._own.discard(name)
            self._restore(name, standard_macros().get(name))
        else:
            self._own.add(name)
            self.macros[name] = macro
            if end is not None:
                self._ends[name] = end

    def _expanded_once(self, body: Sequence[Token]) -> list[Token]:
        tokens: list[Token] = []
        for token in body:
            macro = self.macros.get(token.text)
            tokens += macro.body if macro and not macro.parameters else [token]
            if len(tokens) > self._stream.work_left:
                break
        self._stream.work_left -= len(tokens)
        return tokens

    def _restore(self, name: str, macro: Macro | None) -> None:
        if macro is None:
            self.macros.pop(name, None)
        else:
            self.macros[name] = macro

    def _cross(self, is_start: bool) -> None:
        if is_start:
            self._groups.append({})
        else:
            self._close_group(is_environment=True)

    def _close_group(self, is_environment: bool) -> None:
        # Braces may be the argument of a command that is not known, so a new name outlives them.
        for name, macro in (self._groups.pop() if self._groups else {}).items():
            if macro is not None or is_environment:
                self._restore(name, macro)

    def _environment(self, token: Token) -> bool:
        """The ends of an author's environment stay, round the text that it stands for."""
        stream, is_start = self._stream, token.text.startswith(r"\begin")
        name = token.text if is_start else token.text.replace(r"\end", r"\begin", 1)
        if is_start and _PICTURE.fullmatch(name) and not token.depth:
            closer = name.replace(r"\begin", r"\end", 1)
            while stream and stream.take().text != closer:
                pass
            return True
        if not token.final and (heading := self._theorems.get(name[7:-1])):
            stream.push([token.saying(token.text.replace(name[6:], f"{{{heading}}}"))])
            return True
        if token.final or name not in self.macros or name not in self._ends or token.depth >= MAX_DEPTH:
            if name != r"\begin{document}":
                self._cross(is_start)
            elif not is_start:
                stream.until()
            return False
        edge, held = token._replace(final=True), self._environment_arguments
        if is_start:
            held.append(self.macros[name].arguments(token, stream))
            stream.push([edge, *substituted(self.macros[name].body, held[-1], token)])
        else:
            stream.push([*substituted(self._ends[name].body, held.pop() if held else [], token), edge])
        return True

    # Files

    def _include(self, token: Token) -> bool:
        stream, command = self._stream, token.text
        if command in _INPUTS:
            name = stream.argument() if stream.following() == "{" else self._bare_name()
            self._read(token, self._text_of(name), ".tex")
        elif command in _IMPORTS:
            stream.skip("*")
            folder = self._text_of(stream.argument())
            self._read(token, self._text_of(stream.argument()), ".tex", folder)
        elif command in _LOADS:
            stream.option()
            first, _, others = joined(stream.argument()).partition(",")
            if others:
                stream.push(substituted(split(f"{command}{{{others}}}"), [], token))
            package = first.strip()
            if package not in self.packages:
                self.load(package)
                if package not in PACKAGES and not _OF_THE_AMS.fullmatch(package):
                    self._read(token, package, _LOADS[command])
        else:
            return False
        return True

    def _bare_name(self) -> list[Token]:
        self._stream.skip_blanks()
        name = []
        while self._stream and self._stream.peek() not in (" ", "}", PARAGRAPH, r"\relax"):
            name.append(self._stream.single())
        return name

    def _read(self, at: Token, name: str, suffix: str, folder: str = "") -> None:
        searched = self.macros.get(r"\input@path")
        paths = re.findall(r"\{([^{}]+)\}", joined(searched.body)) if searched else []
        if self._files and (tokens := self._files.enter(at, name, suffix, folder, paths)) is not None:
            self._open.append(suffix)
            self._stream.work_left += WORK_PER_TOKEN * len(tokens)
            self._stream.push([*tokens, Token(END_OF_FILE, at.file, at.end, at.end)])


def expand(text: str) -> str:
    r"""A formula with the macros of the known packages written out. One without them is left as it is.

    >>> print(expand(r"\ax**{x:\angln}[(12)]"))
    \ddot{a}_{x:\angl{n}}^{(12)}
    """
    expander = Expander()
    for package in ("actuarialsymbol", "actuarialangle"):
        expander.load(package)
    tokens = split(text)
    return joined(expander.run(tokens)) if any(token.text in expander.macros for token in tokens) else text
