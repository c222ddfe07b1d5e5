"""Weighs the evidence of a section against that of its document and the author's declarations."""

from collections.abc import Iterable
from contextlib import suppress

from riskderive.formula.charitable.evidence import Evidence, variables_of
from riskderive.formula.charitable.pieces import Piece, after_scripts
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.usage import Usage, family
from riskderive.formula.errors import FormulaError
from riskderive.formula.scope import DecimalMark


def _scanned(texts: Iterable[str]) -> list[list[Piece]]:
    formulas = []
    for text in texts:
        with suppress(FormulaError, RecursionError):
            formulas.append(scan(text))
    return [formula for formula in formulas if formula]


def _declared(texts: Iterable[str], words: set[str]) -> set[str]:
    result = set()
    for first, *rest in _scanned(texts):
        result.add(family(first, rest[: after_scripts(rest, 0)]))
        if first.kind == "RUN":
            words.add(first.text)
    return result


def survey(
    texts: Iterable[str],
    decimal: DecimalMark | None = None,
    *,
    fallback: Usage | None = None,
    functions: Iterable[str] = (),
    symbols: Iterable[str] = (),
    nonscalars: Iterable[str] = (),
) -> Usage:
    """See how these formulas, which may be whole displays, use their names.

    What they leave open is taken from `fallback`, the usage of the whole document. The names that an author
    declares outrank both.
    """
    wider = fallback or Usage()
    words: set[str] = set()
    called, plain, arrays = (_declared(names, words) for names in (functions, symbols, nonscalars))
    seen = Evidence(_scanned(texts), wider, words)
    found = seen.found
    called |= (wider.declared & wider.functions) - plain
    plain |= (wider.declared & wider.numbers) - called
    own_functions, own_numbers = found["functions"], found["numbers"]
    found["functions"] = (own_functions | (wider.functions - own_numbers) | called) - plain
    found["numbers"] = (own_numbers | (wider.numbers - own_functions) | plain) - called
    if "T" not in found["amounts"] | wider.amounts:
        found["nonscalars"] |= seen.transposed
    found["nonscalars"] = (
        found["nonscalars"] | (wider.nonscalars - own_functions - seen.scalars) | arrays
    ) - plain
    found["factors"] = {key for key, count in seen.bare.items() if count > 2 * seen.calls[key] > 0}
    found["factors"] |= wider.factors - own_functions - own_numbers
    found["declared"] = called | plain
    found["amounts"] |= plain
    signatures = wider.signature | {key: seen.signature(key) for key in seen.signatures}
    found["differentiated"] = {
        key
        for key, variables in seen.differentiated.items()
        if variables <= variables_of(signatures.get(key, ""))
        and (key[-1] != "_" or key in own_functions - own_numbers)
    }
    found["subscripted"] = seen.subscripted(signatures)
    # These decide a term's head, which must be the same in every section.
    for field in (
        "amounts",
        "indices",
        "sequences",
        "tables",
        "labelled",
        "subscripted",
        "varied",
        "sets",
        "habits",
    ):
        found[field] |= getattr(wider, field)
    point, comma = seen.votes["point"], seen.votes["comma"]
    voted: DecimalMark | None = "comma" if comma > point / 4 else "point" if point else None
    return Usage(
        decimal or wider.decimal or voted,
        signatures=frozenset(signatures.items()),
        ranges=frozenset((index, *min(ends)) for index, ends in seen.ranges.items() if len(ends) == 1),
        **{field: frozenset(names) for field, names in found.items()},
    )
