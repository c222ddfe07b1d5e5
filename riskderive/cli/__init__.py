"""The `riskderive` command. Each command imports what it needs when it runs, so `--help` is quick."""

import codecs
import io
import os
import sys
import unicodedata
import warnings
from typing import Annotated, NoReturn

import typer

from derive.errors import PrecisionError, RiskDeriveError
from riskderive.cli.derive import derive
from riskderive.cli.show import show
from riskderive.cli.solve import example, solve
from riskderive.cli.sweep import sweep
from riskderive.cli.verify import check, extract, verify

__all__ = ["main"]

_SIGNS = str.maketrans({"−": "-", "–": "-", "·": "*", "×": "x", "≤": "<=", "≥": ">=", "²": "^2", "§": "s."})

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (verify, check, show, derive, solve, sweep, extract, example):
    # A formula may begin with a minus sign.
    app.command(context_settings={"ignore_unknown_options": command is check})(command)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"riskderive {version('riskderive')}")
        raise typer.Exit


@app.callback(no_args_is_help=True)
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Verify, show and solve the mathematics of risk sharing and pensions."""


def _tell(kind: str, message: object) -> None:
    text = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(message))
    print(f"{kind}: {text}", file=sys.stderr)


def _fail(message: object, status: int) -> NoReturn:
    _tell("Error", message)
    sys.exit(status)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """For a terminal that lacks a character: ρ as rho, é as e, and others as escapes."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    letter = unicodedata.name(character, "").replace("LAMDA", "LAMBDA").rpartition(" LETTER ")
    if letter[0].startswith("GREEK"):
        return letter[2].title() if character.isupper() else letter[2].lower(), error.start + 1
    bare = unicodedata.normalize("NFKD", character.translate(_SIGNS)).encode("ascii", "ignore")
    return (bare or character.encode("ascii", "backslashreplace")).decode(), error.start + 1


def main() -> None:
    """Run the command line."""
    codecs.register_error("spelt-out", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelt-out")
    warnings.showwarning = lambda message, *_, **__: _tell("Warning", message)
    try:
        try:
            app(prog_name="riskderive")
        finally:
            sys.stdout.flush()
    except RiskDeriveError as error:
        _fail(error, 1 if isinstance(error, PrecisionError) else 2)
    except MemoryError:
        _fail("the job needs more memory than there is. Make it smaller.", 2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Python would otherwise fail again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
