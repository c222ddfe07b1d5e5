"""A table as text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from html import escape
from typing import Any


@dataclass(frozen=True)
class Grid:
    """A table as text. Each row opens with its name. `omitted` rows are missing before row `gap`."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    numeric: tuple[bool, ...]
    omitted: int = 0
    gap: int = -1
    has_formulas: bool = False

    @property
    def formulas(self) -> list[tuple[str, str]]:
        """Each formula after its name. They are too wide for a table, so reports display them one by one."""
        columns = range(1, len(self.header))
        return [(f"{row[0]}, {self.header[n]}", row[n]) for row in self.rows for n in columns if row[n]]

    @property
    def widths(self) -> list[int]:
        """The characters in the longest entry of each column. A heading may wrap at its spaces."""
        words = [name if len(name) < 10 else max(name.split(), key=len, default="") for name in self.header]
        columns = zip(words, *self.rows, strict=True)
        # In print, e-9 becomes the wider ×10⁻⁹.
        return [
            max(len(text) + 2 * bool(re.search(r"\de-?\d+$", text)) for text in column) for column in columns
        ]

    @property
    def value_width(self) -> int:
        """The characters that the columns after the names need, with their gaps."""
        return sum(width + 2 for width in self.widths[1:])

    @property
    def remark(self) -> str:
        """What to say about the omitted rows."""
        return f"{self.omitted:,} rows are not shown; JSON and CSV hold them all."

    def split(self, characters: int) -> Iterator["Grid"]:
        """Narrower grids with the same rows, each of at most `characters` or of a single column."""
        widths = [width + 2 for width in self.widths]
        widths[0] = min(widths[0], characters // 2)  # long names wrap
        groups: list[list[int]] = [[0]]
        for column in range(1, len(widths)):
            if len(groups[-1]) > 1 and sum(widths[n] for n in (*groups[-1], column)) > characters:
                groups.append([0])
            groups[-1].append(column)
        for group in groups:
            header, numeric, *rows = (tuple(row[n] for n in group) for row in self._all_rows())
            title = self.title if group is groups[0] else f"{self.title} (continued)"
            yield replace(self, title=title, header=header, numeric=numeric, rows=tuple(rows))

    def _all_rows(self) -> Sequence[Sequence[Any]]:
        return [self.header, self.numeric, *self.rows]

    def html(self) -> str:
        """The grid as an HTML table. Formulas are left for a notebook to typeset."""
        if self.has_formulas:
            names = '<p class="tex2jax_ignore mathjax_ignore">{}: {}</p>'
            return "\n".join(
                names.format(escape(self.title), escape(name)) + f"<div>$${escape(latex)}$$</div>"
                for name, latex in self.formulas
            )

        def row(tag: str, texts: Sequence[str]) -> str:
            sides = ("right" if numeric else "left" for numeric in self.numeric)
            cells = (
                f'<{tag} style="text-align:{s}">{escape(t)}</{tag}>'
                for s, t in zip(sides, texts, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        rows = [row("td", texts) for texts in self.rows]
        if self.omitted:
            rows.insert(self.gap, f'<tr><td colspan="{len(self.header)}">{self.remark}</td></tr>')
        head = f"<caption>{escape(self.title)}</caption><thead>{row('th', self.header)}</thead>"
        return (
            f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>'
            + "\n".join(rows)
            + "</tbody></table>"
        )
