"""Every example, with its rows moved to tables and saved in other ways, means what it meant."""

import csv
import io
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from pydantic import BaseModel

from riskderive.files.schema import Scenarios, TablePath
from riskderive.files.toml import read_toml
from riskderive.models import load_model

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.toml"))
MODELS = [path for path in EXAMPLES if "model" in read_toml(path) and not path.stem.startswith("derive-")]


def as_text(rows, separator, encoding, marks):
    def shown(cell):
        return f"{Decimal(cell):,.6f}".translate(str.maketrans(",.", marks)) if is_number(cell) else cell

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([*map(shown, row), ""] for row in rows)
    return text.getvalue().encode(encoding)


def as_workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


FORMS = {
    "english.csv": lambda rows: as_text(rows, ",", "utf-8-sig", ",."),
    "german.csv": lambda rows: as_text(rows, ";", "cp1252", ".,"),
    "french.tsv": lambda rows: as_text(rows, "\t", "utf-16", "\u00a0,"),
    "book.xlsx": as_workbook,
}


def is_number(cell):
    return isinstance(cell, int | Decimal)


def with_tables(keys, folder, form):
    moved = dict(keys)
    for key, rows in keys.items():
        if isinstance(rows, dict):
            moved[key] = with_tables(rows, folder, form)
        elif isinstance(rows, list) and isinstance(rows[0], dict):
            if any(isinstance(cell, list) for row in rows for cell in row.values()):
                continue
            header = list(dict.fromkeys(name for row in rows for name in row))
            shown = [f" {name if key == 'scenarios' else name.upper()} " for name in header]
            body = [[row.get(name, "") for name in header] for row in rows]
            (folder / f"{key}-{form}").write_bytes(FORMS[form]([["Exported table"], [], shown, *body, []]))
            moved[key] = f"{key}-{form}"
    return moved


def meaning(node, model):
    """All that a solver is given, exactly."""
    if isinstance(node, Scenarios):
        table = node.load(exact=True)
        return table.names, table.values.tolist(), str(table.probabilities)
    if isinstance(node, TablePath):
        return model.solve(None).to_json() | {"notes": None}  # which name the file
    if isinstance(node, BaseModel):
        return {key: meaning(value, model) for key, value in node}
    return [meaning(entry, model) for entry in node] if isinstance(node, tuple) else node


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_rows_in_a_table_file(tmp_path, path, form):
    keys = read_toml(path)
    clean, saved = load_model(keys, path.parent), load_model(with_tables(keys, tmp_path, form), tmp_path)
    assert meaning(saved, saved) == meaning(clean, clean)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_saved_on_windows(tmp_path, path, encoding):
    (tmp_path / path.name).write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert read_toml(tmp_path / path.name) == read_toml(path)
