"""netsim check"""

from __future__ import annotations

from netsim.cli import options
from netsim.cli.terminal import show, warn
from netsim.diagnostics import printable
from netsim.experiment.replication import Plan, planned
from netsim.network.checks import calls_python


def check(
    model: options.ModelName,
    until: options.Until = None,
    scenario: options.Scenario = None,
    changes: options.Changes = None,
) -> None:
    """Look for mistakes in a model without running it.

    \b
    Example:
      netsim check shop.net
    """
    opened = options.open_model(model, scenario, changes)
    warn(opened.warnings)
    for stage in opened._lowered.stages:
        planned(stage, Plan(until=until))
    network = opened._lowered.stages[0]
    count = len(opened.warnings)
    verdict = f"no errors, {count} to look at above" if count else "no problems found"
    size = (
        f"{len(network.nodes)} nodes, {sum(not a.implied for a in network.activities)} activities"
    )
    hooks = "; it needs --hooks to run" if calls_python(network) else ""
    show(printable(f"{network.span.source.name}: {verdict} ({size}){hooks}") + "\n")
