"""netsim run"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from netsim.cli import options
from netsim.cli.terminal import complain, show, warn
from netsim.diagnostics import ModelError, UsageError, suggestion
from netsim.engine.loader import NOTICE
from netsim.engine.observers import Trace
from netsim.experiment.hook_files import load_hooks
from netsim.experiment.replication import DEFAULT_SEED, Plan
from netsim.network.graph import Network
from netsim.output.data import as_csv, as_json
from netsim.output.files import STANDARD_OUTPUT, check_destinations, write, writing
from netsim.output.report import report
from netsim.output.trace import HEADER, trace_line


def run(
    model: options.ModelName,
    runs: options.Runs = None,
    seed: options.Seed = DEFAULT_SEED,
    until: options.Until = None,
    warmup: options.Warmup = None,
    scenario: options.Scenario = None,
    changes: options.Changes = None,
    hooks: options.Hooks = None,
    json: options.Json = None,
    csv: options.Csv = None,
    records: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Write each SERIES and LOG there, as CSV.")
    ] = None,
    trace: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a line for each step of one run.")
    ] = None,
    trace_from: Annotated[
        float | None, typer.Option(metavar="T", help="Trace from this time.")
    ] = None,
    trace_to: Annotated[
        float | None, typer.Option(metavar="T", help="Trace up to this time.")
    ] = None,
    trace_node: Annotated[
        list[str] | None, typer.Option(metavar="LABEL", help="Trace this node only. Repeatable.")
    ] = None,
    trace_run: Annotated[int, typer.Option(metavar="N", min=1, help="Which run to trace.")] = 1,
) -> None:
    """Run a model and print its report.

    \b
    Examples:
      netsim run sstow --runs 100 --set VEHICLES=4
      netsim run shop.net --until 480 --trace - --trace-to 10
    """
    plan = Plan(runs, seed, until, warmup, traced_run=trace_run)
    if trace is None and (trace_from, trace_to, trace_node or None, trace_run) != (
        None,
        None,
        None,
        1,
    ):
        raise UsageError("a trace is filtered but not asked for: add --trace FILE")
    opened = options.open_model(model, scenario, changes)
    outputs = {"--json": json, "--csv": csv, "--trace": trace}
    check_destinations(outputs, [*opened._lowered.paths, *([Path(hooks)] if hooks else [])])
    quiet = STANDARD_OUTPUT in outputs.values()
    warn(opened.warnings)
    if NOTICE:
        complain(f"note: {NOTICE}")
    stages = opened._lowered.stages
    network = stages[min(trace_run, len(stages)) - 1]
    wanted = _wanted_trace(network, trace_from, trace_to, trace_node)
    if trace is None and not quiet and any(monitor.kind == "TRACE" for monitor in network.monitors):
        trace = STANDARD_OUTPUT
    with _tracing(trace, wanted) as tracer:
        results = opened._run(
            replace(plan, hooks=load_hooks(hooks), trace=tracer), opened._settings, records
        )
    for name, render in ((json, as_json), (csv, as_csv)):
        if name is not None:
            write(name, render(results))
    if not quiet:
        show(report(results))
    warn(found for found in results.warnings if found not in opened.warnings)


def _wanted_trace(
    network: Network, first: float | None, last: float | None, nodes: list[str] | None
) -> Trace:
    """What the options ask for, and where they are silent, what MONTR,TRACE does."""
    wanted = Trace(print)
    for monitor in network.monitors:
        if monitor.kind == "TRACE":
            labels = frozenset(ref.name for ref in monitor.nodes)
            wanted = Trace(print, monitor.times.first, monitor.times.last, labels)
    known = {form for name in network.nodes for form in (name, name.partition("[")[0])}
    for name in map(str.upper, nodes or []):
        if name not in known:
            raise UsageError(f"no node is named {name}: {suggestion(name, known, 'give a label')}")
    if first is not None and last is not None and not first <= last:
        raise UsageError("--trace-from is after --trace-to")
    if (first, last) != (None, None):
        wanted = replace(
            wanted,
            first=-math.inf if first is None else first,
            last=math.inf if last is None else last,
        )
    return replace(wanted, nodes=frozenset(map(str.upper, nodes))) if nodes else wanted


@contextmanager
def _tracing(name: str | None, wanted: Trace) -> Iterator[Trace | None]:
    """A run that fails still leaves its trace, which is when one is most wanted."""
    if name is None:
        yield None
        return
    failure = None
    with writing(name) as file:
        file.write(HEADER.encode())
        try:
            yield replace(wanted, write=lambda step: file.write(trace_line(step).encode()))
        except ModelError as problem:
            failure = problem
    if failure:
        raise failure
