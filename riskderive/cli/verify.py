"""`riskderive verify`, `check` and `extract`."""

import shutil
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from derive.errors import InputError
from riskderive.cli.options import Json, pairs, print_json, require_output, write_new

if TYPE_CHECKING:
    from riskderive.verify.results import Judgement, Verification

_PIPED_WIDTH = 110

Seconds = Annotated[float, Option(help="The time budget of each claim.")]
Seed = Annotated[int, Option(help="The seed of the test points.")]


class Format(StrEnum):
    FULL = "full"
    CONCISE = "concise"
    GITHUB = "github"
    SARIF = "sarif"
    JSON = "json"


def verify(
    targets: Annotated[
        list[str] | None,
        Argument(
            metavar="[PAPER or FILE]...", help="Manuscripts, their folders, claim files or shipped papers."
        ),
    ] = None,
    everything: Annotated[
        bool, Option("--all", help="List every verdict, and not just the findings.")
    ] = False,
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="Judge this claim alone. Repeatable.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write a report: .html, .tex or .md.")] = None,
    form: Annotated[
        Format | None, Option("--format", help="concise is file:line:column, for editors.")
    ] = None,
    diff: Annotated[
        bool, Option("--diff", help="Print the suggestions as a patch. No file is changed.")
    ] = False,
    watching: Annotated[bool, Option("--watch", help="Verify again whenever a file is saved.")] = False,
    root: Annotated[Path | None, Option(metavar="FOLDER", help="Admit inputs from this folder too.")] = None,
    seconds: Seconds = 20,
    seed: Seed = 0,
    jobs: Annotated[int | None, Option(help="Processes to use.")] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Judge on the workers of this Dask scheduler.")
    ] = None,
    no_cache: Annotated[bool, Option("--no-cache", help="Judge every line anew, and keep nothing.")] = False,
    as_json: Json = False,
) -> None:
    """Judge every line of a manuscript, or every claim of a paper.

    With no argument, all five: lemaire, vegas, de-schepper-heijnen, nanfack, coculescu-delbaen.
    """
    from riskderive.report.console import printable
    from riskderive.report.progress import progress_bar
    from riskderive.verify import run

    if len({*[form] * bool(form), *[Format.JSON] * as_json, *["diff"] * diff}) > 1:
        raise InputError("--json, --format and --diff each choose what is printed", "Give one of them.")
    if report:
        from riskderive.report.writers import REPORT_ENDINGS, write_verification

        require_output(report, REPORT_ENDINGS)

    def judge() -> int:
        with progress_bar() as note:
            verification = run.verify(
                *targets or (),
                only=only or (),
                seconds=seconds,
                seed=seed,
                jobs=jobs,
                root=root,
                cache=not no_cache,
                scheduler=scheduler,
                keep_going=True,
                on_finding=lambda found: note(_in_brief(found)),
            )
        for target in verification.refused:
            print(f"Error: {printable(target.reason)}", file=sys.stderr)
        if not verification.papers:
            return 2
        try:  # the verdicts are printed even if the file is refused
            if report:
                write_verification(verification, report)
        finally:
            if diff:
                _print_patch(verification)
            else:
                _print(
                    verification, Format.JSON if as_json else form or Format.FULL, everything or bool(only)
                )
        return 2 if verification.refused else int(not verification.passed)

    if watching:
        from riskderive.cli.watch import watch

        watch(judge, map(Path, targets or ()))
    raise Exit(judge())


def _in_brief(finding: "Judgement") -> str:
    return f"{finding.where or finding.id}: {finding.printed}" + f"  ->  {finding.suggestion}" * bool(
        finding.suggestion
    )


def _print(verification: "Verification", form: Format, everything: bool) -> None:
    if form is Format.JSON:
        print_json(verification.to_json())
    elif form is Format.FULL:
        from rich.console import Console

        from riskderive.report.diagnostics import print_verification

        console = Console(
            width=None if sys.stdout.isatty() else shutil.get_terminal_size((_PIPED_WIDTH, 0))[0]
        )
        print_verification(verification, console, everything=everything)
    else:
        from riskderive.report.annotations import FORMATS

        print(FORMATS[form](verification), end="")


def _print_patch(verification: "Verification") -> None:
    from riskderive.report.console import printable
    from riskderive.report.patch import patch

    content, left = patch(verification)
    sys.stdout.flush()
    if sys.stdout.isatty():
        print(printable(content.decode(errors="replace")), end="")
    else:
        sys.stdout.buffer.write(content)
    for claim in left:
        print(printable(f"{claim.where}: make this change by hand: {claim.suggestion}"), file=sys.stderr)


def check(
    left: Annotated[str, Argument(help="A formula, in LaTeX or plain text.")],
    right: Annotated[str, Argument(help="What it should equal.")],
    assume: Annotated[
        list[str] | None, Option(metavar="RELATION", help="Such as 'x>0' or 'gamma>rho'. Repeatable.")
    ] = None,
    relation: Annotated[str, Option(help="=, <, <=, >, >= or !=.")] = "=",
    symbol: Annotated[
        list[str] | None, Option(metavar="NAME[=DOMAIN]", help="Such as 'n=positive integer'. Repeatable.")
    ] = None,
    function: Annotated[
        list[str] | None, Option(metavar="NAME[=KIND]", help="Such as 'u' or 'u=concave'. Repeatable.")
    ] = None,
    notation: Annotated[str | None, Option(help="latex or plain.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark: point or comma.")] = None,
    seconds: Seconds = 20,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Judge one identity or inequality."""
    from rich.console import Console

    from riskderive.report.diagnostics import print_judgement
    from riskderive.verify import run

    judgement = run.check(
        left,
        right,
        relation=relation,
        assume=assume or (),
        symbols=pairs(symbol, "--symbol", "real"),
        functions=pairs(function, "--function", "real"),
        notation=notation,
        decimal=decimal,
        seconds=seconds,
        seed=seed,
    )
    if as_json:
        print_json({**judgement.to_json(), "claims": [judgement.to_json()]})
    else:
        print_judgement(judgement, Console())
    raise Exit(0 if judgement.passed else 1)


def extract(
    manuscript: Annotated[Path, Argument(help="A manuscript, in any format that `verify` takes.")],
    output: Annotated[
        Path | None,
        Option(metavar="FILE", help="Where to write it; - prints it. [default: beside it, as .toml]"),
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace an existing file.")] = False,
    as_json: Json = False,
) -> None:
    """Write a manuscript's claim file, for you to refine."""
    from riskderive import manuscript as manuscripts

    found = manuscripts.extract(manuscript)
    path = output or manuscript.with_suffix(".toml")
    counts: dict[str, object] = {"judged": found.judged, "defining": found.defining, "skipped": found.skipped}
    write_new(path, found.toml(), force, as_json, counts, found.summary())
