"""Findings for programs: lines for editors, GitHub's annotations, and SARIF."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from riskderive.manuscript.document import Document
from riskderive.manuscript.places import line_and_column
from riskderive.report.console import printable
from riskderive.report.digest import Digest
from riskderive.report.excerpt import fault_span
from riskderive.report.patch import is_plain_text
from riskderive.report.wording import condition, version_of
from riskderive.verify.results import Judgement, Verification

_RULES = {
    "refuted": "The line is false as printed.",
    "suggestion": "The line does not follow, and one small edit would make it follow.",
    "condition": "The line holds only under a condition that the text lacks.",
    "unreadable": "The claim could not be read with certainty.",
    "omitted": "A part of the manuscript was not read.",
}


@dataclass(frozen=True)
class _Annotation:
    """`level` is SARIF's: an error fails the run, and a warning or a note does not."""

    rule: str
    level: str
    message: str
    file: str
    start: tuple[int, int]
    end: tuple[int, int] | None = None
    fix: str | None = None
    premises: tuple[Judgement, ...] = ()


def _annotations(verification: Verification) -> Iterator[_Annotation]:
    for paper in verification.papers:
        digest = Digest(paper)
        failing = [claim for finding in digest.findings for claim in (finding.claim, *finding.consequences)]
        for claim in (*failing, *digest.unsettled, *digest.conditional):
            if claim.is_finding or claim.conditions or not claim.passed:
                yield _annotation(claim, digest, paper.document)
        for omission in digest.omitted if paper.document else ():
            file, _, line = omission.where.rpartition(":")
            file, line = (file, line) if line.isdecimal() else (omission.where, "1")
            yield _Annotation("omitted", "note", omission.reason, file, (int(line), 1))


def _annotation(claim: Judgement, digest: Digest, document: Document | None) -> _Annotation:
    is_settled = claim.verdict in ("refuted", "unreadable")
    rule = claim.verdict if is_settled else "suggestion" if claim.suggestion else "condition"
    level = "error" if not claim.passed else "note" if is_settled else "warning"
    sentences = [
        "" if digest.is_argument else f"{claim.id}:",
        claim.reason.partition("\n")[0],
        condition(claim),
        f"Fix: {claim.suggestion}" if claim.suggestion else "",
    ]
    start, end, fix = (claim.line or 1, claim.column or 1), None, None
    if document and (span := fault_span(claim)) and span[0] == claim.file:
        first, last = (line_and_column(document.files[claim.file], offset) for offset in span[1:])
        if claim.edit or first[0] == start[0]:
            start, end = first, last
        fix = claim.edit.text if claim.edit and is_plain_text(claim.file) else None
    premises = tuple(digest.lines[name] for name in claim.uses if name in digest.lines)
    message = " ".join(" ".join(sentences).split())
    return _Annotation(rule, level, message, claim.file or claim.paper, start, end, fix, premises)


def _concise(verification: Verification) -> str:
    lines = (
        f"{found.file}:{found.start[0]}:{found.start[1]}: {found.level}: {found.message} [{found.rule}]"
        for found in _annotations(verification)
    )
    return "".join(printable(line.replace("\n", " ")) + "\n" for line in lines)


def _github(verification: Verification) -> str:
    def escaped(value: object, signs: str = "") -> str:
        return re.sub(f"[%\r\n{signs}]", lambda sign: f"%{ord(sign[0]):02X}", printable(str(value)))

    lines = []
    for found in _annotations(verification):
        keys = {"file": found.file, "line": found.start[0], "col": found.start[1]}
        if found.end and found.end[0] == found.start[0]:
            keys["endColumn"] = found.end[1]
        keys["title"] = f"riskderive ({found.rule})"
        settings = ",".join(f"{key}={escaped(value, ':,')}" for key, value in keys.items())
        lines.append(f"::{found.level.replace('note', 'notice')} {settings}::{escaped(found.message)}\n")
    return "".join(lines)


def _location(file: str, start: tuple[int, int], end: tuple[int, int] | None = None) -> dict[str, Any]:
    region = {"startLine": start[0], "startColumn": start[1]}
    region |= {"endLine": end[0], "endColumn": end[1]} if end else {}
    uri = Path(file).as_uri() if Path(file).is_absolute() else quote(file)
    return {"artifactLocation": {"uri": uri}, "region": region}


def _result(found: _Annotation) -> dict[str, Any]:
    place = _location(found.file, found.start, found.end)
    result = {
        "ruleId": found.rule,
        "level": found.level,
        "message": {"text": found.message or _RULES[found.rule]},
        "locations": [{"physicalLocation": place}],
        "relatedLocations": [
            {
                "id": number,
                "message": {"text": f"Premise: {line.printed}"},
                "physicalLocation": _location(line.file, (line.line, line.column)),
            }
            for number, line in enumerate(found.premises)
            if line.line
        ],
    }
    if found.fix is not None:
        replacement = {"deletedRegion": place["region"], "insertedContent": {"text": found.fix}}
        change = {"artifactLocation": place["artifactLocation"], "replacements": [replacement]}
        result["fixes"] = [{"artifactChanges": [change]}]
    return result


def _sarif(verification: Verification) -> str:
    rules = [{"id": name, "shortDescription": {"text": text}} for name, text in _RULES.items()]
    run = {
        "tool": {"driver": {"name": "riskderive", "version": version_of("riskderive"), "rules": rules}},
        "columnKind": "unicodeCodePoints",
        "results": [_result(found) for found in _annotations(verification)],
    }
    schema = "https://json.schemastore.org/sarif-2.1.0.json"
    return json.dumps({"$schema": schema, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


FORMATS: dict[str, Callable[[Verification], str]] = {"concise": _concise, "github": _github, "sarif": _sarif}
