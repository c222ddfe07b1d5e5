"""Keeps the rulings on a manuscript's lines between runs. Whatever goes wrong here, lines are judged anew."""

import json
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from itertools import islice
from pathlib import Path
from tempfile import NamedTemporaryFile

from riskderive.manuscript.argument import Argument
from riskderive.verify.jobs import Answer, Entries, Job, entered, entries_of
from riskderive.verify.results import Judgement

VARIABLE = "RISKDERIVE_CACHE"
MAX_BYTES = 100 * 2**20
_VERSIONS = 3  # of each line, so that an edit which is undone costs nothing
_LIBRARIES = ("sympy", "mpmath", "python-flint", "numpy", "scipy", "gmpy2", "z3-solver")
_ENDING = ".rulings"


def folder() -> Path:
    if chosen := os.environ.get(VARIABLE):
        return Path(chosen)
    usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}.get(sys.platform, ".cache")
    stated = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME", "")
    return (Path(stated) if os.path.isabs(stated) else Path.home() / usual) / "riskderive"


def version_stamp() -> str:
    """Changes with any file of the product, and with the release of Python or of a library that judges."""
    stamp, top = sha256(sys.version.encode()), Path(__file__).parents[2]
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            stamp.update(f"{library} {version(library)}".encode())
    for package in ("derive", "numeric", "riskderive"):
        for place, folders, names in os.walk(top / package):
            folders[:] = sorted(set(folders) - {"__pycache__"})
            for name in sorted(names):
                with suppress(OSError):
                    stamp.update(Path(place, name).read_bytes())
    return stamp.hexdigest()


def _digest(argument: Argument) -> str:
    lines = [vars(line) | {"cues": sorted(line.cues)} for line in argument.lines]
    return sha256(repr(vars(argument) | {"lines": lines}).encode()).hexdigest()


class Memory:
    """One manuscript's file: a checksum, which covers the version too, and a line of JSON.

    `known` are rulings by their fingerprints. If the argument is as it was, its judgements need no worker.
    """

    def __init__(self, source: Path, argument: Argument, seed: int, stamp: str) -> None:
        self._name = sha256(os.fsencode(f"{seed} {source.resolve()}")).hexdigest()[:32] + _ENDING
        self._stamp, self._whole = f"{stamp} {seed}".encode(), _digest(argument)
        self._most = _VERSIONS * len(argument.lines)
        self._judged: dict[str, Entries] = {}
        self._old: dict[str, Entries] = {}
        self._new: dict[str, Entries] = {}
        with suppress(OSError, RuntimeError):  # the latter if there is no home
            checksum, _, body = (folder() / self._name).read_bytes().partition(b"\n")
            if checksum == self._checksum(body):
                whole, judged, self._old = json.loads(body)
                self._judged = judged if whole == self._whole else {}
        self.known = self._old | {entries["meaning"]: entries for entries in self._old.values()}

    def _checksum(self, body: bytes) -> bytes:
        return sha256(self._stamp + body).hexdigest().encode()

    def recall(self, jobs: Sequence[Job]) -> list[Judgement]:
        blanks = (job.blank for job in jobs)
        return [entered(blank, self._judged[blank.id]) for blank in blanks if blank.id in self._judged]

    def note(self, answer: Answer, blank: Judgement) -> None:
        if answer.record:
            self._new[answer.record.of_text] = answer.record.entries
            self._judged[blank.id] = entries_of(answer.judgement, blank)

    def save(self) -> None:
        if not self._new:
            return
        kept = dict(islice((self._new | self._old).items(), self._most))
        body = json.dumps([self._whole, self._judged, kept]).encode()
        with suppress(OSError, RuntimeError):
            folder().mkdir(mode=0o700, parents=True, exist_ok=True)
            with NamedTemporaryFile(dir=folder(), suffix=_ENDING, delete=False) as draft:
                draft.write(self._checksum(body) + b"\n" + body)
            os.replace(draft.name, folder() / self._name)


def trim() -> None:
    """Remove the files that were written longest ago, down to `MAX_BYTES`."""
    with suppress(OSError, RuntimeError):
        files = [(path.stat(), path) for path in folder().glob(f"*{_ENDING}")]
        total = 0
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
            if (total := total + status.st_size) > MAX_BYTES:
                path.unlink(missing_ok=True)
