"""A network as a picture.

`sketch` says what is drawn, `symbols` and `arrows` how, and `bands` and `layers` where. `sheet`
puts it all together as marks, which `svg` and `printing` write out.
"""

from __future__ import annotations

from netsim.experiment.results import Results
from netsim.network.graph import Network
from netsim.output.diagram.dot import dot_text
from netsim.output.diagram.overlay import Overlay
from netsim.output.diagram.sheet import compose
from netsim.output.diagram.sketch import Sketch, sketch
from netsim.output.diagram.svg import svg_text
from netsim.output.rerun import rerun

FORMATS = ("svg", "png", "pdf", "dot")


def as_svg(network: Network) -> bytes:
    return drawn(sketch(network), "svg")


def drawn(plan: Sketch, kind: str, results: Results | None = None, hooks: object = None) -> bytes:
    """`kind` is one of FORMATS. With results, the first run is made again to count its flows."""
    overlay = None if results is None else Overlay(plan, results, rerun(results, hooks).flows)
    title = plan.network.title
    if kind == "dot":
        return dot_text(plan, overlay, title).encode()
    sheet = compose(plan, overlay, title, overlay.note if overlay else "")
    if kind == "svg":
        return svg_text(sheet).encode()
    from netsim.output.diagram.printing import printed

    return printed(sheet, kind)
