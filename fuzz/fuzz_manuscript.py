"""Fuzz the manuscript reader: any file gives a claim file that TOML reads back, or an InputError.

pip install atheris
python fuzz/fuzz_manuscript.py -max_total_time=60 -timeout=20 -max_len=200
"""

import sys
import tempfile
import tomllib
from pathlib import Path

import atheris

from derive.errors import InputError

with atheris.instrument_imports(include=["riskderive.manuscript"]):
    from riskderive.manuscript import extract

# Bytes above 127 stand for whole phrases, so that mutations reach deep into the reader.
PHRASES = r"""
    \[ \] $$ $x>0$ $p+q=1$ $q=1-p$ \begin{align} \end{align} \begin{multline} \end{multline} \begin{split}
    \end{split} \begin{cases} \end{cases} \\ &= := \le \approx \iff \quad \text{for} \text{if} \label{a}
    \overset{!}{=} \section{A} \def\a#1{ \newcommand{\b}[1][x]{ \a \b #1 \let \input{ \iffalse \fi \boxed{
    \left( \right) \right. \left. \frac{ }{ \sqrt{ \ln \max( \int_0^1 \,dx \sum_{k=1}^n \frac{d}{dx} \infty
    u(x) u'(x) u(p) \mathbb{E}[ a_k P x p q n (x+p)^2 x^2 9^9 1.05 0.333 \[P=x+p\] \[u(x)=x^x\] \[x=2\] Hence
""".split()  # noqa: SIM905


def check(data: bytes) -> None:
    text = "".join(chr(byte) if byte < 128 else PHRASES[byte % len(PHRASES)] + " " for byte in data)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "paper.tex")
        path.write_text(text, encoding="utf-8")
        try:
            manuscript = extract(path)
        except InputError:
            return
    assert tomllib.loads(manuscript.toml()) == {
        key: value for key, value in manuscript.claims_file.items() if value
    }


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
