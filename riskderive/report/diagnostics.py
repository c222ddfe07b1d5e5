"""Verdicts on a terminal: what matters first, and each finding on its author's own line."""

import re
import textwrap
from collections.abc import Iterable
from dataclasses import astuple

from rich.console import Console
from rich.text import Text

from riskderive.report.console import plain, say
from riskderive.report.digest import Digest, Finding, counted
from riskderive.report.excerpt import Excerpt, excerpt
from riskderive.report.wording import evidence, label, place, shortened, tally, undeclared
from riskderive.verify.results import VERDICTS, Judgement, Verification

_STYLES = dict(zip(VERDICTS, ("green", "cyan", "yellow", "bold red", "magenta", "red"), strict=True))
_MARGIN = 12
_MOST_PREMISES = _MOST_OMISSIONS = 6
_NARROWEST = 100  # a wrapped line is harder to read than a long one, in a pipe or a log


def print_verification(verification: Verification, console: Console, *, everything: bool = False) -> None:
    """Each paper's findings and how much of it was decided; with `everything`, every other verdict too."""
    for position, paper in enumerate(verification.papers):
        if position:
            console.print()
        digest = Digest(paper)
        say(console, paper.title or paper.name, "bold underline")
        if digest.is_argument:
            _print_argument(digest, console, everything)
        else:
            _print_claims(digest, console, everything)
    if len(verification.papers) > 1:
        console.print()
        say(console, tally(verification), "bold")


def print_judgement(judgement: Judgement, console: Console) -> None:
    """One verdict, with the formula as it was read."""
    say(console, judgement.verdict, _STYLES[judgement.verdict])
    _print_rows([*_sides(judgement), *evidence(judgement)], console)


def _style(claim: Judgement) -> str:
    is_warning = claim.conditions if claim.holds else claim.suggestion and claim.verdict != "refuted"
    return "bold yellow" if is_warning else _STYLES[claim.verdict] if claim.role == "claim" else "bold"


def _print_heading(claim: Judgement, text: str, console: Console) -> None:
    name = Text(label(claim), _style(claim))
    console.print(Text.assemble(name, "  ", plain(console, text, "bold")), soft_wrap=True)


def _sides(claim: Judgement) -> list[tuple[str, str]]:
    read = "" if claim.read.replace(" ", "") == claim.printed.replace(" ", "") else claim.read
    return [("printed", claim.printed), ("read as", read), ("derived", claim.derived)]


def _print_rows(rows: Iterable[tuple[str, str]], console: Console) -> None:
    for heading, text in rows:
        lines: list[Text] = []
        for line in text.splitlines():
            # A line that a caret points into is indented, and must not be wrapped.
            whole, clean = line.startswith("    "), plain(console, line)
            lines += (
                [clean] if whole else clean.wrap(console, max(20, console.width - _MARGIN), overflow="fold")
            )
        for position, shown in enumerate(lines):
            shown.rstrip()
            margin = Text(f"  {'' if position else heading.lower():<{_MARGIN - 2}}", "dim")
            console.print(Text.assemble(margin, shown), soft_wrap=True)


def _print_omissions(digest: Digest, console: Console, everything: bool) -> None:
    omitted = digest.omitted
    if omitted:
        console.print()
        say(console, "Left out", "bold")
    shown = omitted if everything or not digest.is_argument else omitted[:_MOST_OMISSIONS]
    for omission in shown:
        say(console, textwrap.indent(textwrap.fill(": ".join(astuple(omission)), console.width - 2), "  "))
    if len(shown) < len(omitted):
        say(console, f"  and {len(omitted) - len(shown)} more, which --all lists")


# A claim file


def _print_claims(digest: Digest, console: Console, everything: bool) -> None:
    """Where the file has sorted its findings into kinds, only its errors are given in full."""
    paper = digest.paper
    is_brief = not everything and paper.is_whole and any(c.kind and c.expected for c in paper.claims)
    for line in filter(None, (paper.citation, digest.headline, digest.opening)):
        say(console, line)
    if not is_brief:
        say(console, digest.coverage)
    for finding in digest.findings:
        claim = finding.claim
        if is_brief and claim.expected == claim.verdict:
            _print_recorded(finding, console)
        else:
            _print_claim(claim, digest.affected(finding.claim), console)
        for consequence in finding.consequences if everything or not paper.is_whole else ():
            _print_claim(consequence, [], console)
    unsettled = [claim for claim in digest.unsettled if not is_brief or claim.expected != claim.verdict]
    named = [claim for claim in digest.holding if claim.conditions or claim.role != "claim"]
    for claim in (*unsettled, *((*digest.holding, *paper.asides) if everything else named)):
        _print_claim(claim, claim.inherited_by, console)
    if is_brief:
        left_out = f" {counted(len(paper.omitted), 'part is', 'parts are')} left out." * bool(paper.omitted)
        say(console, digest.coverage + left_out, "dim")
        return
    if not everything and (remark := undeclared(digest.holding)):
        console.print()
        say(console, remark)
    _print_omissions(digest, console, everything)


def _print_claim(claim: Judgement, affected: Iterable[str], console: Console) -> None:
    console.print()
    _print_heading(claim, place(claim), console)
    _print_rows([*_sides(claim), *evidence(claim, affected)], console)


def _print_recorded(finding: Finding, console: Console) -> None:
    claim = finding.claim
    more = f" (and {counted(len(finding.consequences), 'consequence')})" * bool(finding.consequences)
    if claim.kind == "error":
        _print_heading(claim, place(claim) + more, console)
        _print_rows([("", claim.note or claim.reason)], console)
        return
    gist = (claim.note or claim.reason).partition(". ")[0].removesuffix(".")
    text = plain(console, f"{place(claim)}{more}: {gist}.")
    name = label(claim)
    for position, line in enumerate(text.wrap(console, max(20, console.width - len(name) - 2))):
        line.rstrip()
        margin = Text(" " * len(name) if position else name, "yellow")
        console.print(Text.assemble(margin, "  ", line), soft_wrap=True)


# A manuscript


def _print_argument(digest: Digest, console: Console, everything: bool) -> None:
    for finding in digest.findings:
        _print_line(finding.claim, digest, digest.affected(finding.claim), console)
    shown = {finding.claim.id for finding in digest.findings}
    others = [line for line in digest.lines.values() if line.id not in shown]
    others.sort(key=lambda line: line.mark[:2] if line.mark else (0, (0, 0)))
    for claim in others if everything else digest.conditional:
        _print_line(claim, digest, [], console)
    _print_omissions(digest, console, everything)
    console.print()
    say(console, digest.headline, "bold")
    for sentence in filter(None, (digest.coverage, digest.advice)):
        say(console, sentence)


def _print_line(claim: Judgement, digest: Digest, affected: list[str], console: Console) -> None:
    width = max(console.width, _NARROWEST) - _MARGIN
    source = excerpt(claim, digest.paper.document, width)
    console.print()
    _print_heading(claim, f"{claim.file}:{claim.line}:{claim.column}" if claim.file else claim.where, console)
    rows = [row for row in evidence(claim, affected) if row[0] != "Premises"]
    if source and (claim.is_finding or claim.conditions):
        _print_source(source, _style(claim), console)
        is_whole = re.sub(r"[\s&]", "", claim.printed) in re.sub(r"[\s&]", "", source.typed)
        rows = [("claim", claim.printed)] * (not is_whole) + rows
        rows = [row for row in rows if row[0] != "Fix" or source.fix is None]
    else:
        rows = [("claim", claim.printed), *rows, ("id", claim.id)]
    _print_rows(rows, console)
    premises = [shortened(f"{where}  {text}", width) for where, text in digest.premises(claim)]
    if len(premises) > _MOST_PREMISES + 1:
        premises[_MOST_PREMISES:] = [f"and {len(premises) - _MOST_PREMISES} more"]
    for position, premise in enumerate(premises):
        _print_gutter(f"  {'' if position else 'premises':<{_MARGIN - 2}}", plain(console, premise), console)


def _print_source(source: Excerpt, style: str, console: Console) -> None:
    before, fault, after = (plain(console, part) for part in (source.before, source.fault, source.after))
    room = _MARGIN - 3
    _print_gutter(f"{source.number:>{room}} | ", Text.assemble(before, (fault.plain, style), after), console)
    carets = " " * before.cell_len + "^" * max(1, fault.cell_len)
    _print_gutter(f"{'':>{room}} | ", Text(carets, style), console)
    if source.fix is not None:
        fixed = Text.assemble(before, plain(console, source.fix, "bold green"), after)
        _print_gutter(f"{'  fix':<{room}} | ", fixed, console)


def _print_gutter(gutter: str, text: Text, console: Console) -> None:
    console.print(Text.assemble((gutter, "dim"), text), soft_wrap=True)
