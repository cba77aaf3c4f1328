"""Results as one HTML file that needs nothing else, and as a notebook shows them."""

from __future__ import annotations

from dataclasses import replace

from netsim.experiment.comparison import Comparison
from netsim.experiment.optimization import Optimum
from netsim.experiment.results import Results
from netsim.experiment.sweep import Sweep
from netsim.experiment.warmup import Warmup
from netsim.output.diagram import as_svg
from netsim.output.page import run
from netsim.output.page.parts import Diagram, Page, Section, document, fragment, model_section

Experiment = Sweep | Comparison | Optimum | Warmup


def as_page(found: Results | Experiment, hooks: object = None) -> str:
    """For Results, the first run is made again with the `hooks`, to be replayed."""
    if isinstance(found, Results):
        return document(run.full(found, hooks))
    page, network = _outline(found), found._setup.network
    diagram = Section("Network", [Diagram(as_svg(network).decode(), {})])
    model = model_section(network, "Parameters, before any was varied")
    return document(replace(page, sections=[*page.sections, diagram, model]))


def as_html(found: Results | Experiment) -> str:
    """For a notebook: nothing is run, and there is no script."""
    return fragment(run.brief(found) if isinstance(found, Results) else _outline(found))


def _outline(found: Experiment) -> Page:
    from netsim.output.page import experiments

    if isinstance(found, Sweep):
        return experiments.sweep_outline(found)
    if isinstance(found, Comparison):
        return experiments.comparison_outline(found)
    if isinstance(found, Optimum):
        return experiments.optimum_outline(found)
    return experiments.warmup_outline(found)
