"""What a hook can see and do: the `sim` that it is given, and the entities that it gets from it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias, TypeVar

from netsim.diagnostics import suggestion
from netsim.engine.assembly import Assembly
from netsim.engine.loader import kernel
from netsim.engine.storage import word
from netsim.network.declarations import Storage
from netsim.network.expressions import Constant, Variable
from netsim.network.nodes import Enter

T = TypeVar("T")
Name: TypeAlias = int | str
Attributes: TypeAlias = Mapping[Any, float | str]


class Entity:
    """One entity. `entity[3]` is ATRIB(3), and `entity["SIZE"]` a named attribute."""

    def __init__(self, state: State, slot: int) -> None:
        self._state = state
        self._slot = slot
        self._run = state._runs
        self._number = state._entities.number(slot)

    @property
    def number(self) -> int:
        """What the trace and the messages call it."""
        return self._number

    def __getitem__(self, attribute: Name) -> float | str:
        position = self._state._attribute(attribute)
        return self._state._layout.readable(
            position, self._state._entities.read(self._live(), position)
        )

    def __setitem__(self, attribute: Name, value: float | str) -> None:
        self._state._entities.write(
            self._live(), self._state._attribute(attribute), self._state._code(value)
        )

    def _live(self) -> int:
        if (
            self._run != self._state._runs
            or self._state._entities.number(self._slot) != self._number
        ):
            raise LookupError(f"entity {self._number} has left the model")
        return self._slot

    def __repr__(self) -> str:
        return f"<entity {self._number}>"


class State:
    """The run as a hook sees it. `sim[3]` is XX(3), and `sim["STOCK"]` a variable or a PARAM.

    Files, activities, resources and gates go by name or by number. Entities that a hook sends in
    move once the entity now moving has come to rest.
    """

    def __init__(self, assembly: Assembly, scheduled: Callable[[float], kernel.Call]) -> None:
        self._assembly = assembly
        self._scheduled = scheduled
        self._parts = parts = assembly.parts
        self._network = network = parts.network
        self._run = parts.run
        self._entities = parts.entities
        self._layout = parts.layout
        self._runs = 0
        self._slot = 0
        self._may_interfere = False
        self._keeper = kernel.Step(parts.run, "HOOK", network.span)
        self._stream = parts.stream("hooks")
        self._numbered = {n: parts.stream("hooks", n) for n in range(1, 11)}
        self._words = {text: float(code) for code, text in enumerate(network.words)}
        self._entrances = {
            str(node.number): assembly.stops[node.name] for node in network.each(Enter)
        }
        self._owners = {file: stop for (_, file), stop in reversed(assembly.filing.items())}
        self._attributes = {cell: position for position, (cell, _) in enumerate(self._layout.cells)}
        self._attributes |= {name: position for position, name in self._layout.aliases.items()}
        self._variables = {
            cell: (storage.name, position, storage.words)
            for storage in (*network.variables.values(), Storage("II", ("II",)))
            for position, cell in enumerate(storage.cells)
        }
        for name, item in network.aliases.items():
            if isinstance(item, Variable) and isinstance(item.position, Constant):
                self._variables[name] = (item.name, int(item.position.value), False)
        self._resources = _with_numbers(
            parts.resources, {n: r.number for n, r in network.resources.items()}
        )
        self._gates = _with_numbers(parts.gates, {n: g.number for n, g in network.gates.items()})
        self._tallies = _with_numbers(
            parts.tallies, {n: s.number for n, s in network.tallies.items()}
        )

    @property
    def now(self) -> float:
        """TNOW."""
        return self._run.clock()

    @property
    def entity(self) -> Entity:
        """The entity that the hook was called for."""
        if not self._slot:
            raise LookupError("there is no entity here")
        return Entity(self, self._slot)

    def __getitem__(self, variable: Name) -> float | str:
        if isinstance(variable, str) and variable.upper() in self._network.params:
            return self._network.params[variable.upper()]
        store, position, words = self._variable(variable)
        value = self._parts.stores[store].read(position)
        return word(self._network.words, value) if words else value

    def __setitem__(self, variable: Name, value: float | str) -> None:
        store, position, _ = self._variable(variable)
        code = self._code(value)
        self._parts.stores[store].write(
            position, float(math.trunc(code)) if store == "II" else code
        )

    def length(self, file: Name) -> int:
        """NNQ."""
        return int(_find(self._parts.files, file, "file").level().current())

    def active(self, activity: Name) -> int:
        """NNACT."""
        return int(_find(self._parts.meters, activity, "activity").level().current())

    def available(self, resource: Name) -> int:
        """NNRSC."""
        return int(self._resource(resource).levels()[0].current())

    def in_use(self, resource: Name) -> int:
        """NRUSE."""
        return int(self._resource(resource).levels()[1].current())

    def is_open(self, gate: Name) -> bool:
        return not _find(self._gates, gate, "gate").level().current()

    def waiting(self, file: Name) -> list[Entity]:
        """The entities in a file, first to last."""
        return [Entity(self, slot) for slot in _find(self._parts.files, file, "file").contents()]

    def random(self, stream: int | None = None) -> float:
        """A uniform number between 0 and 1, from the hooks' own stream or from stream 1 to 10."""
        if stream is not None and stream not in self._numbered:
            raise LookupError("a hook can draw from streams 1 to 10")
        return (self._stream if stream is None else self._numbered[stream]).uniform()

    def schedule(
        self, code: int, delay: float, attributes: Attributes | Entity | None = None
    ) -> None:
        """Call `event(sim, code)` after a delay, for a new entity that then leaves the model."""
        if not 0 <= delay < math.inf:
            raise ValueError(f"the delay is {delay}, and must be a number from 0")
        self._scheduled(_finite(code)).schedule(self._new(attributes), self.now + delay)

    def enter(self, number: int, attributes: Attributes | Entity | None = None) -> None:
        """Send a new entity in at an ENTER node."""
        stop = _find(self._entrances, number, "ENTER")
        self._run.release(self._new(attributes), stop)

    def file(self, file: Name, attributes: Attributes | Entity | None = None) -> None:
        """Have a new entity arrive at the file's node or, if it has no node, put it there."""
        _find(self._parts.files, file, "file")
        self._place(_key(file), self._new(attributes))

    def remove(self, file: Name, entity: Entity | None = None) -> dict[str, float | str]:
        """Destroy an entity in a file, by default the first, and return its attributes."""
        self._interfere("remove")
        found = _find(self._parts.files, file, "file")
        slot = found.front() if entity is None else entity._live()
        if not slot or (entity is not None and slot not in found.contents()):
            raise LookupError(f"{entity or 'no entity'} is{' not' * bool(entity)} in file {file}")
        attributes = self._layout.described(self._entities, slot)
        found.withdraw(slot)
        self._run.destroy(slot)
        return attributes

    def free(self, resource: Name, units: int = 1) -> None:
        self._interfere("free")
        found = self._resource(resource)
        found.free(self._slot, _whole(units, 0), "HOOK")
        found.poll()

    def alter(self, resource: Name, change: int) -> None:
        self._interfere("alter")
        found = self._resource(resource)
        found.alter(self._slot, _whole(change, -math.inf), "HOOK", self._network.span)
        found.poll()

    def open(self, gate: Name) -> None:
        self._interfere("open")
        found = _find(self._gates, gate, "gate")
        found.swing(self._slot, True, "HOOK")
        found.poll()

    def close(self, gate: Name) -> None:
        self._interfere("close")
        _find(self._gates, gate, "gate").swing(self._slot, False, "HOOK")

    def stop_activities(self, code: float) -> None:
        """As ASSIGN,STOPA=code."""
        self._parts.signal.send(_finite(code))

    def observe(self, statistic: Name, value: float) -> None:
        """Add an observation to a statistic of STAT or COLCT."""
        _find(self._tallies, statistic, "statistic").observe(_finite(value))

    def stop(self) -> None:
        """End the run."""
        self._run.stop()

    def _place(self, file: str, slot: int) -> None:
        if file in self._owners:
            self._run.release(slot, self._owners[file])
        else:
            self._parts.files[file].keep(slot, self._keeper)

    def _interfere(self, what: str) -> None:
        if not self._may_interfere:
            raise RuntimeError(f"{what} can be called from event and start only")

    def _resource(self, name: Name) -> kernel.Resource:
        return _find(self._resources, name, "resource")

    def _new(self, attributes: Attributes | Entity | None) -> int:
        if isinstance(attributes, Entity):
            values = list(enumerate(self._entities.attributes(attributes._live())))
        else:
            values = [
                (self._attribute(name), self._code(v)) for name, v in (attributes or {}).items()
            ]
        slot = self._entities.create()
        for position, value in values:
            self._entities.write(slot, position, value)
        return slot

    def _attribute(self, name: Name) -> int:
        number = _index(name, "ATRIB", self._network.limits.attributes)
        if number is None:
            return _find(self._attributes, name, "attribute")
        return self._layout.starts["ATRIB"] + number - 1

    def _variable(self, name: Name) -> tuple[str, int, bool]:
        number = _index(name, "XX", self._network.limits.variables)
        return (
            _find(self._variables, name, "variable")
            if number is None
            else ("XX", number - 1, False)
        )

    def _code(self, value: float | str) -> float:
        return _find(self._words, value, "word") if isinstance(value, str) else _finite(value)


def _key(name: Name) -> str:
    return name.upper() if isinstance(name, str) else f"{name:g}"


def _find(things: Mapping[str, T], name: Name, what: str) -> T:
    key = _key(name)
    if key not in things:
        hint = suggestion(key, things)
        raise LookupError(f"the model has no {what} {key}" + (f": {hint}" if hint else ""))
    return things[key]


def _with_numbers(things: Mapping[str, T], numbers: Mapping[str, int | None]) -> dict[str, T]:
    return {
        **{str(numbers[name]): thing for name, thing in things.items() if numbers[name]},
        **things,
    }


def _index(name: Name, array: str, limit: int) -> int | None:
    """The i of a number, or of a name like XX(i)."""
    if isinstance(name, str):
        spelled = re.fullmatch(rf"{array}\((\d+)\)", name.upper().replace(" ", ""))
        if spelled is None:
            return None
        name = int(spelled[1])
    if not 1 <= name <= limit or name % 1:
        raise LookupError(
            f"the index of {array} is {name}, and must be a whole number from 1 to {limit:,}"
        )
    return int(name)


def _finite(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return float(value)


def _whole(value: float, least: float) -> float:
    if _finite(value) % 1 or value < least:
        raise ValueError(f"{value} is not a number of units")
    return float(value)
