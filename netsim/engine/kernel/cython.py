"""What `cython.x` means when the kernel runs uncompiled, so that Cython is needed only to build."""

import builtins
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

T = TypeVar("T")

bint: TypeAlias = bool
double: TypeAlias = float
int: TypeAlias = builtins.int
longlong: TypeAlias = builtins.int
ulonglong: TypeAlias = builtins.int


def _unchanged(definition: T) -> T:
    return definition


cclass = cfunc = ccall = final = inline = address = _unchanged


def exceptval(check: bool) -> Callable[[T], T]:
    """Marks a function that cannot raise."""
    return _unchanged


def declare(kind: type[T], value: T) -> T:
    return value


def cast(kind: type[T], value: Any) -> T:
    """Convert between numbers as C does. An object is only being given its static type."""
    if kind is builtins.int or kind is float:
        value = kind(value)  # type: ignore[call-arg]
    return value  # type: ignore[no-any-return]
