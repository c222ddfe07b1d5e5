from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from derive.errors import InputError, LimitError
from riskderive.files import text
from riskderive.files.text import read_text
from riskderive.files.toml import parse_toml, read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_unicode_in_any_form(tmp_path, encoding, ending):
    (tmp_path / "m.toml").write_bytes(f'name = "Zürich 東京"{ending}rate = 0.1{ending}'.encode(encoding))
    assert read_toml(tmp_path / "m.toml") == {"name": "Zürich 東京", "rate": Decimal("0.1")}


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1252", "Société Générale – 5 €"),
        ("cp1252", "Größe"),
        ("cp1250", "Łódź"),
        ("cp1251", "Москва"),
        ("cp1253", "Εθνική Ασφαλιστική"),
        ("cp932", "損保ジャパン"),
        ("cp949", "삼성화재"),
    ],
)
def test_a_code_page_is_read_with_a_warning(tmp_path, page, name):
    (tmp_path / "t").write_bytes(f"name\n{name}\n".encode(page))
    with pytest.warns(UnicodeWarning, match=page):
        assert read_text(tmp_path / "t") == f"name\n{name}\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Zürich Société ".encode() + b"G\xe9n", "mixes UTF-8"),
        (b"\xef\xbb\xbfZ\xfcrich", "not valid utf-8"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_damaged_text(tmp_path, content, message):
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "t")


def test_what_is_not_a_file(tmp_path):
    (tmp_path / "model.toml").touch()
    for name, message in [("modle.toml", "mean 'model.toml'"), (".", "folder"), ("a\0/b", "no such")]:
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)


def test_size_limit(tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(text.MAX_TEXT_BYTES + 1)
    with pytest.raises(LimitError, match="64 MB"):
        read_text(tmp_path / "t")


@pytest.mark.parametrize(
    "latex", [r"\frac{a}{b}", r"\beta", r"a\times b", r"\rho", r"\nu", r"\alpha", r"\upsilon"]
)
@pytest.mark.parametrize("quote", ['"', '"""'])
def test_latex_in_double_quotes(latex, quote):
    with pytest.raises(InputError, match=r"line 2: in double quotes.*single quotes"):
        parse_toml(f"# it's a \" comment\nleft = {quote}{latex}{quote}")


def test_honest_escapes_pass():
    source = r"""
    a = '"\frac"'  # "\beta"
    b = "\\frac \"x\" \u00e9\nnext"
    c = "\t"
    """
    assert parse_toml(source) == {"a": r'"\frac"', "b": '\\frac "x" é\nnext', "c": "\t"}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("a = 0,5", "decimal point"),
        ("a = 5%", "percentage"),
        ("a = .5", "each side"),
        ("a = gamma", "in quotes"),
        ("a = “x”", "straight quotes"),
        ("a = −1", "hyphen"),
        ("a =\u00a01", "non-breaking"),
        ("a = True", "lower case"),
        ("a = 007", "leading zero"),
        ("Côte = 1", "key in quotes"),
        ("x = 2", "each key once"),
        ("a = [1,", "closed"),
    ],
)
def test_toml_faults_have_a_line_and_a_fix(line, fix):
    with pytest.raises(InputError, match=f"line 2: .*{fix}"):
        parse_toml(f"x = 1\n{line}\n")


@pytest.mark.parametrize(
    "source",
    [
        "a = " + "[" * 5000,
        "a = " + "[" * 60 + "]" * 60,
        "a." * 10**5 + "a = 1",
        "a = " + "9" * 5000,
        "a = 1e" + "9" * 30,
    ],
    ids=["recursion", "nesting", "dotted key", "digits", "exponent"],
)
def test_toml_limits(source):
    with pytest.raises(LimitError):
        parse_toml(source)


@given(st.lists(st.sampled_from(["a", " = ", '"', "'", '"""', "\\", "n", "\n", "[", "]", "#", "1", "."])))
def test_any_text_gives_keys_or_a_message(pieces):
    try:
        assert isinstance(parse_toml("".join(pieces)), dict)
    except InputError as error:
        assert error.place.startswith("line ") and error.fix
