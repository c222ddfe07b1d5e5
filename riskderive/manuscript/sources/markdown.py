"""Markdown to blocks: CommonMark, MyST, Quarto, R Markdown, and what converters of PDFs write.

markdown-it finds the fences, headings, items and paragraphs. It keeps no places within a line, and knows
neither formulas nor their dialects, so those are sought in the source itself.
"""

import html
import re
from bisect import bisect_left
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

from riskderive.manuscript.document import Boundary, Origin, Remark
from riskderive.manuscript.sources.blocks import Blocks, run_in_heading
from riskderive.manuscript.sources.delimiters import formula_end, raw_tex_end, tex_tokens
from riskderive.manuscript.sources.directives import Directive, directive
from riskderive.manuscript.sources.formats import LATEX, MARKDOWN
from riskderive.manuscript.sources.formulas import formula_blocks
from riskderive.manuscript.sources.latex import DISPLAY, TexFiles, child_names, read_latex
from riskderive.manuscript.sources.project import Project
from riskderive.manuscript.sources.settings import front_matter, read_settings
from riskderive.tex.definitions import READERS
from riskderive.tex.expander import Expander
from riskderive.tex.tokens import Token, addressed

_DEFINING = "|".join(name[1:] for name in READERS)
_MARKUP = re.compile(
    rf"""(?=[<`{{$\\@:%|!*_\][(>]|^) (?:
      (?P<comment> <!-- )
    | ^(?P<inserted> `r[ ][^`\n]{{0,300}}` )
    | (?P<code> (?:\{{(?P<role>[\w:-]{{1,30}})\}})?
        (?<!`)(?P<ticks>`{{1,3}})(?!`) (?P<inside>[^`]{{1,1000}}+) (?P=ticks) )
    | (?P<math> \$\$? | \\{{1,2}}[\[(] | {DISPLAY.pattern} )
    | (?P<tex> \\(?:{_DEFINING}|usepackage|input)(?![A-Za-z]) )
    | \\(?P<edge> (?:begin|end)\{{[A-Za-z*]+\}} )
    | (?P<reference> @(?P<quarto>eq-[\w-]*\w)
        | (?: \\@ref\( | \\(?:eq)?ref\{{ | \[[^\]\n]{{0,40}}\]\(\#(?=eq) )
          (?P<label>[^\s)}}]{{1,200}}) [)}}] )
    | \\(?P<escaped> [^A-Za-z\s] )
    | ^[ \t]*+(?P<colons> :{{3,}}[^\n]* )
    | ^[ \t]*+(?:%|\[//\]:[ ]\#)(?P<aside> [^\n]* )
    | ^(?P<unprinted> \[[^\]\n^$]{{1,100}}\]:[ ]\S+$ )
    | \{{\{{<[ ]*include[ ]+(?P<include> [^\s>]{{1,500}} )[ ]*>\}}\}}
    | <(?P<raw> script|style|pre|code )\b
    | (?P<bar> \| )
    | (?P<dropped> </?[A-Za-z][^<>$\n]{{0,500}}+> | \{{[\#.][^{{}}\n]{{0,200}}+\}} | ^\([\w:.-]+\)=$
        | !\[[^\]\n$]{{0,300}}+\]\([^)\n]{{0,500}}+\) | \[(?=[^\]\n]{{0,200}}+\]\() | \]\([^)\s]{{0,500}}+\)
        | \*+ | (?<!\w)_+ | (?<!_)_++(?!\w) | ^[ \t]*+> ))""",
    re.MULTILINE | re.VERBOSE,
)
_LABEL_AFTER = re.compile(r"[ \t]*(?:\{#([\w:.-]+)[^}\n]*\}|\(([\w:.-]+)\)(?=[ \t]*$))", re.MULTILINE)
_MARKER = re.compile(r"[ \t>]*(?:[-+*]|\d+[.)])[ \t]*")
# Words in bold, "Proof." in italics, or "Example 7.2." plain, as a converter of PDFs may leave it.
_RUN_IN = re.compile(
    r"""[ \t>]*+ (?:</?(?:a|div|span)\b[^<>\n]*>\s*){0,4}
    (?: (?:\*\*\*?|__) [^*_$\n]{1,150} (?:\*\*\*?|__) [.:]?
      | [*_] \w+(?:[ ][\d.]+)? (?:[.:][*_]|[*_][.:])
      | [^\W\d_]{4,12}[ ]\d+(?:\.\d+)*[.:](?=\s) )""",
    re.VERBOSE,
)
_MAX_NESTING = 20


class _Part(NamedTuple):
    """A block of Markdown, from its first character to the end of its last line."""

    start: int
    end: int
    kind: str
    detail: str = ""


@cache
def _parser() -> MarkdownIt:
    # Other dialects have lists that CommonMark lacks, so it takes too much of their text for indented code.
    return MarkdownIt("commonmark").enable("table").disable(["inline", "text_join", "html_block", "code"])


def _parts(text: str, offset: int) -> list[_Part]:
    starts = [0, *(match.end() for match in re.finditer("\n", text)), len(text), len(text)]
    parts = []
    for token in _parser().parse(text):
        kind = token.type.removesuffix("_open")
        if token.map and kind in ("fence", "heading", "list_item", "paragraph", "tr", "hr"):
            start, end = starts[token.map[0]], starts[token.map[1]]
            detail = token.info if kind == "fence" else token.tag
            if kind == "list_item":
                detail = token.info if token.level == 1 and not offset else ""
            is_indented = kind == "paragraph" and not token.level and text.startswith(("    ", "\t"), start)
            if is_indented and not offset and not re.search(r"(?<!\w)\$|\\[A-Za-z\[(]", text[start:end]):
                kind = "fence"
            elif kind == "heading" and token.markup[0] != "#" and re.search(r"\$|\\", text[start:end]):
                kind = "paragraph"  # a formula with a sign on a line of its own
            parts.append(_Part(start + offset, end + offset, kind, detail))
    return parts


class MarkdownReader:
    def __init__(
        self, project: Project, expander: Expander, blocks: Blocks, file: str, nesting: int = 0
    ) -> None:
        self._project, self._expander, self._blocks = project, expander, blocks
        self._file, self._text, self._nesting = file, project.texts[file], nesting
        self._divisions: list[str] = []
        self._row_end = 0
        self._is_item = False  # a list item has begun, and its first paragraph has not
        self._absent: dict[str, int] = {}  # closers that are known not to come before a place

    def read_file(self) -> None:
        settings, start = front_matter(self._text)
        title = read_settings(settings, self._project, self._expander)
        self._blocks.title = self._blocks.title or title
        self.read(start, len(self._text))

    def read(self, start: int, end: int) -> None:
        parts = _parts(self._text[start:end], start)
        fences = [*(part.start for part in parts if part.kind == "fence"), end]
        position = start
        for part in [*parts, _Part(end, end, "end")]:
            limit = fences[bisect_left(fences, min(position, end))]
            position = self._inline(position, part.start, limit, end)
            if position == part.start:
                position = self._block(part, position)
            elif part.kind == "paragraph":
                self._is_item = False

    def _origin(self, start: int, end: int) -> Origin:
        return Origin(self._file, start, end)

    # Blocks

    def _block(self, part: _Part, position: int) -> int:
        """Act on the start of a block, and give the place where the text goes on."""
        origin, text = self._origin(part.start, part.end), self._text
        was_item, self._is_item = self._is_item, part.kind == "list_item"
        if part.kind == "fence":
            self._fence(part)
            return part.end
        if part.kind == "heading":
            title = re.sub(r"\{[#.-][^{}]*\}|[*`]", "", text[part.start : part.end].partition("\n")[0])
            title = title.strip("#> \t")
            self._blocks.title = self._blocks.title or title
            self._blocks.add(Boundary("heading", origin, "", int(part.detail[1]), title))
            return part.end
        if part.kind == "list_item":
            self._blocks.add(Boundary("item", origin, level=int(part.detail or 0)))
            marker = _MARKER.match(text, part.start)
            return marker.end() if marker else position
        if part.kind == "tr":
            self._row_end = part.end
            self._blocks.add(Boundary("cell", origin, "row"))
        elif part.kind != "end" and not was_item:
            self._blocks.add(Boundary("paragraph", origin))
            if found := _RUN_IN.match(text, part.start, part.end):
                words = re.sub(r"<[^<>]*>|[*_>]", "", found[0])
                if heading := run_in_heading(words, origin._replace(end=found.end())):
                    self._blocks.add(heading)
                    return found.end()
        return part.end if part.kind == "hr" else position

    def _fence(self, part: _Part) -> None:
        lines = self._text[part.start : part.end]
        start = part.start + (lines.find("\n") + 1 or len(lines))
        last = lines.rstrip().rpartition("\n")[2]
        is_closed = re.fullmatch(r"[ \t>]*(?:`{3,}|~{3,})", last)
        end = part.start + len(lines.rstrip()) - len(last) if is_closed else part.end
        found = directive(part.detail, self._text, start, max(start, end))
        origin = self._origin(part.start, start)
        if found.name == "code":
            for child in child_names(part.detail + "".join(re.findall(r"(?m)^#\|.*\n", lines))):
                self._include(origin, child)
        elif self._enter(found, origin, end) and self._nesting < _MAX_NESTING:
            self._nesting += 1
            self.read(found.start, max(found.start, end))
            self._nesting -= 1
            if not found.is_gate:
                self._blocks.add(Boundary("close", self._origin(end, part.end), found.name))

    def _enter(self, found: Directive, origin: Origin, end: int) -> bool:
        """Act on a directive, and say whether its content is Markdown that is still to be read."""
        if found.name == "math":
            self._formula(found.start, end, display=True, label=found.label)
            if found.title and not self._text[found.start : end].strip():
                place = self._text.find(found.title, origin.start)
                self._formula(place, place + len(found.title), display=True, label=found.label)
        elif found.name == "=latex":
            read_latex(self._expanded(found.start, end), self._blocks)
        elif found.name == "include":
            self._include(origin, found.title)
        elif found.name != "code":
            self._blocks.add(
                Boundary("close" if found.closes else "open", origin, found.name, title=found.title)
            )
            return True
        return False

    def _division(self, start: int, end: int, last: int) -> int:
        """A line of colons opens or closes a directive."""
        info, origin = self._text[start:end].strip(": \t"), self._origin(start, end)
        if not info:
            if self._divisions and (name := self._divisions.pop()):
                self._blocks.add(Boundary("close", origin, name))
            return end
        found = directive(info, self._text, min(end + 1, last), last, is_division=True)
        is_raw = found.name in ("math", "code", "include")
        closer = self._find(":::", end, last) if is_raw else -1
        if self._enter(found, origin, closer if closer >= 0 else found.start) or closer < 0:
            self._divisions.append("" if found.is_gate or is_raw else found.name)
            return found.start
        return closer + len(re.split("[^:]", self._text[closer : closer + 20])[0])

    def _include(self, at: Origin, name: str) -> None:
        if Path(name).suffix.lower() not in (*LATEX, *MARKDOWN):
            return
        path = self._project.find(at, [name])
        if path and (file := self._project.enter(path, at, is_imported=True)):
            self._project.included.add(path)
            if Path(file).suffix.lower() in LATEX:
                read_latex(self._expander.run(TexFiles(self._project).tokens(file)), self._blocks)
            else:
                MarkdownReader(self._project, self._expander, self._blocks, file, self._nesting).read_file()
            self._project.leave()

    # Within blocks

    def _find(self, closer: str, start: int, end: int) -> int:
        if self._absent.get(closer, -1) >= end:
            return -1
        place = self._text.find(closer, start, end)
        if place < 0:
            self._absent[closer] = end
        return place

    def _say(self, text: str, start: int, end: int) -> None:
        self._blocks.say(text, self._file, start, end)

    def _inline(self, position: int, stop: int, limit: int, last: int) -> int:
        """Read up to `stop`. A formula may run on to `limit`, where code begins, and a comment to `last`."""
        while position < stop:
            match = _MARKUP.search(self._text, position, stop)
            end = match.start() if match else stop
            if end > position:
                self._say(html.unescape(self._text[position:end]), position, end)
            position = self._markup(match, limit, last) if match else stop
        return position

    def _markup(self, match: re.Match[str], limit: int, last: int) -> int:
        kind, (start, end) = match.lastgroup, match.span()
        origin = self._origin(start, end)
        if kind == "math":
            return self._math(match[0], start, limit)
        if kind == "colons":
            return self._division(start, end, last)
        if kind == "tex":
            end = raw_tex_end(self._text, start, max(limit, end))
            read_latex(self._expanded(start, end), self._blocks)
        if kind in ("comment", "raw"):
            closer = "-->" if kind == "comment" else f"</{match['raw']}>"
            if (place := self._find(closer, end, last)) >= 0:
                self._remark(self._text[end:place].strip("-"), self._origin(start, place + len(closer)))
                return place + len(closer)
        elif kind == "aside":
            self._remark(match["aside"].strip(' ()"'), origin)
        elif kind == "code":
            self._code(match)
        elif kind == "reference":
            self._say(rf"\eqref{{{match['label'] or match['quarto']}}}", start, end)
        elif kind == "escaped":
            self._say(match["escaped"], start, end)
        elif kind == "include":
            self._include(origin, match["include"].strip("\"'"))
        elif kind == "edge":
            word, _, name = match["edge"][:-1].partition("{")
            self._blocks.add(Boundary("open" if word == "begin" else "close", origin, name.rstrip("*")))
        elif kind == "bar":
            self._blocks.add(Boundary("cell", origin)) if start < self._row_end else self._say(
                "|", start, end
            )
        return end

    def _remark(self, comment: str, origin: Origin) -> None:
        if (text := addressed(comment)) is not None:
            self._blocks.add(Remark(text, origin))

    def _code(self, match: re.Match[str]) -> None:
        role, inside = match["role"], match["inside"]
        if role == "math":
            self._formula(*match.span("inside"), display=False)
        elif role in ("eq", "math:numref"):
            self._say(rf"\eqref{{{inside}}}", *match.span())
        elif not re.match(r"(?:r|\{\w+\}) ", inside):
            self._say(inside.partition(" <")[0] if role else inside, *match.span())
        else:
            self._say("…", *match.span())

    # Formulas

    def _math(self, opener: str, start: int, limit: int) -> int:
        text, first = self._text, start + len(opener)
        if (closer := formula_end(text, opener, first, limit)) is None:
            self._say(opener.lstrip("\\") if len(opener) < 4 else "", start, first)
            return first
        end, after = closer
        is_display = opener != "$" and opener[-1] != "("
        label = _LABEL_AFTER.match(text, after, limit) if is_display else None
        if opener.startswith(r"\begin"):
            first, end = start, after
        elif re.fullmatch(r"`(?!r |\{)[^`]+`", text[first:end]):  # GitHub's
            first, end = first + 1, end - 1
        self._formula(first, end, is_display, label[1] or label[2] if label else "")
        return label.end() if label else after

    def _expanded(self, start: int, end: int) -> list[Token]:
        return self._expander.run(tex_tokens(self._text, self._file, start, end))

    def _formula(self, start: int, end: int, display: bool, label: str = "") -> None:
        tokens = self._expanded(start, end)
        written = [token for token in tokens if token.text not in (" ", r"\par")]
        environment = ""
        if len(written) > 1 and (match := DISPLAY.fullmatch(written[0].text)):
            environment, display = match[1], True
            tokens = [token for token in tokens if token is not written[0]]
            tokens = [token for token in tokens if token.text != written[0].text.replace("begin", "end", 1)]
            if environment == "alignat" and written[1].text == "{":
                del tokens[: tokens.index(written[1]) + 3]
        self._blocks.add(*formula_blocks(tokens, display, environment, label))
