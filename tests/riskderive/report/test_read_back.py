"""What is printed must mean what was derived: the reader is the witness."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import (
    Abs,
    Dummy,
    IndexedBase,
    Max,
    Rational,
    Symbol,
    exp,
    log,
    pi,
    sqrt,
    symbols,
)
from sympy.core.function import AppliedUndef

from derive.algebra import is_zero
from derive.catalogue import derivation, derivations
from derive.latex import to_latex
from derive.typeset.breaking import break_lines
from derive.typeset.plain import plain
from riskderive.formula import Scope, canonical_name, read


def scope_of(formula):
    sequences = {base.label.name: base for base in formula.atoms(IndexedBase)}
    letters = {
        s.name: s for s in formula.atoms(Symbol) if s.name not in sequences and not isinstance(s, Dummy)
    }
    functions = {call.name: call.func for call in formula.atoms(AppliedUndef)}
    named = (
        {canonical_name(name): value for name, value in group.items()}
        for group in (letters, functions, sequences)
    )
    return Scope(*named, decimal="point")


def emitted(formula):
    """The LaTeX on one line, and as it is broken for a narrow page."""
    latex = to_latex(formula)
    return {latex, " ".join(break_lines(latex)), " ".join(break_lines(latex, 18))}


@pytest.mark.parametrize("name", derivations())
def test_every_result_reads_back_equal_to_its_source(name):
    for result in derivation(name).results.values():
        for side in result.args:
            for latex in emitted(side):
                back = read(latex, scope_of(side), "latex").expr
                assert back == side or back.dummy_eq(side) or is_zero(back - side), latex


LETTERS = symbols("a gamma sigma_V rtilde cstar_t t", positive=True)
POINT = dict(zip(LETTERS, (Rational(n, 13) for n in (3, 7, 17, 19, 29, 11)), strict=True))
NUMBERS = [Rational(n, 100) for n in (-100, 100, 200, 50, -150, 44)] + [sqrt(2), pi]


def compound(parts):
    pairs = st.tuples(parts, parts)
    binary = [lambda a, b: a + b, lambda a, b: a - b, lambda a, b: a * b, lambda a, b: a / b]
    unary = [
        exp,
        Abs,
        lambda a: sqrt(a**2 + 1),
        lambda a: log(1 + a**2),
        lambda a: Max(0, a),
        lambda a: a**-2,
    ]
    return st.one_of(
        *(pairs.map(lambda pair, join=join: join(*pair)) for join in binary),
        parts.map(lambda a: LETTERS[0] ** a),
        st.tuples(st.sampled_from(unary), parts.filter(lambda a: a.is_real)).map(
            lambda pair: pair[0](pair[1])
        ),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([*LETTERS, *NUMBERS]), compound, max_leaves=12))
def test_any_formula_reads_back_with_its_value(formula):
    value = formula.subs(POINT).evalf(30)
    assume(value.is_real and abs(value) < 1e30)
    for text, notation in [(plain(formula), "plain"), *((latex, "latex") for latex in emitted(formula))]:
        back = read(text, scope_of(formula), notation).expr
        assert abs(back.subs(POINT).evalf(30) - value) <= 1e-20 * (1 + abs(value)), text
