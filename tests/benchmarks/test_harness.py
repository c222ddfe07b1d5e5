from dataclasses import replace

import pytest

from benchmarks.harness import HEADINGS, Job, Run, close, measure, row


def side():
    return lambda: [1.0, 2.0]


JOB = Job("job", side, side)
OURS, THEIRS = Run(1, 100, [1.0, 2.0]), Run(4, 300, [1.0, 2.0])


def result(job, theirs=THEIRS):
    cells, sound = row(job, OURS, theirs)
    return dict(zip(HEADINGS, cells, strict=True))["Result"], sound


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ({"faster": 4}, "met"),
        ({"faster": 5}, "missed"),
        ({"faster": 5, "peer_factor": 2}, "met"),
        ({"within": 0.25}, "met"),
        ({"within": 0.2}, "missed"),
        ({"seconds": 2, "megabytes": 200}, "met"),
        ({"seconds": 2, "megabytes": 50}, "missed"),
    ],
)
def test_targets_are_judged_and_a_miss_is_no_failure(target, expected):
    assert result(replace(JOB, **target)) == (expected, True)


@pytest.mark.parametrize("answer", [[1.0, 2.001], [1.0], [1.0, float("nan")]])
def test_a_disagreement_fails(answer):
    assert result(JOB, Run(4, 300, answer)) == ("WRONG ANSWER", False)


def test_a_missing_peer_is_reported():
    assert result(replace(JOB, faster=2), None) == ("peer not installed", True)


def test_a_job_without_a_peer_must_say_how_to_judge_its_answer():
    assert result(Job("job", side), None) == ("WRONG ANSWER", False)


def test_a_side_is_prepared_once_and_repeated():
    calls = []
    run = measure(lambda: calls.append("prepare") or (lambda: calls.append("call") or 7), repeats=2)
    assert calls == ["prepare", "call", "call"]
    assert close()(run.answer, 7)
