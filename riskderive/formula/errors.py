"""The error that points into a formula."""

from typing import Any, Self

from derive.errors import InputError

_CONTEXT = 45  # characters shown on each side of the caret


class FormulaError(InputError):
    """A formula cannot be read with certainty. `position` is an offset into `text`."""

    def __init__(self, cause: str, fix: str = "", place: str = "", text: str = "", position: int = 0) -> None:
        super().__init__(cause, fix, place)
        self.text = text
        self.position = position

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.cause, self.fix, self.place, self.text, self.position), vars(self)

    def __str__(self) -> str:
        start, end = max(0, self.position - _CONTEXT), self.position + _CONTEXT
        before = ("..." if start else "") + self.text[start : self.position]
        after = self.text[self.position : end] + ("..." if end < len(self.text) else "")
        line = "".join(character if character.isprintable() else " " for character in before + after)
        return f"{super().__str__()}\n    {line}\n    {' ' * len(before)}^"


class UndeclaredFunctionError(FormulaError):
    """The name `function` looks like that of a function, but is not declared."""

    function = ""

    @classmethod
    def at(cls, position: int, function: str, cause: str) -> Self:
        error = cls(cause, f"Declare {function} in [functions], or in [symbols] if it is a factor.")
        error.position, error.function = position, function
        return error


class NotScalar(FormulaError):
    """The formula is about vectors, matrices or sets."""

    @classmethod
    def at(cls, position: int, what: str) -> Self:
        return cls(f"{what} belongs to vectors, matrices or sets, which are not judged", position=position)


def refusal(position: int, cause: str, fix: str = "") -> FormulaError:
    """An error at an offset. The entry point that knows the text adds it."""
    return FormulaError(cause, fix, position=position)
