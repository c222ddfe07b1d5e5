"""LaTeX, with or without the code chunks of Sweave and knitr, to blocks."""

import re
from collections.abc import Sequence
from pathlib import Path

from riskderive.manuscript.document import Boundary, Math, Prose
from riskderive.manuscript.sources.blocks import Blocks, run_in_heading
from riskderive.manuscript.sources.formats import NOWEB
from riskderive.manuscript.sources.formulas import formula_blocks, origin_of, remark_of
from riskderive.manuscript.sources.project import Project
from riskderive.tex.opaque import DISPLAYS
from riskderive.tex.tokens import PARAGRAPH, REMARK, UNKNOWN, Stream, Token, joined, split

CHILD = re.compile(r"""\bchild\s*[=:]\s*(c\([^)]*\)|["'][^"'\n]*["']|[\w./-]+)""")
DISPLAY = re.compile(rf"\\begin\{{({DISPLAYS}|math)\*?\}}")
_CHUNK = re.compile(r"^[ \t]*<<([^\n]*)>>=.*?(?:^[ \t]*@[^\n]*|(?=^[ \t]*<<[^\n]*>>=)|\Z)", re.M | re.S)
_CHILD_CALL = re.compile(r"""\\Sexpr\{(?:knitr::)?knit_child\(["']([^"'\n]+)["'][^}\n]*\}""")
_LEVELS = {r"\part": 1, r"\chapter": 1, r"\section": 2, r"\subsection": 3, r"\subsubsection": 4}
_LEVELS |= {r"\paragraph": 5, r"\subparagraph": 6, r"\frametitle": 6}
_REFERENCES = (r"\eqref", r"\ref", r"\cref", r"\Cref", r"\autoref", r"\vref", r"\refeq", r"\labelcref")
_TABLES = ("tabular", "tabularx", "tabulary", "longtable", "tabu", "tblr", "array")
_LAYOUT_ARGUMENTS = {
    "minipage": 1,
    "column": 1,
    "multicols": 1,
    "wrapfigure": 2,
    "subfigure": 1,
    "tabularx": 2,
}
_WITH_COLUMNS = ("alignat", "xalignat", "IEEEeqnarray", "empheq")
# Commands with so many arguments that are not running text.
_NOT_TEXT = {
    "\\" + name: count
    for count, names in {
        1: """label color includegraphics hspace pageref bibliography bibliographystyle pagestyle href url
            thispagestyle author date institute thanks usetheme cline cmidrule rowcolor cellcolor parbox
            hypersetup tikzset lstset setlist graphicspath lstinputlisting selectlanguage hyperlink nocite
            hypertarget theoremstyle SweaveOpts captionsetup pagenumbering linespread""",
        2: "multicolumn multirow newtheorem fontsize setbeamertemplate",
        3: "addcontentsline",
    }.items()
    for name in names.split()
}
_ACCENTS = dict(
    zip("'`^\"~=.cuvH", "\u0301\u0300\u0302\u0308\u0303\u0304\u0307\u0327\u0306\u030c\u030b", strict=True)
)
_SIGNS = {r"\ldots": "…", r"\dots": "…", r"\oe": "œ", r"\ss": "ß", r"\euro": "€", r"\S": "§", r"\i": "i"}
_SIGNS |= {r"\og": "« ", r"\fg": " »", r"\LaTeX": "LaTeX", r"\-": "", r"\/": "", UNKNOWN: "…"}
_MAX_NESTING = 20
_LONGEST_INLINE = 1000


def child_names(options: str) -> list[str]:
    """The files that the options of a knitr chunk take in."""
    match = CHILD.search(options)
    return (re.findall(r"""["']([^"']+)["']""", match[1]) or [match[1]]) if match else []


class TexFiles:
    """The files of a project, as the expander asks for them."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self.omit, self.place, self.leave = project.omit, project.place, project.leave

    def enter(
        self, at: Token, name: str, suffix: str, folder: str = "", paths: Sequence[str] = ()
    ) -> list[Token] | None:
        name = name.strip('"')
        names = [f"{path}{name}" for path in ("", *paths)]
        if suffix == ".tex":
            # What knitr or Sweave writes is not what the author edits.
            stems = [each.removesuffix(".tex") for each in names]
            files = [stem + ending for stem in stems for ending in (".Rnw", ".rnw", ".tex")]
            path = self._project.find(at, [*files, name], folder)
        else:
            path = self._project.find(
                None, [each + suffix for each in names]
            )  # else it is of the TeX distribution
        is_imported = bool(folder) or at.text == r"\subfile"
        file = path and self._project.enter(path, at, is_imported)
        if not path or not file:
            return None
        self._project.included.add(path)
        tokens = self.tokens(file)
        texts = [token.text for token in tokens] if suffix == ".tex" else []
        if r"\documentclass" in texts and r"\begin{document}" in texts and r"\end{document}" in texts:
            return tokens[texts.index(r"\begin{document}") + 1 : texts.index(r"\end{document}")]
        return tokens

    def tokens(self, file: str) -> list[Token]:
        source = self._project.texts[file]
        if Path(file).suffix.lower() not in NOWEB:
            return split(source, file)
        tokens, position = [], 0
        for chunk in re.finditer(f"{_CHUNK.pattern}|{_CHILD_CALL.pattern}", source, _CHUNK.flags):
            tokens += split(source[position : chunk.start()], file, position)
            at, position = Token(" ", file, chunk.start(), chunk.start()), chunk.end()
            if not source[source.rfind("\n", 0, chunk.start()) + 1 : chunk.start()].lstrip().startswith("%"):
                for child in [chunk[2]] if chunk[2] else child_names(chunk[1]):
                    tokens += [at.saying(text) for text in (r"\input", "{", child, "}")]
        return tokens + split(source[position:], file, position)


def read_latex(tokens: Sequence[Token], blocks: Blocks) -> None:
    """Add the blocks of a text whose macros have been expanded. Of a preamble, only the title and remarks."""
    start = next((index for index, token in enumerate(tokens) if token.text == r"\begin{document}"), 0)
    preamble = Stream(tokens[:start])
    while preamble:
        token = preamble.take()
        if token.text == r"\title":
            preamble.option()
            blocks.title = plain_text(preamble.argument())
        elif token.text[0] == REMARK:
            blocks.add(remark_of(token))
    _Reader(tokens[start:], blocks).read()


def plain_text(tokens: Sequence[Token], nesting: int = 0) -> str:
    """A title without its markup. Formulas stand between dollars."""
    if nesting > _MAX_NESTING:
        return ""
    blocks = Blocks()
    _Reader(tokens, blocks, nesting + 1).read()
    parts = [
        block.text if isinstance(block, Prose) else f"${block.text}$" if isinstance(block, Math) else " "
        for block in blocks.finish()
    ]
    return " ".join("".join(parts).split())


class _Reader:
    def __init__(self, tokens: Sequence[Token], blocks: Blocks, nesting: int = 0) -> None:
        self._stream, self._blocks, self._nesting = Stream(tokens), blocks, nesting
        self._tables = 0
        self._lists: list[tuple[str, int]] = []  # those that are open, each with its items so far
        self._is_fresh = not nesting  # at the start of a paragraph

    def read(self) -> None:
        stream = self._stream
        while stream:
            token = stream.take()
            text = token.text
            if text[0] == "\\":
                self._command(token)
            elif text == "$":
                if stream.peek() == "$":
                    stream.take()
                    self._formula(token, "$$")
                else:
                    self._formula(token, "$")
            elif text[0] == REMARK:
                self._blocks.add(remark_of(token))
            elif text == "&" and self._tables:
                self._blocks.add(Boundary("cell", origin_of(token)))
            elif text == "{" and self._is_fresh and stream.following() in (r"\bf", r"\bfseries"):
                self._run_in(token, stream.until("}"))
            elif text not in ("{", "}"):
                self._say(" " if text == "~" else text, token)

    def _say(self, text: str, token: Token) -> None:
        self._is_fresh &= text == " "
        self._blocks.say(text, token.file, token.start, token.end)

    def _break(self, boundary: Boundary) -> None:
        self._blocks.add(boundary)
        self._is_fresh = boundary.kind in ("paragraph", "heading", "close") and not self._nesting

    def _title(self, tokens: Sequence[Token] | None) -> str:
        return plain_text(tokens, self._nesting) if tokens else ""

    def _command(self, token: Token) -> None:
        stream, command, origin = self._stream, token.text, origin_of(token)
        if command == PARAGRAPH:
            self._break(Boundary("paragraph", origin))
        elif command in (r"\[", r"\("):
            self._formula(token, r"\]" if command == r"\[" else r"\)")
        elif command.startswith((r"\begin{", r"\end{")):
            self._environment(token)
        elif command in _LEVELS:
            stream.skip("*"), stream.option("<", ">"), stream.option()
            self._break(
                Boundary("heading", origin, command[1:], _LEVELS[command], self._title(stream.argument()))
            )
        elif command == r"\item":
            stream.option("<", ">")
            mark = stream.option() or []
            self._break(Boundary("item", origin, level=self._count_item()))
            stream.push([*mark, token.saying(" ")] if mark else [])
        elif command == "\\\\":
            stream.skip("*"), stream.option()
            self._blocks.add(Boundary("cell", origin, "row")) if self._tables else self._say(" ", token)
        elif command in (r"\ensuremath", r"\num"):
            stream.option()
            argument = stream.argument()
            if command == r"\num":
                self._say(joined(argument), token)
            else:
                self._blocks.add(*formula_blocks(argument, display=False))
        elif command == r"\textbf" and self._is_fresh:
            self._run_in(token, stream.argument())
        elif command == r"\title":
            stream.option()
            self._blocks.title = self._title(stream.argument())
        elif command == r"\footnote":
            stream.option()
            note = stream.argument()
            stream.push(
                [token.saying(r"\begin{footnote}"), token.saying(" "), *note, token.saying(r"\end{footnote}")]
            )
        else:
            self._word(token)

    def _word(self, token: Token) -> None:
        stream, command = self._stream, token.text
        if command in _REFERENCES:
            stream.skip("*")
            labels = joined(stream.argument()).split(",")
            self._say(", ".join(rf"\eqref{{{label.strip()}}}" for label in labels), token)
        elif command in _NOT_TEXT or "cite" in command:
            stream.skip("*"), stream.option("<", ">"), stream.option(), stream.option()
            arguments = [stream.argument() for _ in range(_NOT_TEXT.get(command, 1))]
            if command not in _NOT_TEXT:
                self._say(f"[{joined(arguments[0])}]", token)
        elif command[1:] in _ACCENTS:
            letter = joined(stream.argument()).removeprefix("\\")
            self._say(letter + _ACCENTS[command[1:]] if letter else "", token)
        elif command in _SIGNS:
            self._say(_SIGNS[command], token)
        elif not command[1:2].isalpha():
            self._say(command[1] if command[1:] in tuple("%$&#_{}") else " ", token)

    def _run_in(self, token: Token, bold: list[Token]) -> None:
        self._is_fresh = False
        has_formula = any(part.text in ("$", r"\(") for part in bold)
        if not has_formula and (heading := run_in_heading(self._title(bold), origin_of(token))):
            self._blocks.add(heading)
        else:
            self._stream.push(bold)

    def _count_item(self) -> int:
        if len(self._lists) != 1 or self._lists[0][0] != "enumerate":
            return 0
        self._lists[0] = "enumerate", self._lists[0][1] + 1
        return self._lists[0][1]

    def _environment(self, token: Token) -> None:
        stream = self._stream
        name = token.text.partition("{")[2][:-1].rstrip("*")
        if DISPLAY.fullmatch(token.text):
            if name in _WITH_COLUMNS:
                stream.option(), stream.argument()
            self._formula(token, token.text.replace("begin", "end", 1), name)
        elif name in ("document", "subequations"):
            pass
        elif token.text.startswith(r"\end"):
            self._tables -= name in _TABLES and self._tables > 0
            if self._lists and self._lists[-1][0] == name:
                self._lists.pop()
            self._break(Boundary("close", origin_of(token), name))
        else:
            self._tables += name in _TABLES
            self._lists += [(name, 0)] * (name in ("enumerate", "itemize", "description"))
            stream.option("<", ">")
            title = stream.option() if name != "footnote" else None
            for _ in range(_LAYOUT_ARGUMENTS.get(name, name in _TABLES)):
                stream.argument()
            if name in (*_TABLES, *_LAYOUT_ARGUMENTS, "frame", "figure", "table", "itemize", "enumerate"):
                title = None
            if stream.peek() == "{" or (name == "frame" and stream.following() == "{"):
                title = stream.argument()
            if title and any(part.text in (r"\[", PARAGRAPH) or DISPLAY.match(part.text) for part in title):
                stream.push(title)
                title = None
            self._break(Boundary("open", origin_of(token), name, title=self._title(title)))

    def _formula(self, opener: Token, closer: str, environment: str = "") -> None:
        """Read a formula. One that is never closed is passed over, and the text goes on after its opener."""
        stack, depth = self._stream.stack, 0
        is_display = closer not in ("$", r"\)") and environment != "math"
        reach = _LONGEST_INLINE if closer == "$" else len(stack)
        for index in range(len(stack) - 1, max(len(stack) - 1 - reach, -1), -1):
            text = stack[index].text
            is_double = closer == "$$" and text == "$" and index > 0 and stack[index - 1].text == "$"
            if (is_double or text == closer) and (depth <= 0 or closer[0] != "$"):
                body = stack[:index:-1]
                del stack[index - is_double :]
                self._blocks.add(*formula_blocks(body, is_display, environment))
                self._is_fresh = False
                return
            if text == opener.text != "$" or (text == PARAGRAPH and closer[0] == "$"):
                return
            depth += (text == "{") - (text == "}")
