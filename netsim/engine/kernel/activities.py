"""Activities, the choice among them, and the node that they leave."""

from __future__ import annotations

from collections.abc import Sequence

from netsim.engine.kernel import cython
from netsim.engine.kernel.arrays import zeros
from netsim.engine.kernel.calendar import ORDINARY
from netsim.engine.kernel.expressions import Expression
from netsim.engine.kernel.faults import Fault
from netsim.engine.kernel.keys import KeyIndex
from netsim.engine.kernel.native import Ints
from netsim.engine.kernel.run import Part, Run, Step, Stop
from netsim.engine.kernel.state import Choice
from netsim.engine.kernel.statistics import Meter
from netsim.engine.kernel.streams import Stream


@cython.final
@cython.cclass
class Signal(Part):
    """Entities in activities that end on a signal: a STOPA code, or a node's release."""

    parked: KeyIndex

    def __init__(self, run: Run) -> None:
        Part.__init__(self, run)
        self.parked = KeyIndex(run.entities)

    @cython.cfunc
    def reset(self) -> None:
        self.parked.reset()

    @cython.ccall
    def send(self, code: cython.double) -> None:
        e = self.parked.oldest(code)
        while e:
            following = self.parked.following(e)
            self.parked.remove(e)
            self.run.released.append(e)
            e = following


@cython.final
@cython.cclass
class SignalCode(Expression):
    """What `STOPA=code` assigns to."""

    signal: Signal

    def __init__(self, signal: Signal) -> None:
        Expression.__init__(self)
        self.signal = signal

    @cython.cfunc
    def store(self, e: cython.int, value: cython.double) -> None:
        self.signal.send(value)


@cython.cclass
class Activity(Step):
    """With a `signal`, `duration` is the code to wait for. With `variants`, one of them is done."""

    target: Stop
    duration: Expression | None
    signal: Signal | None
    meter: Meter | None
    variants: Choice | None
    probability: Expression | None
    condition: Expression | None
    otherwise: cython.bint
    bare: cython.bint  # whether taking it is no more than going to its target
    below: cython.double  # the draws that take it, if it has a probability
    up_to: cython.double
    interruptible: cython.bint
    distances: dict[int, int]  # by resource: how many nodes away the nearest FREE of it is

    def __init__(
        self,
        run: Run,
        name: str,
        place: object,
        target: Stop,
        duration: Expression | None,
        signal: Signal | None,
        meter: Meter | None,
    ) -> None:
        Step.__init__(self, run, name, place)
        self.target = target
        self.duration = duration
        self.signal = signal
        self.meter = meter
        self.variants = None
        self.bare = duration is None and meter is None
        self.interruptible = True
        self.take_when(None, None, False)
        self.distances = {}

    def take_when(
        self, probability: Expression | None, condition: Expression | None, otherwise: bool
    ) -> None:
        self.probability = probability
        self.condition = condition
        self.otherwise = otherwise

    def vary(self, variants: Choice) -> None:
        self.variants = variants
        self.bare = False

    def set_distance(self, resource: int, distance: int) -> None:
        self.distances[resource] = distance

    @cython.cfunc
    @cython.final
    @cython.inline
    def begin(self, e: cython.int) -> cython.bint:
        """Start it, and say whether it takes no time: the entity is then the caller's to wake."""
        if self.variants is not None:
            return self.begin_variant(e)
        duration = 0.0 if self.duration is None else self.duration.value(e)
        self.entities.step[e] = self.number
        if self.meter is not None:
            self.meter.active.add(1.0)
        if not 0.0 < duration < 1e300 or self.signal is not None or self.run.tracing:
            return self.begin_with_care(e, self.checked(duration))
        self.occupy(e, duration)
        return False

    @cython.cfunc
    @cython.final
    def begin_with_care(self, e: cython.int, duration: cython.double) -> cython.bint:
        if self.signal is not None:
            self.signal.parked.add(e, duration)
            if self.run.tracing:
                self.run.trace(e, self.name, "starts open-ended", self.title(), 0.0)
            return False
        if duration < 0.0:
            self.run.notice(self.place, "negative duration", e)
            duration = 0.0
        if self.run.tracing and (self.duration is not None or self.meter is not None):
            self.run.trace(e, self.name, "starts", self.title(), duration)
        if duration == 0.0:
            return True
        self.checked(self.run.now + duration)
        self.occupy(e, duration)
        return False

    @cython.cfunc
    @cython.final
    def begin_variant(self, e: cython.int) -> cython.bint:
        return cython.cast(Activity, cython.cast(Choice, self.variants).pick(e)).begin(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def occupy(self, e: cython.int, duration: cython.double) -> None:
        end = self.run.now + duration
        self.run.calendar.add(e, end, ORDINARY)
        if self.run.preempting is not None and self.entities.holding[e]:
            self.entities.moment[e] = end
            self.run.alert_all(self.run.preempting)

    @cython.cfunc
    @cython.final
    @cython.inline
    def start(self, e: cython.int) -> cython.int:
        if self.bare:
            return self.target.number
        if self.begin(e):
            return cython.cast(Step, self.run.steps[self.entities.step[e]]).wake(e)
        return 0

    @cython.cfunc
    @cython.final
    @cython.inline
    def ready(self, e: cython.int) -> cython.bint:
        """As `begin`, but an entity with nothing to do here is left with its target."""
        if self.bare:
            self.entities.step[e] = self.target.number
            return True
        return self.begin(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def qualifies(self, e: cython.int, drawn: cython.double, matched: cython.bint) -> cython.int:
        """0 if the entity does not take it, 1 if it does anyway, and 2 if it does by a match."""
        if self.condition is not None:
            return 2 if self.condition.value(e) != 0.0 else 0
        if self.probability is not None:
            return 2 if self.below <= drawn < self.up_to else 0
        return 0 if self.otherwise and matched else 1

    @cython.cfunc
    def wake(self, e: cython.int) -> cython.int:
        self.finish(e)
        return self.target.number

    @cython.cfunc
    @cython.final
    @cython.inline
    def finish(self, e: cython.int) -> None:
        if self.meter is not None:
            self.meter.count += 1
            self.meter.active.add(-1.0)
        if self.run.tracing:
            self.trace_end(e)

    @cython.cfunc
    @cython.final
    def trace_end(self, e: cython.int) -> None:
        if self.duration is not None or self.meter is not None:
            self.run.trace(e, self.name, "ends", self.title(), 0.0)

    @cython.cfunc
    @cython.final
    def title(self) -> str:
        return "" if self.meter is None else self.meter.name

    @cython.cfunc
    def unblock(self, e: cython.int) -> None:
        """The entity that it could not deliver has gone on."""


@cython.final
@cython.cclass
class Exit(Step):
    """How entities leave a node. An entity woken here leaves it."""

    activities: list[Activity]
    size: cython.int
    most: cython.int
    stream: Stream | None
    settled: cython.bint  # whether the probabilities are constant, and have been shared out
    only: Activity | None
    direct: cython.int  # the next node, where leaving is no more than going there
    released: Signal | None
    optional: cython.bint
    chosen: Ints
    copies: Ints

    def __init__(self, run: Run, name: str, place: object) -> None:
        Step.__init__(self, run, name, place)
        self.released = None
        self.optional = True
        self.connect([], 0, None)

    def connect(self, activities: Sequence[Activity], most: int, stream: Stream | None) -> None:
        """`stream` is needed where an activity has a probability."""
        self.activities = list(activities)
        self.size = len(activities)
        self.most = most
        self.stream = stream
        self.chosen = zeros("i", self.size)
        self.copies = zeros("i", self.size)
        self.settled = False
        self.only = None
        self.direct = 0
        if self.size == 1:
            first: Activity = activities[0]
            if first.probability is None and first.condition is None:
                self.only = first
                if first.bare and self.released is None:
                    self.direct = first.target.number

    def insist(self) -> None:
        """Make it a fault to take no branch, as a server has already been committed."""
        self.optional = False

    def announce_on(self, signal: Signal) -> None:
        """Send the signal at each release, to the activities that last until then."""
        self.released = signal

    @cython.cfunc
    @cython.inline
    def announce(self) -> None:
        if self.released is not None:
            self.released.send(0.0)

    @cython.cfunc
    def wake(self, e: cython.int) -> cython.int:
        return self.leave(e)

    @cython.cfunc
    @cython.inline
    def leave(self, e: cython.int) -> cython.int:
        return self.direct if self.direct else self.depart(e)

    @cython.cfunc
    def depart(self, e: cython.int) -> cython.int:
        self.announce()
        if self.only is None:
            return self.branch(e)
        return self.only.start(e)

    @cython.cfunc
    def branch(self, e: cython.int) -> cython.int:
        taken = self.choose(e)
        if taken == 1:
            return cython.cast(Activity, self.activities[self.chosen[0]]).start(e)
        return self.split(e, taken)

    @cython.cfunc
    def split(self, e: cython.int, taken: cython.int) -> cython.int:
        if taken == 0:
            if not self.optional:
                raise Fault(
                    "a server is free, but none of its activities takes the entity",
                    "make the last one ACT,duration,ELSE",
                    self.place,
                )
            if self.size:
                self.run.notice(self.place, "no branch", e)
            if self.run.tracing:
                self.run.trace(e, self.name, "is destroyed", "", 0.0)
            self.run.destroy(e)
            return 0
        self.copies[0] = e
        for i in range(1, taken):
            self.copies[i] = self.run.copy(e)
            if self.run.tracing:
                self.run.trace(self.copies[i], self.name, "copies", "", self.entities.serial[e])
        if self.run.preempting is not None and self.entities.holding[e]:
            self.hand_over(e, taken)
        for i in range(taken):
            if not cython.cast(Activity, self.activities[self.chosen[i]]).ready(self.copies[i]):
                self.copies[i] = 0
        for i in range(taken - 1, -1, -1):
            if self.copies[i]:
                self.run.branches.prepend(self.copies[i])
        return 0

    @cython.cfunc
    @cython.inline
    def choose(self, e: cython.int) -> cython.int:
        """Fill `chosen` with the branches that the entity takes, and say how many they are."""
        drawn = 0.0
        if self.stream is not None:
            drawn = self.stream.uniform()
            if not self.settled:
                self.share_out(e)
        matched: cython.bint = False
        taken: cython.int = 0
        for i in range(self.size):
            verdict = cython.cast(Activity, self.activities[i]).qualifies(e, drawn, matched)
            if verdict:
                matched = matched or verdict == 2
                self.chosen[taken] = i
                taken += 1
                if taken == self.most:
                    break
        return taken

    @cython.cfunc
    def share_out(self, e: cython.int) -> None:
        """Give each branch that has a probability its stretch of the range of the draw."""
        constant: cython.bint = True
        total = 0.0
        for i in range(self.size):
            activity = cython.cast(Activity, self.activities[i])
            if activity.probability is not None:
                chance = activity.probability.value(e)
                if not -1e-9 <= chance <= 1.0 + 1e-9:
                    raise Fault(
                        f"the probability is {chance:g}",
                        "a probability is from 0 to 1; a condition compares, as in X>0",
                        activity.place,
                    )
                constant = constant and activity.probability.is_constant
                activity.below = total
                total += max(chance, 0.0)
                activity.up_to = total
        self.settled = constant
        if total > 1.001 and not constant:
            self.run.notice(self.place, "probabilities above 1", e)

    @cython.cfunc
    def hand_over(self, e: cython.int, taken: cython.int) -> None:
        """Give each of the entity's holdings to the copy that is bound for the nearest FREE."""
        holdings = self.run.holdings
        h = self.entities.holding[e]
        while h:
            following = holdings.also[h]
            resource = holdings.resource[h]
            heir: cython.int = 0
            nearest: cython.int = 1 << 30
            for i in range(taken):
                activity = cython.cast(Activity, self.activities[self.chosen[i]])
                distance: cython.int = activity.distances.get(resource, nearest)
                if distance < nearest:
                    heir = i
                    nearest = distance
            if heir:
                holdings.detach(h)
                holdings.attach(h, self.copies[heir])
            h = following


@cython.cclass
class Node(Stop):
    """On its own it is GOON. Every other node adds to `arrive`."""

    exit: Exit

    def __init__(self, run: Run, exit: Exit) -> None:
        Stop.__init__(self, run, exit.name, exit.place)
        self.exit = exit

    @cython.cfunc
    def arrive(self, e: cython.int) -> cython.int:
        return self.exit.leave(e)


@cython.final
@cython.cclass
class Junction(Stop):
    """Sends an entity to one of several nodes, by an index that is worked out when it comes."""

    targets: Choice

    def __init__(self, run: Run, name: str, place: object, targets: Choice) -> None:
        Stop.__init__(self, run, name, place)
        self.targets = targets
        self.quiet = True
        self.can_block = True

    @cython.cfunc
    def arrive(self, e: cython.int) -> cython.int:
        return cython.cast(Stop, self.targets.pick(e)).number

    @cython.cfunc
    def destination(self, e: cython.int) -> Stop:
        self.arrivals += 1
        return cython.cast(Stop, self.targets.pick(e)).destination(e)
