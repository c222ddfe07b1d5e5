"""Gathers the evidence of how a document uses its names."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from riskderive.formula.charitable import lexicon, numerals
from riskderive.formula.charitable.pieces import ATOMS, Piece, after_scripts, is_atomic, spelling, split, walk
from riskderive.formula.charitable.scanner import scan
from riskderive.formula.charitable.usage import Usage, family, holds_arguments, is_transpose
from riskderive.formula.charitable.words import looks_like_word, spelt_out
from riskderive.formula.scope import DecimalMark

_MOMENTS = ("sigma", "Sigma", "S", "s", "C", "rho", "r", "p", "q", "a", "A")
_IMAGINARY = re.compile(r"(?:^|[-+(]|pi )i(?:[uzkwsx]|tX|tx|\\(?:omega|theta|pi|xi|phi|mu))")


def variables_of(signature: str) -> set[str]:
    return {piece.text for piece in walk(scan(signature)) if piece.kind == "NAME"}


def _is_at_t(pieces: Sequence[Piece]) -> bool:
    return any(piece.kind in ("SUB", "GROUP") and spelling(piece.inner) == "t" for piece in pieces)


def _is_numbered(scripts: Sequence[Piece], following: Piece | None) -> bool:
    """Whether a first power is rather the first of several, as in X¹ₜ and ψ¹(t). A term insurance is not."""
    subs = [spelling(script.inner) for script in scripts if script.kind == "SUB"]
    if subs:
        return ":" not in subs[0] and not subs[0].isdigit()
    return bool(
        following and following.is_bracket and (is_atomic(following.inner) or holds_arguments(following))
    )


def _is_arithmetic(script: Piece, base: Piece) -> bool:
    """Whether the letters of a script are surely amounts."""
    held = script.inner
    if len(held) > 1 and any(piece.kind in ("SIGN", "OPERATOR") for piece in held):
        return True
    is_raised = (
        base.kind in ("GROUP", "NUMBER")
        or base.is_letter("e")
        or (len(held) > 1 and held[0].kind == "NUMBER")
    )
    return script.kind == "SUP" and is_raised and spelling(held) not in ("T", "c", "C")


class Evidence:
    """`found` holds names under the fields of `Usage`."""

    def __init__(self, formulas: list[list[Piece]], fallback: Usage, words: set[str]) -> None:
        self.found: defaultdict[str, set[str]] = defaultdict(set)
        self.signatures: defaultdict[str, list[str]] = defaultdict(list)
        self.differentiated: defaultdict[str, set[str]] = defaultdict(set)
        self.ranges: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self.subscripts: defaultdict[str, set[str]] = defaultdict(set)
        self.calls: Counter[str] = Counter()
        self.bare: Counter[str] = Counter()
        self.scalars: set[str] = set()  # seen as a denominator, raised to a power or compared
        self.transposed: set[str] = set()  # unless T is an amount
        self.votes: Counter[DecimalMark | None] = Counter()
        self._find_words(formulas, fallback, words)
        for formula in formulas:
            if not (is_atomic(formula) and formula[0].kind == "NAME"):  # "the function f" shows nothing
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
                self.votes[numerals.vote(piece.text, listed=listed or numerals.is_counting(pieces, at))] += 1
            elif kind == "DOTS":
                self._last_index(pieces[at + 1 : at + 6])
            elif kind == "BIG":
                integrating |= piece.text == r"\int"
                self._range(piece, pieces[at + 1 : after_scripts(pieces, at + 1)])
            elif kind in ("SUB", "SUP"):
                if _is_arithmetic(piece, pieces[at - 1]):
                    self._level(piece.inner, listed=True)
                    self._see_scalars(piece.inner if kind == "SUB" else ())
            elif kind == "FUNCTION" and piece.text in ("exp", "log", "ln") and pieces[at + 1 : at + 2]:
                self._see_scalars(pieces[at + 1].inner)
            elif kind == "FRAC" and self._is_derivative(piece):
                continue
            elif piece.inner:
                if kind == "FRAC" and is_atomic(below := piece.inner[1].inner):
                    self.scalars.add(family(below[0], below[1:]))
                self._level(piece.inner, listed=listed or piece.is_bracket)

    def _see_scalars(self, argument: Sequence[Piece]) -> None:
        """Vectors make a number only with a transpose, so an argument without one has none."""
        if not any(piece.kind in ("PRIME", "NONSCALAR") or piece.text == "T" for piece in walk(argument)):
            names = ((at, piece) for at, piece in enumerate(argument) if piece.kind == "NAME")
            self.scalars |= {
                family(name, argument[at + 1 : after_scripts(argument, at + 1)]) for at, name in names
            }

    def _last_index(self, after_dots: Sequence[Piece]) -> None:
        """The q of θ₁, …, θ_q counts."""
        for piece in after_dots:
            if piece.kind == "SUB":
                if len(piece.inner) == 1 and piece.inner[0].kind == "NAME":
                    self.found["indices"].add(piece.inner[0].text)
                return

    def _is_derivative(self, fraction: Piece) -> bool:
        top, bottom = (self._spelt(part.inner) for part in fraction.inner)
        if not (
            top and len(bottom) > 1 and top[0].text == bottom[0].text and top[0].text in ("d", "partial")
        ):
            return False
        operand = top[after_scripts(top, 1) :]
        variables = {piece.text for piece in bottom if piece.kind == "NAME"} - {"d", "partial"}
        self.found["varied"] |= variables
        if is_atomic(operand):
            self.differentiated[family(operand[0], operand[1:])] |= variables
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
        is_benefit = name.text in ("a", "A") and key[-1] == "_" and spelling(scripts[0].inner)[:1] == "x"
        if (
            name.left
            or "ddot" in name.marks
            or is_benefit
            or any(p.kind == "ANGLE" for s in scripts for p in s.inner)
        ):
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
        if key == "i" and before and before.text == "+" and not (following and following.kind in ATOMS):
            found["habits"].add("interest")
        if key == "e" and any(_IMAGINARY.search(spelling(script.inner)) for script in scripts):
            found["habits"].add("complex")
        if key == "pi" and before and before.text == "2":
            found["habits"].add("circles")
        if any(piece and piece.text in ("<", ">", "<=", ">=") for piece in (before, following)):
            self.scalars.add(key)
        is_before_name = (
            following and following.kind == "NAME" and key not in ("e", "v", "R") and key[-1] != "_"
        )
        if is_before_name and [spelling(script.inner) for script in scripts] == ["T"]:
            self.transposed.add(key)
        if self._is_nonscalar(name, scripts, pieces[end : end + 8]):
            found["nonscalars"].add(key)
        if following and following.text in (r"\subset", r"\subseteq", r"\setminus"):
            found["sets"].add(key)
        if following and following.is_bracket:
            is_base = len(following.inner) > 1 and pieces[end + 1 : end + 2] and pieces[end + 1].kind == "SUP"
            if not is_base or holds_arguments(following):  # in α(k*)², the bracket may only bear the power
                self._bracket(name, scripts, following)
        elif key == "d" and following and following.kind == "NAME" and not scripts:
            if integrating:
                found["integrated"].add(following.text)
            elif (
                following.text in "tWBZ"
                or name.note
                or (following.text not in "pqaAv" and _is_at_t(pieces[end + 1 : end + 2]))
            ):
                found["habits"].add("differentials")
            elif following.marks or following.text in "aAv":
                found["numbers"].add(key)
        elif key in ("E", "E_", "Delta", "partial", "d") and following and following.kind in ATOMS:
            pass
        elif name.text in lexicon.USUAL_FUNCTIONS and all(
            p is None or p.kind == "SEPARATOR" for p in (before, following)
        ):
            pass  # a function may be the argument of another
        elif not (before and before.is_letter("d")) and not (following and following.text in (":", r"\sim")):
            found["numbers"].add(key)
            self.bare[key] += 1
            if key == name.text:
                found["amounts"].add(key)

    def _scripts(self, name: Piece, scripts: list[Piece], following: Piece | None, *, starts: bool) -> None:
        base = family(name)
        for script in scripts:
            text = spelling(script.inner)
            if script.kind == "SUP" and text[0] in "23456789":
                self.scalars.add(family(name, scripts))
            if text in ("-", r"\pm"):
                self.found["labelled"].add(f"{base}{script.text}-")
            if script.kind == "SUB":
                self.subscripts[base].add(text)
                if (text in lexicon.INDICES and text not in "xy") or any(
                    part.kind == "SIGN" for part in script.inner[1:]
                ):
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
                elif text == "1" and (base in ("W", "B", "Z") or _is_numbered(scripts, following)):
                    self.found["labelled"].add(f"{base}^#")

    @staticmethod
    def _is_nonscalar(name: Piece, scripts: list[Piece], after: list[Piece]) -> bool:
        if any(map(is_transpose, scripts)):
            return True
        if len(after) > 1 and after[0].text == "=" and after[1].text == "matrix":
            return not (name.text == "e" and scripts and scripts[0].kind == "SUP")  # an exponential
        if len(after) > 2 and after[0].text == r"\in" and after[1].text == "R" and after[2].kind == "SUP":
            return after[2].inner[0].text not in ("+", "-", "*", "1", ">", ">=")
        if not any(s.kind == "PRIME" or (s.kind == "SUP" and spelling(s.inner) == "T") for s in scripts):
            return False
        if name.left or name.text in ("p", "q", "mu") or sum(script.kind != "SUB" for script in scripts) > 1:
            return False
        for piece in after:  # a quadratic form, x'Ax
            if piece.kind not in ("NAME", "SUB", "SUP"):
                break
            if piece.kind == "NAME" and family(piece) == family(name):
                return not any(other.is_bracket for other in after[:3])
        return False

    def _bracket(self, name: Piece, scripts: list[Piece], bracket: Piece) -> None:
        key, held = family(name, scripts), bracket.inner
        if any(script.kind == "PRIME" for script in scripts) and is_atomic(held):
            self.found["primed"].add(key)
        if name.text == "E" and not name.marks and bracket.text[0] == "[":
            self.found["habits"].add("E")
        is_single = is_atomic(held) and (held[0].kind != "NUMBER" or len(held[0].text) == 1)
        if key != "d" and (is_single or holds_arguments(bracket)):
            self.found["functions"].add(key)
            self.calls[key] += 1
            if all(is_atomic(part) and part[0].kind == "NAME" for part in split(held)[0]):
                self.signatures[key].append(spelling([bracket]))

    def signature(self, key: str) -> str:
        """The commonest bracket of plain names that holds all that the function is differentiated by."""
        counts, needed = Counter(self.signatures[key]), self.differentiated.get(key, set())
        return max(counts, key=lambda text: (needed <= variables_of(text), counts[text]))

    def subscripted(self, signatures: dict[str, str]) -> set[str]:
        """The functions seen as f_{xx}, or as both f_t and f_x. Those never seen plain get a signature."""
        result = set()
        for base, texts in self.subscripts.items():
            doubled = {text[0] for text in texts if len(text) == 2 and text[0] == text[1] and text.isalpha()}
            doubled -= set("ijknXYZ" + "xy" * (base in _MOMENTS))
            if base not in signatures and doubled and base + "_" in self.signatures:
                signatures[base] = self.signature(base + "_")
            elif base not in signatures and doubled & texts:
                signatures[base] = f"({','.join(sorted(t for t in texts if len(t) == 1 and t.isalpha()))})"
            variables = variables_of(signatures.get(base, ""))
            variables |= {variable.lower() for variable in variables}
            own = {text for text in texts if set(text) <= variables - set("ijkn")}
            if doubled & variables or (len(own) > 1 and base not in "fFpPSMG" and texts == own):
                result.add(base)
        return result
