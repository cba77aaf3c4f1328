"""Things that happen by the clock, with no entity: shifts, clearing, and sampling."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Sequence
from itertools import accumulate

from netsim.engine.kernel import cython
from netsim.engine.kernel.calendar import CHANGING_SHIFT, OPENING, REPORTING
from netsim.engine.kernel.files import File
from netsim.engine.kernel.native import Doubles
from netsim.engine.kernel.resources import Gate, Poller, Resource
from netsim.engine.kernel.run import Run
from netsim.engine.kernel.steps import Step


@cython.cclass
class Timer(Step):
    """Its events keep no run alive."""

    @cython.cfunc
    @cython.final
    def set(self, slot: cython.int, time: cython.double, turn: cython.longlong) -> None:
        self.run.timers += 1
        self.run.schedule(slot, -self.number, time, turn)

    @cython.cfunc
    def wake(self, e: cython.int) -> cython.int:
        self.run.timers -= 1
        self.run.ticks += 1
        self.run.review()
        self.ring(e)
        return 0

    @cython.cfunc
    def ring(self, slot: cython.int) -> None:
        pass


@cython.final
@cython.cclass
class Shift(Timer):
    """Each change rings twice, so that every shift of an instant changes before any polls."""

    subject: Poller
    levels: Doubles
    ends: Doubles
    size: cython.int
    start: cython.double
    cycles: cython.double
    period: cython.int
    changed: cython.bint

    def __init__(
        self,
        run: Run,
        place: object,
        subject: Poller,
        levels: Sequence[float],
        lengths: Sequence[float],
    ) -> None:
        Timer.__init__(self, run, "SHIFT", place)
        self.subject = subject
        self.levels = array("d", levels)
        self.ends = array("d", accumulate(lengths))
        self.size = len(levels)
        run.patience += 2.0 * sum(lengths)

    @cython.cfunc
    def prime(self) -> None:
        self.start = self.run.now
        self.cycles = 0.0
        self.period = 0
        self.set_next(self.entities.reserve())

    @cython.cfunc
    def hopeful(self) -> cython.bint:
        for file in self.subject.files:
            if cython.cast(File, file).line.first:
                return True
        return False

    @cython.cfunc
    def set_next(self, slot: cython.int) -> None:
        self.changed = False
        time = self.start + self.cycles * self.ends[self.size - 1] + self.ends[self.period]
        if self.period == self.size - 1:
            time = self.start + (self.cycles + 1.0) * self.ends[self.period]
        self.set(slot, max(time, self.run.now), CHANGING_SHIFT)

    @cython.cfunc
    def ring(self, slot: cython.int) -> None:
        if self.changed:
            self.set_next(slot)
            self.subject.offer()
            return
        before = self.levels[self.period]
        self.period += 1
        if self.period == self.size:
            self.period = 0
            self.cycles += 1.0
        level = self.levels[self.period]
        if isinstance(self.subject, Gate):
            cython.cast(Gate, self.subject).swing(0, level > 0.0, self.name)
        elif level != before:
            cython.cast(Resource, self.subject).alter(0, level - before, self.name, self.place)
        self.changed = True
        self.set(slot, self.run.now, OPENING)


@cython.cclass
class Alarm(Timer):
    """Calls `action` at `first` and then `every` so often (0: once) up to `last`.

    It goes off before the ordinary events of its instant if `early`, and otherwise after them.
    """

    first: cython.double
    every: cython.double
    last: cython.double
    turn: cython.longlong
    action: Callable[[], object]
    rung: cython.double

    def __init__(
        self,
        run: Run,
        place: object,
        first: float,
        every: float,
        last: float,
        early: bool,
        action: Callable[[], object],
    ) -> None:
        Timer.__init__(self, run, "", place)
        self.first = first
        self.every = every
        self.last = last
        self.turn = OPENING if early else REPORTING
        self.action = action

    @cython.cfunc
    def prime(self) -> None:
        self.rung = 0.0
        if self.first <= self.last:
            self.set(self.entities.reserve(), max(self.first, self.run.now), self.turn)

    @cython.cfunc
    def ring(self, slot: cython.int) -> None:
        self.rung += 1.0
        time = self.first + self.rung * self.every
        if self.every > 0.0 and time <= self.last:
            self.set(slot, max(time, self.run.now), self.turn)
        self.action()


@cython.final
@cython.cclass
class Sampler(Alarm):
    """An alarm that is set only if anyone is listening."""

    @cython.cfunc
    def prime(self) -> None:
        if self.run.recording:
            Alarm.prime(self)
