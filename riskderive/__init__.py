"""Verify, show and solve the mathematics of risk sharing and pensions.

docs/python.md lists the whole public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from derive.errors import (
    DerivationError,
    InputError,
    LimitError,
    ModelError,
    PrecisionError,
    RiskDeriveError,
)
from riskderive.display import Displayed as _Displayed

if TYPE_CHECKING:
    from derive.catalogue import derivation, derivations
    from derive.derivation import Derivation
    from numeric.solution import Solution
    from riskderive.models import solve
    from riskderive.symbolic import derive

__all__ = [
    "Derivation",
    "DerivationError",
    "InputError",
    "LimitError",
    "ModelError",
    "PrecisionError",
    "RiskDeriveError",
    "Solution",
    "derivation",
    "derivations",
    "derive",
    "solve",
]

# These need SymPy, which takes longer to import than `--help` takes to run.
_HOMES = {
    "Derivation": "derive.derivation",
    "Solution": "numeric.solution",
    "derivation": "derive.catalogue",
    "derivations": "derive.catalogue",
    "derive": "riskderive.symbolic",
    "solve": "riskderive.models",
}

_Displayed.writer = lambda result: import_module("riskderive.report.notebook").as_html(result)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'riskderive' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
