"""The arguments that several commands share."""

from __future__ import annotations

from typing import Annotated

import typer

from netsim.diagnostics import UsageError
from netsim.language.settings import Settings
from netsim.limits import Limits
from netsim.model import Model, find_source

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model's file, or a bundled model's name.")
]
Runs = Annotated[
    int | None,
    typer.Option(metavar="N", help="How many runs. By default, as the model says, or 1."),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The seed of all random numbers.")]
Until = Annotated[float | None, typer.Option(metavar="T", help="End each run at this time.")]
Warmup = Annotated[
    float | None, typer.Option(metavar="T", help="Clear the statistics at this time.")
]
Scenario = Annotated[
    str | None, typer.Option(metavar="NAME", help="Use one of the model's scenarios.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a PARAM, a starting value or table cells. Repeatable.",
    ),
]
Hooks = Annotated[
    str | None, typer.Option(metavar="FILE.py", help="Python for EVENT, ENTER, USERF and ALLOC.")
]
Json = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Write every figure as JSON. - is standard output."),
]
Csv = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Write every figure as CSV. - is standard output."),
]


def open_model(name: str, scenario: str | None, changes: list[str] | None) -> Model:
    for change in changes or []:
        if "=" not in change:
            raise UsageError(f"--set {change} has no value: write --set {change}=VALUE")
    limits = Limits()
    settings = Settings(scenario.upper() if scenario else None, tuple(changes or ()))
    return Model(find_source(name, limits), settings, limits)
