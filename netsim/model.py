"""A model, as the library and the command line both use it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from netsim import bundled
from netsim.diagnostics import Diagnostic, ModelError, Source, error, suggestion
from netsim.engine.loader import NOTICE
from netsim.experiment.hook_files import load_hooks
from netsim.experiment.replication import DEFAULT_SEED, Plan, replicate
from netsim.experiment.results import Results
from netsim.language.decode import from_text, read_source
from netsim.language.lower import Lowered, lower
from netsim.language.reader import read_program
from netsim.language.settings import Settings
from netsim.limits import Limits
from netsim.output.records import record_paths, recording

if TYPE_CHECKING:
    import networkx


class Model:
    """A model that has been read and checked. Get one from `load` or `parse`."""

    def __init__(
        self, source: Source, settings: Settings | None = None, limits: Limits | None = None
    ) -> None:
        self._limits = limits or Limits()
        self._settings = settings or Settings()
        self._program = read_program(source, self._limits)
        self._lowered = lower(self._program, self._settings, self._limits)

    @property
    def graph(self) -> networkx.MultiDiGraph[str]:
        """A frozen graph. A node's key is its label, and its `kind` its keyword."""
        return self._lowered.stages[0].graph

    @property
    def params(self) -> dict[str, float]:
        """Each PARAM's value."""
        return dict(self._lowered.stages[0].params)

    @property
    def scenarios(self) -> tuple[str, ...]:
        return self._lowered.scenarios

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What the checker doubts. Each prints as the command line would print it."""
        return self._lowered.warnings

    def run(
        self,
        runs: int | None = None,
        *,
        seed: int = DEFAULT_SEED,
        until: float | None = None,
        warmup: float | None = None,
        scenario: str | None = None,
        set: Mapping[str, object] | None = None,
        hooks: object = None,
        records: str | os.PathLike[str] | None = None,
    ) -> Results:
        """Run it. `set` applies after the scenario, and `hooks` is a module, an object or a path.

        `records` is a folder for the model's series and logs. Raises ModelError if the model or
        its run is at fault, and UsageError if an argument is.
        """
        if NOTICE:
            warnings.warn(NOTICE, RuntimeWarning, stacklevel=1)
        plan = Plan(runs, seed, until, warmup, load_hooks(hooks))
        return self._run(plan, Settings.of(scenario, set), records)

    def _under(self, settings: Settings) -> Lowered:
        return (
            self._lowered
            if settings == self._settings
            else lower(self._program, settings, self._limits)
        )

    def _run(
        self, plan: Plan, settings: Settings, records: str | os.PathLike[str] | None = None
    ) -> Results:
        lowered = self._under(settings)
        network = lowered.stages[0]
        sink = (
            nullcontext() if records is None else recording(network, Path(records), lowered.paths)
        )
        with sink as record:
            results = replicate(
                lowered.stages,
                replace(plan, record=record or plan.record),
                lowered.warnings,
                settings.scenario,
                settings.changes,
            )
        if records is not None:
            results._files = record_paths(network, Path(records).absolute())
        return results

    def __repr__(self) -> str:
        return f"<Model {self._program.source.name}: {len(self.graph)} nodes>"


def load(path: str | os.PathLike[str]) -> Model:
    """Read a model from a file, or a bundled one by its name. Raises ModelError if it is faulty."""
    return Model(find_source(path, Limits()))


def parse(text: str) -> Model:
    """Read a model from its text. Files that it names are relative to the current directory."""
    return Model(from_text(text, "<text>"))


def find_source(name: str | os.PathLike[str], limits: Limits) -> Source:
    path, models = Path(name), bundled.models()
    if not os.path.isfile(path) and str(name).lower() in models:
        path = models[str(name).lower()]
    elif not os.path.lexists(path):
        near = (
            [*models, *map(str, path.parent.glob("*.net"))]
            if os.path.isdir(path.parent)
            else models
        )
        hint = suggestion(str(name), near, "netsim examples lists the bundled models")
        raise ModelError(error(None, f"no file or bundled model is named {name}", hint))
    return read_source(path, limits)
