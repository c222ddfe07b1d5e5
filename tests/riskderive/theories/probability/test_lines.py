from pathlib import Path

import pytest

ROWS = Path(__file__).with_name("lines.txt").read_text(encoding="utf-8").splitlines()[1:]
LINES = [tuple(part.strip() for part in row.split("@@")) for row in ROWS]


@pytest.mark.parametrize(("context", "text", "slip"), LINES, ids=range(len(LINES)))
def test_a_true_line_holds_and_its_slip_does_not(line, context, text, slip):
    right = line(context, text)
    holding = [meaning for meaning in right.meanings if right.rewrites(meaning)]
    assert holding
    assert all(right.in_worlds(holding[0], count=2))
    wrong = line(context, text.replace(*slip.split(" -> "), 1))
    assert wrong.meanings
    for meaning in wrong.meanings:
        assert not wrong.rewrites(meaning)
        verdicts = wrong.in_worlds(meaning)
        assert not (next(verdicts, False) and all(verdicts))
