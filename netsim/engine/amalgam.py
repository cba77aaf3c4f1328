"""Joins the kernel's files into one Cython module, so that C can inline across them.

The package build runs this file on its own, before any dependency is installed.
"""

from __future__ import annotations

import ast
import hashlib
import runpy
from graphlib import TopologicalSorter
from pathlib import Path

KERNEL = Path(__file__).parent / "kernel"
VIRTUALS = KERNEL.with_name("virtuals.py")
PACKAGE = "netsim.engine.kernel"
UNCOMPILED_ONLY = ("__init__", "cython", "native")

# What a C function returns to say that it raised. The kernel has no use for any of these values.
_FAILURES = {
    "None": "-1",
    "cython.bint": "-1",
    "cython.Py_ssize_t": "-2147483647",
    "cython.double": "-1.3719428605183e+307",
}
_ASSURANCES = {"cython.Py_ssize_t": "index_other_than", "cython.double": "double_other_than"}


def fingerprint() -> str:
    """Changes whenever the kernel's source does, so that a stale build is never used."""
    digest = hashlib.sha256()
    for path in sorted([*KERNEL.glob("*.py"), *KERNEL.glob("*.pxi"), Path(__file__), VIRTUALS]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


def source() -> str:
    trees = {
        path.stem: ast.parse(path.read_text(encoding="utf-8"))
        for path in sorted(KERNEL.glob("*.py"))
        if path.stem not in UNCOMPILED_ONLY
    }
    runpy.run_path(str(VIRTUALS))["devirtualise"](list(trees.values()))
    bodies: dict[str, str] = {}
    needs: dict[str, list[str]] = {}
    for name, tree in trees.items():
        joiner = _Joiner()
        bodies[name] = f"# {name}.py\n{ast.unparse(joiner.visit(tree))}"
        needs[name] = joiner.imported
    order = [name for name in TopologicalSorter(needs).static_order() if name in bodies]
    return "\n\n".join(
        [
            "from __future__ import annotations",
            (KERNEL / "native.pxi").read_text(encoding="utf-8"),
            f'FINGERPRINT = "{fingerprint()}"',
            *(bodies[name] for name in order),
            "",
        ]
    )


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


class _Joiner(ast.NodeTransformer):
    """Drops the kernel's own imports, and respells annotations that Cython would make slow."""

    def __init__(self) -> None:
        self.imported: list[str] = []

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.AST | None:
        module = node.module or ""
        if module != "__future__" and not module.startswith(PACKAGE):
            return node
        self.imported.append(module.rpartition(".")[2])
        return None

    def visit_If(self, node: ast.If) -> ast.AST | None:
        return None if ast.unparse(node.test) == "TYPE_CHECKING" else self.generic_visit(node)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        # Given `list[Step]`, Cython would test the type of every item that is read.
        return node.value if ast.unparse(node.value) == "list" else self.generic_visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        # An index as wide as an address is used as it is, and shares no type with an array's items.
        if ast.unparse(node) == "cython.int":
            node.attr = "Py_ssize_t"
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        # A C function signals an exception by its value, with no call and no reference to None.
        self.generic_visit(node)
        decorators = set(map(ast.unparse, node.decorator_list))
        returns = ast.unparse(node.returns or _expression("None"))
        in_c = decorators & {"cython.cfunc", "cython.ccall"}
        if not in_c or returns not in _FAILURES or "cython.exceptval(check=False)" in decorators:
            return node
        failure = _FAILURES[returns]
        node.decorator_list.append(_expression(f"cython.exceptval({failure}, check=False)"))
        exits = [inner for inner in ast.walk(node) if isinstance(inner, ast.Return)]
        if returns == "None":
            node.returns = _expression("cython.int")
            for inner in exits:
                inner.value = _expression("0")
        elif returns in _ASSURANCES and "cython.inline" in decorators:
            for inner in exits:
                assert inner.value is not None
                value = ast.unparse(inner.value)
                inner.value = _expression(f"{_ASSURANCES[returns]}({failure}, {value})")
        return node
