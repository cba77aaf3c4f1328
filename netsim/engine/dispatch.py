"""Turns the kernel's virtual calls into comparisons and direct calls, for the compiled build.

Some processors, cloud ones among them, guess an indirect call only by where it went last time, and
the event loop's calls seldom go to the same place twice. A comparison is guessed from the path that
led to it, and lets C inline the method.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator, Sequence
from typing import NamedTuple

# A method that is marked inline is reached in about three comparisons fewer than the others.
_COMMON = 8


class _Version(NamedTuple):
    owner: ast.ClassDef
    method: ast.FunctionDef

    @property
    def weight(self) -> int:
        return _COMMON if _marked(self.method, "inline") else 1


def devirtualise(modules: Sequence[ast.Module]) -> None:
    """Give each version of a method its own name, and its first class a method that picks one."""
    classes = {
        node.name: node for tree in modules for node in tree.body if isinstance(node, ast.ClassDef)
    }
    families: dict[tuple[str, str], list[_Version]] = {}
    for owner in classes.values():
        for name, method in _methods(owner).items():
            *_, first = (c for c in _lineage(owner, classes) if name in _methods(c))
            families.setdefault((first.name, name), []).append(_Version(owner, method))
    families = {
        key: versions
        for key, versions in families.items()
        if len(versions) > 1 and any(v.weight > 1 for v in versions)
    }
    renamed = {(v.owner.name, name) for (_, name), versions in families.items() for v in versions}
    for tree in modules:
        for node in ast.walk(tree):
            # As in `Poller.reset(self)`.
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                if (node.value.id, node.attr) in renamed:
                    node.attr += f"_in_{node.value.id}"
    settings: dict[str, list[str]] = {}
    for (first_name, name), versions in families.items():
        versions.sort(key=lambda version: -version.weight)
        classes[first_name].body += _picker(name, versions)
        for number, (owner, method) in enumerate(versions):
            method.name += f"_in_{owner.name}"
            method.decorator_list.append(ast.parse("cython.final", mode="eval").body)
            settings.setdefault(owner.name, []).append(f"self.which_{name} = {number}")
    for name, lines in settings.items():
        classes[name].body += ast.parse(f"def __cinit__(self): {'; '.join(lines)}").body


def _marked(method: ast.FunctionDef, decorator: str) -> bool:
    return f"cython.{decorator}" in map(ast.unparse, method.decorator_list)


def _methods(owner: ast.ClassDef) -> dict[str, ast.FunctionDef]:
    return {m.name: m for m in owner.body if isinstance(m, ast.FunctionDef) and _marked(m, "cfunc")}


def _lineage(owner: ast.ClassDef, classes: dict[str, ast.ClassDef]) -> Iterator[ast.ClassDef]:
    yield owner
    for base in map(ast.unparse, owner.bases):
        if base in classes:
            yield from _lineage(classes[base], classes)


def _picker(name: str, versions: Sequence[_Version]) -> list[ast.stmt]:
    model = versions[0].method
    arguments = ", ".join(argument.arg for argument in model.args.args[1:])

    calls = [
        f"cython.cast({v.owner.name}, self).{name}_in_{v.owner.name}({arguments})" for v in versions
    ]
    returns = ast.unparse(model.returns) if model.returns else "None"
    inline = "@cython.inline" if versions[0].weight == _COMMON else ""
    return ast.parse(
        f"which_{name}: cython.uchar\n"
        f"@cython.cfunc\n@cython.final\n{inline}\n"
        f"def {name}({ast.unparse(model.args)}) -> {returns}:\n"
        + "".join(
            f"    {'elif' if n else 'if'} self.which_{name} == {n}: {'' if returns == 'None' else 'return '}{call}\n"
            for n, call in enumerate(calls[:-1])
        )
        + f"    else: {'' if returns == 'None' else 'return '}{calls[-1]}"
    ).body
