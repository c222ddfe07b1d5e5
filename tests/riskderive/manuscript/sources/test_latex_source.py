import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.errors import InputError
from riskderive.manuscript.document import Remark


@pytest.mark.parametrize(
    ("source", "formulas"),
    [
        (r"$a$$b$ \(c\) \[d\] $$e$$ \ensuremath{f}", list("abcdef")),
        (r"\begin{alignat}{2}a&=b\label{x}\\[2mm]&=c\nonumber\end{alignat}", [r"a&=b\\&=c"]),
        (r"\begin{align}a\\[b]\intertext{so $x$}c\end{align}", [r"a\\[b]\intertext{so $x$}c"]),
        (r"$a \text{ if $b$}$", [r"a \text{ if $b$}"]),
        ("\\[a % b\n +c\\] \\$5 \\verb|$x$| \\url{a%b$} $d$", ["a +c", "d"]),
        (r"\[a {\color{red}= b} \frac{\color{red}c}{d}\hspace{2cm}e\]", [r"a = b \frac{c}{d}\quad e"]),
        (r"\def\be{\begin{equation}}\def\ee{\end{equation}}\be x\ee", ["x"]),
        (r"\newenvironment{eq}{\begin{align}}{\end{align}}\begin{eq}x\end{eq}", ["x"]),
        (r"\def\E{\ensuremath{E}}$\E[x]$", ["E[x]"]),
        (r"\def\a{\alpha}$\a x^{}$", [r"\alpha x"]),
        (r"\[\stackon[1pt]{a}{\kern-.1ex..}\]", [r"\ddot{a}"]),
        ("$never closed\n\n$x$", ["x"]),
        (r"\begin{tikzpicture}$(a)+(b)$\end{tikzpicture}\begin{comment}$c$\end{comment}", []),
        (r"$a$\begin{document}$b$\end{document}$c$", ["b"]),
    ],
)
def test_formulas(read, source, formulas):
    assert read({"a.tex": source}).formulas == formulas


def test_a_macros_argument_is_typed_and_its_body_is_the_whole_call(read):
    source = "\\newcommand{\\sq}[1]{(#1)^2}\n$y=\\sq{ab}$"
    (math,) = read({"a.tex": source}).maths
    typed = [(source[origin.start : origin.end], origin.typed) for origin in math.origins]
    call = (r"\sq{ab}", False)
    assert typed == [("y", True), ("=", True), call, ("a", True), ("b", True), call, call, call]


def test_prose_labels_and_outline(read):
    reading = read({"a.tex": r"""\title{R\'esum\'e}\begin{document}\section{One}
        \begin{example}[Vans]By~\eqref{a} and (7), \emph{5\%}.%
        \begin{itemize}\item<2-> x\end{itemize}\end{example}

        \textbf{Example 2.} \[a\label{a}\] \[b\quad(7)\]\end{document}"""})  # fmt: skip
    assert reading.document.title == "Résumé"
    assert reading.prose == r"By \eqref{a} and \eqref{7}, 5%. x"
    assert (reading.formulas, reading.labels) == (["a", "b"], ["a", "7"])
    assert " / ".join(reading.outline[:4]) == "heading section / open example / open itemize / item"
    assert reading.outline[4:] == ["close itemize", "close example", "heading example"]


def test_a_theorem_is_named_by_its_heading(read):
    source = r"\newtheorem{bsp}[thm]{Example}\begin{bsp}$x$\end{bsp}"
    assert read({"a.tex": source}).outline == ["open example", "close example"]


def test_a_remark_inside_a_display_comes_before_it(read):
    remark, math = read({"a.tex": "\\[a % riskderive: ignore\n=b\\]"}).document.blocks
    assert (type(remark), remark.text, math.text) == (Remark, "ignore", "a =b")


def test_knitr_is_read_and_never_run(read):
    files = {
        "main.tex": r"\include{one}",
        "one.tex": "$stale$",
        "one.Rnw": "<<a, echo=FALSE>>=\nd$x <- d$y\n@\n$a=\\Sexpr{d$x}$\n<<child='two.Rnw'>>=\n@\n",
        "two.Rnw": "$b$",
    }
    assert read(files).formulas == [r"a=\unknown", "b"]


def test_inputs_are_found_as_tex_finds_them(read):
    files = {
        "src/main.tex": r"""\documentclass{own}\usepackage{amsmath,mine}\begin{document}
            \input beside \input{src/below}\import{part/}{a}\subfile{sub}\input{gone}\input{main}
            \end{document}""",
        "src/own.cls": r"\def\p{P}\def\section{lost}$not text$",
        "mine.sty": r"\def\q{Q}\endinput\def\q{R}",
        "src/beside.tex": r"$\p\q$",
        "src/below.tex": "$b$",
        "src/part/a.tex": r"\input{beside}",
        "src/part/beside.tex": "$c$",
        "src/sub.tex": r"\documentclass[main]{subfiles}\begin{document}$d$\end{document}",
    }
    reading = read(files)
    assert reading.formulas == ["PQ", "b", "c", "d"]
    assert reading.maths[1].origins[0].file == "src/below.tex"
    assert reading.omitted == [
        "src/main.tex:2: gone was not found",
        "src/main.tex:2: src/main.tex includes itself",
    ]


def test_an_input_outside_the_project_needs_root(read, tmp_path):
    files = {"a.tex": r"\input{../out}\input{link}", "../out.tex": "$x$"}
    (tmp_path / "project/link.tex").symlink_to(tmp_path / "out.tex")
    reading = read(files)
    assert reading.formulas == []
    assert ["--root" in line for line in reading.omitted] == [True, True]
    assert read(files, root="..").formulas == ["x", "x"]
    with pytest.raises(InputError, match="no such folder"):
        read(files, root="nowhere")


PIECES = (
    r"$ $$ \[ \] { } [ ] x 12 % \\ \a \def\a#1 #1 \begin{align} \end{align} \fi \ifx \Ax ` ``` ::: <!-- > -"
)


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=["function_scoped_fixture"])
@given(st.lists(st.sampled_from([*PIECES.split(), " ", "\n", "\n\n"]), max_size=30))
def test_every_typed_character_is_where_its_origin_says(read, pieces):
    for name in ("a.tex", "a.md"):
        reading = read({name: "".join(pieces) + " "})
        assert all(len(math.text) == len(math.origins) > 0 for math in reading.maths)


def test_expanding_does_not_load_sympy():
    code = "import sys, riskderive.tex; sys.exit('sympy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_inputs_are_sought_on_the_documents_own_path(read):
    main = r"\makeatletter\def\input@path{{styles/}{parts/}}\makeatother\usepackage{own}\input{one}"
    assert read({"a.tex": main, "styles/own.sty": r"\def\V{v}", "parts/one.tex": r"$\V$"}).formulas == ["v"]
