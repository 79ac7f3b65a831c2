"""The package's source as syntax trees, which also show what is imported in functions or only for type checkers."""

import ast
from functools import cache
from pathlib import Path

import fastlife as fl

PACKAGE = Path(fl.__file__).parent
PATHS = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in sorted(PACKAGE.rglob("*.py"))
}


@cache
def tree_of(module):
    return ast.parse(PATHS[module].read_text(encoding="utf-8"))


def place(module, node):
    return f"{PATHS[module].relative_to(PACKAGE)}:{node.lineno}"


def origin_of(module, node):
    """The full name of the module after `from`."""
    if not node.level:
        return node.module
    folders = PATHS[module].relative_to(PACKAGE.parent).parts[: -node.level]
    return ".".join([*folders, node.module] if node.module else folders)


def imports_of(module):
    """Each module of the package that this one imports, with the statement."""
    for node in ast.walk(tree_of(module)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, node) for alias in node.names if alias.name in PATHS)
        elif isinstance(node, ast.ImportFrom) and (origin := origin_of(module, node)) in PATHS:
            for alias in node.names:
                submodule = f"{origin}.{alias.name}"
                if submodule in PATHS:
                    yield submodule, node
                elif origin != module:  # else a package loads its own compiled module
                    yield origin, node


def names_bound_by(node):
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    if isinstance(node, ast.Assign | ast.AnnAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        return [part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)]
    return []


def statements_in(block):
    """With those under `if` and `try`."""
    for node in block:
        if isinstance(node, ast.If | ast.Try):
            yield from statements_in([*node.body, *node.orelse])
        else:
            yield node


def definitions_of(module, name):
    """The modules and statements that define one of a module's global names, if they are in the package."""
    for node in statements_in(tree_of(module).body):
        if name in names_bound_by(node):
            yield module, node
        elif isinstance(node, ast.ImportFrom) and (origin := origin_of(module, node)) in PATHS and origin != module:
            for alias in node.names:
                if name == (alias.asname or alias.name):
                    yield from definitions_of(origin, alias.name)
