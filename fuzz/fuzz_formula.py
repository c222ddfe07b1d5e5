"""Fuzz the formula reader: any text is read or refused with a FormulaError, and quickly.

pip install atheris
python fuzz/fuzz_formula.py -max_total_time=60 -timeout=10 -max_len=200
"""

import contextlib
import sys

import atheris
import sympy

with atheris.instrument_imports(include=["riskderive.formula"]):
    from riskderive.formula import FormulaError, Scope, canonical_name, read_chain, read_figure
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
DECLARED = Scope(
    {"t": sympy.Symbol("t", positive=True), "n": sympy.Symbol("n", integer=True, positive=True)},
    {name: sympy.Function(name) for name in ("u", "p", "E")},
    {"a": sympy.IndexedBase("a", real=True)},
)
SCOPES = [Scope(), DECLARED, Scope(decimal="comma"), DECLARED]


def text_of(data: bytes) -> str:
    if data[:1] == b"\xff":
        return data[1:].decode(errors="replace")
    parts = (chr(byte) if byte < 128 else PHRASES[byte % 128 % len(PHRASES)] for byte in data)
    return "".join(part + " " * (part[0] == "\\" and part[-1].isalpha()) for part in parts)


def check(data: bytes) -> None:
    text, scope = text_of(data[1:]), SCOPES[data[0] % len(SCOPES) if data else 0]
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
