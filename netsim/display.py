"""How the library's results print, plot, and show themselves in a notebook."""

from __future__ import annotations

from copy import copy
from typing import TYPE_CHECKING, TypeAlias, cast

from netsim.diagnostics import UsageError
from netsim.experiment.comparison import Comparison
from netsim.experiment.findings import Findings
from netsim.experiment.naming import all_metrics
from netsim.experiment.optimization import Optimum
from netsim.experiment.results import Results
from netsim.experiment.sweep import Sweep
from netsim.experiment.warmup import Warmup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Known: TypeAlias = Results | Comparison | Sweep | Optimum | Warmup


class Display:
    def text(self, findings: Findings) -> str:
        from netsim.output import experiments, report

        if isinstance(findings, Comparison):
            return experiments.comparison_report(findings)
        if isinstance(findings, Sweep):
            return experiments.sweep_report(findings)
        if isinstance(findings, Optimum):
            return experiments.optimum_report(findings)
        if isinstance(findings, Warmup):
            return experiments.warmup_report(findings)
        return report.report(cast(Results, findings))

    def html(self, findings: Findings) -> str:
        from netsim.output.page import as_html

        return as_html(cast(Known, findings))

    def plot(self, findings: Findings, metrics: tuple[str, ...]) -> Figure:
        from netsim.output import plots

        if isinstance(findings, Comparison):
            return plots.plot_comparison(findings, *metrics)
        if isinstance(findings, Sweep):
            if len(metrics) > 1:
                raise UsageError("a sweep plots one metric at a time")
            return plots.plot_sweep(findings, *metrics)
        if isinstance(findings, Optimum):
            if metrics:
                raise UsageError("a search plots its objective: use results.plot for a metric")
            return plots.plot_optimum(findings)
        if isinstance(findings, Warmup):
            some = copy(findings)
            names = all_metrics(metrics, list(findings.curves)) or findings.curves
            some.curves = {name: findings.curves[name] for name in names}
            return plots.plot_warmup(some)
        return plots.plot_results(cast(Results, findings), *metrics)
