"""netsim render"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from netsim.cli import options
from netsim.cli.terminal import warn
from netsim.diagnostics import UsageError
from netsim.output.diagram import as_svg
from netsim.output.files import STANDARD_OUTPUT, check_destinations, write


def render(
    model: options.ModelName,
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="FILE.svg", help="Where to write it. - is standard output."
        ),
    ],
    scenario: options.Scenario = None,
    changes: options.Changes = None,
) -> None:
    """Draw a model's network.

    \b
    Example:
      netsim render sstow -o sstow.svg
    """
    opened = options.open_model(model, scenario, changes)
    check_destinations({"-o": output}, opened._lowered.paths)
    if output != STANDARD_OUTPUT and Path(output).suffix.lower() != ".svg":
        raise UsageError(f"-o {output} must end in .svg")
    warn(opened.warnings)
    write(output, as_svg(opened._lowered.stages[0]))
