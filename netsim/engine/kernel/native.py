"""Flat arrays and C's arithmetic for the uncompiled kernel. `native.pxi` is its compiled twin."""

from __future__ import annotations

import math
from array import array
from math import cos, fabs, fmod, isfinite, log, sin, sqrt
from typing import TYPE_CHECKING, TypeAlias

__all__ = [
    "INFINITY", "NAN", "Doubles", "Ints", "Longs", "cos", "exp", "fabs", "floor", "fmod",
    "isfinite", "log", "pow", "prefetch", "sin", "sqrt", "wrap",
]  # fmt: skip

if TYPE_CHECKING:
    Doubles: TypeAlias = array[float]
    Ints: TypeAlias = array[int]
    Longs: TypeAlias = array[int]
else:
    Doubles = Ints = Longs = array

INFINITY = math.inf
NAN = math.nan


def wrap(bits: int) -> int:
    """Keep the low 64 bits, as unsigned arithmetic does."""
    return bits & 0xFFFFFFFFFFFFFFFF


def prefetch(address: float) -> None:
    """Tell the processor that something will soon be read."""


def floor(x: float) -> float:
    return float(math.floor(x)) if isfinite(x) else x


def exp(x: float) -> float:
    try:
        return math.exp(x)
    except OverflowError:
        return INFINITY


def pow(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return INFINITY
    except ValueError:
        return NAN
