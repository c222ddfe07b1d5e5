"""A manuscript as a claim file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riskderive.manuscript.displays import find_displays
from riskderive.manuscript.expansion import Expander
from riskderive.manuscript.walk import Walk, where
from riskderive.manuscript.writing import to_toml


@dataclass(frozen=True)
class Manuscript:
    """A claim file, and how many displays gave a claim, only defined something, or were skipped.

    The `omitted` list of the claim file gives the reason for every display and link that is not judged.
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


def extract(path: str | os.PathLike[str]) -> Manuscript:
    r"""Turn the displays of a LaTeX file, and of the files that it takes in with \input, into claims."""
    expander, walk = Expander(Path(path)), Walk()
    for display in find_displays(expander.run()):
        walk.display(display)
    missing = [{"where": where(at), "reason": f"{name} was not found."} for at, name in expander.missing]
    claims_file = {
        "title": Path(path).name,
        "notation": "latex",
        "claims": walk.claims,
        "omitted": missing + walk.omitted,
    }
    return Manuscript(claims_file, walk.counts["judged"], walk.counts["defining"], walk.counts["skipped"])
