"""Everything that is emitted as LaTeX compiles with pdflatex, and no line is overfull."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from derive.catalogue import derivation, derivations
from riskderive.models import MODELS, solve_file
from riskderive.report import latex_tables, write_macros, write_solution, write_verification

EXAMPLES = Path(__file__).parents[3] / "examples"
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("pdflatex"), reason="TeX is not installed"),
]


def compile_cleanly(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    run = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120, check=False)
    log = path.with_suffix(".log").read_text(errors="replace")
    assert run.returncode == 0, log[-1500:]
    faults = re.findall(r"^(?:Overfull|Missing character|.*multiply defined|.*Float too large).*", log, re.M)
    assert not faults
    return log


def article(folder, body, packages="amsmath,amssymb"):
    path = folder / "paper.tex"
    path.write_text(
        f"\\documentclass{{article}}\\usepackage{{{packages}}}\n\\begin{{document}}\n{body}\n\\end{{document}}\n",
        encoding="utf-8",
    )
    return path


def test_every_fragment_and_result_fits_a_plain_article(tmp_path):
    steps = [derivation(name).latex() for name in derivations()]
    compile_cleanly(article(tmp_path, "\n\n".join(steps)))
    results = [derivation(name).latex(result=r) for name in derivations() for r in derivation(name).results]
    compile_cleanly(article(tmp_path, "\n\n".join(results)))


def test_every_document_compiles(tmp_path):
    # They share their preamble, so one run serves for all.
    parts = [
        re.split(r"\\(?:begin|end)\{document\}", derivation(n).latex(document=True)) for n in derivations()
    ]
    (preamble,) = {part[0] for part in parts}
    body = "".join(part[1] for part in parts)
    (tmp_path / "all.tex").write_text(
        f"{preamble}\\begin{{document}}{body}\\end{{document}}", encoding="utf-8"
    )
    compile_cleanly(tmp_path / "all.tex")


def test_awkward_names_and_long_numbers_compile(verification, solution, long_solution, tmp_path):
    write_verification(verification, tmp_path / "verdicts.tex")
    write_solution(solution, tmp_path / "solution.tex")
    write_solution(long_solution, tmp_path / "digits.tex")
    for path in sorted(tmp_path.glob("*.tex")):
        compile_cleanly(path)
    compile_cleanly(
        article(tmp_path, latex_tables(solution) + latex_tables(long_solution), "booktabs,longtable")
    )


def test_a_macro_prints_its_value_and_an_unknown_one_is_an_error(solution, tmp_path):
    write_macros(solution, tmp_path / "numbers.tex")
    body = r"\input{numbers}\typeout{[\result{nash.quota.Motor}]}$\result{nash.side_payment.Motor}$"
    assert "[0.25]" in compile_cleanly(article(tmp_path, body))
    with pytest.raises(AssertionError, match="There is no result"):
        compile_cleanly(article(tmp_path, r"\input{numbers}\result{nash.quota.Fire}"))


def test_the_report_on_each_paper_compiles(shipped, tmp_path):
    for paper in shipped.papers:
        write_verification(replace(shipped, papers=(paper,)), tmp_path / f"{paper.name}.tex")
        compile_cleanly(tmp_path / f"{paper.name}.tex")


@pytest.mark.parametrize("name", MODELS)
def test_the_report_on_each_example_compiles_with_its_figures(name, tmp_path):
    model, solution = solve_file(EXAMPLES / f"{name}.toml")
    write_solution(solution, tmp_path / "report.tex", model)
    compile_cleanly(tmp_path / "report.tex")
    compile_cleanly(article(tmp_path, latex_tables(solution), "booktabs,longtable"))
