"""Verdicts in a notebook: the report's HTML, without its page."""

from riskderive.report.markup import render
from riskderive.verify.results import Judgement, Paper, Verification

__all__ = ["as_html"]


def as_html(result: Judgement | Paper | Verification) -> str:
    """A verdict, a paper or a whole run, with its mathematics as MathML."""
    if isinstance(result, Judgement):
        return render("notebook.html", papers=(), claims=[result])
    return render("notebook.html", papers=[result] if isinstance(result, Paper) else result.papers, claims=())
