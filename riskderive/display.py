"""How results show themselves in a notebook, without knowing who writes their HTML."""

from collections.abc import Callable
from typing import Any, ClassVar


class Displayed:
    """The package sets `writer` as it is imported, since the reports lie above the results."""

    writer: ClassVar[Callable[[Any], str]]

    def _repr_html_(self) -> str:
        return Displayed.writer(self)
