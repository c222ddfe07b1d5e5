"""Describes the public surface of whichever riskderive is installed. Run it to record a release:

python tests/release/surface.py docs/python.md > tests/release/COMMIT.json
"""

import importlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

STORED = Path(__file__).parent / "format-1"
MODELS = ("game", "market", "pension", "pool", "surplus", "tree")
RUNS = {
    "verify": ["verify", "examples/claims.toml"],
    "verify a manuscript": ["verify", "examples/manuscript.tex"],
    "check": ["check", "x+x", "2x"],
    "show": ["show"],
    "show one": ["show", "pension-expected"],
    "example": ["example"],
    "example one": ["example", "game", "--output", "-"],
    "extract": ["extract", "examples/manuscript.tex", "--output", "-"],
    "sweep": ["sweep", "examples/pension.toml", "--vary", "preferences.gamma=2,3"],
    **{f"solve {model}": ["solve", f"examples/{model}.toml"] for model in MODELS},
}


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    plain = (str, int, float, bool, type(None))
    return [
        {
            "name": p.name,
            "kind": p.kind.name,
            "required": p.default is p.empty and not p.kind.name.startswith("VAR"),
            "default": repr(p.default) if isinstance(p.default, plain) else "",
        }
        for p in found
    ]


def members(thing):
    """The public attributes of a class, with the parameters of those that are methods."""
    if not inspect.isclass(thing):
        return {}
    names = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
    own = {name for name in names if not name.startswith("_")} - set(dir(Exception)) - set(dir(tuple))
    found = {name: getattr(thing, name, None) for name in sorted(own)}
    return {name: parameters(member) if inspect.isroutine(member) else [] for name, member in found.items()}


def described(path):
    module, _, name = path.rpartition(".")
    thing = getattr(importlib.import_module(module), name)
    return {"parameters": parameters(thing) if callable(thing) else [], "members": members(thing)}


def documented(page):
    rows = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", Path(page).read_text(encoding="utf-8"), re.MULTILINE)
    return [f"{module}.{name}" for module, names in rows for name in re.findall(r"`(\w+)`", names)]


def flags():
    import typer

    from riskderive.cli import app

    commands = typer.main.get_command(app).commands
    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in commands.items()
    }


def paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in paths(item, prefix + "[]")}
    if not isinstance(value, dict) or prefix.endswith("witness"):
        return set()
    return {
        path for key, item in value.items() for path in (f"{prefix}.{key}", *paths(item, f"{prefix}.{key}"))
    }


def json_keys(run):
    arguments = [str(STORED / part) if part.startswith("examples/") else part for part in RUNS[run]]
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "riskderive", *arguments, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=folder, check=False)
    assert done.stdout, done.stderr
    return sorted(paths(json.loads(done.stdout)))


if __name__ == "__main__":
    import riskderive

    surface = {
        "names": {path: described(path) for path in documented(sys.argv[1])},
        "flags": flags(),
        "json": {run: json_keys(run) for run in RUNS},
        "derivations": {
            name: sorted(riskderive.derivation(name).results) for name in riskderive.derivations()
        },
    }
    groups = (
        f'"{group}": {{\n' + ",\n".join(f"{json.dumps(k)}: {json.dumps(v)}" for k, v in rows.items()) + "\n}"
        for group, rows in surface.items()
    )
    print("{" + ",\n".join(groups) + "}")
