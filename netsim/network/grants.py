"""Which GRANT nodes each resource has, and the mistakes that can be seen in them."""

from __future__ import annotations

from collections.abc import Iterator

from netsim.diagnostics import Diagnostic, error
from netsim.network.checks import calls_python
from netsim.network.expressions import Constant
from netsim.network.graph import Network
from netsim.network.nodes import Alter, Free, Grant, Node, Preempt


def grants_by_resource(network: Network) -> dict[str, list[str]]:
    """In order of appearance, which is the order of polling."""
    found: dict[str, list[str]] = {}
    for node in network.each(Grant):
        found.setdefault(node.requests[0].resource.name, []).append(node.name)
    return found


def check_grants(network: Network) -> Iterator[Diagnostic]:
    granting = grants_by_resource(network)
    for node in network.nodes.values():
        if isinstance(node, Free | Alter):
            names = {grant for name in _resources(node) for grant in granting.get(name, ())}
            for ref in (ref for ref in node.polled if ref.name not in names):
                message = f"node {ref.name} does not give out this resource"
                yield error(ref.span, message, "list only the nodes that do")
        elif isinstance(node, Preempt) and not granting.keys().isdisjoint(_resources(node)):
            message = "a resource that GRANT gives out cannot be preempted"
            yield error(node.origin.span, message, "seize it at AWAIT nodes instead")
    if granting and not calls_python(network):
        yield from _oversized(network)


def _resources(node: Node) -> set[str]:
    requests = node.requests if isinstance(node, Free | Alter | Preempt) else ()
    return {name for request in requests for name in request.resource.names}


def _oversized(network: Network) -> Iterator[Diagnostic]:
    altered = {name for node in network.each(Alter) for name in _resources(node)}
    for node in network.each(Grant):
        request = node.requests[0]
        resource = network.resources[request.resource.name]
        most = max(resource.shift.levels) if resource.shift else resource.capacity
        if resource.name in altered:
            continue
        if isinstance(request.units, Constant) and request.units.value > most:
            message = (
                f"this asks for {request.units.value:g} of {resource.name}, "
                f"which never has more than {most:g}"
            )
            yield error(request.span, message, "ask for fewer units, or raise the capacity")
