"""The types of single values in a file."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator, PlainValidator

from derive.errors import InputError, LimitError
from numeric.exact import MAX_EXPONENT, exact
from numeric.headings import tidy
from riskderive.files.wording import quoted

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def as_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{quoted(value)} is not a name", "Put it in quotes.")
    name = tidy(str(value))
    if not name:
        raise InputError("the name is empty", "Fill it in.")
    if _CONTROL.search(name):
        raise InputError(f"the name {quoted(name)} holds a control character", "Type it again.")
    return name


def _number(value: object) -> Fraction:
    number = exact(value)
    if abs(number) > 10 ** (MAX_EXPONENT + 1):  # `exact` lets whole numbers of any size through
        raise LimitError(f"the number is beyond 1e{MAX_EXPONENT}", "Change the unit.")
    return number


def _such_that(holds: Callable[[Fraction], bool], fault: str, fix: str) -> AfterValidator:
    def check(number: Fraction) -> Fraction:
        if not holds(number):
            raise InputError(f"{float(number):.15g} is {fault}", fix)
        return number

    return AfterValidator(check)


Name = Annotated[str, PlainValidator(as_name)]
Number = Annotated[Fraction, PlainValidator(_number)]
Positive = Annotated[Number, _such_that(lambda x: x > 0, "not positive", "Give a number above 0.")]
NonNegative = Annotated[Number, _such_that(lambda x: x >= 0, "negative", "Give 0 or more.")]
Probability = Annotated[
    Number, _such_that(lambda x: 0 <= x <= 1, "not a probability", "Give a number from 0 to 1: 0.05 for 5%.")
]
