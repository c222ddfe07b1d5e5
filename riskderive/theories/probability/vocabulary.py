"""The words of each language, from the files in `words`."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache
from importlib.resources import files


def folded(text: str) -> str:
    """Lower case, with no accents or emphasis, and single spaces for hyphens."""
    letters = unicodedata.normalize("NFKD", text.lower().replace("’", "'"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\s~\-–]+", " ", re.sub(r"[*_]", "", plain))


@cache
def _tables() -> dict[str, dict[str, list[str]]]:
    tables: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for file in sorted((files(__package__) / "words").iterdir(), key=str):
        if file.name.endswith(".toml"):
            for title, table in tomllib.loads(file.read_text(encoding="utf-8")).items():
                for key, patterns in table.items():
                    tables[title][key] += patterns
    return tables


def alternatives(table: str, key: str) -> str:
    return "(?:" + "|".join(sorted(_tables()[table][key], key=len, reverse=True)) + ")"


@cache
def cue(key: str, table: str = "cues") -> re.Pattern[str]:
    """Matches any of the words listed under a key, in folded text."""
    return re.compile(rf"(?<![a-z]){alternatives(table, key)}(?![a-z])")


def mentions(table: str, text: str) -> list[tuple[str, re.Match[str]]]:
    """Each key of a table whose words are in the text, in order; of two that overlap, the longer."""
    found = [(key, match) for key in _tables()[table] for match in cue(key, table).finditer(text)]
    kept: list[tuple[str, re.Match[str]]] = []
    for key, match in sorted(found, key=lambda pair: (pair[1].start(), -pair[1].end())):
        if not kept or match.start() >= kept[-1][1].end():
            kept.append((key, match))
    return kept


@cache
def law_named(symbol: str) -> str | None:
    """The law that a name such as `Gam`, `Poiss` or `Exponentielle` stands for in a formula."""
    word = folded(symbol).strip()
    for table, text in (("symbols", word.replace(" ", "")), ("laws", word)):
        for key in _tables()[table]:
            if cue(key, table).fullmatch(text):
                return key
    return None
