"""Results as JSON and as CSV."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Mapping
from typing import Any

from netsim.experiment.results import Metric, Results
from netsim.output.report import histogram_cells

FORMAT = 1


def defined(value: float) -> float | None:
    return value if math.isfinite(value) else None


def metrics_data(metrics: Mapping[str, Metric]) -> dict[str, Any]:
    return {
        name: {
            "mean": defined(metric.mean),
            "std": defined(metric.std),
            "half_width": defined(metric.half_width),
            "values": list(map(defined, metric.values)),
        }
        for name, metric in metrics.items()
    }


def as_json(results: Results) -> str:
    record = results._record
    network = record.stages[0].network
    histograms = {}
    for kind, statistics in (("colct", network.tallies), ("timst", network.persistents)):
        for name, statistic in statistics.items():
            if statistic.histogram:
                stages = [histogram_cells(stage, kind, statistic) for stage in record.stages]
                histograms[f"{kind}.{name}"] = {
                    "limits": [defined(limit) for limit, _ in stages[0]],
                    "weights": [
                        sum(weight for _, weight in cell) for cell in zip(*stages, strict=True)
                    ],
                }
    data = {
        "format": FORMAT,
        "seed": results.seed,
        "runs": results.runs,
        "model": network.span.source.name,
        "scenario": record.scenario,
        "params": dict(network.params),
        "warnings": [str(found).partition("\n")[0] for found in results.warnings],
        "metrics": metrics_data(results),
        "histograms": histograms,
    }
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def as_csv(results: Results) -> str:
    """A row for each metric, whose name starts with a letter and so is never a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(
        ["metric", "mean", "std", "half_width", *(f"run_{n + 1}" for n in range(results.runs))]
    )
    for name, metric in results.items():
        writer.writerow(
            [name, *map(defined, (metric.mean, metric.std, metric.half_width, *metric.values))]
        )
    return text.getvalue()
