"""The command line from a cold start, beside the time that Python needs to import SymPy and SciPy."""

import subprocess
import sys
import tomllib
from pathlib import Path

from benchmarks.harness import Job, Side

EXAMPLES = Path(__file__).parent.parent / "examples"
IMPORTS = "import sympy, scipy.optimize"


def python(*arguments: str) -> Side:
    """A new interpreter for each run. The answer is its exit status, which is 1 if a check fails."""
    return lambda: lambda: subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL).returncode


def riskderive(*arguments: str) -> Side:
    return python("-c", "import sys; from riskderive.cli import main; sys.exit(main())", *arguments)


def succeeded(ours: int, theirs: int | None) -> bool:
    return not ours and not theirs


def beside_imports(name: str, command: Side, within: float) -> Job:
    return Job(name, command, python("-c", IMPORTS), against=f"`{IMPORTS}`", agree=succeeded, within=within)


JOBS = [
    *(
        beside_imports(f"`riskderive solve {path.name}`", riskderive("solve", str(path)), within=3)
        for path in sorted(EXAMPLES.glob("*.toml"))
        if "model" in tomllib.loads(path.read_text(encoding="utf-8"))
    ),
    *(
        beside_imports(
            f"`riskderive solve {name} --digits 1000`",
            riskderive("solve", str(EXAMPLES / name), "--digits", "1000"),
            within=20,
        )
        for name in ("pension.toml", "pension-fitted.toml")
    ),
    beside_imports("`riskderive --help`", riskderive("--help"), within=1),
]
