"""What a worker does with a job: a line goes to the referee, and a claim to the judge of its kind."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from riskderive.judge.argument.ruling import Ruling
from riskderive.manuscript.argument import Argument, Line
from riskderive.manuscript.places import Edit
from riskderive.manuscript.referee import Referee
from riskderive.verify.lines import written
from riskderive.verify.results import Judgement
from riskderive.verify.schema import Claim, ClaimFile

_referees: list[Referee] = []  # the latest, whose readings the next line will need too


def filled(blank: Judgement, line: Line, ruling: Ruling) -> Judgement:
    outcome, change, sides = (
        ruling.outcome,
        ruling.change,
        {"left": line.left, "op": line.relation, "right": line.right},
    )
    if change:
        text = change.spaced(sides[ruling.side])
        mended = sides | {ruling.side: change.applied(sides[ruling.side])}
        edit = Edit(ruling.side, change.start, change.end, text)
        blank = replace(blank, suggestion=written(*mended.values()), edit=edit, kind=change.kind)
    return replace(
        blank,
        verdict=outcome.verdict,
        reason=outcome.reason,
        witness=dict(outcome.witness),
        conditions=outcome.conditions,
        uses=outcome.premises,
        role=ruling.role,
        wanted=ruling.wanted,
    )


def judgements(
    blank: Judgement, whole: ClaimFile | Argument, part: Claim | int, folder: Path, seed: int
) -> Iterator[Judgement]:
    """Fill in `blank` ever better. The last judgement yielded stands."""
    if isinstance(whole, Argument):
        assert isinstance(part, int)
        if not _referees or _referees[0].reading.argument is not whole:
            _referees[:] = [Referee(whole, seed)]
        yield filled(blank, whole.lines[part], _referees[0].rule(part))
    else:
        from riskderive.verify.kinds import judge

        assert isinstance(part, Claim)
        yield from judge(blank, whole, part, folder, seed)
