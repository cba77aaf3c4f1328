"""Finding the branches that are a plain choice between two ways."""

from __future__ import annotations

from collections.abc import Sequence

from netsim.network.expressions import Constant
from netsim.network.nodes import Activity


def takes_one_of_two(activities: Sequence[Activity], most: int) -> bool:
    """Whether the first is taken by a condition or a fixed chance, and the second if it is not."""
    if len(activities) != 2:
        return False
    first, second = activities
    chance = fixed_chance(first)
    if chance is None and first.condition is None:
        return False
    if second.condition is None and second.probability is None:
        return second.otherwise or most == 1
    rest = fixed_chance(second)
    return chance is not None and rest is not None and chance + rest >= 1


def fixed_chance(activity: Activity) -> float | None:
    chance = activity.probability
    return chance.value if isinstance(chance, Constant) and 0 <= chance.value <= 1 else None
