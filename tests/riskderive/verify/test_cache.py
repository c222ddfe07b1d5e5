"""Whatever the cache holds, the verdicts are those of a run without it."""

import os
from dataclasses import replace
from random import Random

import pytest

from benchmarks.documents import lectures
from riskderive.verify import cache, dispatch
from riskderive.verify.jobs import Answer
from riskderive.verify.session import Session
from riskderive.verify.targets import load_all

PAPER = r"""\section{One}
Let $X$ be exponential with mean $\theta$. Hence \[ E[2X] = 2\theta. \]
Let \[ q = 1 - p, \label{q} \] and \[ r = 2 q. \]
Hence \[ r + 2p = 2 q + 2 p = 2. \]
Expanding, \[ (a+b)^2 = a^2 + ab + b^2. \]
\section{Two}
Words. By \eqref{q}, we get \[ 3 q = 3 - 3 p. \]
Expanding, \[ f(x + y) = f x + f y. \]
\section{Three}
Expanding, \[ (u+1)(u-1) = u^2 - 1. \]
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def run(tmp_path):
    """Verify in this process. Returns the papers, and the lines that had to be judged."""

    def run(text, *, cached=True, seed=0, spoil=lambda answer: answer):
        (tmp_path / "paper.tex").write_text(text)
        session, judged = Session(load_all([tmp_path / "paper.tex"], None), set(), seed, None), []
        if cached:
            session.recall()

        def answers():
            for batch in session.batches():
                for job in batch.jobs:
                    *_, answer = dispatch.answers(job, batch.known)
                    judged.extend([job.blank.printed] * (not answer.is_recalled))
                    yield spoil(answer)

        session.gather(answers())
        return session.papers(), judged

    return run


def test_nothing_is_judged_twice_even_if_it_moves(run):
    first, judged = run(PAPER)
    assert len(judged) == 9
    assert run(PAPER) == (first, [])
    moved = "% a comment\n\nMore words.\n" + PAPER.replace("Words.", "Other words.")
    assert run(moved) == (run(moved, cached=False)[0], [])


def test_an_edit_costs_only_what_could_rest_on_it_and_undoing_it_nothing(run):
    first, _ = run(PAPER)
    assert run(PAPER.replace("u^2 - 1", "u^2 - 2"))[1] == ["(u+1)(u-1) = u^2 - 2"]
    assert run(PAPER) == (first, [])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("q = 1 - p", "q = 1 + p"),
        ("with mean", "with rate"),
        ("Hence \\[ r", "\n% riskderive: forget q\nHence \\[ r"),
        ("Words.", "Here $p$ and $q$ are arbitrary."),
        ("Words.", "\n% riskderive: function f\n"),
        ("\\section{Three}", "Take $f(s, t)$ and $f(t)$. \\section{Three}"),
        ("Expanding, \\[ (a", "\n% riskderive: ignore\nExpanding, \\[ (a"),
        ("Let \\[ q", "\\[ z = 1 \\] Let \\[ q"),
    ],
)
def test_an_edit_elsewhere_reaches_the_lines_that_rest_on_it(run, old, new):
    before, _ = run(PAPER)
    edited = PAPER.replace(old, new)
    assert run(edited)[0] == run(edited, cached=False)[0] != before


@pytest.mark.slow
def test_random_edits(run):
    random, rows = Random(0), lectures(16).split("\n")
    for _ in range(8):
        text = "\n".join(rows)
        assert run(text)[0] == run(text, cached=False)[0]
        at = random.choice([n for n, row in enumerate(rows) if "\\[" in row])
        rows[at : at + 1] = random.choice([[], [rows[at]] * 2, [rows[at].replace("=", "= 2 +", 1)]])


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-9], lambda data: data.replace(b"refuted", b"proved"), lambda _: b"\xff\n[]"],
)
def test_a_damaged_file_is_ignored(run, folder, damage):
    first = run(PAPER)
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert run(PAPER) == first


def test_another_version_or_seed_starts_afresh(run, monkeypatch):
    first = run(PAPER)
    assert run(PAPER, seed=1)[1] == first[1]
    monkeypatch.setattr(cache, "version", lambda _: "99")
    assert run(PAPER) == first


def test_a_line_that_was_cut_short_is_not_kept(run):
    run(
        PAPER,
        spoil=lambda a: Answer(replace(a.judgement, reason="Late.")) if "u" in a.judgement.printed else a,
    )
    assert run(PAPER) == (run(PAPER, cached=False)[0], ["(u+1)(u-1) = u^2 - 1"])


def test_a_folder_that_cannot_be_made_costs_only_time(run, folder):
    folder.write_text("a file")
    assert run(PAPER) == run(PAPER)


def test_the_oldest_files_go_and_no_others(folder, monkeypatch):
    folder.mkdir()
    for age, name in enumerate(["new.rulings", "old.rulings", "notes.txt"]):
        (folder / name).write_bytes(b"x" * 60)
        os.utime(folder / name, (1000 - age, 1000 - age))
    monkeypatch.setattr(cache, "MAX_BYTES", 100)
    cache.trim()
    assert {path.name for path in folder.iterdir()} == {"new.rulings", "notes.txt"}
