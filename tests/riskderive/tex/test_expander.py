import re
import shutil
import subprocess

import pytest

from derive.errors import LimitError
from riskderive.tex import expand
from riskderive.tex.expander import Expander
from riskderive.tex.tokens import joined, split


def expanded(source):
    return joined(Expander().run(split(source))).replace(" ", "")


# Each prints plain letters, so that TeX itself can be asked for the answer.
PROGRAMS = {
    r"\newcommand{\f}[2][n]{#1(#2)}\f{x}\f[m]{y}\f[{[}]z": "n(x)m(y)[(z)",
    r"\newcommand\f[2]{#2#1}\f abc": "bac",
    r"\def\f(#1,#2){#2/#1}\f(ab,{c,d})": "c,d/ab",
    r"\def\f#1 #2;{#2#1}\f ab cd;": "cdab",
    r"\def\a{x}\let\b\a\def\a{y}\a\b": "yx",
    r"\def\a{x}\edef\b{\a\a}\def\a{y}\b": "xx",
    r"\def\a{x}\begingroup\def\a{y}\a\endgroup\a": "yx",
    r"\def\a{x}\providecommand{\a}{y}\a": "x",
    r"\def\f#1{\def\g##1{#1##1}}\f a\g b": "ab",
    r"\def\f#1{\expandafter\def\csname bb#1\endcsname{(#1)}}\f R\bbR": "(R)",
    r"\def\f#1{\ifx\relax#1\relax e\else(#1)\fi}\f{}\f{x}": "e(x)",
    r"\def\f#1{\ifx&#1&e\else(#1)\fi}\f{}\f{x}": "e(x)",
    r"\def\f#1{\def\t{#1}\ifx\t\empty e\else(#1)\fi}\f{}\f{x}": "e(x)",
    r"\def\f#1{\if\relax\detokenize{#1}\relax e\else(#1)\fi}\f{}\f{xy}": "e(xy)",
    r"\def\f#1{\ifnum#1>1 many\else one\fi}\f1\f{12}": "onemany",
    r"\newcommand\f[1][]{\ifthenelse{\equal{#1}{}}{e}{(#1)}}\f\f[x]": "e(x)",
    r"\newif\ifdraft\ifdraft a\else b\fi\drafttrue\ifdraft c\else d\fi": "bc",
    r"\iffalse a\iftrue b\else c\fi d\else e\fi f": "ef",
    r"\NewDocumentCommand\f{s o m}{\IfBooleanTF{#1}{S}{N}\IfValueT{#2}{#2}#3}\f a\f*[o]b": "NaSob",
    r"\NewDocumentCommand\f{O{d} r() t+}{#1#2\IfBooleanF#3{-}}\f(a(b))\f[o](c)+": "da(b)-oc",
    r"\NewDocumentCommand\f{e{_^}}{\IfValueT{#1}{s#1}\IfValueT{#2}{p#2}}\f^a_b\f^c": "sbpapc",
    r"\def\f{\@ifstar{s}{n}}\def\g{\@ifnextchar[{o}{p}}\f*\f\g[\g x": "sno[px",
}


@pytest.mark.parametrize(("source", "printed"), PROGRAMS.items())
def test_macros(source, printed):
    assert expanded(source).replace("{", "").replace("}", "") == printed


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_tex_prints_the_same(tmp_path):
    boxes = "\n".join(rf"\setbox0\hbox{{\ttfamily {source}}}\showbox0" for source in PROGRAMS)
    preamble = r"\documentclass{article}\usepackage{ifthen}\makeatletter\showboxbreadth99\showboxdepth1"
    clear = "".join(rf"\let\{name}\undefined" for name in "abt")
    (tmp_path / "a.tex").write_text(rf"{preamble}\begin{{document}}{clear}{boxes}\end{{document}}")
    subprocess.run(
        ["pdflatex", "-interaction=batchmode", "a.tex"], cwd=tmp_path, capture_output=True, check=False
    )
    shown = (tmp_path / "a.log").read_text().split(r"> \box0=")[1:]
    assert ["".join(re.findall(r"(?m)^\.\\OT1\S+ (.)$", box)) for box in shown] == list(PROGRAMS.values())


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"\DeclareMathOperator*{\Var}{Var}\Var", r"\operatorname{Var}"),
        (r"\DeclarePairedDelimiter\p{(}{)}\p*{x}\p[\big]{y}", r"\left(x\right)\left(y\right)"),
        (r"\DeclarePairedDelimiterXPP\P[2]{P}(){}{#1|#2}\P{a}{b}", r"P\left(a|b\right)"),
        (r"\let\old\sin\def\sin{\old^2}\sin", r"\sin^2"),
        (r"\renewcommand{\frac}[2]{#1}\frac ab", r"\fracab"),
        (r"\def\indep{\mathpalette\x\perp}\indep", r"\indep"),
        (r"\def\an#1{\vbox{\hrule\hbox{$#1$\vrule}}}\an n", r"\angl{n}"),
        (r"\def\bm{\bm@a}\def\bm@a{\m@ne}\bm x", r"\bmx"),
        (r"\def\f{\@ifstar\f@s\f@n}\def\f@s{s}\def\f@n{n}\f*\f", "sn"),
        (r"\def\a{x+y}\frac\a2\frac{\a}\a\hat\a", r"\frac{x+y}2\frac{x+y}{x+y}\hat{x+y}"),
        (r"\mathop{\rm Var}x\mathop{\sum}", r"{\rmVar}x\sum"),
        (r"\ifpdf a\else b\fi", r"\unknowna"),
        (r"\def\a{\a\a}\a", r"\unknown" * 201),
        (r"\only<1>{?}\only<2->{a}\only<3>{b}\alt<2>{c}{d}\pause\textcolor{red}{e}", "abce"),
        (r"\dv[2]{f}{x}\pdv{t}\dd{x}", r"\frac{d^{2}f}{dx^{2}}\frac{\partial}{\partialt}\mathrm{d}x"),
        (r"\usepackage{physics}\eval{x^2}_0^1\qty(a)", r"\left.x^2\right|_0^1(a)"),
        (r"\usepackage{amsmath,siunitx}\qty{5}{\percent}\nombre{1000}", r"\num{5}\%\num{1000}"),
        (r"\def\abs#1{A}\usepackage{physics}\abs x", "A"),
        (r"\dx\Ex", r"\dx\Ex"),
    ],
)
def test_expansions(source, text):
    assert expanded(source) == text


@pytest.mark.parametrize(
    ("source", "text"),
    [
        (r"\px[t]{x}", r"\prescript{}{t}{p}_{x}"),
        (r"\Ax*[][2]{\termxn}", r"\prescript{2}{}{\bar{A}}_{\overset{1}{x}:\angl{n}}"),
        (r"\ax**[n|]{[x]+1}[(m)]", r"\prescript{}{n|}{\ddot{a}}_{[x]+1}^{(m)}"),
        (r"\Ax{\pureendow{40}{10}}", r"A_{40:\overset{1}{\angl{10}}}"),
        (r"\reserve*[t]{\bar{A}}{x}", r"\prescript{}{t}{\bar{V}}(\bar{A}_{x})"),
        (r"\Ia**_{\angln}", r"(I\ddot{a})_{\angl{n}}"),
        (r"5% +  x", r"5% +  x"),
    ],
)
def test_actuarial_symbols_in_a_bare_formula(source, text):
    assert expand(source) == text


@pytest.mark.parametrize(
    "source",
    [
        r"\def\a#1{#1#1}\a\a",
        r"\def\a#1{\a{#1#1}}\a x",
        r"\def\a{x}" + r"\edef\a{\a\a}" * 60 + r"\a",
        r"\def\a{xx}"
        + "".join(rf"\def\{'a' * (n + 1)}{{\{'a' * n}\{'a' * n}}}" for n in range(1, 60))
        + "\\"
        + "a" * 60,
    ],
)
def test_expansion_without_end_is_refused(source, monkeypatch):
    monkeypatch.setattr("riskderive.tex.tokens.FREE_WORK", 5000)
    with pytest.raises(LimitError, match="without end"):
        expanded(source)
