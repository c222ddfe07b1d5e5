"""A bound on SymPy's open-ended algorithms counted in work, so that a busy machine changes nothing."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import TypeVar

import sympy

Result = TypeVar("Result")


class _Spent(BaseException):
    """Not an `Exception`, which SymPy would catch in places."""


def _is_importing(frame: FrameType | None) -> bool:
    while frame and frame.f_code.co_filename != __file__:
        if frame.f_code.co_name == "<module>":
            return True
        frame = frame.f_back
    return False


def asked_of_sympy(question: Callable[[], Result], calls: int) -> Result | None:
    """SymPy's answer within about this many function calls, or None.

    `question` should do nothing but call SymPy, whose algorithms say that they do not apply by exceptions of
    every class.
    """

    def count(frame: FrameType, *_: object) -> None:
        nonlocal calls
        calls -= 1
        if calls < 0:
            if not _is_importing(frame):
                raise _Spent
            calls = 10**4

    sympy.core.cache.clear_cache()  # or the count would depend on what was judged before
    outer = sys.gettrace()
    sys.settrace(count)
    try:
        return question()
    except (_Spent, Exception):
        return None
    finally:
        sys.settrace(outer)
