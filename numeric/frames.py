"""Data frames, as inputs and outputs. Narwhals speaks to pandas, Polars and Arrow, so none is required."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.errors import InputError

_BACKENDS = ("pandas", "polars", "pyarrow")


@dataclass(frozen=True)
class Frame:
    """A frame's columns. The first `indexed` of them are pandas' index. A missing cell is None or NaN."""

    labels: list[Any]
    columns: list[NDArray[Any]]
    indexed: int = 0


def is_frame(value: object) -> bool:
    """Whether this is a data frame of any library. It imports none."""
    return any(hasattr(type(value), name) for name in ("columns", "to_frame")) and not is_series(value)


def is_series(value: object) -> bool:
    return hasattr(type(value), "dtype") and hasattr(type(value), "to_frame")


def read_frame(native: Any, place: str = "") -> Frame:
    """The columns of a frame, after its index if that has a name or holds text."""
    import narwhals

    try:
        frame = narwhals.from_native(native)
        eager = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
        labels, columns = list(eager.columns), [_values(column) for column in eager.iter_columns()]
    except narwhals.exceptions.DuplicateError:
        raise InputError("two columns have the same label", "Rename or remove one.", place) from None
    except TypeError:
        fix = "Give a pandas or Polars frame, or a list of rows."
        raise InputError(f"a {type(native).__name__} is not a table", fix, place) from None
    index = narwhals.maybe_get_index(eager)
    levels = [] if index is None else [index.get_level_values(k) for k in range(index.nlevels)]
    levels = [level for level in levels if level.name is not None or level.dtype.kind not in "iuf"]
    names = ["" if level.name is None else level.name for level in levels]
    return Frame([*names, *labels], [*(level.to_numpy() for level in levels), *columns], len(levels))


def _values(column: Any) -> NDArray[Any]:
    if not column.null_count() and (array := np.asarray(column.to_numpy())).dtype.kind in "fiu":
        return array
    cells = np.fromiter(column.to_list(), dtype=object, count=len(column))
    cells[column.is_null().to_numpy()] = None
    return cells


def to_frame(columns: Mapping[str, Sequence[Any]], backend: str | None = None) -> Any:
    """A frame of `backend`: by default pandas, or else whichever is installed."""
    import narwhals

    if backend not in (None, *_BACKENDS):
        raise InputError(f"{backend!r} is not a library of frames", f"Use {', '.join(_BACKENDS)}.", "backend")
    chosen: Any = next(filter(find_spec, [backend] if backend else _BACKENDS), None)
    if chosen is None:
        needed = backend or "pandas or polars"
        raise InputError(f"a data frame needs {needed}", f"Install it: pip install {backend or 'pandas'}.")
    return narwhals.from_dict(dict(columns), backend=chosen).to_native()
