from functools import cache
from pathlib import Path

import pytest

from riskderive.files.toml import parse_toml
from riskderive.symbolic import export
from riskderive.symbolic.worker import carry_out

EXAMPLES = Path(__file__).parents[3] / "examples"


@cache
def _derived(source):
    text = source if "=" in source else (EXAMPLES / f"{source}.toml").read_text(encoding="utf-8")
    derivation = carry_out(parse_toml(text), EXAMPLES)
    assert derivation.complete, derivation.notes
    return derivation


@pytest.fixture
def derived():
    """The derivation of an example, or of a file's text."""
    return _derived


@pytest.fixture
def results():
    """Its exported results, each of which takes what it needs from the values given."""

    def load(source, **given):
        module = {}
        exec(export(_derived(source), "python"), module)

        def call(name, **more):
            code, values = module[name].__code__, given | more
            return module[name](**{key: values[key] for key in code.co_varnames[: code.co_argcount]})

        return call

    return load
