"""Imports go one way, and the lower layers neither read nor print."""

import ast
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "derive": {"numeric", "riskderive", "numpy", "scipy", "mpmath", "pathlib", "os"},
    "numeric": {"riskderive", "pathlib", "os"},
    "riskderive": set(),
}


@cache
def nodes(package):
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / package).rglob("*.py")}
    return [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]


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


ORDER = [{"cli", "report"}, {"verify"}, {"manuscript"}, {"judge"}, {"theories"}, {"formula"}]
"""The packages of `riskderive` through which a document travels. None imports one before it."""


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


@cache
def imports():
    """For each module, those that it imports anywhere: in a function or for its types too."""
    graph = {module_name(path): set() for package in FORBIDDEN for path in (ROOT / package).rglob("*.py")}
    for path, node in (pair for package in FORBIDDEN for pair in nodes(package)):
        if isinstance(node, ast.Import):
            graph[module_name(path)] |= {alias.name for alias in node.names} & graph.keys()
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            graph[module_name(path)] |= {
                name if name in graph else node.module for name in names
            } & graph.keys()
    return graph


def test_no_package_imports_one_above_it():
    rank = {f"riskderive.{name}": n for n, names in enumerate(ORDER) for name in names}
    ranks = {module: rank.get(".".join(module.split(".")[:2])) for module in imports()}
    pairs = ((module, other) for module, others in imports().items() for other in others)
    assert [(a, b) for a, b in pairs if None not in (ranks[a], ranks[b]) and ranks[b] < ranks[a]] == []


def test_no_modules_import_each_other_in_a_circle():
    TopologicalSorter(imports()).prepare()
