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
    index: Any = None


def is_frame(value: object) -> bool:
    """Whether this is a data frame of any library. It imports none."""
    return hasattr(type(value), "columns")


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
    return Frame([*names, *labels], [*(level.to_numpy() for level in levels), *columns], len(levels), index)


def rows_of(native: Any, place: str) -> list[dict[Any, Any]]:
    frame = read_frame(native, place)
    rows = zip(*(column.tolist() for column in frame.columns), strict=True)
    return [dict(zip(frame.labels, row, strict=True)) for row in rows]


def labels_of(value: Any) -> list[Any] | None:
    """The labels of a pandas series, unless they only number its rows."""
    index = getattr(value, "index", None) if is_series(value) else None
    return None if index is None or index.dtype.kind in "iuf" else list(index)


def by_label(values: Any, names: Sequence[str], place: str, default: Any = None) -> Any:
    """A mapping or labelled series as a list in the order of `names`; any other series as an array."""
    if is_series(values) and labels_of(values) is None:
        index = getattr(values, "index", ())
        is_named = len(index) == len(names) and set(map(str, index)) == set(names)
        if not is_named:
            return values.to_numpy()
    elif not is_series(values) and not isinstance(values, Mapping):
        return values
    given = {str(label): value for label, value in values.items()}
    odd = given.keys() - set(names) if default is not None else given.keys() ^ set(names)
    if odd or len(given) < len(values):
        cause = f"{min(odd)!r} is a name or a label, but not both" if odd else "a label is repeated"
        raise InputError(cause, f"Values are matched by label. Use: {', '.join(names[:20])}.", place)
    return [given.get(name, default) for name in names]


def in_order(values: Any, index: Any, place: str) -> Any:
    """A pandas series in the order of a frame's rows, if its labels are theirs."""
    own = getattr(values, "index", None) if is_series(values) else None
    if own is None or index is None or own.equals(index):
        return values
    if own.is_unique and len(own) == len(index) and set(own) == set(index):
        return values.loc[index]
    raise InputError("its index is not that of the frame", "Give both the same, or pass an array.", place)


def square_by_label(matrix: Any, names: Sequence[str], place: str) -> Any:
    """A frame with a row and a column for each of `names`, as nested lists in their order."""
    if not is_frame(matrix):
        return matrix
    frame = read_frame(matrix, place)
    labels, columns = frame.labels[frame.indexed :], frame.columns[frame.indexed :]
    if labels == list(range(len(labels))):
        return np.column_stack(columns)
    rows = frame.columns[0] if frame.indexed else labels
    if len(rows) != len(columns[0]):
        raise InputError("the frame is not square", "Give a row and a column for each name.", place)
    cells = (by_label(dict(zip(rows, column, strict=True)), names, place) for column in columns)
    return np.array(by_label(dict(zip(labels, cells, strict=True)), names, place)).T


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
    typed = {name: _typed(list(cells), chosen == "pandas") for name, cells in columns.items()}
    return narwhals.from_dict(typed, backend=chosen).to_native()


def _typed(cells: list[Any], holds_objects: bool) -> list[Any]:
    """Cells of one type. Where there are no objects, a Decimal keeps its digits as text."""
    kinds = {type(cell) for cell in cells if cell is not None}
    if holds_objects or kinds in ({str}, {int}, {bool}):
        return cells
    convert = float if kinds <= {int, float} else str
    return [None if cell is None else convert(cell) for cell in cells]
