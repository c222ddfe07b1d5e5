import json

import pytest

from riskderive.manuscript.document import Remark
from riskderive.manuscript.places import line_and_column
from riskderive.manuscript.sources.notebook import read_notebook


@pytest.mark.parametrize(
    ("source", "formulas"),
    [
        ("It costs $5 or $10, and $x$ is $ y_1 $.", ["x", "y_1"]),
        ("From $5,000 to 20 $ a day \\$ and \\[1\\].", []),
        ("so\n$$\na\n=\n- b\n\n+ c\n$$\nand $d$", ["a = - b + c", "d"]),
        (r"\[a=1\] \(b\) \\(c\\) $`d`$ {math}`e`", ["a=1", "b", "c", "d", "e"]),
        ("\\begin{align*}\na &= b \\\\\n    c &= d\n\\end{align*}", [r"a &= b \\ c &= d"]),
        ("```{r}\nd$x = d$y\n```\n`$a$`\n\n    d$x = d$y\n\n<!-- $b$\n\n```\n```\n$c$ -->", []),
        ("``quoted'' $a$ and `code`", ["a"]),
        (r"$a_{\enclose{actuarial}{n}}$", [r"a_{\angl{n}}"]),
        ("a. item\n\n    $x=1$", ["x=1"]),
        ("```math\na\n```\n:::{math}\nb\n:::\n$c$", ["a", "b", "c"]),
        ("> $$\n> a\n> +b\n> $$\n\n$$\na\n> b\n$$", ["a +b", "a > b"]),
        ("$a=`r d$x`$ and $$b=`{python} y`$$", [r"a=\unknown", r"b=\unknown"]),
        ("\\newcommand{\\E}{E}\n\n$$\\def\\V{V}$$ $\\E\\V$", ["EV"]),
        ("---\nmath:\n  '\\p': '(#1)'\nheader-includes:\n- \\def\\q{Q}\n---\n$\\p x\\q$", ["(x)Q"]),
        ("$$ lost\n\n# Heading\n\n$$a=b$$", ["a=b"]),
        ("| a | $|x|$ |\n|---|---|\n| $y$ | 2 |", ["|x|", "y"]),
    ],
)
def test_formulas(read, source, formulas):
    assert read({"a.md": source}).formulas == formulas


@pytest.mark.parametrize(
    "source",
    [
        "```{math}\n:label: eq-a\n\nx=1\n```\nBy {eq}`eq-a`.",
        "$$x=1$$ (eq-a)\n\nBy [](#eq-a).",
        "$$x=1$$ {#eq-a}\n\nBy @eq-a.",
        "\\begin{equation}x=1 (\\#eq-a)\\end{equation}\n\nBy \\@ref(eq-a).",
    ],
)
def test_each_dialects_labels(read, source):
    reading = read({"a.md": source})
    assert (reading.formulas, reading.labels, reading.prose.strip()) == (
        ["x=1"],
        ["eq-a"],
        r"By \eqref{eq-a}.",
    )


def test_outline(read):
    source = """# Top {#top}

**Example 7.2.** A *b* [c](d).

````{prf:theorem} Name
:label: t

- $x$

```{code-cell}
$no$
```
````

```{solution-start} t
```
::: {#exm-one}
$y$
:::
```{solution-end}
```
"""
    reading = read({"a.md": source})
    assert (reading.document.title, reading.formulas, reading.prose.split()) == (
        "Top",
        ["x", "y"],
        ["A", "b", "c."],
    )
    assert " / ".join(reading.outline) == (
        "heading / heading example / open theorem / item / close theorem"
        " / open solution / open example / close example / close solution"
    )


@pytest.mark.parametrize(
    ("start", "outline"),
    [
        ("<a id=x></a>\n**[Example 7.3.6]. A question.** So", ["heading example"]),
        ("*Proof.* So", ["heading proof"]),
        ("Théorème 2. Soit", ["heading théorème"]),
        ("**Figure 2.** A plot", []),
        ("**Risk sharing** is old", []),
    ],
)
def test_run_in_headings(read, start, outline):
    assert read({"a.md": start}).outline == outline


def test_remarks(read):
    blocks = read({"a.md": "<!-- riskderive: function f -->\n\n% riskderive: ignore\n"}).document.blocks
    assert [block.text for block in blocks if isinstance(block, Remark)] == ["function f", "ignore"]


def test_a_books_macros_and_includes(read):
    files = {
        "one.qmd": "{{< include _part.qmd >}}\n\n```{r child='two.Rmd'}\n```\n",
        "_part.qmd": r"$\EE\p{a}$",
        "two.Rmd": r"$\V$",
        "_config.yml": "sphinx: {config: {mathjax3_config: {tex: {macros: {EE: E, p: ['(#1)', 1]}}}}}",
        "_output.yml": "pdf: {includes: {in_header: pre.tex}}",
        "pre.tex": r"\def\V{V}",
    }
    assert read(files).formulas == ["E(a)", "V"]


@pytest.mark.parametrize("indent", [1, None])
def test_a_notebook_keeps_the_lines_of_its_file(read, indent):
    cells = [
        {"cell_type": "code", "source": ["'$no$'"], "outputs": [{"source": ["$no$"]}]},
        {"source": ["é 😀\n", '"$\\alpha=b$"'], "cell_type": "markdown"},
        {"cell_type": "markdown", "source": "$c$"},
    ]
    stored = json.dumps({"cells": cells}, indent=indent)
    reading = read({"a.ipynb": stored})
    assert reading.formulas == [r"\alpha=b", "c"]
    sign = reading.maths[0].origins[6].start
    assert stored[read_notebook(stored, "").stored_at(stored, sign) :].startswith("=b$")
    if indent:
        line, _ = line_and_column(reading.document.files["a.ipynb"], sign)
        assert "alpha=b" in stored.splitlines()[line - 1]


def test_macros_come_from_the_settings_that_others_extend(read):
    files = {"a.md": r"$\EE$", "myst.yml": "extends: [more.yml]", "more.yml": r"math: {'\EE': E}"}
    assert read(files).formulas == ["E"]
