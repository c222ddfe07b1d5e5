"""Has SymPy remember answers that it works out again and again. Only a worker's own process is changed so."""

from functools import lru_cache

from sympy.core.function import UndefinedFunction
from sympy.functions.elementary.miscellaneous import MinMaxBase

_SIZE = 1 << 14


def tune_sympy() -> None:
    # Building a Max compares its arguments in pairs, and factors each difference.
    MinMaxBase.__new__ = staticmethod(lru_cache(_SIZE, typed=True)(MinMaxBase.__new__))
    compare = lru_cache(_SIZE, typed=True)(MinMaxBase._is_connected.__func__)
    MinMaxBase._is_connected = classmethod(compare)  # type: ignore[arg-type]
    worked_out = UndefinedFunction.__hash__

    def remembered(function: UndefinedFunction) -> int:
        if (found := vars(function).get("_class_hash")) is None:
            found = function._class_hash = worked_out(function)
        return int(found)

    UndefinedFunction.__hash__ = remembered
