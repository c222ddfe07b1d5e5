"""The line that says how a table was read. A solve collects them among its notes."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numeric.headings import key_of
from riskderive.files.tables.source import TableSource, as_toml
from riskderive.files.tables.table import Table
from riskderive.files.wording import counted, listed, quoted

_lines: ContextVar[dict[str, None]] = ContextVar("readings")


@contextmanager
def readings() -> Iterator[dict[str, None]]:
    """The lines of the tables that are read in the block, each once."""
    lines: dict[str, None] = {}
    token = _lines.set(lines)
    try:
        yield lines
    finally:
        _lines.reset(token)


def report(table: Table, meaning: str = "") -> None:
    """Say which rows and columns were used. `meaning` is what they were taken for, with the units."""
    used = (
        name if key_of(name) == key_of(heading) else f"{name} from {quoted(heading or f'column {at + 1}')}"
        for name, at in table.positions.items()
        for heading in [table.grid.header[at]]
    )
    taken, chosen = set(table.positions.values()), set(map(key_of, table.source.where))
    left = [h for at, h in enumerate(table.grid.header) if h and at not in taken and key_of(h) not in chosen]
    parts = [
        counted(len(table), "row") + _condition(table.source),
        listed(used),
        meaning or "numbers as written",
        "decimal commas" * (table.mark == "comma"),
        f"left out {listed(map(quoted, left), 7)}" * bool(left),
    ]
    if left or not table.source.is_typed or table.source.model_fields_set:
        say(table.source, "; ".join(filter(None, parts)))


def say(source: TableSource, reading: str) -> None:
    name = source.file.as_posix() if source.file else f"the table of `{source.place or 'rows'}`"
    sheet = f", sheet {quoted(source.sheet)}" if source.sheet else ""
    _lines.get({})[f"Read {name}{sheet}: {reading}."] = None


def _condition(source: TableSource) -> str:
    tests = " and ".join(f"{heading} = {as_toml(value)}" for heading, value in source.where.items())
    return f" where {tests}" if tests else ""
