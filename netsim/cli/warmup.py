"""netsim warmup"""

from __future__ import annotations

from typing import Annotated

import typer

from netsim.cli import options
from netsim.cli.session import Session
from netsim.experiment.plan import DEFAULT_SEED, Plan
from netsim.experiment.warmup import DEFAULT_WINDOWS, suggest_warmup
from netsim.output.experiment_data import warmup_csv, warmup_json
from netsim.output.experiments import warmup_report


def warmup(
    model: options.ModelName,
    metrics: options.Metrics = None,
    windows: Annotated[
        int, typer.Option(metavar="K", help="How many windows to cut each run into.")
    ] = DEFAULT_WINDOWS,
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many runs. By default, as the model says, or 10."),
    ] = None,
    seed: options.Seed = DEFAULT_SEED,
    until: options.Until = None,
    scenario: options.Scenario = None,
    changes: options.Changes = None,
    hooks: options.Hooks = None,
    antithetic: options.Antithetic = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    limits: options.Limit = None,
    json: options.Json = None,
    csv: options.Csv = None,
) -> None:
    """Suggest how much of the start of a run to leave out.

    \b
    Example:
      netsim warmup f15 --runs 20
    """
    plan = Plan(runs, seed, until, antithetic=antithetic, jobs=jobs, scheduler=scheduler)
    opened = options.open_model(model, scenario, changes, limits)
    session = Session(opened, plan, hooks, {"--json": json, "--csv": csv})
    result = session.attend(
        lambda plan: suggest_warmup(session.family, session.base, plan, metrics or (), windows)
    )
    session.deliver(
        lambda: warmup_report(result),
        json=lambda: warmup_json(result),
        csv=lambda: warmup_csv(result),
    )
    session.end()
