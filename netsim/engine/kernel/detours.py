"""What happens to an entity on its way to a node: REPLACE, and a QUEUE's assignments.

None of these is a node of the model. A server sees through them to the queue that may block it.
"""

from __future__ import annotations

from collections.abc import Sequence

from netsim.engine.kernel import cython
from netsim.engine.kernel.flow import Assignment
from netsim.engine.kernel.run import Run
from netsim.engine.kernel.steps import Stop


def hush(stop: Stop) -> None:
    """Leave arrivals there out of the trace."""
    stop.quiet = True


@cython.cclass
class Passage(Stop):
    target: Stop

    def __init__(self, run: Run, target: Stop) -> None:
        Stop.__init__(self, run, target.name, target.place)
        self.target = target
        self.quiet = True
        self.can_block = True

    @cython.cfunc
    def lead_on(self, e: cython.int) -> Stop:
        return self.target

    @cython.cfunc
    def arrive(self, e: cython.int) -> cython.int:
        return self.lead_on(e).number

    @cython.cfunc
    def destination(self, e: cython.int) -> Stop:
        return self.lead_on(e).destination(e)


@cython.final
@cython.cclass
class Threshold(Passage):
    """Makes the assignments of a QUEUE."""

    assignments: list[Assignment]

    def assign(self, assignments: Sequence[Assignment]) -> None:
        self.assignments = list(assignments)

    @cython.cfunc
    def lead_on(self, e: cython.int) -> Stop:
        for i in range(len(self.assignments)):
            cython.cast(Assignment, self.assignments[i]).apply(e)
        return self.target


@cython.final
@cython.cclass
class Detour(Passage):
    """The way to a node that may be replaced."""

    stand_in: Stop

    @cython.cfunc
    def reset(self) -> None:
        self.stand_in = self.target

    @cython.cfunc
    def lead_on(self, e: cython.int) -> Stop:
        return self.stand_in


@cython.final
@cython.cclass
class Changeover(Passage):
    """Follows an activity, and puts one node in the place of another each time it ends."""

    old: Stop
    new: Stop
    detours: list[Detour]

    def replace(self, old: Stop, new: Stop, detours: Sequence[Detour]) -> None:
        self.old = old
        self.new = new
        self.detours = list(detours)

    @cython.cfunc
    def lead_on(self, e: cython.int) -> Stop:
        undoing: cython.bint = False
        for item in self.detours:
            detour = cython.cast(Detour, item)
            if detour.target is self.new:
                undoing = detour.stand_in is self.old
                detour.stand_in = self.new
        for item in self.detours:
            detour = cython.cast(Detour, item)
            if detour.target is self.old:
                detour.stand_in = self.old if undoing else self.new
            elif detour.stand_in is self.old:
                detour.stand_in = self.new
        return self.target
