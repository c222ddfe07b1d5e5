"""How a document uses its names and its commas."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import cached_property

from riskderive.formula.charitable import lexicon, numerals
from riskderive.formula.charitable.pieces import ATOMS, Piece, after_scripts, is_atomic, spelling, split, walk
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.words import looks_like_word, spelt_out
from riskderive.formula.errors import FormulaError
from riskderive.formula.scope import DecimalMark

_NONE: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Usage:
    """Names are kept by `family`, but for the stems in `alone`, `amounts` and `indices`."""

    decimal: DecimalMark | None = None
    words: frozenset[str] = _NONE  # runs of letters that are one name
    alone: frozenset[str] = _NONE  # letters seen outside any run
    functions: frozenset[str] = _NONE  # seen with arguments
    numbers: frozenset[str] = _NONE  # seen as a factor, with no bracket after it
    amounts: frozenset[str] = _NONE  # seen bare as a factor, or in a script's arithmetic
    indices: frozenset[str] = _NONE  # bound by a sum
    integrated: frozenset[str] = _NONE  # seen as the variable of an integral
    sequences: frozenset[str] = _NONE  # seen with an index
    tables: frozenset[str] = _NONE  # seen with two indices
    labelled: frozenset[str] = _NONE  # `w^h`, where that was defined or called
    differentiated: frozenset[str] = _NONE  # seen bare in a derivative
    subscripted: frozenset[str] = _NONE  # functions whose subscripts are derivatives
    nonscalars: frozenset[str] = _NONE
    sets: frozenset[str] = _NONE
    habits: frozenset[str] = _NONE  # "differentials", "ages", "E" as an operator, "e" and "pi" as variables
    declared: frozenset[str] = _NONE  # those of `functions` and `numbers` that the author declared
    signatures: frozenset[tuple[str, str]] = frozenset()  # a function, and its first bracket of plain names
    ranges: frozenset[tuple[str, str, str]] = frozenset()  # an index, and the only ends that it is given

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(getattr(self, field.name) for field in fields(self)))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, object]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @cached_property
    def signature(self) -> dict[str, str]:
        return dict(self.signatures)

    def is_word(self, run: str) -> bool:
        return run in self.words or looks_like_word(run, self.alone)


def family(name: Piece, scripts: Sequence[Piece] = ()) -> str:
    """What names share that are surely of one kind: f_X and f_Y, but not f."""
    star = any(script.kind == "SUP" and script.inner[0].text == "*" for script in scripts)
    sub = any(script.kind == "SUB" for script in scripts)
    return name.text + "".join(name.marks) + "*" * star + "_" * sub


def holds_arguments(bracket: Piece) -> bool:
    """Whether no product could have this bracket."""
    return any(piece.kind in ("SEPARATOR", "RELATION", "AND", "OR") for piece in bracket.inner)


def is_transpose(script: Piece) -> bool:
    if script.kind != "SUP":
        return False
    last = script.inner[-1]
    return last.text == r"\top" or (len(script.inner) == 1 and last.text == "T" and last.note == "upright")


class _Survey:
    def __init__(self, formulas: list[list[Piece]], fallback: Usage, words: set[str]) -> None:
        self.found: defaultdict[str, set[str]] = defaultdict(set)
        self.signatures: dict[str, str] = {}
        self.ranges: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self.subscripts: defaultdict[str, set[str]] = defaultdict(set)
        self.votes: Counter[DecimalMark | None] = Counter()
        self._find_words(formulas, fallback, words)
        for formula in formulas:
            is_mention = len(formula) == after_scripts(formula, 1)  # "the function f" shows nothing
            if not (is_mention and formula[0].kind == "NAME"):
                self._level(formula)

    def _find_words(self, formulas: list[list[Piece]], fallback: Usage, declared: set[str]) -> None:
        pieces = [piece for formula in formulas for piece in walk(formula)]
        runs = Counter(piece.text for piece in pieces if piece.kind == "RUN")
        alone = {piece.text for piece in pieces if piece.kind == "NAME" and not piece.marks} | fallback.alone
        upright = {
            piece.text for piece in pieces if piece.kind == "NAME" and piece.note and len(piece.text) > 2
        }
        homes = Counter(letter for run in runs for letter in set(run))
        words = declared | fallback.words
        for run, count in runs.items():
            own = [letter not in alone and homes[letter] == 1 for letter in run]
            is_acronym = (
                run.isupper() and not set(run) <= set("EXYZW") and (all(own) or (any(own) and count > 1))
            )
            if is_acronym or run in upright:
                words.add(run)
        self.found["words"], self.found["alone"] = words, alone

    def _spelt(self, pieces: Sequence[Piece]) -> list[Piece]:
        result = []
        for piece in pieces:
            if piece.kind == "RUN":
                is_word = piece.text in self.found["words"] or looks_like_word(
                    piece.text, self.found["alone"]
                )
                result += spelt_out(piece, is_word=is_word)
            else:
                result.append(piece)
        return result

    def _level(self, raw: Sequence[Piece], *, listed: bool = False) -> None:
        pieces = self._spelt(raw)
        integrating = False
        for at, piece in enumerate(pieces):
            kind = piece.kind
            if kind == "NAME":
                self._name(pieces, at, integrating=integrating)
            elif kind == "NUMBER" and not piece.note:
                self.votes[numerals.vote(piece.text, listed=listed)] += 1
            elif kind == "BIG":
                integrating |= piece.text == r"\int"
                self._range(piece, pieces[at + 1 : after_scripts(pieces, at + 1)])
            elif kind in ("SUB", "SUP"):
                if len(piece.inner) > 1 and any(part.kind in ("SIGN", "OPERATOR") for part in piece.inner):
                    self._level(piece.inner, listed=True)
            elif kind == "FRAC" and self._is_derivative(piece):
                continue
            elif piece.inner:
                self._level(piece.inner, listed=listed or piece.is_bracket)

    def _is_derivative(self, fraction: Piece) -> bool:
        top, bottom = (self._spelt(part.inner) for part in fraction.inner)
        if not (
            top and len(bottom) > 1 and top[0].text == bottom[0].text and top[0].text in ("d", "partial")
        ):
            return False
        operand = top[after_scripts(top, 1) :]
        if is_atomic(operand):
            self.found["differentiated"].add(family(operand[0], operand[1:]))
        else:
            self._level(operand)
        return True

    def _range(self, operator: Piece, scripts: Sequence[Piece]) -> None:
        held = {script.kind: self._spelt(script.inner) for script in scripts}
        sub, sup = held.get("SUB", []), held.get("SUP", [])
        if sup and is_atomic(sup):
            self.found["amounts"].add(sup[0].text)
        if operator.text in (r"\sum", r"\prod") and sub and sub[0].kind == "NAME":
            self.found["indices"].add(sub[0].text)
            if sup and len(sub) > 2 and sub[1].text == "=":
                self.ranges[sub[0].text].add((spelling(sub[2:]), spelling(sup)))
            elif len(sub) == 3 and sub[1].text == r"\in":
                self.found["sets"].add(family(sub[2]))

    def _name(self, pieces: list[Piece], at: int, *, integrating: bool) -> None:
        found, name, end = self.found, pieces[at], after_scripts(pieces, at + 1)
        scripts = pieces[at + 1 : end]
        following = pieces[end] if end < len(pieces) else None
        key = family(name, scripts)
        before = pieces[at - 1] if at else None
        if scripts:
            self._scripts(
                name, scripts, following, starts=before is None or before.kind in ("SEPARATOR", "ROW")
            )
        if name.left or "ddot" in name.marks:
            found["habits"].add("ages")
        if (
            key in ("e", "pi")
            and before is None
            and following
            and following.kind == "RELATION"
            and not scripts
        ):
            found["habits"].add(key)
        if key in ("e*", "pi*", "pi_", "pi*_"):
            found["habits"].add(name.text)
        if key == "pi" and before and before.text == "2":
            found["habits"].add("circles")
        if self._is_nonscalar(name, scripts, pieces[end : end + 8]):
            found["nonscalars"].add(key)
        if following and following.text in (r"\subset", r"\subseteq", r"\setminus"):
            found["sets"].add(key)
        if following and following.is_bracket:
            self._bracket(name, scripts, following)
        elif key == "d" and following and following.kind == "NAME" and not scripts:
            if integrating:
                found["integrated"].add(following.text)
            elif following.text in "tWBZ" or name.note:
                found["habits"].add("differentials")
            elif following.marks or following.text in "aAv":
                found["numbers"].add(key)
        elif key in ("E", "E_", "Delta", "partial", "d") and following and following.kind in ATOMS:
            pass
        elif not (before and before.is_letter("d")) and not (following and following.text in (":", r"\sim")):
            found["numbers"].add(key)
            if key == name.text:
                found["amounts"].add(key)

    def _scripts(self, name: Piece, scripts: list[Piece], following: Piece | None, *, starts: bool) -> None:
        base = family(name)
        for script in scripts:
            text = spelling(script.inner)
            if script.kind == "SUB":
                self.subscripts[base].add(text)
                if text in lexicon.INDICES or any(part.kind == "SIGN" for part in script.inner[1:]):
                    self.found["sequences"].add(base)
                if len(pair := text.replace(",", "")) == 2 and set(pair) <= set("ijklst"):
                    self.found["tables"].add(base)
            elif script.kind == "SUP" and len(script.inner) == 1 and script.inner[0].kind == "NAME":
                is_defined = starts and following and following.text == "="
                is_called = following and following.is_bracket and is_atomic(following.inner)
                if (is_defined or is_called) and text not in "nkmt" and base not in ("e", "v"):
                    self.found["labelled"].add(f"{base}^{text}")
            elif script.kind == "SUP" and base not in ("e", "v"):
                is_bracketed = len(script.inner) == 1 and script.inner[0].text == "( )"
                if is_bracketed and is_atomic(script.inner[0].inner):
                    self.found["labelled"].add(f"{base}^()")
                elif text in ("00", "01", "02"):
                    self.found["labelled"].add(f"{base}^0#")
                elif text == "1" and base in ("W", "B", "Z", "X", "S"):
                    self.found["labelled"].add(f"{base}^#")

    @staticmethod
    def _is_nonscalar(name: Piece, scripts: list[Piece], after: list[Piece]) -> bool:
        if any(map(is_transpose, scripts)):
            return True
        if len(after) > 1 and after[0].text == "=" and after[1].text == "matrix":
            return True
        if len(after) > 2 and after[0].text == r"\in" and after[1].text == "R" and after[2].kind == "SUP":
            return after[2].inner[0].text not in ("+", "-", "*", "1", ">", ">=")
        if not any(s.kind == "PRIME" or (s.kind == "SUP" and spelling(s.inner) == "T") for s in scripts):
            return False
        for piece in after:  # a quadratic form, x'Ax
            if piece.kind not in ("NAME", "SUB", "SUP"):
                break
            if piece.kind == "NAME" and family(piece) == family(name):
                return not any(other.is_bracket for other in after[:3])
        return False

    def _bracket(self, name: Piece, scripts: list[Piece], bracket: Piece) -> None:
        key, held = family(name, scripts), bracket.inner
        if name.text == "E" and not name.marks and bracket.text[0] == "[":
            self.found["habits"].add("E")
        is_single = is_atomic(held) and (held[0].kind != "NUMBER" or len(held[0].text) == 1)
        if key != "d" and (is_single or holds_arguments(bracket)):
            self.found["functions"].add(key)
            if all(is_atomic(part) and part[0].kind == "NAME" for part in split(held)[0]):
                self.signatures.setdefault(key, spelling([bracket]))

    def subscripted(self, signatures: dict[str, str]) -> set[str]:
        """The functions that are written with a second derivative, as f_{xx}, or with two different first ones."""
        result = set()
        for base, texts in self.subscripts.items():
            variables = {piece.text for piece in walk(scan(signatures.get(base, ""))) if piece.kind == "NAME"}
            variables |= {variable.lower() for variable in variables}
            own = {text for text in texts if set(text) <= variables and not set(text) & set("ijkn")}
            if any(len(text) == 2 and text[0] == text[1] for text in own) or (
                len(own) > 1 and base not in "fFpPSMG" and texts == own
            ):
                result.add(base)
        return result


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
    seen = _Survey(_scanned(texts), wider, words)
    found = seen.found
    called |= (wider.declared & wider.functions) - plain
    plain |= (wider.declared & wider.numbers) - called
    own_functions, own_numbers = found["functions"], found["numbers"]
    found["functions"] = (own_functions | (wider.functions - own_numbers) | called) - plain
    found["numbers"] = (own_numbers | (wider.numbers - own_functions) | plain) - called
    found["nonscalars"] = (found["nonscalars"] | (wider.nonscalars - own_functions) | arrays) - plain
    found["declared"] = called | plain
    found["amounts"] |= plain
    signatures = wider.signature | seen.signatures
    found["subscripted"] = seen.subscripted(signatures)
    # These decide a term's head, which must be the same in every section.
    for field in ("amounts", "indices", "sequences", "tables", "labelled", "subscripted", "sets", "habits"):
        found[field] |= getattr(wider, field)
    point, comma = seen.votes["point"], seen.votes["comma"]
    voted: DecimalMark | None = "comma" if comma > point / 4 else "point" if point else None
    return Usage(
        decimal or wider.decimal or voted,
        signatures=frozenset(signatures.items()),
        ranges=frozenset((index, *min(ends)) for index, ends in seen.ranges.items() if len(ends) == 1),
        **{field: frozenset(names) for field, names in found.items()},
    )
