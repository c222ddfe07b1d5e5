import csv
import io
import os

import pytest

from derive.errors import InputError
from riskderive.files.output import to_csv, write_output


def test_a_file_is_replaced_whole(tmp_path):
    write_output(tmp_path / "out", "old")
    (tmp_path / "out").chmod(0o600)
    write_output(tmp_path / "out", "Zürich")
    assert (tmp_path / "out").read_bytes() == "Zürich".encode()
    assert (tmp_path / "out").stat().st_mode & 0o077 == 0
    assert os.listdir(tmp_path) == ["out"]


@pytest.mark.parametrize(("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)])
def test_an_interrupted_write_leaves_the_old_file(tmp_path, monkeypatch, fault, raised):
    def fail(descriptor):
        raise fault

    write_output(tmp_path / "out", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_output(tmp_path / "out", "new")
    assert os.listdir(tmp_path) == ["out"] and (tmp_path / "out").read_text() == "old"


def test_an_input_is_never_replaced_under_any_name(tmp_path, members):
    members("name,mean\nA,1\n")
    (tmp_path / "soft").symlink_to("t.csv")
    (tmp_path / "hard").hardlink_to(tmp_path / "t.csv")
    for name in ("t.csv", "soft", "hard"):
        with pytest.raises(InputError, match="is an input"):
            write_output(tmp_path / name, "")
    assert (tmp_path / "t.csv").read_text() == "name,mean\nA,1\n"


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("no/out", "does not exist")])
def test_places_that_cannot_be_written(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_output(tmp_path / name, "")


def test_text_stays_text_in_csv():
    text = to_csv([["=A1", " @x", "-1+1", "-1.5", -2, "a\r=b", 'c,"d"']])
    assert list(csv.reader(io.StringIO(text))) == [["'=A1", "' @x", "'-1+1", "-1.5", "-2", "a\n=b", 'c,"d"']]
