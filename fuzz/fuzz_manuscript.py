"""Fuzz the manuscript readers: any file gives a document whose origins are true, or an InputError.

pip install atheris
python fuzz/fuzz_manuscript.py -max_total_time=60 -timeout=20 -max_len=200
"""

import json
import sys
import tempfile
import tomllib
from pathlib import Path

import atheris

from derive.errors import InputError

with atheris.instrument_imports(include=["riskderive.manuscript", "riskderive.tex"]):
    import riskderive.manuscript.sources.markdown  # noqa: F401
    from riskderive.manuscript import extract
    from riskderive.manuscript.document import Math
    from riskderive.manuscript.sources import read_document

# Bytes above 127 stand for whole phrases, so that mutations reach deep into the readers.
FORMULAS = r"""
    \[ \] $$ $x>0$ $p+q=1$ $q=1-p$ \begin{align} \end{align} \begin{split} \end{split} \begin{cases}
    \end{cases} \\ &= := \le \approx \iff \quad \text{for} \label{a} \tag{1} \left( \right) \frac{ }{ \sqrt{
    \ln \int_0^1 \,dx \sum_{k=1}^n u(x) \mathbb{E}[ a_k (x+p)^2 9^9 1.05 \[P=x+p\] \[u(x)=x^x\] \[x=2\] Hence
    \def\a#1{ \newcommand{\b}[1][x]{ \a \b #1 ## \let \input{ \boxed{ \color{ \kern \Ax \dv \stackon
""".split()  # noqa: SIM905
LATEX = r"""
    \section{ \textbf{ \footnote{ \item \begin{document} \end{document} \begin{tabular} \begin{frame} \title{
    \iffalse \ifx \if \ifnum \else \fi \newif \ifthenelse{ \equal{ \IfValueTF \@ifnextchar \detokenize \edef
    \csname \endcsname \expandafter \NewDocumentCommand\a{ \newenvironment{e}{ \begin{e} \end{e} \begin \only<
    \DeclarePairedDelimiter\a \newcommandx \usepackage{ \import{ paper \endinput <<>>= child= \Sexpr{ \' \cite
    %riskderive: \eqref{ \ensuremath{ \num{
""".split()  # noqa: SIM905
MARKDOWN = r"""
    ``` ```` {math} {note} {include} {r {solution-start} {=latex} ::: :label: --- math: macros: title: <!--
    --> riskderive: ** `r {eq}` (\#eq:a) {#eq-a} @eq-a \@ref( <pre> </pre> |---| 1. === {{< include >}} &amp;
    paper.md \begin{alignat} \end{alignat} \( \) ![ ]( &a *a
""".split()  # noqa: SIM905
FORMATS = (".tex", ".Rnw", ".md", ".ipynb")


def check(data: bytes) -> None:
    suffix = FORMATS[data[0] % len(FORMATS)] if data else ".tex"
    phrases = FORMULAS + (LATEX if suffix in (".tex", ".Rnw") else MARKDOWN)
    text = "".join(chr(byte) if byte < 128 else phrases[byte % len(phrases)] for byte in data[1:])
    if suffix == ".ipynb":
        cells = [{"cell_type": "markdown", "source": cell.splitlines(True)} for cell in text.split("~")]
        text = json.dumps({"cells": cells}, indent=1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper" + suffix)
        path.write_text(text, encoding="utf-8")
        try:
            document = read_document(path)
            manuscript = extract(path) if suffix == ".tex" else None
        except InputError:
            return
    for math in (block for block in document.blocks if isinstance(block, Math)):
        for character, origin in zip(math.text, math.origins, strict=True):
            typed = document.files[origin.file][origin.start : origin.end]
            assert not origin.typed or character == " " or character in typed
    if manuscript:
        assert filled(tomllib.loads(manuscript.toml())) == filled(manuscript.claims_file)


def filled(keys: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in keys.items() if value}


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
