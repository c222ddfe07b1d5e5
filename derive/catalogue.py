"""Every derivation by name. A topic lists its own in `DERIVATIONS`, and derives nothing on import."""

from collections.abc import Callable
from difflib import get_close_matches
from importlib import import_module

from derive.derivation import Derivation
from derive.errors import InputError

__all__ = ["derivation", "derivations"]

TOPICS = (
    "laws",
    "borch",
    "bargaining",
    "games",
    "pool",
    "tree",
    "ito",
    "pension",
    "surplus",
    "life",
    "stochastic",
)


def _builders() -> dict[str, Callable[[], Derivation]]:
    modules = (import_module(f"derive.{topic}") for topic in TOPICS)
    return {name: build for module in modules for name, build in module.DERIVATIONS.items()}


def derivations() -> dict[str, str]:
    """The name of each derivation, with one line on what it derives."""
    return {
        name: (getattr(build, "func", build).__doc__ or "").strip().partition("\n")[0]
        for name, build in _builders().items()
    }


def derivation(name: str) -> Derivation:
    """Carry out the named derivation."""
    builders = _builders()
    if not isinstance(name, str) or name not in builders:
        close = get_close_matches(str(name), builders, n=3, cutoff=0.4)
        hint = f"Did you mean {' or '.join(close)}? " if close else ""
        raise InputError(f"there is no derivation '{name}'", f"{hint}`riskderive show` lists them.")
    return builders[name]()
