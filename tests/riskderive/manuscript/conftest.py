import pytest

from riskderive.verify.dispatch import judgements
from riskderive.verify.targets import load_all


def judged_here(target):
    (loaded,) = load_all([target], None)
    return loaded.paper([list(judgements(*job))[-1] for job in loaded.jobs(0)], is_whole=True)


@pytest.fixture(scope="session")
def paper_of():
    """Verify in this process, where a fault shows its traceback."""
    return judged_here


@pytest.fixture
def refereed(tmp_path):
    def refereed(text, name="paper.tex"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return judged_here(tmp_path / name)

    return refereed
