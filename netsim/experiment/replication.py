"""Running a model a number of times."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from numbers import Integral, Real

from netsim.diagnostics import Diagnostic, ModelError, Source, Span, UsageError, in_order
from netsim.engine.observers import Observers, Trace
from netsim.engine.simulation import MOST_SUMMARIES, Outcome, Simulation
from netsim.experiment.results import Figures, Record, Results
from netsim.experiment.warnings import about_monitors, growing_files, noticed
from netsim.network.checks import calls_python
from netsim.network.declarations import Monitor, Times
from netsim.network.expressions import shape
from netsim.network.flow import endless
from netsim.network.graph import Network

DEFAULT_SEED = 1
MOST_RECORDED_ROWS = 1000


@dataclass(frozen=True)
class Plan:
    """How to run. None leaves a thing as the model has it. `traced_run` counts from 1.

    `record` gets every row of every record, in order: the run from 1, its name, the time, the row.
    """

    runs: int | None = None
    seed: int = DEFAULT_SEED
    until: float | None = None
    warmup: float | None = None
    hooks: object = None
    trace: Trace | None = None
    traced_run: int = 1
    record: Callable[[int, str, float, Sequence[float | str]], object] | None = None

    def __post_init__(self) -> None:
        if self.runs is not None and not (isinstance(self.runs, Integral) and self.runs >= 1):
            raise UsageError(f"runs is {self.runs!r}, and must be a whole number from 1")
        if not (isinstance(self.seed, Integral) and 0 <= self.seed < 2**64):
            raise UsageError(f"seed is {self.seed!r}, and must be a whole number from 0 to 2**64-1")
        for name, time in (("until", self.until), ("warmup", self.warmup)):
            if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
                raise UsageError(f"{name} is {time!r}, and must be a time")


def planned(network: Network, plan: Plan) -> Network:
    """The network with the plan's end time and warm-up. Raises if it could not be run so."""
    until = network.until if plan.until is None else float(plan.until)
    monitors = network.monitors
    for name, time in (("until", plan.until), ("warmup", plan.warmup)):
        if time is not None and time < network.start:
            raise UsageError(
                f"{name} is {time:g}, which is before the start time, {network.start:g}"
            )
    if plan.warmup is not None:
        if until is not None and plan.warmup >= until:
            raise UsageError(
                f"the warm-up, {plan.warmup:g}, leaves nothing of a run that ends at {until:g}"
            )
        text = f"--warmup {plan.warmup:g}"
        clear = Monitor(
            "CLEAR", Times(float(plan.warmup)), Span(Source("--warmup", text), 0, len(text))
        )
        monitors = (*(monitor for monitor in monitors if monitor.kind != "CLEAR"), clear)
    if (
        until is None
        and plan.hooks is None
        and not calls_python(network)
        and (never := endless(network))
    ):
        raise ModelError(never)
    if (until, monitors) == (network.until, network.monitors):
        return network
    return replace(network, until=until, monitors=monitors)


def replicate(
    stages: Sequence[Network],
    plan: Plan,
    warnings: Sequence[Diagnostic] = (),
    scenario: str | None = None,
    changes: tuple[str, ...] = (),
) -> Results:
    """Run n uses stage n, and the last stage serves for all later runs."""
    runs = int(plan.runs or stages[0].runs or len(stages))
    if plan.trace and plan.traced_run > runs:
        raise UsageError(f"run {plan.traced_run} cannot be traced, as there are only {runs}")
    networks = {stage: planned(stage, plan) for stage in dict.fromkeys(stages[:runs])}
    if plan.hooks is None and (needed := calls_python(stages[0])):
        raise ModelError(needed)
    simulations = {stage: Simulation(network, plan.hooks) for stage, network in networks.items()}
    series: dict[str, list[list[float | str]]] = {s.name: [] for s in stages[0].series if s.printed}

    def keep(run: int, name: str, time: float, row: list[float | str]) -> None:
        if plan.record:
            plan.record(run + 1, name, time, row)
        if run == 0 and name in series and len(series[name]) <= MOST_RECORDED_ROWS:
            series[name].append([time, *row])

    done: list[tuple[Network, Outcome]] = []
    for run in range(runs):
        stage = stages[min(run, len(stages) - 1)]
        observers = Observers(
            plan.trace if run + 1 == plan.traced_run else None,
            partial(keep, run) if plan.record or (series and run == 0) else None,
        )
        done.append(
            (networks[stage], simulations[stage].run(int(plan.seed), run, observers=observers))
        )

    found = [*warnings, *noticed([outcome for _, outcome in done])]
    groups: list[Figures] = []
    identities = {network: _identity(network) for network in networks.values()}
    for _, alike in groupby(done, key=lambda item: identities[item[0]]):
        (network, *_), outcomes = zip(*alike, strict=True)
        groups.append(
            Figures(network, [o.figures for o in outcomes], 1 + sum(g.runs for g in groups))
        )
        found += about_monitors(groups[-1], outcomes)
        found += growing_files(groups[-1], [outcome.cleared for outcome in outcomes])
    network, first = done[0]
    summaries = tuple(Figures(network, [row]) for row in first.summaries[:MOST_SUMMARIES])
    record = Record(tuple(groups), scenario, changes, first.cleared, summaries, series)
    return Results(int(plan.seed), record, in_order(found))


def _identity(network: Network) -> object:
    """Equal for stages that differ only in their seeds, or in what they print."""
    return (
        network.start,
        network.until,
        {shape(item.target): shape(item.value) for item in network.initial},
        [(file.order, shape(file.keys_in_order)) for file in network.files.values()],
        [(entry.file, shape(entry.attributes)) for entry in network.entries],
        [monitor.times for monitor in network.monitors if monitor.kind == "CLEAR"],
    )
