"""What is written under and over a sum."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import sympy
from sympy import Expr

from riskderive.formula.charitable import events
from riskderive.formula.charitable.pieces import Piece, is_atomic, letters, spelling, split, walk
from riskderive.formula.charitable.reader import Reader
from riskderive.formula.charitable.rows import Factor, Row
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.errors import NotScalar, refusal
from riskderive.formula.terms import last_of

_LIKELY = "ijktnxmslyrh"


@dataclass
class Range:
    """From `first` to `last`, or over `values`; `without` one value, and where the `conditions` hold."""

    stem: str
    variable: Expr
    first: Expr | None = None
    last: Expr | None = None
    values: list[Expr] | None = None
    without: Expr | None = None
    conditions: list[Expr] = field(default_factory=list)


def _range(reader: Reader, pieces: Sequence[Piece], position: int) -> Range:
    if not is_atomic(pieces) or pieces[0].kind != "NAME":
        raise refusal(position, "The variable of this sum cannot be told")
    with reader.binding(pieces[0].text):  # so that it is no constant
        return Range(pieces[0].text, reader.value(pieces))


def _guessed(reader: Reader, body: Row, position: int) -> Range:
    pieces = list(walk(piece for factor in body for piece in factor.pieces))
    below = [part for piece in pieces if piece.kind == "SUB" for part in piece.inner]
    for candidates in (below, pieces):
        names = [name for p in candidates for name in (letters(p) if p.kind == "RUN" else [p])]
        stems = {name.text for name in names if name.kind == "NAME"} - reader.bound
        if likely := [stem for stem in _LIKELY if stem in stems]:
            sentences = (f"The sum was read as running over {stem}" for stem in (likely[0], likely[-1]))
            first = len(likely) == 1 or reader.choose("index", True, *sentences)
            return _range(reader, [Piece("NAME", likely[0 if first else -1], position)], position)
    raise refusal(position, "The variable of this sum cannot be told")


def _among(reader: Reader, spans: list[Range], where: list[Piece], position: int) -> None:
    text = spelling(where)
    listed = where[0] if len(where) == 1 and where[0].kind == "GROUP" else None
    items, signs = reader.items(listed.inner) if listed else ([], [])
    for span in spans:
        if listed and set(signs) <= {",", ";"} and all(items):
            if listed.text.startswith(r"\{") and all(item[0].kind != "DOTS" for item in items):
                span.values = [reader.value(item) for item in items]
            elif len(items) == 1:  # [n]
                span.first, span.last = sympy.S.One, reader.value(items[0])
            else:
                span.first = reader.value(items[0])
                span.last = sympy.oo if items[-1][0].kind == "DOTS" else reader.value(items[-1])
        elif text.startswith(r"\mathbb{N}"):
            sentences = (f"The natural numbers were read as starting at {first}" for first in (0, 1))
            is_sure = text != r"\mathbb{N}"
            from_zero = text.endswith("{0}") if is_sure else reader.choose("naturals", True, *sentences)
            span.first, span.last = sympy.Integer(not from_zero), sympy.oo
        elif text == r"\mathbb{Z}":
            span.first, span.last = -sympy.oo, sympy.oo
        elif any(piece.kind in ("NONSCALAR", "OR", "AND") for piece in where) or not where:
            raise NotScalar.at(position, "This range")
        else:
            span.first, span.last = sympy.S.One, last_of(text)


def _bounded(reader: Reader, parts: list[list[Piece]], signs: list[str], position: int) -> list[Range]:
    """k ≥ 0, 1 ≤ i ≤ n, 1 ≤ i < j ≤ n, and i < j where neither is bound yet."""
    if len(parts) == 2:
        flipped = parts[0] and (parts[0][0].kind != "NAME" or parts[0][0].text in reader.bound)
        mine, other = parts[::-1] if flipped else parts
        span, end = _range(reader, mine, position), reader.value(other, position)
        strict = "=" not in signs[0]
        if (signs[0][0] == ">") != bool(flipped):
            span.first, span.last = end + int(strict), sympy.oo if end.is_number else None
        else:
            span.last = end - int(strict)
        is_pair = {span.stem, spelling(other)} == {"i", "j"} and spelling(other) not in reader.bound
        return [_range(reader, other, position), span] if is_pair else [span]
    if any(sign[0] != "<" for sign in signs):
        raise refusal(position, "The range of this sum cannot be read")
    spans = [_range(reader, pieces, position) for pieces in parts[1:-1]]
    lows = [reader.value(parts[0], position), *(span.variable for span in spans)]
    for span, low, sign in zip(spans, lows, signs, strict=False):
        span.first = low + int(sign == "<")
        span.last = reader.value(parts[-1], position) - int(signs[-1] == "<")
    return spans


def _stated(reader: Reader, sub: Sequence[Piece], body: Row, position: int) -> list[Range]:
    if any(piece.kind == "NONSCALAR" for piece in sub):
        raise NotScalar.at(position, "This range")
    spans: list[Range] = []
    items, marks = reader.items(sub)
    items = [item for item in items if item]
    for at, item in enumerate(items):
        parts, signs = split(item, "RELATION")
        known = next((span for span in spans if is_atomic(parts[0]) and span.stem == parts[0][0].text), None)
        waiting = [span for span in spans if span.first is None and span.values is None]
        if not signs and item[0].kind == "DOTS" and spans and spans[-1].first is not None:  # i = 1, …, n
            spans[-1].last = reader.value(items[-1]) if at + 1 < len(items) else sympy.oo
            break
        if (
            not signs
            and not spans
            and (item[0].kind != "NAME" or not is_atomic(item))
            and item[0].kind != "RUN"
        ):
            spans.append(_guessed(reader, body, position))
            spans[-1].first = reader.value(item)
        elif not signs and item[0].kind == "RUN":
            spans += [_range(reader, [name], position) for name in letters(item[0])]
        elif not signs and item[0].kind != "NUMBER":
            spans.append(_range(reader, item, position))
        elif not signs:
            continue
        elif signs == ["!="]:
            flipped = not known and parts[0] and parts[0][0].text in reader.bound | {s.stem for s in spans}
            mine, other = parts[::-1] if flipped else parts
            is_pair = not spans and {spelling(mine), spelling(other)} == {"i", "j"} - reader.bound
            spans += [_range(reader, other, position)] if is_pair else []
            span = (
                known
                or next((s for s in spans if s.stem == spelling(mine)), None)
                or _range(reader, mine, position)
            )
            span.without = reader.value(other, position)
            spans += [] if span in spans else [span]
        elif spans and (known or not is_atomic(parts[0]) or len(parts[0]) > 1 or ":" in marks[:at]):
            spans[-1].conditions.append(events.event(reader, item, position))
        elif signs == ["="]:
            spans.append(_range(reader, parts[0], position))
            for span in (*waiting, spans[-1]):
                span.first = reader.value(parts[1], position)
        elif signs == [r"\in"]:
            spans.append(_range(reader, parts[0], position))
            _among(reader, [*waiting, spans[-1]], parts[1], position)
        elif set(signs) <= {"<", "<=", ">", ">="}:
            found = _bounded(reader, parts, signs, position)
            for span in waiting:
                span.first, span.last = found[0].first, found[0].last
            spans += found
        else:
            raise refusal(position, "The range of this sum cannot be read")
    return spans


def of_sum(reader: Reader, factor: Factor, body: Row) -> list[Range]:
    """The ranges, the outermost first. An end left out is taken from elsewhere, or is made up."""
    sub, sup, position = factor.script("SUB"), factor.script("SUP"), factor.atom.start
    spans = _stated(reader, sub.inner, body, position) if sub else []
    spans = spans or [_guessed(reader, body, position)]
    top = reader.value(split(sup.inner, "RELATION")[0][-1], position) if sup else None
    usual = {index: ends for index, *ends in reader.usage.ranges}
    for span in spans:
        if top is not None and span.last in (None, sympy.oo):
            span.last = top
        if span.values is not None or (span.first is not None and span.last is not None):
            continue
        sentences = (
            f"The range of {span.stem} was {what}" for what in ("taken from its other sums", "left open")
        )
        if span.stem not in usual and span.without is not None and str(span.without) in usual:
            usual[span.stem] = usual[str(span.without)]
        if span.stem in usual and reader.choose(f"range:{span.stem}", True, *sentences):
            first, last = (reader.value(scan(end), position) for end in usual[span.stem])
        else:
            first, last = sympy.S.One, last_of("")
            if span.first is None and span.last is not None:
                sentences = (f"The sum over {span.stem} was read as starting at {start}" for start in (1, 0))
                first = sympy.Integer(reader.choose(f"start:{span.stem}", True, *sentences))
        span.first = first if span.first is None else span.first
        span.last = last if span.last is None else span.last
    return spans
