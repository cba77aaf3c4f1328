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
from netsim.engine.kernel.run import Part, Run, Stop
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
            self.run.defer(e, self.entities.step[e])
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
class Way(Stop):
    """A step between two nodes. It is not in the trace, and takes no move."""

    entry: cython.int  # its number or, where it has nothing to do, that of what follows

    def __init__(self, run: Run, name: str, place: object) -> None:
        Stop.__init__(self, run, name, place)
        self.moves = 0
        self.quiet = True
        self.entry = self.number


@cython.cclass
class Activity(Way):
    """With a `signal`, `duration` is the code to wait for. With `variants`, one of them is done."""

    condition: Expression | None
    probability: Expression | None
    otherwise: cython.bint
    timed: Expression | None  # its duration, where there is no more to starting it than that
    meter: Meter | None
    target: Stop
    duration: Expression | None
    signal: Signal | None
    variants: Choice | None
    below: cython.double  # the draws that take it, if it has a probability
    up_to: cython.double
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
        Way.__init__(self, run, name, place)
        self.target = target
        self.onward = target.number
        self.duration = duration
        self.signal = signal
        self.meter = meter
        self.variants = None
        if duration is None and meter is None:
            self.entry = target.number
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
        self.entry = self.number

    def set_distance(self, resource: int, distance: int) -> None:
        self.distances[resource] = distance

    @cython.cfunc
    def reset(self) -> None:
        plain: cython.bint = self.variants is None and self.signal is None and not self.run.tracing
        self.timed = self.duration if plain else None

    @cython.cfunc
    @cython.inline
    def arrive(self, e: cython.int) -> cython.int:
        return self.begin(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def begin(self, e: cython.int) -> cython.int:
        """Start it. If it takes no time, what comes next for the entity is to end it."""
        if self.timed is None:
            return self.begin_with_care(e)
        duration = self.timed.sample(e)
        if not 0.0 < duration < 1e300:
            return self.begin_for(e, duration)
        self.enter(e)
        self.occupy(e, duration)
        return 0

    @cython.cfunc
    @cython.final
    @cython.inline
    def enter(self, e: cython.int) -> None:
        self.entities.step[e] = -self.number
        if self.meter is not None:
            self.meter.rise(1.0)

    @cython.cfunc
    @cython.final
    def begin_with_care(self, e: cython.int) -> cython.int:
        if self.variants is not None:
            return cython.cast(Activity, self.variants.pick(e)).begin(e)
        return self.begin_for(e, 0.0 if self.duration is None else self.duration.value(e))

    @cython.cfunc
    @cython.final
    def begin_for(self, e: cython.int, duration: cython.double) -> cython.int:
        self.enter(e)
        self.checked(duration)
        if self.signal is not None:
            self.signal.parked.add(e, duration)
            if self.run.tracing:
                self.run.trace(e, self.name, "starts open-ended", self.title(), 0.0)
            return 0
        if duration < 0.0:
            self.run.notice(self.place, "negative duration", e)
            duration = 0.0
        if self.run.tracing and (self.duration is not None or self.meter is not None):
            self.run.trace(e, self.name, "starts", self.title(), duration)
        if duration == 0.0:
            return -self.number
        self.checked(self.run.now + duration)
        self.occupy(e, duration)
        return 0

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
    def start(self, e: cython.int) -> cython.int:
        return self.begin(e)

    @cython.cfunc
    @cython.final
    @cython.inline
    def is_tested(self) -> cython.bint:
        return self.condition is not None or self.probability is not None

    @cython.cfunc
    @cython.final
    @cython.inline
    def passes(self, e: cython.int, drawn: cython.double) -> cython.bint:
        if self.condition is not None:
            return self.condition.holds(e)
        return self.below <= drawn < self.up_to

    @cython.cfunc
    @cython.inline
    def wake(self, e: cython.int) -> cython.int:
        self.finish(e)
        return self.onward

    @cython.cfunc
    @cython.final
    @cython.inline
    def finish(self, e: cython.int) -> None:
        if self.meter is not None:
            self.meter.count += 1
            self.meter.fall(1.0)
        if self.timed is None and self.run.tracing:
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
class Exit(Way):
    """How entities leave a node."""

    activities: list[Activity]
    size: cython.int
    most: cython.int
    stream: Stream | None
    settled: cython.bint  # whether the probabilities are constant, and have been shared out
    nodes: list[Node]
    released: Signal | None
    optional: cython.bint
    delays: cython.bint  # whether any of its activities is more than a way to its target
    chosen: Ints
    copies: Ints

    def __init__(self, run: Run, name: str, place: object) -> None:
        Way.__init__(self, run, name, place)
        self.nodes = []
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
        self.delays = False
        for activity in self.activities:
            self.delays |= cython.cast(Way, activity).entry == cython.cast(Way, activity).number
        if self.size == 1:
            only: Activity = activities[0]
            if only.probability is None and only.condition is None:
                self.give_way_to(only)

    def give_way_to(self, way: Way) -> None:
        """Have entities go straight to something that does all that its own choice would."""
        if self.released is None:
            self.entry = way.entry
            for node in self.nodes:
                cython.cast(Node, node).onward = way.entry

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
    @cython.inline
    def arrive(self, e: cython.int) -> cython.int:
        self.announce()
        taken = self.choose(e)
        if taken == 0:
            self.lose(e)
            return 0
        if taken > 1 and (self.delays or self.run.tracing or self.entities.holding[e]):
            return self.split(e, taken)
        last: cython.int = 0
        for i in range(1, taken):
            copy = self.run.copy(e)
            self.run.stack_after(last, copy, self.entry_of(i))
            last = copy
        return self.entry_of(0)

    @cython.cfunc
    @cython.inline
    def entry_of(self, choice: cython.int) -> cython.int:
        return cython.cast(Activity, self.activities[self.chosen[choice]]).entry

    @cython.cfunc
    def lose(self, e: cython.int) -> None:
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

    @cython.cfunc
    def split(self, e: cython.int, taken: cython.int) -> cython.int:
        """Make every copy, and start every activity, before any of them moves."""
        self.copies[0] = e
        for i in range(1, taken):
            self.copies[i] = self.run.copy(e)
            if self.run.tracing:
                self.run.trace(self.copies[i], self.name, "copies", "", self.entities.serial[e])
        if self.run.preempting is not None and self.entities.holding[e]:
            self.hand_over(e, taken)
        last: cython.int = 0
        for i in range(taken):
            activity = cython.cast(Activity, self.activities[self.chosen[i]])
            copy: cython.int = self.copies[i]
            step = activity.start(copy) if activity.entry == activity.number else activity.entry
            if step:
                self.run.stack_after(last, copy, step)
                last = copy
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
            if cython.cast(Activity, self.activities[i]).is_tested():
                if not cython.cast(Activity, self.activities[i]).passes(e, drawn):
                    continue
                matched = True
            elif matched and cython.cast(Activity, self.activities[i]).otherwise:
                continue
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


@cython.final
@cython.cclass
class Fork(Way):
    """The commonest choice of branch: one if a condition holds, and otherwise another."""

    condition: Expression
    if_so: cython.int
    if_not: cython.int

    def __init__(self, exit: Exit, condition: Expression, if_so: Way, if_not: Way) -> None:
        Way.__init__(self, exit.run, exit.name, exit.place)
        self.condition = condition
        self.if_so = if_so.entry
        self.if_not = if_not.entry

    @cython.cfunc
    @cython.inline
    def arrive(self, e: cython.int) -> cython.int:
        return self.if_so if self.condition.holds(e) else self.if_not


@cython.final
@cython.cclass
class Toss(Way):
    """A choice between two branches by a fixed chance."""

    tossed: cython.ulonglong  # the outcomes to come, from the lowest bit up to a bit that ends them
    heads: cython.int
    tails: cython.int
    chance: cython.double
    stream: Stream
    ahead: cython.bint
    batch: cython.int

    def __init__(self, exit: Exit, chance: float, stream: Stream, heads: Way, tails: Way) -> None:
        Way.__init__(self, exit.run, exit.name, exit.place)
        self.chance = chance
        self.stream = stream
        self.heads = heads.entry
        self.tails = tails.entry
        self.ahead = False

    def work_ahead(self, run: Run) -> None:
        """Say that nothing else draws from its stream."""
        self.ahead = True

    @cython.cfunc
    def reset(self) -> None:
        self.tossed = 1
        self.batch = 1

    @cython.cfunc
    @cython.inline
    def arrive(self, e: cython.int) -> cython.int:
        if self.tossed == 1:
            self.toss()
        outcome = self.tossed & 1
        self.tossed >>= 1
        return self.heads if outcome else self.tails

    @cython.cfunc
    def toss(self) -> None:
        bit: cython.ulonglong = 1
        tossed: cython.ulonglong = 0
        for _ in range(self.batch):
            tossed |= bit if self.stream.uniform() < self.chance else 0
            bit <<= 1
        self.tossed = tossed | bit
        if self.ahead:
            self.batch = min(2 * self.batch, 63)


@cython.cclass
class Node(Stop):
    """On its own it is GOON. Every other node adds to `arrive`."""

    exit: Exit

    def __init__(self, run: Run, exit: Exit) -> None:
        Stop.__init__(self, run, exit.name, exit.place)
        self.exit = exit
        self.onward = exit.entry
        exit.nodes.append(self)

    @cython.cfunc
    @cython.inline
    def arrive(self, e: cython.int) -> cython.int:
        return self.onward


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
