import io
import sys

import pytest
from rich.console import Console

from numeric.progress import tracked
from riskderive.report.progress import progress_bar
from riskderive.report.terminal import print_judgement, print_solution, print_verification


def printed(show, subject, encoding="utf-8", **options):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    show(subject, Console(file=stream, width=80), **options)
    stream.seek(0)
    return stream.read()


def test_the_summary_comes_first_and_what_holds_only_on_request(verification):
    text = printed(print_verification, verification)
    order = ["claims", "(3) · long", "later", "Unknown.", "0,44", "0.4467", "taken as real: x", "Left out"]
    positions = [text.index(part) for part in order]
    assert positions == sorted(positions)
    assert "expand alike" not in text
    assert "read as   2*x" in printed(print_verification, verification, everything=True)


def test_a_caret_stays_under_its_place(verification):
    lines = printed(print_judgement, verification.claims[3]).splitlines()
    at = next(n for n, line in enumerate(lines) if "a + ?" in line)
    assert lines[at].index("?") == lines[at + 1].index("^")


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_names_are_neither_markup_nor_escape_sequences(verification, solution, encoding):
    for show, subject in ((print_verification, verification), (print_solution, solution)):
        text = printed(show, subject, encoding)
        assert "[bold]" in text
        assert "\x1b" not in text


def test_long_tables_are_abbreviated_but_long_numbers_are_not(solution, long_solution):
    assert "1,980 rows are not shown" in printed(print_solution, solution)
    text = printed(print_solution, long_solution)
    assert text.count("0." + "3" * 1000 + "\n") == 9
    assert "A check failed" in text


@pytest.mark.parametrize(
    ("on_terminal", "patience", "shown"), [(True, 0, True), (True, 60, False), (False, 0, False)]
)
def test_progress_is_shown_only_for_long_work_on_a_terminal(monkeypatch, on_terminal, patience, shown):
    stream = io.StringIO()
    stream.isatty = lambda: on_terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("riskderive.report.progress._PATIENCE", patience)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar() as note:
        note("[slip]")
        assert list(tracked(range(3), "coalitions", 3)) == [0, 1, 2]
    assert ("coalitions" in stream.getvalue()) == bool(stream.getvalue()) == shown
    assert ("[slip]" in stream.getvalue()) == shown
