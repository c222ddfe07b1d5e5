"""Takes lexemes from a formula in the units that TeX and plain text give them."""

import re
from collections.abc import Sequence

from riskderive.formula import vocabulary
from riskderive.formula.errors import refusal
from riskderive.formula.lexer import Lexeme, closing
from riskderive.formula.limits import MAX_NESTING

_TAKES_ARGUMENT = {r"\mathrm", r"\text", r"\angl", *("\\" + command for command in vocabulary.SUFFIXES)}


class Cursor:
    def __init__(self, lexemes: Sequence[Lexeme]) -> None:
        self.lexemes = list(lexemes)
        self.index = 0

    def __bool__(self) -> bool:
        return self.index < len(self.lexemes)

    def peek(self, ahead: int = 0) -> Lexeme:
        """The lexeme to come, which is empty at the end."""
        if self.index + ahead < len(self.lexemes):
            return self.lexemes[self.index + ahead]
        end = self.lexemes[-1].end if self.lexemes else 0
        return Lexeme("", end, end, " ")

    def sees(self, *texts: str) -> bool:
        return all(self.peek(ahead).text == text for ahead, text in enumerate(texts))

    def take(self) -> Lexeme:
        if not self:
            raise refusal(self.peek().start, "The formula ends too early")
        self.index += 1
        return self.lexemes[self.index - 1]

    def split(self, length: int) -> None:
        """Cut the coming run of letters or digits after `length` characters."""
        run = self.peek()
        if (run.is_word or run.is_digits) and len(run.text) > length:
            middle = min(run.start + length, run.end)
            halves = [
                run._replace(text=run.text[:length], end=middle),
                Lexeme(run.text[length:], middle, run.end),
            ]
            self.lexemes[self.index : self.index + 1] = halves

    def bracketed(self) -> list[Lexeme]:
        """The coming bracket, all that it holds, and its partner."""
        start, self.index = self.index, closing(self.lexemes, self.index) + 1
        return self.lexemes[start : self.index]

    def unbrace(self) -> None:
        """Drop the coming brace and its partner."""
        del self.lexemes[closing(self.lexemes, self.index)]
        del self.lexemes[self.index]

    def argument(self) -> list[Lexeme]:
        """A TeX argument: a braced group, or one character or command."""
        taken = []
        while self.peek().text in _TAKES_ARGUMENT:
            taken.append(self.take())
        if self.sees("{"):
            return taken + self.bracketed() if taken else self.bracketed()[1:-1]
        if self.sees(r"\frac") and not taken:
            command = self.take()
            opener, closer = command._replace(text="{"), command._replace(text="}")
            if not self.sees(r"\frac"):
                return [command, opener, *self.argument(), closer, opener, *self.argument(), closer]
        self.split(1)
        return [*taken, self.take()]

    def latex_script(self) -> list[Lexeme]:
        run = self.peek()
        number = run.text + "".join(self.peek(ahead).text for ahead in (1, 2) if not self.peek(ahead).gap)
        if run.is_digits and (len(run.text) > 1 or re.match(r"\d\.\d", number)):
            raise refusal(
                run.start, "TeX takes only the first digit as the script", "Put braces round the script."
            )
        after = self.peek(1)
        if run.text in ("(", "[") or (
            run.text == "-" and not after.gap and (after.is_digits or after.is_word)
        ):
            raise refusal(
                run.start, f"TeX takes only {run.text} as the script", "Put braces round the script."
            )
        return self.argument()

    def plain_subscript(self) -> list[Lexeme]:
        """`_t`, `_max`, `_(i+1)`, or `_i_j`, which is `_{i,j}`."""
        if self.sees("{") or self.sees("("):
            return self.bracketed()[1:-1]
        taken = [self.take()]
        while not self.peek().gap:
            if self.peek().is_digits and taken[-1].is_word:
                taken.append(self.take())
            elif self.sees("_"):
                taken += [self.take()._replace(text=","), self.take()]
            else:
                break
        return taken

    def plain_exponent(self) -> list[Lexeme]:
        """What follows `^` or `**`: a signed number, name, call or bracket, and any power of that."""
        if self.sees("{"):
            return self.bracketed()[1:-1]
        start = self.index
        for _ in range(MAX_NESTING):
            is_part = self.peek().text in ("+", "-") and not self._starts_operand(1)
            if self.sees("*") or is_part or (self.sees("+") and self.peek(1).gap):
                self.take()
                return self.lexemes[start : self.index]
            if self.peek().text in ("+", "-"):
                sign, operand = self.take(), self.peek()
                if (operand.gap and not sign.gap) or (sign.text == "+" and not operand.is_digits):
                    cause = f"This {sign.text} may mark a part, or be the sign of an exponent"
                    raise refusal(sign.start, cause, "Put * after a part, or bracket the exponent.")
            self._skip_operand()
            if self.peek().text not in ("^", "**"):
                return self.lexemes[start : self.index]
            self.take()
        raise refusal(self.peek().start, f"The formula is nested more than {MAX_NESTING} deep")

    def _starts_operand(self, ahead: int) -> bool:
        lexeme = self.peek(ahead)
        return (
            lexeme.is_word
            or lexeme.is_digits
            or lexeme.text in ("(", ".")
            or lexeme.text[1:] in vocabulary.GREEK
        )

    def _skip_operand(self) -> None:
        if self.peek().text in vocabulary.BRACKETS:
            self.bracketed()
        else:
            is_number = self.peek().is_digits or self.sees(".")
            self.argument() if self.peek().text in _TAKES_ARGUMENT else self.take()
            # Whatever touches it is taken too, so that the builder can refuse e^2x as ambiguous.
            while not self.peek().gap:
                coming = self.peek()
                if coming.text in ("(", "[") and not is_number:
                    self.bracketed()
                elif coming.text == "_":
                    self.take()
                    self.plain_subscript()
                elif coming.text != "(" and (self._starts_operand(0) or coming.text in ("'", "%")):
                    self.take()
                elif coming.text == "," and is_number and self.peek(1).is_digits and not self.peek(1).gap:
                    raise refusal(coming.start, "This comma may be a decimal mark", "Bracket the exponent.")
                else:
                    break
        if self.sees("!") and not self.sees("!", "="):
            self.take()
