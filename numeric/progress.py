"""Long work reports its progress here; whoever wants to show it installs a watcher."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

__all__ = ["tracked", "watching"]

Watcher = Callable[[str, int, int], None]
Item = TypeVar("Item")

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Within the block, call `watcher(task, done, total)` as work advances."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def tracked(items: Iterable[Item], task: str, total: int) -> Iterator[Item]:
    """Yield `items`, telling the watcher after each."""
    watcher = _watcher.get()
    for done, item in enumerate(items, 1):
        yield item
        if watcher:
            watcher(task, done, total)
