"""Events filed by day, in no order within it: the part of the calendar that holds a crowd."""

from __future__ import annotations

from typing import Any

from netsim.engine.kernel import cython
from netsim.engine.kernel.arrays import zeros
from netsim.engine.kernel.native import Cells, Ints, cell_memory, cells_in, prefetch


@cython.final
@cython.cclass
class Wheel:
    """A ring of lists, one for each day from `tomorrow` up to `horizon`.

    A day is however long suits the events. A wheel that is at rest takes every time to be today.
    """

    origin: cython.double
    scale: cython.double  # days in a unit of time
    tomorrow: cython.double
    horizon: cython.double
    days: cython.int  # a power of two, and also the number of cells for events
    size: cython.int
    vacant: cython.int
    cells: Cells  # cell 0 ends every list, and a vacant cell's ticket is -1
    memory: Any
    firsts: Ints  # by day

    def __init__(self) -> None:
        self.allocate(1)
        self.rest()

    @cython.cfunc
    def allocate(self, days: cython.int) -> None:
        self.firsts = zeros("i", days)
        self.memory = cell_memory(days)
        self.cells = cells_in(self.memory)

    @cython.cfunc
    def rest(self) -> None:
        self.origin = self.scale = 0.0
        self.tomorrow = self.horizon = 1.0
        self.days = self.size = self.vacant = 0

    @cython.cfunc
    def start(self, origin: cython.double, scale: cython.double, events: cython.int) -> None:
        """Begin empty, with room for half as many events again as are to come."""
        self.days = 64
        while self.days <= events + events // 2:
            self.days *= 2
        if self.days > len(self.firsts):
            self.allocate(self.days)
        for i in range(self.days):
            self.firsts[i] = 0
            self.cells[i].ticket = -1
            self.cells[i].link = (i + 1) & (self.days - 1)
        self.cells[0].link = 0
        self.vacant = 1
        self.size = 0
        self.scale = scale
        self.skip_to(origin)

    @cython.cfunc
    def skip_to(self, time: cython.double) -> None:
        """Count the days afresh from a time. It must be empty."""
        self.origin = time
        self.tomorrow = 1.0
        self.horizon = 1.0 + self.days

    @cython.cfunc
    @cython.inline
    def day(self, time: cython.double) -> cython.double:
        """Rounding may put two times in one day, but never a later time in an earlier day."""
        return (time - self.origin) * self.scale

    @cython.cfunc
    @cython.inline
    def list_of(self, day: cython.double) -> cython.int:
        return cython.cast(cython.int, cython.cast(cython.longlong, day) & (self.days - 1))

    @cython.cfunc
    @cython.inline
    def add(
        self, e: cython.int, time: cython.double, ticket: cython.longlong, day: cython.double
    ) -> None:
        """There must be a vacant cell."""
        cell = self.vacant
        self.vacant = self.cells[cell].link
        self.size += 1
        self.cells[cell].time = time
        self.cells[cell].ticket = ticket
        self.cells[cell].slot = e
        which = self.list_of(day)
        self.cells[cell].link = self.firsts[which]
        self.firsts[which] = cell

    @cython.cfunc
    @cython.inline
    def turn(self) -> cython.int:
        """Make tomorrow today, and return the first of its cells. Each is to be vacated."""
        which = self.list_of(self.tomorrow)
        cell = self.firsts[which]
        self.firsts[which] = 0
        self.tomorrow += 1.0
        self.horizon += 1.0
        self.fetch_ahead(which)
        return cell

    @cython.cfunc
    @cython.inline
    def fetch_ahead(self, which: cython.int) -> None:
        """Bring the coming days' lists into the cache, a cell deeper as each day comes nearer."""
        last = self.days - 1
        prefetch(cython.address(self.cells[self.firsts[(which + 6) & last]]))
        if self.size > 4096:
            cell = self.cells[self.firsts[(which + 4) & last]].link
            prefetch(cython.address(self.cells[cell]))
            cell = self.cells[self.cells[self.firsts[(which + 2) & last]].link].link
            prefetch(cython.address(self.cells[cell]))

    @cython.cfunc
    @cython.inline
    def vacate(self, cell: cython.int) -> cython.int:
        """Return the next cell of its day."""
        following = self.cells[cell].link
        self.cells[cell].link = self.vacant
        self.cells[cell].ticket = -1
        self.vacant = cell
        self.size -= 1
        return following
