"""The process in which claims are judged. Only ending a process stops SymPy on every system."""

import gc
import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import IO

from riskderive.verify.jobs import Answer, Job

MAX_MEMORY = 4 * 2**30
FAULT = "The judge met a fault of its own here, which is worth reporting."
_ALLOCATIONS = 100_000  # between collections: SymPy makes many objects and few cycles


def _receive(orders: "queue.Queue[bytes]", channel: IO[bytes]) -> None:
    try:
        while True:
            orders.put(pickle.load(channel))  # still pickled, as opening it may import
    finally:
        os._exit(0)  # the parent has gone, however it went


def serve() -> None:
    """Answer each stretch of jobs with None once it is ready to begin, and then with its judgements."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(message: Answer | None) -> None:
        pickle.dump(message, answers)
        answers.flush()

    orders: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_receive, args=(orders, sys.stdin.buffer), daemon=True).start()
    gc.disable()
    from riskderive.verify import dispatch, tuning

    tuning.tune_sympy()
    dispatch.prepare(for_lines="lines" in sys.argv)
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS)
    gc.enable()
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    while True:
        sent, parts = pickle.loads(orders.get())
        if sent:
            whole, folder, seed, known = sent
        send(None)
        for latest, part in parts:
            try:
                for answer in dispatch.answers(Job(latest, whole, part, folder, seed), known):
                    latest = answer.judgement
                    send(answer)
            except Exception:  # a fault in one claim must not cost the others their verdicts
                send(Answer(replace(latest, reason=f"{latest.reason} {FAULT}".strip())))
