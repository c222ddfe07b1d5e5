"""The process in which a model is derived. It sends each advance, so that it can be ended at any time."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from sympy import Add, Mul
from sympy.core.relational import Relational

from derive.derivation import Derivation
from derive.errors import DerivationError, RiskDeriveError
from riskderive.symbolic.run import as_written, stopped
from riskderive.symbolic.schema import prepare


def carry_out(
    keys: Mapping[str, Any], folder: Path, report: Callable[[Derivation], None] | None = None
) -> Derivation:
    """The derivation, in this process and with no time limit."""
    work, plan = prepare(keys, folder, report)
    try:
        plan(work)
    except DerivationError as error:
        return stopped(work.reached(), f"It went no further: {error}")
    return work.reached()


class _Sender(pickle.Pickler):
    """It remembers what it has sent, so an advance costs only its new step."""

    def reducer_override(self, formula: Any) -> Any:
        # Unpickling would evaluate, and turn a true equation into `True`.
        if isinstance(formula, Relational | Add | Mul):
            return as_written, (type(formula), formula.args)
        return NotImplemented


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides when to stop
    channel = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sender, latest = _Sender(channel), [Derivation("A derivation", (), (), {})]

    def send(kind: str, content: object = None) -> None:
        sender.dump((kind, content))
        channel.flush()

    def report(reached: Derivation, kind: str = "advanced") -> None:
        latest[0] = reached
        send(kind, replace(reached, results=dict(reached.results)))

    keys, folder = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    warnings.showwarning = lambda message, kind, *_, **__: (
        send("warning", str(message)) if kind is UserWarning else None
    )
    send("started")
    try:
        report(carry_out(keys, folder, report), "finished")
    except RiskDeriveError as error:
        send("refused", error)
    except Exception:  # SymPy fails in many ways on a formula that it was not made for
        report(stopped(latest[0], "SymPy could not carry out the next step."), "finished")
