"""Sharing jobs out among worker processes, on this machine or on a Dask cluster."""

import os
import pickle
import queue
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress

from riskderive.verify.jobs import Answer, Batch, Job
from riskderive.verify.process import Worker

_JOBS_A_WORKER = 8
_MOST_WORKERS = 4
_STRETCH = 12  # lines handed over at once
_LEAST_A_TASK, _MOST_TASKS = 100, 16  # of one paper on a cluster, where each task surveys the whole of it
_FRESH = 40  # lines of an edited manuscript that one worker judges before others are worth starting


class _Shares:
    """A worker keeps to one paper, whose readings it then has. Then it takes the back half of another's."""

    def __init__(self, batches: Sequence[Batch]) -> None:
        self._waiting = sorted(batches, key=lambda batch: len(batch.jobs))
        self._begun: dict[int, tuple[deque[Job], Batch]] = {}
        self._lock = threading.Lock()

    def _next(self) -> tuple[deque[Job], Batch]:
        if self._waiting:
            batch = self._waiting.pop()
            return deque(batch.jobs), batch
        longest, batch = max(self._begun.values(), key=lambda share: len(share[0]))
        return deque(reversed([longest.pop() for _ in range(-(-len(longest) // 2))])), batch

    def stretches(self, worker: int) -> Iterator[Batch]:
        own: deque[Job] = deque()
        while True:
            with self._lock:
                if not own:
                    own, batch = self._begun[worker] = self._next()
                if not own:
                    return
                size = min(_STRETCH, len(own)) if isinstance(own[0].part, int) else 1
                stretch = batch._replace(jobs=[own.popleft() for _ in range(size)])
            yield stretch


def run_jobs(
    batches: Sequence[Batch], seconds: float, jobs: int | None, first: Worker
) -> Generator[Answer, None, None]:
    """Yield each job's answer as it comes. The `first` worker may have been started already."""
    batches = [batch for batch in batches if batch.jobs]
    count = sum(len(batch.jobs) for batch in batches)
    jobs = min(count, jobs or min(os.cpu_count() or 1, _MOST_WORKERS, -(-count // _JOBS_A_WORKER)))
    fresh = sum(len(batch.jobs) for batch in batches if not batch.known)
    shares, workers = _Shares(batches), list[Worker]()
    done: queue.SimpleQueue[Answer | BaseException] = queue.SimpleQueue()

    def work(number: int, worker: Worker) -> None:
        try:
            for stretch in shares.stretches(number):
                for answer in worker.judge(stretch, seconds):
                    done.put(answer)
        except Exception as error:
            done.put(error)

    def employ(wanted: int) -> None:
        for number in range(len(workers), wanted):
            workers.append(Worker() if number else first)
            threading.Thread(target=work, args=(number, workers[-1]), daemon=True).start()

    try:
        employ(min(jobs, max(fresh, 1)))
        while count:
            with suppress(queue.Empty):  # an endless wait would not see Ctrl-C on Windows
                if isinstance(answer := done.get(timeout=0.2), BaseException):
                    raise answer
                count -= 1
                if (fresh := fresh + (not answer.is_recalled)) > _FRESH:
                    employ(jobs)
                yield answer
    finally:
        for worker in workers:
            worker.close()


_idle: list[Worker] = []  # on a cluster's machine, where they serve task after task and end with their parent


def _on_cluster(jobs: bytes, seconds: float) -> list[Answer]:
    """The jobs come pickled, or Dask would search every one of them for tasks."""
    try:
        worker = _idle.pop()
    except IndexError:
        worker = Worker()
    answers = list(worker.judge(Batch(pickle.loads(jobs)), seconds))
    _idle.append(worker)
    return answers


def run_on_cluster(batches: Sequence[Batch], seconds: float, address: str) -> Generator[Answer, None, None]:
    """The same on the workers of a Dask scheduler, each of which keeps a judge's process of its own."""
    from concurrent.futures import as_completed

    from riskderive.sweep.workers import dask_workers

    with dask_workers(address) as executor:
        tasks = [
            executor.submit(_on_cluster, pickle.dumps(batch.jobs[start : start + size]), seconds)
            for batch in batches
            for size in [max(_LEAST_A_TASK, len(batch.jobs) // _MOST_TASKS + 1)]
            for start in range(0, len(batch.jobs), size)
        ]
        for task in as_completed(tasks):
            yield from task.result()
