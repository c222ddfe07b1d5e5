"""A manuscript as a claim file."""

import os
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from riskderive.manuscript.argument import END, Line, Sentence
from riskderive.manuscript.document import Math
from riskderive.manuscript.force import subject
from riskderive.manuscript.sources import read_document
from riskderive.manuscript.walk import Walk
from riskderive.manuscript.writing import to_toml


@dataclass(frozen=True)
class Manuscript:
    """A claim file, and how many displays give something to judge, only define a name, or hold no relation.

    The `omitted` list of the claim file has the parts of the manuscript that could not be opened.
    """

    claims_file: dict[str, Any]
    judged: int
    defining: int
    skipped: int

    def summary(self) -> str:
        total = self.judged + self.defining + self.skipped
        return f"Of {total} displays: {self.judged} judged, {self.defining} defining, {self.skipped} skipped."

    def toml(self) -> str:
        return f"# {self.summary()}\n{to_toml(self.claims_file)}"


def _keys(part: Line | Sentence) -> dict[str, Any]:
    keys = {
        key: value
        for key, value in vars(part).items()
        if key in ("before", "relation") or value not in ((), frozenset(), "", 0, END)
    }
    if "cues" in keys:
        keys["cues"] = sorted(keys["cues"])
    if keys.get("relation") == "=":
        del keys["relation"]
    return {
        key: [list(item) if isinstance(item, tuple) else item for item in value]
        if isinstance(value, tuple)
        else value
        for key, value in keys.items()
    }


def _display_counts(walk: Walk) -> Counter[str]:
    links: dict[int, list[Line]] = defaultdict(list)
    for line in walk.argument.lines:
        if line.relation and line.id in walk.typed:
            links[walk.typed[line.id].block].append(line)
    return Counter(
        "skipped"
        if not links[n]
        else "defining"
        if all(subject(line.left) and "continues" not in line.cues for line in links[n])
        else "judged"
        for n, block in enumerate(walk.document.blocks)
        if isinstance(block, Math) and block.display
    )


def extract(path: str | os.PathLike[str], root: str | os.PathLike[str] | None = None) -> Manuscript:
    """A manuscript as a claim file that gives the same verdicts. Inputs may lie anywhere under `root`."""
    walk = Walk(read_document(path, root))
    argument, counts = walk.argument, _display_counts(walk)
    claims_file = {
        "title": walk.document.title,
        "notation": "latex",
        "argument": True,
        **({"declared": dict(argument.declared)} if argument.declared else {}),
        "claims": [{**_keys(line), "right": line.right} for line in argument.lines],
        "sentences": [_keys(sentence) for sentence in argument.sentences],
        "omitted": [{"where": where, "reason": reason} for where, reason in walk.omitted],
    }
    filled = {key: value for key, value in claims_file.items() if value != [] or key in ("claims", "omitted")}
    return Manuscript(filled, counts["judged"], counts["defining"], counts["skipped"])
