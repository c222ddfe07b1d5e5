"""The executors behind `--jobs` and `--scheduler`."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module

from derive.errors import InputError

_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor]:
    """At most one process for each processor. All end with the block, even in the middle of a point."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(min(jobs, os.cpu_count() or 1, _MOST_ON_WINDOWS), initializer=_follow_parent)
    try:
        yield pool
    except BaseException:
        workers = set(multiprocessing.active_children()) - others
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.join()
        raise
    pool.shutdown()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    """The workers of a running Dask scheduler."""
    try:
        distributed = import_module("distributed")  # which is largely untyped
    except ImportError:
        raise InputError("--scheduler needs Dask", "Install it: pip install distributed.") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        fix = "Start one, and give its address, as in tcp://127.0.0.1:8786."
        raise InputError("no Dask scheduler answers", fix, address) from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except distributed.KilledWorker:
            cause = "the workers stopped on a point"
            raise InputError(
                cause, "Give them more memory, and this version of riskderive.", address
            ) from None
