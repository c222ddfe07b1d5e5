"""A manuscript as a page: its own text and formulas in order, each relation marked with its verdict."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from markupsafe import Markup, escape

from riskderive.manuscript.document import Boundary, Math, Prose, Remark
from riskderive.manuscript.places import line_and_column
from riskderive.report import mathml
from riskderive.report.digest import Digest
from riskderive.report.excerpt import Excerpt, excerpt
from riskderive.report.wording import label
from riskderive.verify.results import Judgement, Paper

_LAYOUT = re.compile(
    "center|flush.*|frame|columns?|minipage|multicols|itemize|enumerate|description|list|tabu.*|longtable|table"
    "|figure|subfigure|div|quote|small|footnotesize|textblock|adjustwidth|appendices|spacing|titlepage"
)
_EXCERPT_WIDTH = 46


class Page:
    """One manuscript of a report. `number` keeps its anchors apart from those of the others."""

    def __init__(self, paper: Paper, number: int) -> None:
        assert paper.document
        self.paper, self.digest, self._document = paper, Digest(paper), paper.document
        self._number = number
        self._anchors = {name: f"r{number}-{place}" for place, name in enumerate(self.digest.lines)}
        self._relations: dict[int, list[Judgement]] = defaultdict(list)
        for line in self.digest.lines.values():
            if line.mark:
                self._relations[line.mark.block].append(line)
        self._labels = {
            name: f"e{number}-{place}"
            for place, block in enumerate(self._document.blocks)
            if isinstance(block, Math) and block.display
            for name, _ in block.labels
        }

    def anchor(self, line: Judgement) -> str:
        return self._anchors[line.id]

    def state(self, line: Judgement) -> str:
        """The class of a relation, which gives its colour and its mark."""
        if line.role != "claim":
            return line.role
        if line.verdict != "refuted" and (line.suggestion or (line.holds and line.conditions)):
            return "warning"
        return "unread" if line.verdict == "unreadable" else line.verdict

    def excerpt(self, line: Judgement) -> Excerpt | None:
        return excerpt(line, self._document, _EXCERPT_WIDTH)

    def lines(self, names: Iterable[str]) -> list[Judgement]:
        return [self.digest.lines[name] for name in dict.fromkeys(names) if name in self.digest.lines]

    @property
    def listed(self) -> list[Judgement]:
        """What the reader jumps through."""
        return [*(finding.claim for finding in self.digest.findings), *self.digest.conditional]

    @property
    def others(self) -> list[Judgement]:
        listed = {line.id for line in self.listed}
        return [line for line in self.digest.lines.values() if line.id not in listed and line.mark]

    def text(self) -> Markup:
        parts: list[Markup] = []
        paragraph: list[Markup] = []
        style = ""
        for part, next_style in (*self._parts(), (Markup(), "")):
            if next_style is None:
                paragraph.append(part)
                continue
            if (words := Markup().join(paragraph)).strip():
                parts.append(Markup('<p class="{}"><span>{}</span></p>\n').format(style, words))
                style = ""
            parts.append(part)
            paragraph, style = [], next_style or (style if style == "item" and not part else "")
        return Markup().join(parts)

    def _parts(self) -> Iterator[tuple[Markup, str | None]]:
        """Each piece of HTML. One that ends a paragraph comes with the class of the next."""
        for place, block in enumerate(self._document.blocks):
            if isinstance(block, Prose):
                yield self._prose(block.text), None
            elif isinstance(block, Remark):
                yield Markup('<code class="remark">riskderive: {}</code> ').format(block.text), None
            elif isinstance(block, Math):
                yield self._formula(block, place), "" if block.display else None
            else:
                yield _boundary(block)

    def _prose(self, text: str) -> Markup:
        parts = re.split(
            r"\\eqref\{([^{}]*)\}", text.replace("---", "—").replace("``", "“").replace("''", "”")
        )
        for place in range(1, len(parts), 2):
            name = parts[place]
            link = '<a href="#{1}">({0})</a>' if name in self._labels else '<span class="quiet">({0})</span>'
            parts[place] = Markup(link).format(_short(name), self._labels.get(name))
        return Markup().join(parts)

    def _formula(self, math: Math, place: int) -> Markup:
        signs: dict[tuple[int, int], dict[str, str]] = {}
        unsigned = []
        # Where two lines share a sign, it shows the finding.
        for line in sorted(self._relations[place], key=lambda line: not line.is_finding):
            assert line.mark
            start, end = line.mark.sign
            if start < end and line.mark.sign not in signs:
                signs[line.mark.sign] = self._keys(line)
            elif line.role != "unread" or not self._relations[place][1:]:
                unsigned.append(Markup("<span {}>•</span>").format(mathml.attributes(self._keys(line))))
        formula = mathml.typed(math.text, math.display, math.environment, list(signs.items()))
        formula += Markup().join(unsigned)
        if not math.display:
            return formula
        file, offset = math.origins[0][:2]
        number = line_and_column(self._document.files[file], offset)[0]
        names = ", ".join(_short(name) for name, _ in math.labels)
        return Markup(
            '<div class="display" id="{}"><span class="line" title="{}">{}</span><div>{}</div>{}</div>\n'
        ).format(
            f"e{self._number}-{place}",
            file,
            number,
            formula,
            Markup('<span class="tag">({})</span>').format(names) if names else "",
        )

    def _keys(self, line: Judgement) -> dict[str, str]:
        return {
            "id": self.anchor(line),
            "class": f"relation {self.state(line)}",
            "tabindex": "0",
            "role": "button",
            "aria-label": f"{label(line)}, line {line.line}",
        }


def _short(name: str) -> str:
    return re.sub(r"^eqn?[:_-]", "", name)


def _title(text: str) -> Markup:
    parts = re.split(r"\$([^$]+)\$", text)
    return Markup().join(mathml.typed(part, False) if n % 2 else part for n, part in enumerate(parts))


def _boundary(edge: Boundary) -> tuple[Markup, str | None]:
    if edge.kind == "heading" and edge.level > 6:
        return Markup("<b>{}</b> ").format(edge.title), None
    if edge.kind == "heading":
        return Markup("<h{0}>{1}</h{0}>\n").format(min(edge.level + 1, 5), _title(edge.title)), ""
    if edge.name == "footnote":
        return escape(" [" if edge.kind == "open" else "]"), None
    if edge.kind == "cell":
        return (Markup(), "row") if edge.name == "row" else (Markup("</span><span>"), None)
    if edge.kind == "open" and (edge.title or not _LAYOUT.fullmatch(edge.name)):
        is_word = edge.name.isalpha() and edge.name.islower() and not _LAYOUT.fullmatch(edge.name)
        name = edge.name.capitalize() if is_word or not edge.title else ""
        return Markup("<h6>{} <span>{}</span></h6>\n").format(name, _title(edge.title)), ""
    is_table = edge.kind == "open" and edge.name.startswith(("tabu", "longtable"))
    return Markup(), "item" if edge.kind == "item" else "row" if is_table else ""
