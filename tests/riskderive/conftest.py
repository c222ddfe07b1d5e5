from pathlib import Path

import pytest

from riskderive.files.schema import validate
from riskderive.verify.kinds import judge
from riskderive.verify.schema import ClaimFile
from riskderive.verify.targets import blank_judgement


@pytest.fixture(scope="session")
def judged():
    """Judge one claim in this process. With `first`, stop at the first verdict other than undecided."""

    def judged(first=False, **claim):
        file = validate(ClaimFile, {"claims": [{"id": "claim", **claim}]}, Path())
        for judgement in judge(blank_judgement("test", file.claims[0]), file, file.claims[0], Path(), 0):
            if first and judgement.verdict != "undecided":
                break
        return judgement

    return judged
