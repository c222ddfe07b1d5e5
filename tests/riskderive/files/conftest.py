import re
import tomllib
from typing import Literal

import openpyxl
import pytest

from derive.errors import InputError
from riskderive.files.schema import Name, NonNegative, Number, Probability, Rows, Scenarios, Schema, validate


class Member(Schema):
    name: Name
    law: Literal["normal", "poisson-exponential"] = "normal"
    mean: Number
    variance: NonNegative = 1


class Market(Schema):
    ruin: Probability
    count: int = 1


class File(Schema):
    members: Rows[Member] | None = None
    scenarios: Scenarios | None = None
    market: Market | None = None


@pytest.fixture
def load(tmp_path):
    return lambda **keys: validate(File, keys, tmp_path)


@pytest.fixture
def save(tmp_path):
    """Save text, bytes, or a workbook given as {sheet: rows}, and return the file's name."""

    def write(content):
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(tmp_path / "t.xlsx")
            return "t.xlsx"
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return "t.csv"

    return write


@pytest.fixture
def members(load, save):
    def read(content, **options):
        rows = load(members={"file": save(content), **options}).members
        return [tuple(dict(row).values()) for row in rows]

    return read


@pytest.fixture
def scenarios(load, save):
    def read(content, exact=False, **options):
        return load(scenarios={"file": save(content), **options}).scenarios.load(exact=exact)

    return read


@pytest.fixture
def follow():
    """Meet each of some questions in turn, and answer it with the first options that its message offers."""

    def answer(read, *questions):
        options = {}
        for question in questions:
            with pytest.raises(InputError, match=question) as caught:
                read(**options)
            offered = re.search(r"\{ file(?:[^{}]|\{[^{}]*\})*\}", caught.value.fix)[0]
            options = tomllib.loads(f"table = {offered}")["table"]
            del options["file"]
        return read(**options)

    return answer
