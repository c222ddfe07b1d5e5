"""Fuzz both formula readers: any text is read or refused with a FormulaError, and quickly.

pip install atheris
python fuzz/fuzz_formula.py -max_total_time=60 -timeout=10 -max_len=200
"""

import contextlib
import sys

import atheris
import sympy

with atheris.instrument_imports(include=["riskderive.formula"]):
    from riskderive.formula import FormulaError, Scope, canonical_name, read_chain, read_figure
    from riskderive.formula.guessing import guess, read_label, survey
    from riskderive.formula.reader import latex_name

# Bytes above 127 stand for whole phrases, so that mutations reach deep into the grammar.
PHRASES = r"""
    \frac{ }{ \frac12 \frac{d}{dx} \frac{\partial^2u(x)}{\partial{}x^2} \sqrt{ \sqrt[3]{ \binom{ \over
    \choose \sum_{i=1}^n \prod_{k=0}^{9} \int_0^1 \int \,dx \,dt \lim_{x\to0} \lim_{n\to\infty} \infty
    \left( \right) \left| \right| \left. \right|_{x=0} \{ \} \lfloor \rfloor \begin{cases} \end{cases}
    \\ \text{if} \text{otherwise} \le \ne \approx \land \wedge \cdot \ln \log_2 \exp \sin \arctan \sinh
    \max( \min\{ \Gamma( \Phi( \zeta( \gamma \pi \bar \tilde \mathrm{ \mathbb{E}[ \mathbf{1}_{ {}_t {}^
    ^{ _{ ^+ ^* ^{(2)} ^{-1} {,} \% \, \mathrm{i} \mathrm{e}^ 999 9^9 10^{300} 1e99 0.5 1,000 a_i
    a_{i+1} u'( u( p_x x>0 (x+1) (-1) exp( log( sqrt( abs( floor( erf( Ei( factorial( binomial( Beta(
    uppergamma( LambertW( Sum( Integral( diff( Limit( Piecewise( ,(i,1,n)) True oo ** γ ² ₁ √ ½ ā ∑ −
""".split()  # noqa: SIM905
# What only a manuscript has. A text takes its phrases from one list or the other.
LOOSE = r"""
    \frac{ }{ \frac12 \frac{d}{dx} \frac{\partial{}V}{\partial{}t} \partial_x \partial_2 \sqrt{ \binom{
    \over \sum \sum_{i=1}^n \sum_{i\ne{}j} \sum_{i\in \prod_ \int_0^t \int \,dx dW_t dF(x) \lim_{x\to0}
    \infty \max_ \arg\max \left( \right) \left| \right| \left. \right. |_{x=0} |_0^1 \{ \} \lfloor
    \begin{cases} \end{cases} \begin{array}{ll} \end{array} \\ \text{if} \text{and} \text{ \text{otherwise}
    \le \ne \in \cap \cup \neg \wedge \cdot \dots +\dots+ ,\dots, \pm \ln \log_2 \exp \sin \max( \Gamma( \pi
    \Delta \delta \bar \overline{ \mathrm{ \rm \mathbb{E} \Pr( Var \mathbf{1} \mathbb{N} \mathbf \top {}_t
    {}^ ^{ _{ ^+ ^* ^c ^{(m)} ^{-1} {,} \% \, e^ 999 9^9 10^{300} 0.5 1,000 0,5 X_1 X_n X_{it} a_{x: \angl
    \angln \rceil \overset{1} \prescript \nthtop \sideset (IA) (I_ u'( f(t,x) f_{xx} f_t x>0 (x+1) [0,1]
    \langle \rangle \mid \num{ \dv \pdv \substack \underbrace{ \color{ \phantom{ \parbox PV Budget γ ² ₁ √ ā
    é
""".split()  # noqa: SIM905
DECLARED = Scope(
    {"t": sympy.Symbol("t", positive=True), "n": sympy.Symbol("n", integer=True, positive=True)},
    {name: sympy.Function(name) for name in ("u", "p", "E")},
    {"a": sympy.IndexedBase("a", real=True)},
)
SCOPES = [Scope(), DECLARED, Scope(decimal="comma"), DECLARED]


def text_of(data: bytes, phrases: list[str]) -> str:
    if data[:1] == b"\xff":
        return data[1:].decode(errors="replace")
    parts = (chr(byte) if byte < 128 else phrases[byte % 128 % len(phrases)] for byte in data)
    return "".join(part + " " * (part[0] == "\\" and part[-1].isalpha()) for part in parts)


def check_charitable(text: str, context: str) -> None:
    usage = survey([text, context])
    try:
        found = guess(text, usage)
        assert isinstance(found.expr, sympy.Expr)
        read_label(found.expr)
        guess(text, usage, frozenset(choice.key for choice in found.choices), rounded=True)
    except FormulaError as error:
        assert error.text == text and 0 <= error.position <= len(text) and str(error)


def check(data: bytes) -> None:
    mode = data[0] if data else 0
    text, scope = text_of(data[1:], LOOSE if mode > 127 else PHRASES), SCOPES[mode % len(SCOPES)]
    check_charitable(*text.partition("@")[::2])
    try:
        assert all(isinstance(term, sympy.Expr) for term in read_chain(text, scope).terms)
    except FormulaError as error:
        assert error.text == text and 0 <= error.position <= len(text) and str(error)
    with contextlib.suppress(FormulaError):
        read_figure(text, scope)
    try:
        name = canonical_name(text)
    except FormulaError:
        return
    assert canonical_name(name) == name == canonical_name(latex_name(name))


if __name__ == "__main__":
    atheris.Setup(sys.argv, check)
    atheris.Fuzz()
