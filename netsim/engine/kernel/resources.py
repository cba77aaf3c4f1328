"""Resources and gates, and how they poll their files."""

from __future__ import annotations

from collections.abc import Sequence

from netsim.engine.kernel import cython
from netsim.engine.kernel.branching import Exit
from netsim.engine.kernel.faults import Fault
from netsim.engine.kernel.files import File, Screen, Supplier
from netsim.engine.kernel.overflow import Bounded
from netsim.engine.kernel.run import Run
from netsim.engine.kernel.statistics import Level, ratio
from netsim.engine.kernel.steps import Step


@cython.cclass
class Waiting(Bounded):
    """A node whose entities wait in a file until a poll can serve them."""

    file: File

    def __init__(self, run: Run, exit: Exit, file: File) -> None:
        Bounded.__init__(self, run, exit)
        self.file = file

    @cython.cfunc
    def eligible(self, e: cython.int) -> cython.bint:
        return True

    @cython.cfunc
    def asks_for(self, supplier: Poller, e: cython.int) -> cython.bint:
        return True

    @cython.cfunc
    def serve(self, e: cython.int) -> cython.bint:
        """Give the entity all that it asks for and return True, or give it nothing."""
        return False


@cython.final
@cython.cclass
class Eligible(Screen):
    @cython.cfunc
    def admits(self, e: cython.int) -> cython.bint:
        return cython.cast(Waiting, self.run.steps[self.run.entities.node[e]]).eligible(e)


@cython.final
@cython.cclass
class Claimants(Screen):
    """Admits entities that could take a unit from its holder, which a victim cannot."""

    @cython.cfunc
    def admits(self, e: cython.int) -> cython.bint:
        node = cython.cast(Waiting, self.run.steps[self.run.entities.node[e]])
        return node.preempts and not self.run.holdings.suspended(e)


@cython.cclass
class Poller(Supplier):
    """On its own it serves entities that wait for nothing but a condition."""

    files: list[File]
    file_count: cython.int
    listed: cython.bint  # whether the model listed its files itself
    postponed: cython.bint  # whether a poll is due once all entities are at rest
    contested: cython.bint  # whether a PREEMPT asks for it
    screen: Eligible

    def __init__(self, run: Run, name: str) -> None:
        Supplier.__init__(self, run)
        self.name = name
        self.files = []
        self.file_count = 0
        self.listed = self.contested = False
        self.screen = Eligible(run)

    def poll_files(self, files: Sequence[File], listed: bool) -> None:
        self.files = list(files)
        self.file_count = len(files)
        self.listed = listed
        for file in self.files:
            cython.cast(File, file).pollers.append(self)

    @cython.cfunc
    def reset(self) -> None:
        self.occupied = 0
        self.postponed = False

    @cython.cfunc
    @cython.inline
    def update(self) -> None:
        self.postponed = False
        self.offer()

    @cython.cfunc
    def spent(self) -> cython.bint:
        """Whether it has nothing to offer, so that choosing an entity would be wasted work."""
        return False

    @cython.cfunc
    def stops_at(self, node: cython.int, e: cython.int) -> cython.bint:
        """Whether an entity that cannot be served keeps later files from being polled."""
        return False

    def poll(self) -> None:
        self.offer()

    @cython.cfunc
    @cython.final
    @cython.inline
    def offer(self) -> None:
        if self.occupied:
            self.offer_around()

    @cython.cfunc
    @cython.final
    def offer_around(self) -> None:
        for i in range(self.file_count):
            if cython.cast(File, self.files[i]).line.first and not self.offer_to(
                cython.cast(File, self.files[i])
            ):
                break
        if self.contested and self.occupied and not self.alerted:
            self.offer_past_the_stop()

    @cython.cfunc
    def offer_past_the_stop(self) -> None:
        """Serve the victims and the preempting entities that the poll did not reach."""

    @cython.cfunc
    @cython.final
    @cython.inline
    def offer_to(self, file: File) -> cython.bint:
        """Serve whom it can in one file, and say whether the poll goes on to the next."""
        while file.line.first:
            if not file.selective:
                if file.supplier is self and self.spent():
                    return False
                e = file.first()
            elif self.spent():
                break
            elif self.run.first_released or (file.screened and self.run.moving):
                # The choice rests on the state, which an entity on the move may yet change.
                self.postponed = True
                self.run.alert(self)
                return False
            else:
                e = self.choose(file)
                if e == 0:
                    break
            node = self.entities.node[e]
            if not cython.cast(Waiting, self.run.steps[node]).serve(e):
                return not self.stops_at(node, e)
            if len(file.pollers) > 1:
                # Another's poll may have stopped at the entity that has just left.
                file.alert_pollers()
        return True

    @cython.cfunc
    @cython.final
    def choose(self, file: File) -> cython.int:
        if not file.alike:
            return file.first_admitted(self.screen)
        if not self.screen.admits(file.line.first):
            return 0
        if file.ranking is not None:
            return file.ranking.heap[0]
        return file.choose(None)


@cython.final
@cython.cclass
class Resource(Poller):
    """`planned` is the capacity that ALTER and shifts add up to. It counts as 0 when below 0."""

    number: cython.int
    initial: cython.double
    planned: cython.double
    on_shifts: cython.bint
    keeps_holders: cython.bint
    capacity: Level
    in_use: Level
    available: Level
    overtime: Level
    claimed: cython.double
    claimants: Claimants

    def __init__(
        self, run: Run, name: str, capacity: float, on_shifts: bool, keeps_holders: bool
    ) -> None:
        Poller.__init__(self, run, name)
        self.number = run.holdings.add_resource()
        run.resources.append(self)
        self.initial = capacity
        self.on_shifts = on_shifts
        self.keeps_holders = keeps_holders
        self.capacity = Level(run, capacity)
        self.claimants = Claimants(run)
        self.in_use = Level(run)
        self.available = Level(run, capacity)
        self.overtime = Level(run)

    def held(self) -> float:
        """The units whose holders are known, and are still in the model."""
        return self.run.holdings.total[self.number]

    def levels(self) -> tuple[Level, Level]:
        return self.available, self.in_use

    @cython.cfunc
    def reset(self) -> None:
        Poller.reset(self)
        self.planned = self.initial
        self.claimed = 0.0

    @cython.cfunc
    def offer_past_the_stop(self) -> None:
        holdings = self.run.holdings
        for i in range(self.file_count):
            file = cython.cast(File, self.files[i])
            e = file.line.first
            while e and self.available.value > 0.0 and holdings.suspended(e):
                following = self.entities.after[e]
                if holdings.resource[holdings.suspended(e)] == self.number:
                    self.serve(e)
                e = following
            if file.preempts and file.line.first:
                e = file.first()
                if not self.claimants.admits(e):
                    e = file.choose(self.claimants)
                if e:
                    self.serve(e)

    @cython.cfunc
    def serve(self, e: cython.int) -> None:
        if cython.cast(Waiting, self.run.steps[self.entities.node[e]]).serve(e):
            self.run.alert(self)

    @cython.cfunc
    @cython.inline
    def spent(self) -> cython.bint:
        return self.available.value <= 0.0

    @cython.cfunc
    @cython.inline
    def stops_at(self, node: cython.int, e: cython.int) -> cython.bint:
        return self.listed or cython.cast(Waiting, self.run.steps[node]).asks_for(self, e)

    @cython.cfunc
    @cython.inline
    def use(self, units: cython.double) -> None:
        """They must be free."""
        self.in_use.rise(units)
        self.available.drop(units)

    @cython.cfunc
    @cython.inline
    def take_back(self, units: cython.double) -> None:
        self.in_use.fall(units)
        self.available.jump(units)
        if self.available.value < units:
            self.count_overtime()

    @cython.cfunc
    def count_overtime(self) -> None:
        self.overtime.move_to(max(-self.available.value, 0.0))

    @cython.cfunc
    @cython.inline
    def seize(self, e: cython.int, units: cython.double, node: Step) -> None:
        if units > 0.0:
            self.use(units)
            if self.keeps_holders:
                self.run.holdings.add(e, self.number, units, node.number)
            if self.run.tracing:
                self.run.trace(e, node.name, "seizes", self.name, units)

    @cython.ccall
    @cython.inline
    def free(self, e: cython.int, units: cython.double, node: Step) -> None:
        """The caller polls afterwards."""
        if units > self.in_use.value:
            raise self.overfreed(units)
        self.take_back(units)
        if self.keeps_holders:
            self.run.holdings.give_up(e, self.number, units, self.in_use.value)
        if self.run.tracing:
            self.run.trace(e, node.name, "frees", self.name, units)

    @cython.cfunc
    def overfreed(self, units: cython.double) -> Fault:
        verb = "is" if self.in_use.value == 1.0 else "are"
        return Fault(
            f"{units:g} of {self.name} would be freed, but {self.in_use.value:g} {verb} in use",
            "free only what was seized, and use ALTER to add units",
        )

    @cython.ccall
    def alter(self, e: cython.int, change: cython.double, where: str, place: object) -> None:
        """The caller polls afterwards."""
        before = max(self.planned, 0.0)
        self.planned += change
        if self.planned < 0.0 and not self.on_shifts:
            self.run.notice(place, "capacity below zero", e)
            self.planned = 0.0
        self.capacity.move_to(max(self.planned, 0.0))
        if self.capacity.value > before:
            self.available.jump(self.capacity.value - before)
        else:
            self.available.drop(before - self.capacity.value)
        if self.available.value < 0.0 or self.overtime.value > 0.0:
            self.count_overtime()
        if self.run.tracing:
            self.run.trace(e, where, "alters", self.name, max(self.planned, 0.0))

    @cython.cfunc
    def report(self) -> None:
        run = self.run
        run.put(max(self.planned, 0.0))
        run.put(self.capacity.mean())
        run.put(self.in_use.mean())
        run.put(self.in_use.deviation())
        run.put(self.in_use.most)
        run.put(self.in_use.value)
        run.put(self.capacity.mean() - self.in_use.mean())
        run.put(self.available.least)
        run.put(self.available.most)
        present = self.capacity.total() + self.overtime.total()
        run.put(ratio(self.in_use.total(), max(present, self.in_use.total())))


@cython.final
@cython.cclass
class Gate(Poller):
    closed: Level

    def __init__(self, run: Run, name: str, is_open: bool) -> None:
        Poller.__init__(self, run, name)
        self.closed = Level(run, 0.0 if is_open else 1.0)

    def level(self) -> Level:
        return self.closed

    @cython.cfunc
    def spent(self) -> cython.bint:
        return self.closed.value > 0.0

    @cython.ccall
    def swing(self, e: cython.int, to_open: cython.bint, where: str) -> None:
        """The caller polls afterwards."""
        closed = 0.0 if to_open else 1.0
        if closed != self.closed.value:
            self.closed.move_to(closed)
        if self.run.tracing:
            self.run.trace(e, where, "opens" if to_open else "closes", self.name, 0.0)

    @cython.cfunc
    def report(self) -> None:
        self.run.put(1.0 - self.closed.mean())
        self.run.put(1.0 - self.closed.value)
