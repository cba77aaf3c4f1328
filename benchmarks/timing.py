"""Timing that a drift in the machine's speed cannot bias."""

import gc
from collections.abc import Callable, Mapping
from statistics import median
from time import process_time


def seconds(work: Callable[[], object], clock: Callable[[], float] = process_time) -> float:
    """By default the processor time of this process, which other programs disturb least."""
    # Frozen, the objects of other libraries add nothing to this one's garbage collections.
    gc.collect()
    gc.freeze()
    try:
        start = clock()
        work()
        return clock() - start
    finally:
        gc.unfreeze()


def medians(measures: Mapping[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    """Take each measure once in a round, with a different one going first each time."""
    names = list(measures)
    taken: dict[str, list[float]] = {name: [] for name in names}
    for turn in range(rounds):
        first = turn % len(names)
        for name in names[first:] + names[:first]:
            taken[name].append(measures[name]())
    return {name: median(values) for name, values in taken.items()}
