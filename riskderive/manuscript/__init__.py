"""Reads a manuscript as an argument: premises with scopes, and the lines that should follow from them."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from riskderive.manuscript.extraction import Manuscript, extract

__all__ = ["Manuscript", "extract"]


def __getattr__(name: str) -> Any:
    # Reading a document's text must not wait for SymPy.
    if name not in __all__:
        raise AttributeError(name)
    from riskderive.manuscript import extraction

    return getattr(extraction, name)
