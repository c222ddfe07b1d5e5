"""Solving each point of a sweep, here or on an executor."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing, suppress
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from derive.errors import InputError, LimitError, RiskDeriveError
from numeric.arguments import checks_types
from numeric.precision import require_digits
from numeric.progress import tracked
from numeric.solution import Solution
from riskderive.files.keys import table_files, with_keys
from riskderive.files.output import protect
from riskderive.files.toml import read_toml
from riskderive.models import load_model
from riskderive.sweep.grid import points
from riskderive.sweep.result import Sweep, SweepRow

MAX_COLUMNS = 2_000
MAX_VALUES = 10_000_000

_HEADLINES = {
    "market": ("nash.quota", "nash.side_payment"),
    "pool": ("total", "shapley"),
    "game": ("shapley", "nucleolus"),
    "tree": ("backward.retained",),
    "pension": ("initial_consumption", "drift", "volatility"),
    "surplus": ("fair_premium", "retention", "insurer_share", "insurer_value"),
}
_MOST_HEADLINES = 20  # entries of each, in a model with many companies
_QUEUED = 512

Point = Mapping[str, Any]


@checks_types
def sweep(
    model: str | PathLike[str] | Mapping[str, Any],
    vary: Mapping[str, str | Iterable[Any]],
    *,
    values: str | Sequence[str] = (),
    digits: int | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """Solve a model file, or a mapping with its keys, at every combination of the values in `vary`.

    `vary` gives each dotted key its values, or text such as "2:4:0.1". `values` are the dotted paths of
    the results to keep; by default, the model's main ones. A point that fails is a row with its reason.
    """
    if digits is not None:
        require_digits(digits)
    grid = points(vary)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("it cannot run jobs", "Give one of concurrent.futures, or Dask's.", "executor")
    keys, folder = (model, Path()) if isinstance(model, Mapping) else (read_toml(model), Path(model).parent)
    for table in table_files([with_keys(keys, grid[0]), grid], folder):
        protect(table)  # a worker may be the only one to read it
    paths = (values,) if isinstance(values, str) else tuple(values)
    solve = partial(_solve, keys, folder.resolve() if executor else folder, paths, digits)
    rows: list[SweepRow] = []
    columns: dict[str, Any] = {}
    with closing(_results(solve, grid, executor)) as results:
        for row, absent in tracked(results, "Sweep", len(grid)):
            if absent and not columns:  # a misspelt path should not cost the whole sweep
                raise absent
            rows.append(row)
            columns.update(row.values)
            if len(columns) > MAX_COLUMNS or len(columns) * len(grid) > MAX_VALUES:
                cause = f"the sweep would hold over {MAX_COLUMNS:,} columns or {MAX_VALUES:,} values"
                raise LimitError(cause, "Choose fewer values or points.")
    if len({row.reason for row in rows}) == 1 and rows[0].reason and not rows[0].failed_checks:
        raise InputError(rows[0].reason, place="at every point")
    return Sweep(str(keys.get("model")), tuple(vary), tuple(columns), tuple(rows), digits)


Outcome = tuple[SweepRow, InputError | None]


def _solve(keys: Point, folder: Path, paths: Sequence[str], digits: int | None, point: Point) -> Outcome:
    """A point's row, and the error for a path that its solution lacks."""
    try:
        solution = load_model(with_keys(keys, point), folder).solve(digits)
    except RiskDeriveError as error:
        return SweepRow(point, reason=str(error)), None
    if failed := tuple(check.name for check in solution.checks if not check.passed):
        return SweepRow(point, {}, f"A check failed: {'; '.join(failed)}.", failed, solution.notes), None
    values: dict[str, Any] = {}
    absent = None
    for path in paths:
        try:
            values.update(islice(_leaves(path, solution[path]), MAX_COLUMNS + 1))
        except InputError as error:
            absent = error
    return SweepRow(point, values if paths else _headlines(solution), notes=solution.notes), absent


def _headlines(solution: Solution) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for path in _HEADLINES[solution.model]:
        with suppress(InputError):
            values.update(islice(_leaves(path, solution[path]), _MOST_HEADLINES))
    return values or dict(islice(_leaves("", solution.values), _MOST_HEADLINES))


def _leaves(path: str, node: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(node, Mapping | list | np.ndarray):
        for key, child in node.items() if isinstance(node, Mapping) else enumerate(node):
            yield from _leaves(f"{path}.{key}" if path else str(key), child)
    else:
        yield path, node.item() if isinstance(node, np.generic) else node


def _results(
    solve: Callable[[Point], Outcome], grid: Sequence[Point], executor: Executor | None
) -> Generator[Outcome, None, None]:
    """In the grid's order. Unlike `Executor.map`, only so many points wait, and closing cancels them."""
    if executor is None:
        yield from map(solve, grid)
        return
    queue: deque[Future[Outcome]] = deque()
    try:
        for point in grid:
            queue.append(executor.submit(solve, point))
            if len(queue) == _QUEUED:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    except BrokenExecutor:
        raise RiskDeriveError("a worker stopped, perhaps for lack of memory", "Use fewer jobs.") from None
    finally:
        for future in queue:
            future.cancel()
