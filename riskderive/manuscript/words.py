"""What the words round a formula say about it. They stand in languages/, a file for each language."""

import re
import tomllib
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any


@cache
def _languages() -> list[dict[str, Any]]:
    folder = files("riskderive.manuscript").joinpath("languages")
    return [tomllib.loads(file.read_text(encoding="utf-8")) for file in sorted(folder.iterdir(), key=str)]


@cache
def _pattern(table: str, key: str, shape: str) -> re.Pattern[str]:
    entries = ((language[table] if table else language)[key] for language in _languages())
    either = re.sub(r"\n\s*", "", "|".join(entries)).replace(" ", r"\s")
    return re.compile(shape.format(f"(?:{either})"), re.IGNORECASE)


def cues(words: str) -> set[str]:
    """Which of the kinds under [cues] these words show."""
    return {cue for cue in _languages()[0]["cues"] if _pattern("cues", cue, r"\b{}").search(words)}


def is_connective(words: str) -> bool:
    return bool(_pattern("", "connective", r"\W*{}\W*").fullmatch(words))


@lru_cache(maxsize=1 << 14)
def mentions(kind: str, words: str) -> bool:
    return bool(_pattern("words", kind, r"\b{}\b").search(words))


@lru_cache(maxsize=1 << 14)
def starts_with(kind: str, words: str) -> bool:
    return bool(_pattern("words", kind, r"\W*{}(?![^\W\d])").match(words))


def ends_with(kind: str, words: str) -> bool:
    """Formulas between the word and the end, as in "for $ and", do not count."""
    return bool(
        _pattern("words", kind, r"\b{}(?:\W|\b(?:and|et|y|all|any|each|tout)\b)*$").search(words[-60:])
    )
