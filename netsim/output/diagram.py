"""A network as an SVG picture, laid out by the Graphviz that pygraphviz carries."""

from __future__ import annotations

from netsim.diagnostics import printable
from netsim.network.graph import Network
from netsim.network.nodes import Origin


def _label(*lines: str) -> str:
    """Graphviz reads backslashes, entities and a leading `<` in a label. Text must stay text."""
    escaped = (
        printable(line).replace("&", "&amp;").replace("\\", "&#92;").replace("<", "&lt;")
        for line in lines
        if line
    )
    return "\\n".join(escaped)


def _fields(origin: Origin) -> list[str]:
    return [f"{name}: {text}" for name, text in origin.fields if name != "label"]


def as_svg(network: Network) -> bytes:
    import pygraphviz

    picture = pygraphviz.AGraph(
        directed=True, strict=False, name="network", rankdir="LR", label=_label(network.title)
    )
    picture.node_attr.update(shape="box", style="rounded", fontname="Helvetica", fontsize="10")
    picture.edge_attr.update(fontname="Helvetica", fontsize="9")
    keys = {name: f"n{number}" for number, name in enumerate(network.nodes)}
    sections: dict[str, list[str]] = {}
    for name, node in network.nodes.items():
        picture.add_node(
            keys[name],
            label=_label(name if node.labelled else "", node.keyword, *_fields(node.origin)),
        )
        sections.setdefault(node.origin.section, []).append(keys[name])
    for number, (title, members) in enumerate(sections.items()):
        if title:
            picture.add_subgraph(members, name=f"cluster{number}", label=_label(title))
    for source, target, edge in network.graph.edges(data=True):
        lines = _fields(edge["record"].origin) if "record" in edge else [edge["kind"]]
        picture.add_edge(
            keys[source],
            keys[target],
            label=_label(*lines),
            style="solid" if "record" in edge else "dashed",
        )
    for number, supplier in enumerate([*network.resources.values(), *network.gates.values()]):
        kind = type(supplier).__name__.upper()
        picture.add_node(
            f"s{number}",
            label=_label(kind, supplier.name, f"files: {', '.join(supplier.files)}"),
            style="",
        )
    return bytes(picture.draw(format="svg", prog="dot"))
