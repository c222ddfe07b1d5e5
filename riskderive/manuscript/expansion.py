r"""Follows \input and expands the author's simple macros. Nothing is executed."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from derive.errors import InputError, LimitError
from riskderive.files.text import read_text
from riskderive.manuscript.tex import Piece, Stream, joined, split

MAX_DEPTH = 50
MAX_PIECES = 2_000_000
MAX_EXPANSIONS = 50_000

_END_OF_FILE = "\0"
_NEW_COMMAND = (r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand")
_XPARSE = (r"\NewDocumentCommand", r"\RenewDocumentCommand", r"\DeclareDocumentCommand")
_PROGRAMMING = re.compile(r"\\(?:if|csname|expandafter|[egx]?def$|let$|futurelet|mathchoice|mathpalette)|.*@")


@dataclass(frozen=True)
class _Macro:
    body: list[Piece]
    parameters: int = 0
    default: list[Piece] | None = None
    starred: bool = False  # may be followed by a star or a size, as a paired delimiter is


@dataclass
class Expander:
    """`missing` lists the files that were asked for and not found, each with the place that asked."""

    main: Path
    missing: list[tuple[Piece, str]] = field(default_factory=list)
    _macros: dict[str, _Macro] = field(default_factory=dict)
    _open_files: list[Path] = field(default_factory=list)
    _stream: Stream = field(default_factory=lambda: Stream([]))
    _count: int = 0
    _expansions: int = 0

    def run(self) -> list[Piece]:
        self._read(self.main.resolve(), self.main.name, Piece("", self.main.name, 1))
        result = []
        while self._stream:
            piece = self._stream.take()
            if piece.text == r"\end{document}" and len(self._open_files) == 1:
                break
            if piece.text == _END_OF_FILE:
                self._open_files.pop()
            elif piece.final or not self._obey(piece):
                result.append(piece)
        return result

    def _push(self, pieces: list[Piece], at: Piece) -> None:
        self._expansions += 1
        if self._expansions > MAX_EXPANSIONS:
            cause = f"Macros and files are expanded more than {MAX_EXPANSIONS:,} times"
            raise LimitError(cause, f"Check the definition of {at.text}.", at.place)
        self._count += len(pieces)
        if self._count > MAX_PIECES:
            cause = f"The manuscript expands to more than {MAX_PIECES:,} characters and commands"
            raise LimitError(cause, "Check it a chapter at a time.", at.place)
        self._stream.push(pieces)

    def _obey(self, piece: Piece) -> bool:
        """Act on a command, unless it is only text."""
        stream, command = self._stream, piece.text
        if command in self._macros:
            self._expand(piece, self._macros[command])
        elif command in (r"\input", r"\include", r"\subfile"):
            name = stream.until("}") if stream.skip("{") else stream.argument() + stream.until(" ", r"\par")
            self._include(piece, joined(name), ".tex")
        elif command in (r"\usepackage", r"\RequirePackage"):
            stream.option()
            for package in joined(stream.argument()).split(","):
                self._include(piece, package.strip(), ".sty")
        elif command == r"\iffalse":
            self._skip_false_branch()
        elif command in (r"\newenvironment", r"\renewenvironment"):
            stream.argument(), stream.option(), stream.option(), stream.argument(), stream.argument()
        else:
            return self._define(piece)
        return True

    def _skip_false_branch(self) -> None:
        depth = 1
        while self._stream and depth and self._stream.peek() != _END_OF_FILE:
            text = self._stream.take().text
            opens = text.startswith(r"\if") and text not in (r"\iff", r"\ifthenelse")
            depth += opens - (text == r"\fi" or (text == r"\else" and depth == 1))

    # Files

    def _include(self, at: Piece, name: str, suffix: str) -> None:
        folder = self.main.resolve().parent
        try:
            candidates = [(folder / (name.strip('"') + ending)).resolve() for ending in (suffix, "")]
            is_inside = all(path.is_relative_to(folder) for path in candidates)
            path = next((path for path in candidates if is_inside and path.is_file()), None)
        except (OSError, ValueError, RuntimeError):  # not a possible path, or a loop of links
            is_inside, path = True, None
        if suffix == ".sty" and (path is None or path.suffix != suffix):
            return  # a package of the TeX distribution
        if not is_inside:
            cause = f"{name} lies outside the manuscript's folder"
            raise InputError(cause, "Copy it into the folder: no other file is read.", at.place)
        if path is None:
            self.missing.append((at, name))
        elif path in self._open_files:
            raise LimitError(f"{name} includes itself", f"Remove this {at.text}.", at.place)
        else:
            self._read(path, path.relative_to(folder).as_posix(), at)

    def _read(self, path: Path, name: str, at: Piece) -> None:
        if len(self._open_files) >= MAX_DEPTH:
            raise LimitError(f"Files include each other more than {MAX_DEPTH} deep", place=at.place)
        source = read_text(path).replace(_END_OF_FILE, "")
        if len(source) > MAX_PIECES:
            raise LimitError(
                f"{name} is longer than {MAX_PIECES:,} characters", "Check it in parts.", at.place
            )
        self._open_files.append(path)
        self._push([*split(source, name), Piece(_END_OF_FILE, name, 0)], at)

    # Macros

    def _expand(self, use: Piece, macro: _Macro) -> None:
        if use.depth >= MAX_DEPTH:
            raise LimitError(f"The macro {use.text} includes itself", "Correct its definition.", use.place)
        stream = self._stream
        if macro.starred:
            stream.skip("*"), stream.option()
        arguments = []
        if macro.default is not None:
            given = stream.option()
            arguments.append(self._moved(macro.default, use) if given is None else given)
        arguments += [stream.argument() for _ in range(macro.parameters - len(arguments))]
        arguments = [[piece._replace(depth=use.depth + 1) for piece in argument] for argument in arguments]
        pieces: list[Piece] = []
        for piece in self._moved(macro.body, use):
            is_parameter = re.fullmatch("#[1-9]", piece.text) and int(piece.text[1]) <= len(arguments)
            pieces += arguments[int(piece.text[1]) - 1] if is_parameter else [piece]
            if len(pieces) > MAX_PIECES:
                break
        self._push(pieces, use)

    @staticmethod
    def _moved(pieces: list[Piece], use: Piece) -> list[Piece]:
        return [Piece(piece.text, use.file, use.line, use.depth + 1, piece.final) for piece in pieces]

    def _define(self, piece: Piece) -> bool:
        stream, command = self._stream, piece.text

        def typed(text: str) -> list[Piece]:
            return list(split(text, piece.file))

        macro: _Macro | None = None
        if command in _NEW_COMMAND:
            stream.skip("*")
            name, count, default = joined(stream.argument()), joined(stream.option() or []), stream.option()
            macro = _Macro(stream.argument(), int(count) if re.fullmatch("[0-9]", count) else 0, default)
            if command == r"\providecommand" and name in self._macros:
                return True
        elif command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            name, parameters = joined(stream.argument()), joined(stream.until("{"))
            body = stream.until("}")
            if "#1#2#3#4#5#6#7#8#9".startswith(parameters) and command in (r"\def", r"\gdef"):
                macro = _Macro(body, len(parameters) // 2)
        elif command == r"\let":
            name = joined(stream.argument())
            stream.skip("=")
            target = stream.argument()
            macro = self._macros.get(joined(target), _Macro([part._replace(final=True) for part in target]))
        elif command == r"\DeclareMathOperator":
            stream.skip("*")
            name = joined(stream.argument())
            macro = _Macro([*typed(r"\operatorname{"), *stream.argument(), *typed("}")])
        elif command == r"\DeclarePairedDelimiter":
            name = joined(stream.argument())
            macro = _Macro([*stream.argument(), *typed(" #1 "), *stream.argument()], 1, starred=True)
        elif command in _XPARSE:
            name, signature, body = joined(stream.argument()), joined(stream.argument()), stream.argument()
            if re.fullmatch("[m ]*", signature):
                macro = _Macro(body, signature.count("m"))
        else:
            return False
        if macro is None or any(
            _PROGRAMMING.match(part.text) and part.text != r"\iff" for part in macro.body
        ):
            # A formula that uses it is then refused, not read as if the macro had its usual meaning.
            macro = _Macro([piece._replace(text=f"{name}Macro", final=True)])
        if name.startswith("\\"):
            self._macros[name] = macro
        return True
