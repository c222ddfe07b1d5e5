"""Imports go one way, and the lower layers neither read nor print."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "derive": {"numeric", "riskderive", "numpy", "scipy", "mpmath", "pathlib", "os"},
    "numeric": {"riskderive", "pathlib", "os"},
    "riskderive": set(),
}


def nodes(package):
    for path in (ROOT / package).rglob("*.py"):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_go_one_way(package):
    for path, node in nodes(package):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            )
            assert not {name.partition(".")[0] for name in names} & FORBIDDEN[package], path


@pytest.mark.parametrize("package", FORBIDDEN)
def test_nothing_is_executed_and_only_the_top_layer_reads_or_prints(package):
    banned = {"eval", "exec", "parse_expr", "lambdify"} | ({"print", "open"} if FORBIDDEN[package] else set())
    for path, node in nodes(package):
        if isinstance(node, ast.Call) and path.name != "kernels.py":
            assert getattr(node.func, "id", getattr(node.func, "attr", "")) not in banned, path
