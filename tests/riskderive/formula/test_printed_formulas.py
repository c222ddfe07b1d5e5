"""Forty formulas as papers print them, against meanings that SymPy's own parser reads."""

import json
import re
from pathlib import Path

import pytest
import sympy

from riskderive.formula import Scope, read

FORMULAS = json.loads((Path(__file__).parents[2] / "reference" / "formulas.json").read_text())["formulas"]
SPELLINGS = {"lamda": "lambda", "tp_x": "{}_tp_x", "ja_i": "{}_ja_i"}
FUNCTIONS = {"u", "psi", "W_1", "W_2", "abar", "abar_temp"}
SYMPY = {
    "Rational",
    "Integer",
    "sqrt",
    "exp",
    "log",
    "Derivative",
    "Sum",
    "Abs",
    "Max",
    "factorial",
    "Integral",
}


@pytest.mark.parametrize("formula", FORMULAS, ids=lambda formula: formula["latex"][:40])
def test_is_read_as_it_is_meant(formula):
    symbols, functions, sequences, words = {}, {}, {}, {}
    for word, bracket in re.findall(r"([A-Za-z]\w*)([(\[]?)", formula["means"]):
        name = SPELLINGS.get(word, word)
        if word in FUNCTIONS and bracket:
            words[word] = functions[name] = sympy.Function(name)
        elif bracket == "[":
            words[word] = sequences[name] = sympy.IndexedBase(name, real=True)
        elif word not in SYMPY:
            words[word] = symbols[name] = sympy.Symbol(name, **{"integer" if word == "i" else "real": True})
    reading = read(formula["latex"], Scope(symbols, functions, sequences), "latex")
    assert sympy.expand(reading.expr - sympy.parse_expr(formula["means"], words)) == 0
    assert reading.undeclared == reading.doubts == ()


def test_there_are_forty():
    assert len(FORMULAS) == 40
