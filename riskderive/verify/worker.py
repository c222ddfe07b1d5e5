"""The process in which claims are judged. Only ending a process stops SymPy on every system."""

import os
import pickle
import queue
import signal
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any

MAX_MEMORY = 4 * 2**30
FAULT = "The judge met a fault of its own here, which is worth reporting."


def _receive(jobs: "queue.Queue[Any]", channel: IO[bytes]) -> None:
    try:
        while True:
            jobs.put(pickle.load(channel))
    finally:
        os._exit(0)  # the parent has gone, however it went


def serve() -> None:
    """Answer each job with its judgements, and then None."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    from riskderive.verify.dispatch import judgements

    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY, MAX_MEMORY))
    jobs: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_receive, args=(jobs, sys.stdin.buffer), daemon=True).start()
    send(None)
    whole = None
    while True:
        latest, sent, *rest = jobs.get()
        whole = sent or whole
        try:
            for latest in judgements(latest, whole, *rest):  # noqa: B020
                send(latest)
        except Exception:  # a fault in one claim must not cost the others their verdicts
            send(replace(latest, reason=f"{latest.reason} {FAULT}".strip()))
        send(None)
