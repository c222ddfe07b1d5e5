"""Reports, tables and figures. docs/reports.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from riskderive.report.writers import latex_tables, write_macros, write_solution, write_verification

__all__ = ["latex_tables", "write_macros", "write_solution", "write_verification"]


def __getattr__(name: str) -> Any:
    # Printing to a terminal should not wait for Jinja2 to load.
    if name in __all__:
        return getattr(import_module(f"{__name__}.writers"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
