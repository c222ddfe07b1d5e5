"""One worker process, as its parent sees it: each job has a time budget, after which the process is ended."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

from derive.errors import RiskDeriveError
from riskderive.manuscript.argument import Argument
from riskderive.verify.jobs import Answer, Batch, Job

_COMMAND = ("-P", "-W", "ignore", "-c", "from riskderive.verify.worker import serve; serve()")
# A fixed hash seed makes SymPy repeatable; -P keeps a stranger's folder off the import path.
_SETTINGS = {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1", "SYMPY_CACHE_SIZE": "20000"}
_LINES_READ_IN_A_BUDGET = 1000
_Messages = queue.SimpleQueue[Answer | EOFError | None]


def _listen(channel: IO[bytes], messages: _Messages) -> None:
    with suppress(Exception), channel:  # a message that is cut off can fail in any way
        while True:
            messages.put(pickle.load(channel))
    messages.put(EOFError())


class Worker:
    """A process that is started when needed, and again after it has been stopped."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._messages: _Messages = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._closed = False
        self._whole: object = None  # what the process already has
        self._section: int | None = None

    def start(self, *, for_lines: bool) -> IO[bytes]:
        """Without waiting for it. Returns its input."""
        with self._lock:
            if self._closed:
                raise EOFError
            if not self._process:
                path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path)])
                self._process = subprocess.Popen(
                    [sys.executable, *_COMMAND, "lines" if for_lines else "claims"],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | _SETTINGS | {"PYTHONPATH": path},
                )
                self._messages = queue.SimpleQueue()
                threading.Thread(
                    target=_listen, args=(self._process.stdout, self._messages), daemon=True
                ).start()
            assert self._process.stdin
            return self._process.stdin

    def _order(self, jobs: deque[Job], batch: Batch) -> None:
        """Hand over the jobs, and wait until the process begins on them."""
        first = jobs[0]
        for _ in range(2):  # an idle process may have been ended from outside
            channel = self.start(for_lines=isinstance(first.part, int))
            sent = first.whole is not self._whole and (first.whole, first.folder, first.seed, batch.known)
            self._whole, self._section = first.whole, None if sent else self._section
            with suppress(OSError, ValueError):
                pickle.dump(pickle.dumps((sent, [(job.blank, job.part) for job in jobs])), channel)
                channel.flush()
            if self._messages.get() is None:
                return
            self._reap()
        raise RiskDeriveError("the judge's process did not start", "Install riskderive again.")

    def _await(self, job: Job, seconds: float) -> Answer:
        latest, deadline, cause = job.blank, time.monotonic() + seconds, "when its process ended"
        try:
            while isinstance(
                answer := self._messages.get(timeout=max(0, deadline - time.monotonic())), Answer
            ):
                if answer.is_final:
                    return answer
                latest = answer.judgement
        except queue.Empty:
            cause = f"after {seconds:g} s"
        self._reap()
        return Answer(replace(latest, reason=f"{latest.reason} The judge stopped {cause}.".strip()))

    def judge(self, batch: Batch, seconds: float) -> Iterator[Answer]:
        """The final answer to each job, in order."""
        jobs = deque(batch.jobs)
        while jobs:
            self._order(jobs, batch)
            while jobs and self._process:
                job = jobs.popleft()
                yield self._await(job, seconds * self._allowance(job))

    def _allowance(self, job: Job) -> int:
        """The first line of a section waits while all of it is read, which in a long document is no fault."""
        if not isinstance(job.whole, Argument) or not isinstance(job.part, int):
            return 1
        before, self._section = self._section, job.whole.lines[job.part].section
        return 1 + (before != self._section) * (len(job.whole.lines) // _LINES_READ_IN_A_BUDGET)

    def _reap(self) -> None:
        with self._lock:
            process, self._process, self._whole = self._process, None, None
        if process:
            process.kill()
            process.wait()
            assert process.stdin
            with suppress(OSError):
                process.stdin.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._reap()
