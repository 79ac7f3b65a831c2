"""The shape of the package: its public names, and the direction of its imports."""

import ast
from pathlib import Path

import pytest

import fastlife as fl

PACKAGE = Path(fl.__file__).parent
# A layer may import those before it.
LAYERS = [
    "_base",
    "_kernels",
    "_formula",
    "_values",
    "_compile",
    "_catalogue",
    "_answers",
    "_intervals",
    "_estimators",
    "_posterior",
    "_checks",
    "_studies",
    "_planning",
    "_app",
]


def test_the_stub_lists_the_public_names():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text())
    homes = {name.name: node.module for node in stub.body if isinstance(node, ast.ImportFrom) for name in node.names}
    assert homes == fl._HOME | dict.fromkeys(fl._SUBMODULES) | {"INSTRUCTION_SET": "_kernels"}


@pytest.mark.parametrize("name", fl._HOME)
def test_public_names_are_documented(name):
    assert getattr(fl, name).__doc__


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_downward(layer):
    assert {path.parent.name for path in PACKAGE.glob("_*/__init__.py")} == set(LAYERS)
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(PACKAGE).parts):
                targets = [node.module.partition(".")[0]] if node.module else [name.name for name in node.names]
                assert not set(targets) & set(LAYERS[LAYERS.index(layer) + 1 :]), f"{path}:{node.lineno}"
            elif isinstance(node, ast.Import | ast.ImportFrom):
                assert not ast.unparse(node).startswith(("import fastlife", "from fastlife")), f"{path}:{node.lineno}"
