"""The judgements on a manuscript's lines, put back at their places, with one finding for each error."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from riskderive.manuscript.argument import Argument, Line
from riskderive.manuscript.document import Math, Origin
from riskderive.manuscript.places import Edit, Mark, extent, line_and_column
from riskderive.manuscript.signs import SPELT
from riskderive.verify.results import Judgement

if TYPE_CHECKING:
    from riskderive.judge.argument.ruling import Ruling
    from riskderive.manuscript.chains import Term
    from riskderive.manuscript.walk import Walk

_MOST_HEIRS = 200
_FOLLOWS = ("proved", "confirmed", "approximate")
_LAYOUT = re.compile(r"\\\\|&|(?<!\\)%|\\(?:label|tag|nonumber|intertext)")


def written(left: str, relation: str, right: str) -> str:
    return f"{left} {SPELT.get(relation, relation)} {right}".strip()


def blank_line(paper: str, line: Line) -> Judgement:
    return Judgement(paper, line.id, line.where, "undecided", written(line.left, line.relation, line.right))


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
    doubt = ruling.doubt
    return replace(
        blank,
        doubt=(outcome.premises.index(doubt.id), *doubt.change) if doubt else None,
        verdict=outcome.verdict,
        reason=outcome.reason,
        witness=dict(outcome.witness),
        conditions=outcome.conditions,
        uses=outcome.premises,
        role=ruling.role,
        wanted=ruling.wanted,
    )


def _source_edit(math: Math, term: Term, change: Edit, walk: Walk) -> Edit | None:
    """A change of a side as a change of the file, unless it falls in a macro's body or across rows."""
    origins = [math.origins[place] for place in term.places]
    touched = origins[change.start : change.end]
    before = origins[change.start - 1] if change.start else None
    after = origins[change.end] if change.end < len(origins) else None
    if not touched:
        if before and after and not before.typed and not after.typed and before == after:
            return None
        anchor = before if before and (before.typed or not after) else after
        assert anchor
        at = anchor.end if anchor is before else anchor.start
        return Edit(anchor.file, at, at, change.text)
    span = extent(touched)
    outside = [
        origin for origin in (*origins[: change.start], *origins[change.end :]) if origin.file == span.file
    ]
    is_shared = any(span.start <= origin.start and origin.end <= span.end for origin in outside)
    if is_shared or _LAYOUT.search(walk.document.files[span.file][span.start : span.end]):
        return None
    return Edit(span.file, span.start, span.end, change.text)


def _as_typed(walk: Walk, span: Origin, edit: Edit | None, expanded: str) -> str:
    text = walk.document.files[span.file]
    typed = text[span.start : span.end]
    if edit:
        typed = text[span.start : edit.start] + edit.text + text[edit.end : span.end]
    is_whole = typed.count("{") == typed.count("}") and not _LAYOUT.search(typed)
    return " ".join(typed.split()) if is_whole and len(typed) < 3 * len(expanded) + 40 else expanded


def _placed(judgement: Judgement, line: Line, walk: Walk) -> Judgement:
    """A worker's `edit` names a side of the line, where the result's names a file."""
    typed, change = walk.typed.get(line.id), judgement.edit
    math = walk.document.blocks[typed.block] if typed else None
    if not typed or not isinstance(math, Math):
        file, _, number = line.where.rpartition(":")
        return replace(judgement, file=file, line=int(number or 0), column=int(bool(number)), edit=None)
    terms = {"left": typed.left, "right": typed.right if typed.right.places else typed.left}
    spans = {side: extent([math.origins[place] for place in term.places]) for side, term in terms.items()}
    sign = (typed.right.sign.start, typed.right.sign.end) if typed.right.sign else (0, 0)
    texts = {"left": line.left, "op": SPELT.get(line.relation, line.relation), "right": line.right}
    texts |= {side: _as_typed(walk, spans[side], None, texts[side]) for side in terms if texts[side]}
    printed, suggestion, edit, at = (
        " ".join(texts.values()).strip(),
        judgement.suggestion,
        None,
        spans["right"],
    )
    if change and change.file == "op":
        at = extent(math.origins[sign[0] : sign[1]])
        texts["op"] = SPELT.get(change.text, change.text)
        edit, suggestion = Edit(at.file, at.start, at.end, texts["op"] + " "), " ".join(texts.values())
    elif change:
        side, term = change.file, terms[change.file]
        at = math.origins[term.places[min(change.start, len(term.places) - 1)]]
        mended = term.text[: change.start] + change.text + term.text[change.end :]
        edit = _source_edit(math, term, change, walk)
        texts[side] = _as_typed(walk, spans[side], edit, mended) if edit else mended
        suggestion = " ".join(texts.values())
    row, column = line_and_column(walk.document.files[at.file], at.start)
    return replace(
        judgement,
        where=f"{at.file}:{row}" + "".join(line.where.partition(" (")[1:]) * line.where.endswith(")"),
        printed=printed,
        suggestion=suggestion,
        edit=edit,
        file=at.file,
        line=row,
        column=column,
        mark=Mark(typed.block, sign, spans["left"], spans["right"]),
    )


def _echo(judgement: Judgement, earlier: Judgement) -> Judgement:
    reason = f"It comes after the slip at {earlier.where}, which explains it."
    return replace(
        judgement,
        verdict="undecided",
        reason=reason,
        suggestion="",
        edit=None,
        witness={},
        follows_from=earlier.id,
    )


def _in_hindsight(judged: dict[str, Judgement], lines: Mapping[str, Line]) -> None:
    """A line that could not be checked is at fault if a later one follows from it after a small edit."""
    links = (
        pair for pair in pairwise(lines.values()) if "continues" in pair[1].cues and pair[1].id in judged
    )
    carried_on = {line.id for line, following in links if judged[following.id].verdict in _FOLLOWS}
    for later in [judgement for judgement in judged.values() if judgement.doubt]:
        assert later.doubt
        name, (start, end, text, kind) = later.uses[later.doubt[0]], later.doubt[1:]
        judged[later.id] = later = replace(judged[later.id], doubt=None)
        if (earlier := judged.get(name)) is None or earlier.verdict != "undecided" or name in carried_on:
            continue
        if not earlier.is_finding:
            line = lines[name]
            mended = written(line.left, line.relation, line.right[:start] + text + line.right[end:])
            reason = f"The line at {later.where} follows from it only after one small edit."
            reason += f" One {kind} is at fault."
            edit = Edit("right", start, end, text)
            judged[name] = replace(
                earlier, role="claim", reason=reason, suggestion=mended, edit=edit, wanted=()
            )
        judged[later.id] = _echo(replace(later, role="claim", wanted=()), earlier)


def _once(judged: dict[str, Judgement], argument: Argument) -> None:
    """A wrong term in a chain breaks the link into it and the link out of it."""
    for before, line in zip(argument.lines, argument.lines[1:], strict=False):
        first, second = judged.get(before.id), judged.get(line.id)
        if first and second and second.is_finding and "continues" in line.cues and first.is_finding:
            blames_first = (first.edit is None or first.edit.file == "right") and (
                second.edit is None or second.edit.file == "left" or second.kind == "figure"
            )
            if blames_first:
                judged[line.id] = _echo(second, first)
    for judgement in list(judged.values()):
        culprits = (judged.get(name) for name in judgement.uses)
        if judgement.is_finding and (earlier := next((j for j in culprits if j and j.is_finding), None)):
            judged[judgement.id] = _echo(judgement, earlier)


def _heirs(origin: str, users: dict[str, list[str]]) -> tuple[str, ...]:
    reached = dict.fromkeys(users[origin])
    pending = list(reached)
    while pending and len(reached) < _MOST_HEIRS:
        new = [name for name in users[pending.pop(0)] if name not in reached]
        reached |= dict.fromkeys(new)
        pending += new
    return tuple(reached)


def gathered(judgements: Sequence[Judgement], argument: Argument, walk: Walk | None) -> list[Judgement]:
    lines = {line.id: line for line in argument.lines}
    judged = {judgement.id: judgement for judgement in judgements}
    _in_hindsight(judged, lines)
    _once(judged, argument)
    users: dict[str, list[str]] = defaultdict(list)
    for before, line in zip(argument.lines, argument.lines[1:], strict=False):
        users[before.id] += [line.id] * ("continues" in line.cues)
    for judgement in judged.values():
        for name in judgement.uses:
            users[name].append(judgement.id)
    found = []
    for judgement in judged.values():
        line = lines[judgement.id]
        if not line.relation or ("stated" in line.cues and not line.where):
            continue
        judgement = replace(
            judgement,
            premises=tuple(dict.fromkeys(lines[name].where for name in judgement.uses if lines[name].where)),
            inherited_by=_heirs(line.id, users) if judgement.is_finding else (),
            kind="slip" if judgement.suggestion else "error" if judgement.is_finding else "",
        )
        found.append(_placed(judgement, line, walk) if walk else replace(judgement, edit=None))
    return found
