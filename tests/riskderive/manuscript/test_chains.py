import pytest

from riskderive.manuscript.argument import Condition
from riskderive.manuscript.sources import read_document
from riskderive.manuscript.walk import Walk


@pytest.fixture
def lines(tmp_path):
    def lines(text):
        (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
        return Walk(read_document(tmp_path / "paper.tex")).argument.lines

    return lines


LAYOUTS = {
    r"\[ a = (b)^+ \text{ as was shown} \]": [("a", "(b)^+")],
    r"\begin{gather} a = b^* \\ c = d \end{gather}": [("a", "b^*"), ("c", "d")],
    r"\[ 2a = a+a = 3a-a. \]": [("2a", "a+a"), ("a+a", "3a-a")],
    r"$$ 2a = a+a, \qquad 2b = b+b, \quad b > 0 $$": [("2a", "a+a"), ("2b", "b+b")],
    r"\begin{align*} 2a &= a+a & 2b &= b+b \\ 2c &= c \end{align*}": [
        ("2a", "a+a"),
        ("2b", "b+b"),
        ("2c", "c"),
    ],
    r"\begin{align} 2a &= 3a \\[2pt] &\quad - a && \text{by (3)} \\ &= a+a \end{align}": [
        ("2a", "3a - a"),
        ("3a - a", "a+a"),
    ],
    r"\begin{eqnarray} 2a &=& a + \nonumber \\ && a \end{eqnarray}": [("2a", "a + a")],
    r"\begin{equation}\begin{split} 2a &= a \\ &+ a \end{split}\end{equation}": [("2a", "a + a")],
    r"\begin{multline} 2\left(a \right. \\ \left. + b\right) \\ = 2a+2b \end{multline}": [
        (r"2\left(a + b\right)", "2a+2b")
    ],
    r"\begin{align} 2a &= a+a \\ \intertext{and so} &= 3a-a \end{align}": [("2a", "a+a"), ("a+a", "3a-a")],
    r"\begin{align} c & (a \\ & - b) = 0 \end{align}": [("c (a - b)", "0")],
    r"\begin{align*} &\text{Yearly yield} & & y = 2j \end{align*}": [("y", "2j")],
    r"\[ \begin{cases} a + b = 1 \\ a - b = 0 \end{cases} \]": [("a + b", "1"), ("a - b", "0")],
    r"\[ \left\{ \begin{array}{l} a = 1 \\ b = 0 \end{array} \right. \]": [("a", "1"), ("b", "0")],
    r"\[ a = 1 ~~~~{\rm and}~~~~ b = 2 \]": [("a", "1"), ("b", "2")],
    r"\[ 2a = 4 \iff a = 2 \]": [("2a", "4"), ("a", "2")],
    r"\[ \boxed{2a = a+a} \]": [("2a", "a+a")],
    r"\[ 2a \overset{(i)}{=} a+a \]": [("2a", "a+a")],
    r"\[ X \overset{d}{=} -X \]": [],
    r"\[ \sum_{k=1}^2 k = 3 \]": [(r"\sum_{k=1}^2 k", "3")],
    r"\[ 48,000 - 0,5 = x \]": [("48,000 - 0,5", "x")],
    "\\[ 2a = a % = 7\n + a \\]": [("2a", "a + a")],
}


@pytest.mark.parametrize("text", LAYOUTS)
def test_layout_is_undone(lines, text):
    found = [(line.left, line.right) for line in lines(text) if line.relation]
    assert [tuple(" ".join(side.split()) for side in link) for link in found] == LAYOUTS[text]


@pytest.mark.parametrize(
    ("aside", "conditions"),
    [
        (r"y = 0, 1, \dots", [("y", "in", "integer"), ("0", "<=", "y")]),
        (r"k = 1, \ldots, n", [("k", "in", "integer"), ("1", "<=", "k"), ("k", "<=", "n")]),
        (r"x \in ]0, 1]", [("0", "<", "x"), ("x", "<=", "1")]),
        (r"n \in \mathbb{N}", [("n", "in", "nonnegative integer")]),
        (r"\text{for } t = 0", [("t", "=", "0")]),
    ],
)
def test_a_side_condition_is_no_line(lines, aside, conditions):
    (line,) = lines(rf"\[ p = 2q, \quad {aside} \]")
    assert line.given == tuple(Condition(*condition) for condition in conditions)


def test_what_explains_a_display_comes_before_it(lines):
    assert [line.left for line in lines(r"\[ pq = p - p^2 \] where $q = 1-p$. Then $r = 1$.")] == [
        "q",
        "pq",
        "r",
    ]
