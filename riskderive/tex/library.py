"""The macros of well-known packages, restated in the plain notation that formulas are read in.

In a file of packages/, what stands before the line `%% Only when loaded` has a name that means nothing else,
and so is known in every document.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from riskderive.tex.definitions import READERS
from riskderive.tex.macros import Macro
from riskderive.tex.tokens import Stream, split

PACKAGES = (
    "latex",
    "mathtools",
    "siunitx",
    "physics",
    "commath",
    "actuarialangle",
    "actuarialsymbol",
    "lifecon",
)


@cache
def _parts(package: str) -> tuple[Mapping[str, Macro], Mapping[str, Macro]]:
    source = (files(__package__) / "packages" / f"{package}.sty").read_text(encoding="utf-8")
    always, _, loaded = source.partition("%% Only when loaded")
    known = _definitions(always, {})
    return known, _definitions(loaded, known)


def _definitions(source: str, known: Mapping[str, Macro]) -> dict[str, Macro]:
    stream, macros = Stream(split(source)), dict(known)
    while stream:
        if reader := READERS.get(stream.take().text):
            name, macro, _ = reader(stream, macros)
            assert macro is not None, name
            macros[name] = macro
    return macros


@cache
def standard_macros() -> Mapping[str, Macro]:
    return {name: macro for package in PACKAGES for name, macro in _parts(package)[0].items()}


def package_macros(package: str) -> Mapping[str, Macro]:
    return _parts(package)[1] if package in PACKAGES else {}
