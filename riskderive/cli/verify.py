"""`riskderive verify`, `check` and `extract`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from riskderive.cli.options import Json, pairs, print_json, require_output, write_new

Seconds = Annotated[float, Option(help="The time budget of each claim.")]
Seed = Annotated[int, Option(help="The seed of the test points.")]


def verify(
    targets: Annotated[
        list[str] | None,
        Argument(metavar="[PAPER or FILE]...", help="Shipped papers, claim files or .tex manuscripts."),
    ] = None,
    everything: Annotated[bool, Option("--all", help="List the claims that hold too.")] = False,
    only: Annotated[
        list[str] | None, Option(metavar="ID", help="Judge this claim alone. Repeatable.")
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write a report: .html, .tex or .md.")] = None,
    seconds: Seconds = 20,
    seed: Seed = 0,
    jobs: Annotated[int | None, Option(help="Processes to use.")] = None,
    as_json: Json = False,
) -> None:
    """Judge every claim of a paper.

    With no argument, all five: lemaire, vegas, de-schepper-heijnen, nanfack, coculescu-delbaen.
    """
    from rich.console import Console

    from riskderive.report.terminal import print_verification, progress_bar
    from riskderive.verify import run

    if report:
        from riskderive.report.writers import REPORT_ENDINGS, write_verification

        require_output(report, REPORT_ENDINGS)
    with progress_bar():
        verification = run.verify(*targets or (), only=only or (), seconds=seconds, seed=seed, jobs=jobs)
    try:  # the verdicts are printed even if the file is refused
        if report:
            write_verification(verification, report)
    finally:
        if as_json:
            print_json(verification.to_json())
        else:
            print_verification(verification, Console(), everything=everything or bool(only))
    raise Exit(0 if verification.passed else 1)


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

    from riskderive.report.terminal import print_judgement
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
    manuscript: Annotated[Path, Argument(help="A .tex file.")],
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
