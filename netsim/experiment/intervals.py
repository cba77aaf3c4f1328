"""Means and confidence intervals over independent runs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

CONFIDENCE = 0.95


@cache
def t_quantile(probability: float, degrees: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(degrees, probability))


def summarise(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, standard deviation and half-width of the values that are not NaN."""
    defined = [value for value in values if not math.isnan(value)]
    if not defined:
        return math.nan, math.nan, math.nan
    # Taken about the first value, so that equal values have exactly that mean and no spread.
    mean = defined[0] + math.fsum(value - defined[0] for value in defined) / len(defined)
    if len(defined) == 1:
        return mean, math.nan, math.nan
    deviation = math.hypot(*(value - mean for value in defined)) / math.sqrt(len(defined) - 1)
    factor = t_quantile((1 + CONFIDENCE) / 2, len(defined) - 1) if deviation else 0.0
    return mean, deviation, factor * deviation / math.sqrt(len(defined))
