"""A wrong sign or digit beside dots breaks their rule, so that the line cannot even be read."""

import re
from collections.abc import Callable
from itertools import islice

from riskderive.judge.argument.claim import Claim
from riskderive.judge.argument.trial import Trial
from riskderive.judge.repair.edits import slips
from riskderive.judge.repair.search import Repair, Side

_DOTS = re.compile(r"\\[lc]?dots|\.\.\.")
_MOST_EDITS = 24


def made_legible(claim: Claim, tried: Callable[[Claim], Trial | None]) -> Repair | None:
    """An edit after which the line can be read, and holds exactly."""
    side: Side = "right" if claim.read(claim.left, claim.otherwise, False) else "left"
    text = getattr(claim, side)
    typos = (edit for edit in slips(text) if edit.end > edit.start)
    for change in islice(typos, _MOST_EDITS) if claim.op == "=" and _DOTS.search(text) else ():
        trial = tried(claim.edited(side, change.applied(text)))
        if trial and trial.held and not (trial.rounding or trial.held.ground.met):
            return Repair(side, change, trial.claim, trial.held, trial.held)
    return None
