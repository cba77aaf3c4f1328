"""The pending events: a binary heap ordered by time, then by turn, then by order of scheduling."""

from __future__ import annotations

from netsim.engine.kernel import cython
from netsim.engine.kernel.arrays import enlarged, zeros
from netsim.engine.kernel.entities import Entities
from netsim.engine.kernel.native import Doubles, Ints, Longs

# Turns within one instant. A ticket is its turn plus a running count, so one number breaks ties.
CHANGING_SHIFT = cython.declare(cython.longlong, 0)
OPENING = cython.declare(cython.longlong, 0x1000000000000000)
ORDINARY = cython.declare(cython.longlong, 0x2000000000000000)
TIMING_OUT = cython.declare(cython.longlong, 0x3000000000000000)
REPORTING = cython.declare(cython.longlong, 0x4000000000000000)


@cython.final
@cython.cclass
class Calendar:
    """An entity has one live event at most. A cancelled one stays until it surfaces or is swept.

    Taking an event leaves the top `vacant`. Most events schedule another, which then sinks from
    there, and that halves the work.
    """

    entities: Entities
    times: Doubles
    tickets: Longs
    slots: Ints
    size: cython.int
    room: cython.int
    live: cython.int
    issued: cython.longlong
    vacant: cython.bint

    def __init__(self, entities: Entities) -> None:
        self.entities = entities
        self.room = 16
        self.times = zeros("d", self.room)
        self.tickets = zeros("q", self.room)
        self.slots = zeros("i", self.room)
        self.reset()

    @cython.cfunc
    def reset(self) -> None:
        self.size = 0
        self.live = 0
        self.issued = 0
        self.vacant = False

    @cython.cfunc
    @cython.inline
    def add(self, e: cython.int, time: cython.double, turn: cython.longlong) -> None:
        self.issued += 1
        ticket = turn + self.issued
        self.entities.ticket[e] = ticket
        self.live += 1
        if self.vacant:
            self.vacant = False
            self.sink(time, ticket, e)
            return
        if self.size == self.room:
            self.make_room()
        self.size += 1
        self.rise(self.size - 1, time, ticket, e)

    @cython.cfunc
    @cython.inline
    def rise(
        self, hole: cython.int, time: cython.double, ticket: cython.longlong, e: cython.int
    ) -> None:
        while hole > 0:
            parent = (hole - 1) >> 1
            above = self.times[parent]
            if above < time or (above == time and self.tickets[parent] < ticket):
                break
            self.times[hole] = above
            self.tickets[hole] = self.tickets[parent]
            self.slots[hole] = self.slots[parent]
            hole = parent
        self.times[hole] = time
        self.tickets[hole] = ticket
        self.slots[hole] = e

    @cython.cfunc
    def sink(self, time: cython.double, ticket: cython.longlong, e: cython.int) -> None:
        """Put an event in at the vacant top. Each place has two below it."""
        size = self.size
        hole: cython.int = 0
        child: cython.int = 1
        while child < size:
            below = self.times[child]
            if child + 1 < size:
                right = self.times[child + 1]
                if below == right:
                    child += self.tickets[child + 1] < self.tickets[child]
                else:
                    child += right < below
                below = min(below, right)
            if time < below or (time == below and ticket < self.tickets[child]):
                break
            self.times[hole] = below
            self.tickets[hole] = self.tickets[child]
            self.slots[hole] = self.slots[child]
            hole = child
            child = 2 * hole + 1
        self.times[hole] = time
        self.tickets[hole] = ticket
        self.slots[hole] = e

    @cython.cfunc
    @cython.inline
    def next_time(self) -> cython.double:
        """When the earliest event is. There must be one."""
        if self.vacant:
            self.vacant = False
            self.size -= 1
            self.sink(self.times[self.size], self.tickets[self.size], self.slots[self.size])
        return self.times[0]

    @cython.cfunc
    @cython.inline
    def take(self) -> cython.int:
        """Remove the event that `next_time` found. Return its entity, or 0 if it was cancelled."""
        e = self.slots[0]
        ticket = self.tickets[0]
        self.vacant = True
        if self.entities.ticket[e] != ticket:
            return 0
        self.entities.ticket[e] = 0
        self.live -= 1
        return e

    @cython.cfunc
    @cython.inline
    def cancel(self, e: cython.int) -> None:
        if self.entities.ticket[e]:
            self.entities.ticket[e] = 0
            self.live -= 1

    @cython.cfunc
    def make_room(self) -> None:
        if 2 * self.live > self.size:
            self.room *= 2
            self.times = enlarged(self.times, self.room)
            self.tickets = enlarged(self.tickets, self.room)
            self.slots = enlarged(self.slots, self.room)
            return
        kept: cython.int = 0
        for i in range(self.size):
            if self.entities.ticket[self.slots[i]] == self.tickets[i]:
                self.rise(kept, self.times[i], self.tickets[i], self.slots[i])
                kept += 1
        self.size = kept
