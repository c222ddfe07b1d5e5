"""Deriving in a process of its own, since only ending a process stops SymPy on every system."""

import math
import os
import pickle
import subprocess
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import IO, Any

from sympy import Basic

from derive.derivation import Derivation
from derive.errors import DerivationError, InputError, at_place
from riskderive.files.toml import read_toml

__all__ = ["SECONDS", "derive"]

SECONDS = 60.0


def derive(model: str | PathLike[str] | Mapping[str, Any], *, seconds: float = SECONDS) -> Derivation:
    """Derive the closed forms of a model file, or of a mapping with the same keys.

    After `seconds`, or where SymPy can go no further, the derivation ends with what it has reached: it is
    then not `complete`, and its last note says why.
    """
    if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 < seconds < math.inf:
        raise InputError(f"{seconds!r} is not a time limit", "Give a number of seconds above 0.", "seconds")
    if isinstance(model, Mapping):
        return _in_a_process(dict(model), Path.cwd(), seconds)
    keys = read_toml(model)
    with at_place(str(model)):
        return _in_a_process(keys, Path(model).parent, seconds)


def _in_a_process(keys: Mapping[str, Any], folder: Path, seconds: float) -> Derivation:
    try:
        job = pickle.dumps((keys, folder))
    except (pickle.PicklingError, TypeError, AttributeError):
        raise InputError(
            "the model holds something that a file could not", "Use numbers, text, lists and dicts."
        ) from None
    # A fixed hash seed makes SymPy repeatable; -P keeps a stranger's folder off the import path.
    path = os.pathsep.join([str(Path(__file__).parents[2]), *filter(os.path.isabs, sys.path)])
    command = [sys.executable, "-P", "-c", "from riskderive.symbolic.worker import serve; serve()"]
    settings = os.environ | {"PYTHONHASHSEED": "0", "PYTHONPATH": path}
    latest, late = Derivation("A derivation", (), (), {}), threading.Event()
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=settings
    ) as process:
        assert process.stdin and process.stdout

        def stop() -> None:
            late.set()
            process.kill()

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop)
        try:
            with suppress(BrokenPipeError):
                process.stdin.write(job)
                process.stdin.flush()
            for kind, content in _messages(process.stdout):
                if kind == "started":
                    timer.start()
                elif kind == "refused":
                    raise content
                elif kind == "warning":
                    warnings.warn(content, stacklevel=3)
                else:
                    sent: Derivation = content
                    latest = replace(sent, results=MappingProxyType(sent.results))
                    if kind == "finished":
                        return latest
        finally:
            timer.cancel()
            process.kill()
            with suppress(BrokenPipeError):
                process.stdin.close()
    if timer.ident is None:
        raise DerivationError("the derivation's process did not start", "Install riskderive again.")
    cause = (
        f"The time limit of {seconds:g} s was reached"
        if late.is_set()
        else "The derivation's process ended early"
    )
    return stopped(latest, f"{cause}.")


def stopped(reached: Derivation, cause: str) -> Derivation:
    return replace(
        reached, notes=(*reached.notes, f"{cause} These are the steps and results so far."), complete=False
    )


def as_written(kind: type[Basic], arguments: tuple[Basic, ...]) -> Basic:
    return kind(*arguments, evaluate=False)


def _messages(channel: IO[bytes]) -> Iterator[tuple[str, Any]]:
    reader = pickle.Unpickler(channel)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield reader.load()
