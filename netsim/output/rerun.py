"""The first run again, watched more closely than is worth doing in every run.

A run is fixed by its seed and its number, and neither counting nor sampling changes it.
"""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from netsim.engine.observers import Observers, Trace, TraceStep
from netsim.engine.simulation import Simulation
from netsim.experiment.results import Results
from netsim.network.declarations import Heading, Meter, Series, Times
from netsim.network.expressions import Ref, Status
from netsim.network.graph import Network
from netsim.network.metrics import metric_names

SAMPLES = 600
MOST_ROWS = 20_000
# No model can give this name.
_LEVELS = " levels"

Row = list[float | str]


@dataclass(frozen=True)
class Flows:
    """How many entities finished each activity and reached each node, since statistics began."""

    network: Network
    finished: Sequence[float]
    arrived: Mapping[str, float]

    def along(self, place: int, target: str) -> float:
        """Where an activity picks its target, its entities are shared out as the arrivals are."""
        names = self.network.activities[place].target.names
        if len(names) == 1:
            return self.finished[place]
        total = sum(self.arrived[name] for name in names)
        return self.finished[place] * self.arrived[target] / total if total else 0.0


@dataclass
class Rerun:
    """`network` is the one that ran, in which every activity has a name.

    `levels` has the samples of each file and resource by its metrics' prefix, at `times`. `steps`
    holds all that happened before `cut`, if the trace was cut, and `records` the model's series.
    `faithful` is False if the run came out otherwise than before, as hooks can make it.
    """

    network: Network
    flows: Flows
    end: float
    faithful: bool
    times: list[float] = field(default_factory=list)
    levels: dict[str, list[float]] = field(default_factory=dict)
    records: dict[str, list[Row]] = field(default_factory=dict)
    steps: list[TraceStep] = field(default_factory=list)
    cut: float | None = None


class _Watched(Simulation):
    """Most of the cost of a trace is in the attributes, which are not wanted here."""

    def _trace(
        self, trace: Trace, time: float, e: int, node: str, action: str, subject: str, amount: float
    ) -> None:
        trace.write(
            TraceStep(time, self.parts.entities.number(e), node, action, subject, amount, {})
        )


def rerun(results: Results, hooks: object = None, most_steps: int = 0) -> Rerun:
    """With `most_steps` it is also traced and sampled."""
    before = results._record.stages[0]
    end = before.values("time")[0]
    network = _counting(before.network)
    network = _sampling(network, end) if most_steps and end > network.start else network
    simulation = _Watched(network, hooks)
    steps: list[TraceStep] = []
    rows: dict[str, list[Row]] = defaultdict(list)
    series = {item.name for item in network.series}

    def trace(step: TraceStep) -> None:
        steps.append(step)
        if len(steps) > most_steps:
            simulation.kernel.set_tracer(None, 0.0, 0.0)

    def record(name: str, time: float, row: Row) -> None:
        if name in series and len(rows[name]) <= MOST_ROWS:
            rows[name].append([time, *row])

    observers = Observers(Trace(trace), record) if most_steps else None
    outcome = simulation.run(results.seed, 0, observers=observers)
    figures = dict(zip(metric_names(network), array("d", outcome.figures), strict=True))
    compared = (name for name in figures if name.endswith((".count", ".entries")) or name == "time")
    faithful = all(
        math.isclose(figures[name], before.values(name)[0])
        for name in compared
        if name in before.columns
    )
    found = Rerun(network, _flows(network, figures), figures["time"], faithful, steps=steps)
    if len(steps) > most_steps:
        found.cut = steps[-1].time
        found.steps = [step for step in steps if step.time < found.cut]
    if samples := rows.pop(_LEVELS, None):
        found.times, *columns = ([*map(float, column)] for column in zip(*samples, strict=True))
        titles = (heading.title for heading in network.records[_LEVELS])
        found.levels = dict(zip(titles, columns, strict=True))
    found.records = dict(rows)
    return found


def _counting(network: Network) -> Network:
    """Every activity gets a name and every node a label, so that the engine counts them."""
    activities = tuple(
        activity
        if activity.meter
        else replace(activity, meter=Ref((f" {place}",), None, activity.origin.span))
        for place, activity in enumerate(network.activities)
    )
    added = {a.meter.name: Meter(a.meter.name) for a in activities if a.meter}
    return replace(
        network,
        nodes={name: replace(node, labelled=True) for name, node in network.nodes.items()},
        activities=activities,
        meters={**added, **network.meters},
        outputs=(),
    )


def _sampling(network: Network, end: float) -> Network:
    def status(function: str, name: str) -> Status:
        return Status(function, Ref((name,), None, network.span))

    columns = {f"file.{name}": status("NNQ", name) for name in network.files}
    for name in network.resources:
        columns[f"resource.{name}"] = status("NRUSE", name)
        columns[f"free.{name}"] = status("NNRSC", name)
    series = [
        Series(
            _LEVELS,
            Times(network.start, (end - network.start) / SAMPLES, end),
            tuple(columns.values()),
            network.span,
        )
    ]
    return replace(
        network,
        series=(*network.series, *series),
        records={**network.records, _LEVELS: tuple(map(Heading, columns))},
    )


def _flows(network: Network, figures: Mapping[str, float]) -> Flows:
    arrived = {name: figures.get(f"node.{name}.count", 0.0) for name in network.nodes}
    meters = [activity.meter.names if activity.meter else () for activity in network.activities]
    sharing = Counter(name for names in meters for name in names)
    finished = []
    for activity, names in zip(network.activities, meters, strict=True):
        count = sum(figures[f"activity.{name}.count"] for name in names)
        if (sharers := max(sharing[name] for name in names)) > 1:
            # One name counts several activities, so go by an end that this one has to itself.
            targets = activity.target.names
            if all(network.graph.in_degree(target) == 1 for target in targets):
                count = min(count, sum(arrived[target] for target in targets))
            elif len(network.leaving[activity.source]) == 1 and activity.unconditional:
                count = min(count, arrived[activity.source])
            else:
                count /= sharers
        finished.append(count)
    return Flows(network, finished, arrived)
