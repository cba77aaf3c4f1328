"""The pending events: a four-way heap, ordered by time, then turn, then order of scheduling."""

from __future__ import annotations

from netsim.engine.kernel import cython
from netsim.engine.kernel.arrays import enlarged, zeros
from netsim.engine.kernel.entities import Entities
from netsim.engine.kernel.native import Doubles, Longs, prefetch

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
    holders: Longs  # each event's ticket, then its entity
    size: cython.int
    room: cython.int
    live: cython.int
    issued: cython.longlong
    vacant: cython.bint

    def __init__(self, entities: Entities) -> None:
        self.entities = entities
        self.room = 16
        self.times = zeros("d", self.room)
        self.holders = zeros("q", 2 * self.room)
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
    def put(
        self, hole: cython.int, time: cython.double, ticket: cython.longlong, e: cython.longlong
    ) -> None:
        self.times[hole] = time
        self.holders[2 * hole] = ticket
        self.holders[2 * hole + 1] = e

    @cython.cfunc
    @cython.inline
    def rise(
        self, hole: cython.int, time: cython.double, ticket: cython.longlong, e: cython.longlong
    ) -> None:
        while hole > 0:
            parent = (hole - 1) >> 2
            above = self.times[parent]
            if above < time or (above == time and self.holders[2 * parent] < ticket):
                break
            self.put(hole, above, self.holders[2 * parent], self.holders[2 * parent + 1])
            hole = parent
        self.put(hole, time, ticket, e)

    @cython.cfunc
    def sink(self, time: cython.double, ticket: cython.longlong, e: cython.longlong) -> None:
        """Put an event in at the vacant top."""
        hole: cython.int = 0
        while 4 * hole + 1 < self.size:
            if 16 * cython.cast(cython.longlong, hole) + 20 < self.size and self.size > 2048:
                self.fetch_below(hole)
            child = self.earliest(4 * hole + 1)
            below = self.times[child]
            if time < below or (time == below and ticket < self.holders[2 * child]):
                break
            self.put(hole, below, self.holders[2 * child], self.holders[2 * child + 1])
            hole = child
        self.put(hole, time, ticket, e)

    @cython.cfunc
    @cython.inline
    def fetch_below(self, hole: cython.int) -> None:
        """A heap this large is not in the cache, so ask for the next level while choosing this."""
        prefetch(cython.address(self.times[16 * hole + 5]))
        prefetch(cython.address(self.times[16 * hole + 13]))
        prefetch(cython.address(self.times[16 * hole + 20]))

    @cython.cfunc
    @cython.inline
    def earliest(self, first: cython.int) -> cython.int:
        """Of up to four events side by side. With four and no tie it takes no branch."""
        best: cython.int
        if first + 3 < self.size:
            second: cython.int = self.times[first + 1] < self.times[first]
            fourth: cython.int = self.times[first + 3] < self.times[first + 2]
            left: cython.int = first + second
            right: cython.int = first + 2 + fourth
            later: cython.int = self.times[right] < self.times[left]
            best = left + ((right - left) & -later)
            least = self.times[best]
            ties: cython.int = self.times[first] <= least
            ties += self.times[first + 1] <= least
            ties += self.times[first + 2] <= least
            ties += self.times[first + 3] <= least
            if ties == 1:
                return best
        best = first
        for other in range(first + 1, min(first + 4, self.size)):
            if self.times[other] < self.times[best] or (
                self.times[other] == self.times[best]
                and self.holders[2 * other] < self.holders[2 * best]
            ):
                best = other
        return best

    @cython.cfunc
    @cython.inline
    def next_time(self) -> cython.double:
        """When the earliest event is. There must be one."""
        if self.vacant:
            self.vacant = False
            self.size -= 1
            last = self.size
            self.sink(self.times[last], self.holders[2 * last], self.holders[2 * last + 1])
        return self.times[0]

    @cython.cfunc
    @cython.inline
    def take(self) -> cython.int:
        """Remove the event that `next_time` found. Return its entity, or 0 if it was cancelled."""
        e = cython.cast(cython.int, self.holders[1])
        self.vacant = True
        if self.entities.ticket[e] != self.holders[0]:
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
            self.holders = enlarged(self.holders, 2 * self.room)
            return
        kept: cython.int = 0
        for i in range(self.size):
            if self.entities.ticket[self.holders[2 * i + 1]] == self.holders[2 * i]:
                self.rise(kept, self.times[i], self.holders[2 * i], self.holders[2 * i + 1])
                kept += 1
        self.size = kept
