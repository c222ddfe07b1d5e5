"""Handing claims to worker processes, each claim under a time budget."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from derive.errors import RiskDeriveError
from riskderive.manuscript.argument import Argument
from riskderive.verify.results import Judgement
from riskderive.verify.schema import Claim, ClaimFile

_CLAIMS_A_WORKER = 8
_MOST_WORKERS = 4


class Job(NamedTuple):
    """A `blank` judgement to fill in, for one `part` of a `whole`: a claim of a file, or a line by its number."""

    blank: Judgement
    whole: ClaimFile | Argument
    part: Claim | int
    folder: Path
    seed: int


class _Worker:
    """A process that is started when needed, and again after it has been stopped."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._whole: object = None  # what the process already has

    def _start(self) -> "subprocess.Popen[bytes]":
        # A fixed hash seed makes SymPy repeatable; -P keeps a stranger's folder off the import path.
        settings = {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1"}
        settings["PYTHONPATH"] = os.pathsep.join(
            [str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path)]
        )
        with self._lock:
            if self._closed:
                raise EOFError
            self._process = process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-W",
                    "ignore",
                    "-c",
                    "from riskderive.verify.worker import serve; serve()",
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | settings,
            )
        try:
            _receive(process)
        except EOFError:
            raise RiskDeriveError("the judge's process did not start", "Install riskderive again.") from None
        return process

    def judge(self, job: Job, seconds: float) -> Judgement:
        process = self._process or self._start()
        latest, late = job.blank, threading.Event()

        def stop() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(seconds, stop)
        timer.daemon = True
        timer.start()
        try:
            assert process.stdin
            whole, self._whole = None if job.whole is self._whole else job.whole, job.whole
            process.stdin.write(pickle.dumps((job.blank, whole, *job[2:])))
            process.stdin.flush()
            while (message := _receive(process)) is not None:
                latest = message
        except (EOFError, OSError, pickle.UnpicklingError):
            cause = f"after {seconds:g} s" if late.is_set() else "when its process ended"
            latest = replace(latest, reason=f"{latest.reason} The judge stopped {cause}.".strip())
            late.set()
        finally:
            timer.cancel()
            timer.join()
        if late.is_set():
            self._reap()
        return latest

    def _reap(self) -> None:
        with self._lock:
            process, self._process, self._whole = self._process, None, None
        if process:
            process.kill()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._reap()


def _receive(process: "subprocess.Popen[bytes]") -> Any:
    assert process.stdout
    return pickle.load(process.stdout)


def run_jobs(
    papers: Sequence[Sequence[Job]], seconds: float, jobs: int | None
) -> Generator[Judgement, None, None]:
    """Judge every claim, yielding each judgement as it comes."""
    count = sum(map(len, papers))
    jobs = jobs or min(os.cpu_count() or 1, _MOST_WORKERS, -(-count // _CLAIMS_A_WORKER))
    waiting = sorted(map(deque, papers), key=len)
    queues, lock = list(waiting), threading.Lock()
    done: queue.Queue[Judgement | BaseException] = queue.Queue()

    def assignments() -> Iterator[Job]:
        # A worker keeps to one paper, whose derivations it then has; at the end it helps from the back.
        own: deque[Job] = deque()
        while True:
            with lock:
                while not own and waiting:
                    own = waiting.pop()
                longest = max(queues, key=len)
                if not longest:
                    return
                job = own.popleft() if own else longest.pop()
            yield job

    def work(worker: _Worker) -> None:
        try:
            for job in assignments():
                done.put(worker.judge(job, seconds))
        except Exception as error:
            done.put(error)

    workers = [_Worker() for _ in range(min(jobs, count))]
    try:
        for worker in workers:
            threading.Thread(target=work, args=(worker,), daemon=True).start()
        while count:
            with suppress(queue.Empty):  # an endless wait would not see Ctrl-C on Windows
                if isinstance(answer := done.get(timeout=0.2), BaseException):
                    raise answer
                count -= 1
                yield answer
    finally:
        for worker in workers:
            worker.close()
