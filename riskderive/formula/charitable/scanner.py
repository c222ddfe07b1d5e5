"""Lexemes to pieces, as TeX would group them. Nothing here depends on the rest of the document."""

import re
from functools import lru_cache

from riskderive.formula import vocabulary
from riskderive.formula.charitable import commands, lexicon
from riskderive.formula.charitable.nesting import is_one_name, nest, with_angles
from riskderive.formula.charitable.pieces import ATOMS, SCRIPTS, Piece, group
from riskderive.formula.charitable.source import Source

_TYPED_FOR = {r"\Sigma": r"\sum", r"\Pi": r"\prod"}


@lru_cache(maxsize=4096)
def scan(text: str) -> list[Piece]:
    """The pieces of a formula or a whole display. What is not understood is of the kind UNKNOWN."""
    scanner = _Scanner(text.replace("\0", " "))  # `key_of` has a use of its own for that character
    flat = scanner.level()
    while scanner.coming:  # a brace or an environment that closes nothing
        if scanner.take()[0] == r"\end":
            scanner.raw_argument()
        flat += scanner.level()
    return nest(flat)


class _Scanner(Source):
    def step(self, out: list[Piece]) -> None:
        text, start, gap = self.take()
        if text[0].isalpha():
            out.append(Piece("NAME" if len(text) == 1 else "RUN", text, start, gap))
        elif text[0].isdigit():
            out.append(Piece("NUMBER", self._number(text), start, gap))
        elif kind := lexicon.KINDS.get(text):
            out.append(Piece(kind, text, start, gap))
        elif text == "**" and (not out or out[-1].text == "*"):
            out += [Piece("OPERATOR", "*", start)] * 2
        elif text in ("_", "^", "**"):
            self._script(out, "_" if text == "_" else "^", start, gap)
        elif text == "{":
            self._braces(out, start, gap)
        elif text in lexicon.RELATIONS:
            out.append(Piece("RELATION", lexicon.RELATIONS[text], start, gap))
        elif text in _TYPED_FOR and self._has_a_range():
            out.append(Piece("BIG", _TYPED_FOR[text], start, gap))
        elif text[1:] in vocabulary.GREEK or text == r"\partial":
            out.append(Piece("NAME", text[1:], start, gap))
        elif (
            text == "."
            and self._touching_digits(0)
            and (gap or not out or out[-1].kind not in ATOMS | SCRIPTS)
        ):
            out.append(Piece("NUMBER", self._number("0." + self.take()[0]), start, gap))
        elif text == ".":
            out.append(Piece("OPERATOR", ".", start, gap))
        else:
            with self.deeper(start):
                found = commands.command(self, text, start)
            out += [found[0].changed(gap=gap), *found[1:]] if gap and found else found

    def _has_a_range(self) -> bool:
        """Whether a subscript such as i = 1 comes next."""
        is_braced = self.coming == "_" and self.peek(1)[0] == "{"
        return is_braced and lexicon.RELATIONS.get(self.peek(3)[0]) in ("=", "!=")

    def _touching_digits(self, ahead: int) -> bool:
        text, _, gap = self.peek(ahead)
        return text.isdigit() and not gap

    def _number(self, digits: str) -> str:
        """The digits, with every mark that may belong to them. A comma that surely does is kept as ’."""
        while True:
            text, _, gap = self.peek()
            after = self.peek(1)[0]
            if text in (".", ",") and not gap and (self._touching_digits(1) or (text + after)[:4] == ",000"):
                digits += self.take()[0] + self.take()[0]
            elif text == "{" and after in (",", ".") and self.peek(2)[0] == "}" and self.peek(3)[0].isdigit():
                self.index += 3
                digits += ("’" if after == "," else ".") + self.take()[0]
            elif text.isdigit() and gap and (len(text) == 3 or "." in digits) and after not in ("^", "!"):
                digits += self.take()[0]
            else:
                break
        if text in ("e", "E") and not gap and not self.peek(1)[2] and (digits == "1" or "." in digits):
            length = 2 + (after in ("+", "-"))
            if self._touching_digits(length - 1):
                digits += "".join(self.take()[0] for _ in range(length)).lower()
        return digits

    def _braces(self, out: list[Piece], start: int, gap: str) -> None:
        """Braces do not print, so they group only where TeX or the author plainly needs them to."""
        if self.coming == "}":
            self.take()
            self.detached = self.index
            return
        self.detached = self.index
        with self.deeper(start):
            held = self.rest_of_braces()
        if not held:
            self.detached = self.index
            return
        owner = next((piece for piece in reversed(out) if piece.kind not in SCRIPTS), None)
        is_operand = bool(owner and (owner.kind == "FUNCTION" or owner.text == "/"))
        is_operand = is_operand or any(piece.kind == "OVER" for piece in held)
        needed = is_operand or self.coming in ("^", "'", "!")
        if held[-1].kind == "LEFT":
            self.detached = self.index
        elif (
            (needed or (self.coming == "_" and held[-1].kind == "CLOSE"))
            and not is_one_name(held)
            and held[-1].kind != "BAR"
            and held[0].kind != "CLOSE"
        ):
            nested = nest(held)
            whole = len(nested) == 1 and nested[0].kind != "RUN"
            held = (
                nested
                if whole or is_one_name(nested)
                else [group(nested, start, note="" if is_operand else "unseen")]
            )
        out += [held[0].changed(gap=gap), *held[1:]] if gap else held

    def _script_content(self, sign: str, after_sub: bool) -> list[Piece]:
        """A TeX argument, or what the author meant by x^(a+b), x^-1 and x^10."""
        text, start, _ = self.peek()
        if text == "(":
            held: list[Piece] = []
            depth = 0
            while self.coming not in ("", "}") and (depth or not held):
                depth += (self.coming == "(") - (self.coming == ")")
                self.step(held)
            return held[1:-1] if self.plain else held
        if text == "-" and sign == "^" and self._touching_digits(1):
            self.take()
            return [Piece("SIGN", "-", start), *self._script_content(sign, after_sub)]
        is_number = text.isdigit() and (
            (self.peek(1)[0] == "." and self._touching_digits(2))
            or (self.plain and self.peek(1)[0] != ",")
            or (text[0] == "1" and len(text) == 2 and sign == "^" and not after_sub)
        )
        if is_number or (self.plain and text in lexicon.LABEL_WORDS | vocabulary.GREEK):
            self.step(held := [])
            return held
        return self.argument()

    def _script(self, out: list[Piece], sign: str, start: int, gap: str) -> None:
        detached = self.detached == self.index - 1
        last = out[-1].kind if out else ""
        spaced = self.coming == "{" and self.peek(1)[2] == "thin"
        is_factorial = sign == "^" and r"\underline" in (self.coming, self.peek(1)[0])
        with self.deeper(start):
            held = self._script_content(sign, last == "SUB")
        if is_factorial:  # it is no power
            out.append(Piece("UNKNOWN", "A falling factorial", start))
            return
        while sign == "^" and held and held[0].kind == "PRIME":
            out.append(held.pop(0))
        if detached or last == "LEFT":
            self.detached = self.index
        inner = nest(with_angles(held) if sign == "_" else held)
        if not inner:
            return
        is_left = (
            detached or last not in ATOMS | SCRIPTS | {"CLOSE", "BAR"} or self._leans_right(out, sign, gap)
        )
        kind = "LEFT" if is_left else "SUB" if sign == "_" else "SUP"
        out.append(Piece(kind, sign, start, "", inner, note="spaced" * (spaced and sign == "^")))

    def _leans_right(self, out: list[Piece], sign: str, gap: str) -> bool:
        r"""Whether a script that TeX gives to what precedes it is meant for what follows: v^t \, _tp_x."""
        last = out[-1]
        if last.kind in ("BIG", "FUNCTION", "BAR"):
            return False
        scripts = []
        for piece in reversed(out):
            if piece.kind not in SCRIPTS:
                break
            scripts.append(piece.text)
        if sign in scripts:
            return sign == "_" or gap == "thin"
        owner = out[-1 - len(scripts)] if len(out) > len(scripts) else last
        if owner.kind in ("BIG", "BAR"):
            return False
        actuarial = sign == "_" and re.fullmatch("[pqEV]", self.coming) and self.peek(1)[0] in ("_", "^")
        return gap == "thin" or bool(actuarial and (gap or (scripts and owner.text in ("v", "e"))))
