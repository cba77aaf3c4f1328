"""Building the kernel's nodes and activities from a Network's records."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from netsim.diagnostics import Span
from netsim.engine.conditions import index_file, reads_entity
from netsim.engine.loader import kernel
from netsim.engine.parts import Parts
from netsim.network import nodes
from netsim.network.cards import unseen
from netsim.network.checks import calls_python
from netsim.network.expressions import Ref
from netsim.network.flow import distances_to_free
from netsim.network.grants import grants_by_resource
from netsim.network.metrics import server_groups
from netsim.network.polling import indispensable


class Hooked(Protocol):
    functions: object

    def event(self, span: Span, code: kernel.Expression, e: int) -> None: ...

    def allocate(
        self, span: Span, rule: int, e: int
    ) -> list[tuple[kernel.Resource, float]] | None: ...


class Assembly:
    """Every node is made before any is wired, since the network has cycles.

    A node that picks its file at run time becomes one node for each file, behind a Junction.
    """

    def __init__(self, parts: Parts, hooks: Hooked) -> None:
        self.parts = parts
        self.hooks = hooks
        self.network = network = parts.network
        self.run = parts.run
        self.exits: dict[str, kernel.Exit] = {}
        self.stops: dict[str, kernel.Stop] = {}
        self.entrances: dict[str, kernel.Stop] = {}
        self.detours: dict[str, kernel.Detour] = {}
        self.replaced = {change.old.name for change in network.replacements}
        self.changeovers: list[tuple[kernel.Changeover, str, str]] = []
        self.granting = grants_by_resource(network)
        self.filing: dict[tuple[str, str], kernel.Bounded] = {}
        self.servers: dict[str, kernel.Servers] = {}
        self.servers_of: dict[str, list[kernel.Servers]] = {}
        self.blocked: list[tuple[str, kernel.Blocked]] = []
        self.wiring: list[Callable[[], object]] = []
        self.releases = {
            name: kernel.Signal(self.run)
            for name in dict.fromkeys(activity.release for activity in network.activities)
            if name
        }
        taken = {
            name for node in network.each(nodes.Preempt) for name in node.requests[0].resource.names
        }
        self.distances = {
            number: distances_to_free(network, name)
            for number, name in enumerate(network.resources)
            if name in taken
        }

        self.order_files()
        for name, node in network.nodes.items():
            self.exits[name] = self.new_exit(node, announces=True)
            self.stops[name] = _MAKERS[type(node)](self, node)
            self.entrances.setdefault(name, self.stops[name])
        for name in unseen(network.nodes):
            kernel.hush(self.stops[name])
        self.build_servers()
        for name, node in network.nodes.items():
            if not isinstance(node, nodes.Queue | nodes.Select):
                self.connect(self.exits[name], node, network.leaving[name], None)
        for wire in self.wiring:
            wire()
        for changeover, old, new in self.changeovers:
            changeover.replace(self.entrances[old], self.entrances[new], [*self.detours.values()])
        self.poll_files()
        self.watch_for_grants()

    def new_exit(self, node: nodes.Node, announces: bool) -> kernel.Exit:
        exit = kernel.Exit(self.run, node.part_of or node.name, node.origin.span)
        if announces and node.name in self.releases:
            exit.announce_on(self.releases[node.name])
        return exit

    def target(self, ref: Ref) -> kernel.Stop:
        if ref.position is None:
            return self.way_to(ref.name)
        ways = {name: self.way_to(name) for name in ref.names}
        return kernel.Junction(self.run, "", ref.span, self.parts.choice(ref, ways))

    def way_to(self, name: str) -> kernel.Stop:
        if name in self.replaced and name not in self.detours:
            self.detours[name] = kernel.Detour(self.run, self.entrances[name])
        return self.detours.get(name) or self.entrances[name]

    def after(self, activity: str, target: kernel.Stop) -> kernel.Stop:
        """The target, behind whatever replacements the end of an activity makes."""
        for change in reversed(self.network.replacements):
            if change.activity == activity:
                target = kernel.Changeover(self.run, target)
                self.changeovers.append((target, change.old.name, change.new.name))
        return target

    def maybe_target(self, ref: Ref | None) -> kernel.Stop | None:
        return None if ref is None else self.target(ref)

    # Activities

    def connect(
        self,
        exit: kernel.Exit,
        node: nodes.Node,
        activities: list[nodes.Activity] | tuple[nodes.Activity, ...],
        servers: kernel.Servers | None,
    ) -> None:
        built = [self.activity(activity, servers) for activity in activities]
        chance = any(activity.probability for activity in activities)
        most = 1 if servers else node.most or len(built)
        exit.connect(built, most, self.parts.stream(f"{node.site}/branch") if chance else None)
        if servers:
            exit.insist()

    def activity(self, record: nodes.Activity, servers: kernel.Servers | None) -> kernel.Activity:
        parts = self.parts
        target = self.target(record.target)
        duration = parts.optional(record.duration or record.code)
        signal = parts.signal if record.code else None
        if record.release:
            duration, signal = kernel.Constant(0.0), self.releases[record.release]

        def make(name: str) -> kernel.Activity:
            kind = kernel.Service if servers else kernel.Activity
            end, meter = self.after(name, target), parts.meters.get(name)
            made = kind(self.run, record.source, record.origin.span, end, duration, signal, meter)
            if servers and isinstance(made, kernel.Service):
                made.serve_with(servers)
            return made

        meter = record.meter
        activity = make(meter.name if meter and meter.position is None else "")
        if meter and meter.position:
            activity.vary(parts.choice(meter, {name: make(name) for name in meter.names}))
        activity.take_when(
            parts.optional(record.probability), parts.optional(record.condition), record.otherwise
        )
        for resource, distances in self.distances.items():
            known = [distances[name] for name in record.target.names if name in distances]
            if known:
                activity.set_distance(resource, min(known))
        return activity

    def build_servers(self) -> None:
        for group in server_groups(self.network):
            node = self.network.nodes[group.node]
            count = group.activities[0].servers or 0
            if group.file is None:
                select = self.stops[group.node]
                assert isinstance(select, kernel.Select)
                exit = self.new_exit(node, announces=False)
                servers = kernel.Servers(self.run, count, exit, None, select)
            else:
                queue = self.filing[group.node, group.file]
                assert isinstance(queue, kernel.Queue)
                exit = queue.way_out()
                servers = kernel.Servers(self.run, count, exit, self.parts.files[group.file], None)
                queue.serve_with(servers)
            self.connect(exit, node, group.activities, servers)
            self.servers[group.name] = servers
            self.servers_of.setdefault(group.node, []).append(servers)

    # Files

    def order_files(self) -> None:
        for name, file in self.network.files.items():
            keys = [self.parts.compiled(key) for key in file.keys_in_order]
            if file.order == "RANKED":
                self.parts.files[name].rank_by(keys[0])
            elif file.order == "CHOSEN":
                self.parts.files[name].prefer(keys)

    def poll_files(self) -> None:
        parts, network = self.parts, self.network
        users: dict[str, list[nodes.Await]] = {}
        for node in network.each(nodes.Await):
            for file in node.file.names:
                users.setdefault(file, []).append(node)
        pollers: dict[str, list[kernel.Poller]] = {}
        built: dict[str, kernel.Poller] = {**parts.resources, **parts.gates}
        for name, supplier in {**network.resources, **network.gates}.items():
            # The kernel takes every entity that it polls to be at an AWAIT or a PREEMPT.
            polled = [parts.files[file] for file in supplier.files if file in users]
            built[name].poll_files(polled, supplier.listed)
            for file in supplier.files:
                pollers.setdefault(file, []).append(built[name])
        for file, waiting in users.items():
            if needed := indispensable(waiting):
                parts.files[file].depend_on(parts.resources[needed])
            conditions = [node.condition for node in waiting if node.condition]
            if not conditions:
                continue
            if any(not (node.requests or node.gates or node.rule) for node in waiting):
                poller = kernel.Poller(self.run, file)
                poller.poll_files([parts.files[file]], False)
                pollers.setdefault(file, []).append(poller)
            personal = any(map(reads_entity, conditions))
            parts.files[file].screen(len(waiting) == 1 and not personal)
            # A hook may change the attributes of an entity that waits, which would spoil an index.
            if (
                len(waiting) == 1
                and network.files[file].order == "FIFO"
                and not self.hooks.functions
            ):
                index_file(parts, parts.files[file], conditions[0])
            for condition in conditions:
                for poller in pollers.get(file, []):
                    parts.watch(condition, poller)

    def for_each_file(
        self, node: nodes.Filing, make: Callable[[kernel.File], kernel.Bounded]
    ) -> kernel.Stop:
        made = {name: make(self.parts.files[name]) for name in node.file.names}
        for name, built in made.items():
            self.filing[node.name, name] = built
            self.wiring.append(partial(self.bound, built, node))
        if node.file.position is None:
            return made[node.file.name]
        return kernel.Junction(
            self.run, node.name, node.origin.span, self.parts.choice(node.file, made)
        )

    def bound(self, built: kernel.Bounded, node: nodes.Bounded) -> None:
        if node.balk:
            built.balk_to(self.target(node.balk))
        if not node.blocks:
            return
        blocked = built.block()
        self.blocked.append((node.name, blocked))
        for level in dict.fromkeys(self.room_makers(node)):
            level.watch(blocked)
        if isinstance(node, nodes.Await) and node.condition:
            self.parts.watch(node.condition, blocked)

    def room_makers(self, node: nodes.Node) -> list[kernel.Level]:
        """The levels whose change may let the node take an entity."""
        parts, records = self.parts, self.network.nodes
        if isinstance(node, nodes.Select):
            return [
                level for queue in node.queues for level in self.room_makers(records[queue.name])
            ]
        assert isinstance(node, nodes.Filing)
        levels = [parts.level("NNQ", name) for name in node.file.names]
        if isinstance(node, nodes.Await):
            wanted = [name for request in node.requests for name in request.resource.names]
            levels += [
                parts.level("NNRSC", name) for name in (parts.resources if node.rule else wanted)
            ]
            return levels + [
                parts.level("NNGAT", name) for gate in node.gates for name in gate.names
            ]
        takers = [records[ref.name] for ref in node.takers] if isinstance(node, nodes.Queue) else []
        for drawing in (node, *takers):
            levels += [
                level
                for servers in self.servers_of.get(drawing.name, [])
                for level in servers.levels()
            ]
            if isinstance(drawing, nodes.Grant):
                levels.append(parts.level("NNRSC", drawing.requests[0].resource.name))
            for ref in drawing.queues if isinstance(drawing, nodes.Match | nodes.Select) else ():
                levels.append(self.queue(ref).level())
        return levels

    def queue(self, ref: Ref) -> kernel.Queue:
        queue = self.stops[ref.name]
        assert isinstance(queue, kernel.Queue)
        return queue

    # Nodes

    def start(self, node: nodes.Node) -> tuple[kernel.Run, kernel.Exit]:
        return self.run, self.exits[node.name]

    def requests(
        self, requests: tuple[nodes.Request, ...], changes: bool = False
    ) -> list[kernel.Request]:
        parts = self.parts
        return [
            kernel.Request(
                self.run,
                parts.choice(r.resource, parts.resources),
                parts.compiled(r.units),
                changes,
                r.span,
            )
            for r in requests
        ]

    def saver(self, save: nodes.Save, node: nodes.Node) -> kernel.Saver:
        return kernel.Saver(
            self.run, save.rule, self.parts.optional(save.measure), node.origin.span
        )

    def make_create(self, node: nodes.Create) -> kernel.Stop:
        fields = (node.between, node.first, node.mark, node.limit)
        return kernel.Create(*self.start(node), *map(self.parts.optional, fields))

    def make_queue(self, node: nodes.Queue) -> kernel.Stop:
        def make(file: kernel.File) -> kernel.Bounded:
            queue = kernel.Queue(
                self.run, self.new_exit(node, announces=True), file, node.capacity, node.initial
            )
            self.wiring += [partial(feed, queue, taker.name) for taker in node.takers]
            return queue

        def feed(queue: kernel.Queue, name: str) -> None:
            taker = self.stops[name]
            assert isinstance(taker, kernel.Taker)
            queue.feed(taker)

        stop = self.for_each_file(node, make)
        if node.assignments:
            self.entrances[node.name] = threshold = kernel.Threshold(self.run, stop)
            threshold.assign([self.assignment(item) for item in node.assignments])
        return stop

    def make_await(self, node: nodes.Await) -> kernel.Stop:
        parts = self.parts
        requests = self.requests(node.requests)
        gates = [parts.choice(gate, parts.gates) for gate in node.gates]
        condition, patience = parts.optional(node.condition), parts.optional(node.patience)

        def make(file: kernel.File) -> kernel.Bounded:
            kind = (
                kernel.Preempt
                if isinstance(node, nodes.Preempt)
                else kernel.Allocate
                if node.rule
                else kernel.Await
            )
            built = kind(*self.start(node), file, node.capacity)
            built.wait_for(requests, gates, condition)
            self.wiring.append(partial(wire, built))
            return built

        def wire(built: kernel.Await) -> None:
            if patience:
                built.limit_wait(patience, self.maybe_target(node.impatient))
            if isinstance(built, kernel.Allocate) and node.rule:
                built.follow(partial(self.hooks.allocate, node.origin.span, node.rule))
            if isinstance(built, kernel.Preempt) and isinstance(node, nodes.Preempt):
                built.preempt_by(
                    parts.optional(node.rank),
                    self.maybe_target(node.victims),
                    parts.optional(node.time_left),
                )

        return self.for_each_file(node, make)

    def make_adjust(self, node: nodes.Free | nodes.Alter) -> kernel.Stop:
        altering = isinstance(node, nodes.Alter)
        requests = self.requests(node.requests, altering)
        names = dict.fromkeys(name for request in node.requests for name in request.resource.names)
        granted = [name for name in names if name in self.granting]
        if not granted:
            return kernel.Adjust(*self.start(node), requests, altering)
        halfway = self.new_exit(node, announces=False)

        def wire() -> None:
            first = [ref.name for ref in node.polled]
            offer = kernel.Offer(*self.start(node), [self.grant_poll(n, first) for n in granted])
            link = kernel.Activity(self.run, node.name, node.origin.span, offer, None, None, None)
            halfway.connect([link], 1, None)

        self.wiring.append(wire)
        return kernel.Adjust(self.run, halfway, requests, altering)

    def make_grant(self, node: nodes.Grant) -> kernel.Stop:
        stream = self.parts.stream(f"{node.site}/queue")
        rule = kernel.Rule(self.run, node.queue_rule, len(node.queues), stream)
        grant = kernel.Grant(*self.start(node), self.requests(node.requests)[0], rule)
        self.wiring.append(
            lambda: grant.draw_on(
                [*map(self.queue, node.queues)], [*map(self.target, node.targets)]
            )
        )
        return grant

    def grant_poll(self, resource: str, first: list[str]) -> kernel.GrantPoll:
        names = self.granting[resource]
        stops = [self.stops[name] for name in dict.fromkeys([*first, *names]) if name in names]
        return kernel.GrantPoll(self.run, [s for s in stops if isinstance(s, kernel.Grant)])

    def watch_for_grants(self) -> None:
        """Units that a shift or a hook adds pass no FREE or ALTER node."""
        for name in self.granting:
            if self.network.resources[name].shift or calls_python(self.network):
                self.parts.level("NNRSC", name).watch(self.grant_poll(name, []))

    def make_swing(self, node: nodes.Open | nodes.Close) -> kernel.Stop:
        gates = self.parts.choice(node.gate, self.parts.gates)
        return kernel.Swing(*self.start(node), gates, isinstance(node, nodes.Open))

    def make_assign(self, node: nodes.Assign) -> kernel.Stop:
        return kernel.Assign(
            *self.start(node), [self.assignment(item) for item in node.assignments]
        )

    def assignment(self, item: nodes.Assignment) -> kernel.Assignment:
        return kernel.Assignment(
            self.parts.compiled(item.target), self.parts.compiled(item.value), item.span
        )

    def make_goon(self, node: nodes.Goon | nodes.Enter) -> kernel.Stop:
        return kernel.Node(*self.start(node))

    def make_collect(self, node: nodes.Collect) -> kernel.Stop:
        kind = {
            "ALL": kernel.Collect,
            "FIRST": kernel.CollectFirst,
            "BETWEEN": kernel.CollectBetween,
        }[node.which]
        tallies = self.parts.choice(node.statistic, self.parts.tallies)
        return kind(*self.start(node), tallies, self.parts.compiled(node.value))

    def make_match(self, node: nodes.Match) -> kernel.Stop:
        match = kernel.Match(*self.start(node), self.parts.compiled(node.key))
        self.wiring.append(
            lambda: match.draw_on(
                list(map(self.queue, node.queues)), list(map(self.maybe_target, node.targets))
            )
        )
        return match

    def make_select(self, node: nodes.Select) -> kernel.Stop:
        def rule(name: str, size: int, what: str) -> kernel.Rule:
            return kernel.Rule(self.run, name, size, self.parts.stream(f"{node.site}/{what}"))

        assembles = node.queue_rule == "ASM"
        queue_rule = rule("POR" if assembles else node.queue_rule, len(node.queues), "queue")
        if node.routes:
            route = kernel.Route(*self.start(node))
            self.wiring.append(
                lambda: route.route_to(list(map(self.queue, node.queues)), queue_rule)
            )
            self.wiring.append(lambda: route.enter_by(list(map(self.target, node.queues))))
            self.wiring.append(partial(self.bound, route, node))
            return route
        select = kernel.Select(*self.start(node))

        def wire() -> None:
            groups = self.servers_of[node.name]
            saver = self.saver(node.save, node) if assembles else None
            select.draw_on(list(map(self.queue, node.queues)), queue_rule, saver)
            select.serve_with(groups, rule(node.server_rule, len(groups), "server"))

        self.wiring.append(wire)
        return select

    def make_accumulate(self, node: nodes.Accumulate) -> kernel.Stop:
        first, later = self.parts.compiled(node.first), self.parts.optional(node.later)
        return kernel.Accumulate(*self.start(node), first, later, self.saver(node.save, node))

    def make_batch(self, node: nodes.Batch) -> kernel.Stop:
        parts, position = self.parts, self.parts.layout.position
        return kernel.Batch(
            *self.start(node),
            parts.compiled(node.sort),
            parts.compiled(node.threshold),
            parts.compiled(node.size),
            self.saver(node.save, node),
            list(map(position, node.sums)),
            position(node.retain) if node.retain else -1,
        )

    def make_unbatch(self, node: nodes.Unbatch) -> kernel.Stop:
        return kernel.Unbatch(*self.start(node), self.parts.layout.position(node.attribute))

    def make_event(self, node: nodes.Event) -> kernel.Stop:
        call = partial(self.hooks.event, node.origin.span, self.parts.compiled(node.code))
        return kernel.Call(*self.start(node), call)

    def make_log(self, node: nodes.Log) -> kernel.Stop:
        return kernel.Log(*self.start(node), self.parts.writer(node.record, node.columns))

    def make_terminate(self, node: nodes.Terminate) -> kernel.Stop:
        return kernel.Terminate(*self.start(node), self.parts.optional(node.count))


_MAKERS: dict[type[nodes.Node], Callable[[Assembly, Any], kernel.Stop]] = {
    nodes.Create: Assembly.make_create,
    nodes.Queue: Assembly.make_queue,
    nodes.Await: Assembly.make_await,
    nodes.Preempt: Assembly.make_await,
    nodes.Free: Assembly.make_adjust,
    nodes.Alter: Assembly.make_adjust,
    nodes.Open: Assembly.make_swing,
    nodes.Close: Assembly.make_swing,
    nodes.Assign: Assembly.make_assign,
    nodes.Goon: Assembly.make_goon,
    nodes.Collect: Assembly.make_collect,
    nodes.Match: Assembly.make_match,
    nodes.Grant: Assembly.make_grant,
    nodes.Select: Assembly.make_select,
    nodes.Accumulate: Assembly.make_accumulate,
    nodes.Batch: Assembly.make_batch,
    nodes.Unbatch: Assembly.make_unbatch,
    nodes.Event: Assembly.make_event,
    nodes.Enter: Assembly.make_goon,
    nodes.Log: Assembly.make_log,
    nodes.Terminate: Assembly.make_terminate,
}
