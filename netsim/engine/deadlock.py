"""Finding, when a run ends, entities that wait for each other and so can never move."""

from __future__ import annotations

import math
from functools import cache

from netsim.diagnostics import Diagnostic, Span, listing
from netsim.engine.assembly import Assembly
from netsim.engine.loader import kernel
from netsim.network.flow import distances_to_free
from netsim.network.nodes import Alter, Await, Queue, Select

# When it got stuck, where, and a sentence that says who holds what and waits for what.
Stuck = tuple[float, Span, str]


class Deadlocks:
    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.network = network = assembly.network
        self.run = assembly.run
        self.entities = assembly.parts.entities
        self.names: dict[kernel.Watcher, str] = {
            built: name for name, built in assembly.parts.resources.items()
        }
        self.altered = {
            n for node in network.each(Alter) for r in node.requests for n in r.resource.names
        }
        self.can_free = cache(lambda resource: distances_to_free(network, resource))

    def find(self) -> Diagnostic | None:
        """An error if nothing else was left to happen, for then nothing could have undone it."""
        stuck, hint = (
            self.over_resources(),
            "seize in the same order everywhere, or all at once in one AWAIT",
        )
        if not stuck:
            stuck, hint = (
                self.over_room(),
                "give the queues more room, or let fewer entities into the cycle",
            )
        if not stuck:
            return None
        time, span, _ = max(stuck, key=lambda item: item[0])
        who = "; ".join(sentence for _, _, sentence in stuck[:6])
        more = f"; and {len(stuck) - 6} more" if len(stuck) > 6 else ""
        severity = "error" if self.run.at_rest() else "warning"
        return Diagnostic(severity, f"deadlock since time {time:.10g}: {who}{more}", span, hint)

    def most(self, name: str) -> float:
        shift = self.network.resources[name].shift
        if name in self.altered and not self.run.at_rest():
            return math.inf
        now = sum(level.current() for level in self.assembly.parts.resources[name].levels())
        return max(now, *shift.levels) if shift else now

    def over_resources(self) -> list[Stuck]:
        held: dict[int, dict[str, float]] = {}
        waits: dict[int, tuple[float, str, list[tuple[str, float]]]] = {}
        for e, step, since, resource, units in self.run.waiting_holders():
            node = self.network.nodes[step.located()[0]]
            patient = isinstance(node, Await) and node.patience is None
            # Units that their holder would never free anyway, like parts used up, are not held up.
            if (
                patient
                and isinstance(step, kernel.Await)
                and node.name in self.can_free(self.names[resource])
            ):
                held.setdefault(e, {})[self.names[resource]] = units
                waits[e] = (
                    since,
                    node.name,
                    [(self.names[r], count) for r, count in step.wanted(e)],
                )
        while waits:
            locked: dict[str, float] = {}
            for e in waits:
                for name, units in held[e].items():
                    locked[name] = locked.get(name, 0.0) + units
            room = {name: self.most(name) - units for name, units in locked.items()}
            still = {
                e: wait
                for e, wait in waits.items()
                if any(0 < units > room.get(name, math.inf) for name, units in wait[2])
            }
            if len(still) == len(waits):
                break
            waits = still
        return [
            (
                since,
                self.network.nodes[node].origin.span,
                f"entity {self.entities.number(e)} holds {_units(list(held[e].items()))} "
                f"and waits at {node} for {_units(wanted)}",
            )
            for e, (since, node, wanted) in sorted(waits.items(), key=lambda item: item[1][0])
        ]

    def over_room(self) -> list[Stuck]:
        blocked = [
            (since, name, step.located()[0], e)
            for name, line in self.assembly.blocked
            for e, step, since in line.contents()
            if isinstance(step, kernel.Service)
        ]
        full = {name for _, name, _, _ in blocked}
        while True:
            relieved = {source for _, name, source, _ in blocked if name not in full}
            still = {name for name in full if self.jammed(name, relieved)}
            if still == full:
                break
            full = still
        return [
            (
                since,
                self.network.nodes[name].origin.span,
                f"entity {self.entities.number(e)} holds a server of {source} "
                f"and waits for room at {name}",
            )
            for since, name, source, e in sorted(blocked)
            if name in full
        ]

    def jammed(self, name: str, relieved: set[str]) -> bool:
        """Whether every server that could make room at a node is blocked for good."""
        node = self.network.nodes[name]
        if isinstance(node, Select) and node.routes:
            return all(self.jammed(queue.name, relieved) for queue in node.queues)
        drawing = (
            [ref.name for ref in node.takers] if isinstance(node, Queue) and node.takers else [name]
        )
        groups = [self.assembly.servers_of.get(other, []) for other in drawing]
        all_blocked = all(
            some and all(servers.all_blocked() for servers in some) for some in groups
        )
        return all_blocked and relieved.isdisjoint(drawing)


def _units(amounts: list[tuple[str, float]]) -> str:
    return listing(
        name if units == 1 else f"{units:g} of {name}" for name, units in amounts if units
    )
