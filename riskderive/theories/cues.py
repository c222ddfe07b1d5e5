"""The words by which a theory knows its subject. They stand in its languages/, a file for each language."""

import re
import tomllib
from functools import cache
from importlib.resources import files


@cache
def _languages(package: str) -> list[dict[str, list[str]]]:
    folder = files(package).joinpath("languages")
    return [tomllib.loads(file.read_text(encoding="utf-8")) for file in sorted(folder.iterdir(), key=str)]


@cache
def cue(package: str, key: str) -> re.Pattern[str]:
    """Matches what any language lists under `key`, from the start of a word. A space matches a hyphen too."""
    phrases = (phrase for language in _languages(package) for phrase in language.get(key, ()))
    either = "|".join(phrases).replace(" ", r"[\s~–-]+").replace("'", "['’]")
    return re.compile(rf"(?<!\w)(?:{either})", re.IGNORECASE)
