"""The figures of a set of runs."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from netsim.diagnostics import Diagnostic, UsageError, suggestion
from netsim.experiment.intervals import summarise
from netsim.extras import require
from netsim.network.graph import Network
from netsim.network.metrics import is_public, loosely, metric_names

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Metric:
    """One figure over all runs. NaN is undefined: such runs are left out of the other fields."""

    mean: float
    std: float
    half_width: float
    values: tuple[float, ...] = field(repr=False)


class Figures:
    """Every figure of one network, with a row for each run. `first_run` counts from 1."""

    def __init__(self, network: Network, rows: Sequence[bytes], first_run: int = 1) -> None:
        self.network = network
        self.first_run = first_run
        self.runs = len(rows)
        self.columns = {name: column for column, name in enumerate(metric_names(network))}
        self.table = array("d", b"".join(rows))

    def values(self, name: str) -> tuple[float, ...]:
        return tuple(self.table[self.columns[name] :: len(self.columns)])

    def __getitem__(self, name: str) -> Metric:
        values = self.values(name)
        return Metric(*summarise(values), values)


@dataclass(frozen=True)
class Record:
    """What there is to report beyond the metrics.

    `stages` has more than one item where SIMULATE changes the model between runs. `summaries` and
    `series` are those of the first run.
    """

    stages: tuple[Figures, ...]
    scenario: str | None = None
    changes: tuple[str, ...] = ()
    cleared: float = 0.0
    summaries: tuple[Figures, ...] = ()
    series: Mapping[str, Sequence[Sequence[float | str]]] = field(default_factory=dict)


class Results(Mapping[str, Metric]):
    """Maps each metric's name to its Metric. Letter case in a name does not matter."""

    def __init__(self, seed: int, record: Record, warnings: Sequence[Diagnostic]) -> None:
        self.seed = seed
        self.runs = sum(stage.runs for stage in record.stages)
        self.warnings = tuple(warnings)
        self._record = record
        self._files: Mapping[str, Path] = {}

    @cached_property
    def _names(self) -> dict[str, str]:
        names = [name for name in self._record.stages[0].columns if is_public(name)]
        return {name: name for name in names} | {loosely(name): name for name in reversed(names)}

    def __getitem__(self, name: str) -> Metric:
        exact = self._names.get(name) or self._names.get(loosely(str(name)))
        if exact is None:
            hint = suggestion(str(name), self, "list(results) has them all")
            raise KeyError(f"no metric is named {name}: {hint}")
        stages = self._record.stages
        if len(stages) == 1:
            return stages[0][exact]
        # Runs of different models are no sample of one thing, so they get no interval.
        values = tuple(value for stage in stages for value in stage.values(exact))
        return Metric(summarise(values)[0], math.nan, math.nan, values)

    def __contains__(self, name: object) -> bool:
        return name in self._names or loosely(str(name)) in self._names

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._record.stages[0].columns if is_public(name))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Results):
            return NotImplemented
        return self._packed() == other._packed()

    def _packed(self) -> list[tuple[list[str], bytes]]:
        return [(list(stage.columns), stage.table.tobytes()) for stage in self._record.stages]

    def __repr__(self) -> str:
        return f"<Results: {len(self)} metrics, runs={self.runs}, seed={self.seed}>"

    def to_pandas(self, record: str | None = None) -> pandas.DataFrame:
        """A row for each run and a column for each metric or, by its name, a SERIES or a LOG."""
        require("pandas", "pandas")
        import pandas

        if record is not None:
            if record.upper() not in self._files:
                hint = suggestion(record.upper(), self._files, 'run with records="folder"')
                raise UsageError(f"no record named {record} was kept: {hint}")
            path = self._files[record.upper()]
            return pandas.read_csv(path, keep_default_na=False, na_values=[""])
        runs = pandas.RangeIndex(1, self.runs + 1, name="run")
        return pandas.DataFrame({name: metric.values for name, metric in self.items()}, index=runs)
