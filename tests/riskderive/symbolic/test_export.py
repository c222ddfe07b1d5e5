import ast
import shutil
import subprocess
from pathlib import Path

import pytest
from sympy import Integral, LambertW, Max, Rational, Symbol, erfinv, exp, oo, pi, uppergamma, zeta

from derive.algebra import equation
from derive.derivation import Steps
from riskderive import InputError
from riskderive.symbolic import export

EXAMPLES = sorted(path.stem for path in (Path(__file__).parents[3] / "examples").glob("derive-*.toml"))
x, y = Symbol("x", positive=True), Symbol("y", positive=True)
SPECIAL = {
    "omega": LambertW(x * exp(3000 * y)),
    "principal": LambertW(-x / 5),
    "lower": LambertW(-x / 5, -1),
    "area": Integral(exp(-x * y), (y, 0, oo)) + Integral(exp(-(y**2)), (y, 0, x)),
    "others": uppergamma(x, y) - erfinv(y / 2) * pi + Max(x, y, 1) - x ** Rational(-3, 2) / (-y) ** 3,
}


def of(**formulas):
    return Steps("Formulas").conclude(
        **{name: equation(Symbol("f"), value) for name, value in formulas.items()}
    )


def cases(derivation):
    """Each result with values for its symbols, and what SymPy makes of it there."""
    for name, result in derivation.results.items():
        body = result.rhs if result.lhs.is_Symbol else result.lhs - result.rhs
        symbols = sorted(body.free_symbols, key=str)
        point = {
            symbol: Rational(3 + n, 7 + 2 * n) - Rational(symbol.name == "z" or symbol.name == "t", 3)
            for n, symbol in enumerate(symbols)
        }
        yield name, {str(s): float(value) for s, value in point.items()}, float(body.subs(point).evalf(30))


@pytest.fixture(params=[*EXAMPLES, None])
def derivation(request, derived):
    return derived(request.param) if request.param else of(**SPECIAL)


def test_python(derivation):
    module = {}
    exec(export(derivation, "python"), module)
    for name, arguments, expected in cases(derivation):
        assert module[name](**arguments) == pytest.approx(expected, rel=1e-8)
        assert module[name](**{key: [value] * 2 for key, value in arguments.items()}) == pytest.approx(
            expected
        )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r(derivation, tmp_path):
    tried = list(cases(derivation))
    calls = (
        f"{name}({', '.join(f'{key} = {value}' for key, value in arguments.items())})"
        for name, arguments, _ in tried
    )
    (tmp_path / "results.R").write_text(
        export(derivation, "r") + f"cat(sprintf('%.15g', c({', '.join(calls)})))"
    )
    printed = subprocess.run(
        ["Rscript", tmp_path / "results.R"], capture_output=True, text=True, check=True
    ).stdout
    assert list(map(float, printed.split())) == pytest.approx([expected for *_, expected in tried], rel=1e-8)


def test_no_name_becomes_code():
    names = ["lambda", "np", "a); print(1", "a_print_1", "é", "1", "function"]
    formula = sum((n + 1) * Symbol(name) for n, name in enumerate(names))
    steps = Steps('A title\nprint(1)\r"""')
    derivation = steps.conclude(**{name: equation(x, formula) for name in ('f"""\nprint(1)', "np", "exp")})
    tree = ast.parse(export(derivation, "python"))
    assert {type(node) for node in tree.body} == {ast.Import, ast.ImportFrom, ast.FunctionDef}
    assert {ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)} == {"np.asarray"}
    module = {}
    exec(compile(tree, "results", "exec"), module)
    assert module["np_"](*[1] * len(names)) == 28
    assert "print(" not in "".join(line for line in export(derivation, "r").splitlines() if line[:1] != "#")


def test_what_a_language_lacks_is_named():
    assert "# z is left out: it holds zeta" in export(of(z=zeta(x)), "r")
    with pytest.raises(InputError, match="zeta"):
        export(of(z=zeta(x)), "r", result="z")
