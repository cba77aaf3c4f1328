"""Networks that are lawful, but that nearly always come of a comma or a node left out."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from netsim.diagnostics import Diagnostic, warning
from netsim.network.expressions import ONE, Operation
from netsim.network.functions import COMPARISONS
from netsim.network.graph import Network
from netsim.network.nodes import Accumulate, Activity, Await, Batch, Free


def misplaced(network: Network) -> Iterator[Diagnostic]:
    for name, activities in network.leaving.items():
        node = network.nodes[name]
        if isinstance(node, Await | Free) and len(activities) == 1 < (node.most or 0):
            for request in node.requests[-1:]:
                if request.units == ONE and "/" not in request.span.text:
                    yield warning(
                        request.span,
                        f"this is one unit: the {node.most} after it is M, the most branches",
                        f"for {node.most} units, write {request.span.text}/{node.most}",
                    )
        for activity in activities:
            duration = activity.duration
            if isinstance(duration, Operation) and duration.operator in COMPARISONS:
                hint = "a condition is the second field: add a comma before it"
                yield warning(duration.span, "this condition is used as a duration, 0 or 1", hint)
        for first, second in pairwise(activities):
            if (
                _runs_on(first)
                and _runs_on(second)
                and first.origin.span != second.origin.span
                and node.most != 1
                and not isinstance(network.nodes[second.target.name], Accumulate | Batch)
            ):
                yield warning(
                    second.origin.span,
                    "this runs beside the activity above, so each entity becomes two",
                    "to do one after the other, put a GOON between them",
                )


def _runs_on(activity: Activity) -> bool:
    """Whether it takes time, and leads every entity to the next node listed."""
    unlabelled = activity.target.span == activity.origin.span
    timed = activity.duration is not None and activity.servers is None
    return unlabelled and timed and activity.unconditional
