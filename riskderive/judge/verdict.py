"""What the judge answers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

Verdict = Literal["proved", "confirmed", "approximate", "refuted", "undecided", "unreadable"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
DIGITS = 50
"""The working precision from which the judge starts."""


@dataclass(frozen=True)
class Outcome:
    """A verdict and its grounds.

    `conditions` are relations that the claim needs and its premises lack. `premises` names those used.
    """

    verdict: Verdict
    reason: str
    witness: Mapping[str, str] = field(default_factory=dict)
    conditions: tuple[str, ...] = ()
    premises: tuple[str, ...] = ()

    def prefaced(self, sentence: str) -> "Outcome":
        return replace(self, reason=f"{sentence} {self.reason}".strip())

    def followed(self, sentence: str) -> "Outcome":
        return replace(self, reason=f"{self.reason} {sentence}".strip())
