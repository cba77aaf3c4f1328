"""The formulas that DEFINE names. Each use stands for the formula, written out in that place."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from netsim.language.scope import RESERVED, Scope
from netsim.language.syntax import Syntax
from netsim.language.values import Context, Term, Value, mentions, site_of
from netsim.network.expressions import Draw, Operation, shape, walk

_USAGE = "write DEFINE,NAME=value or DEFINE,NAME(A,B)=value"


@dataclass(frozen=True)
class Formula:
    arguments: tuple[str, ...]
    body: Syntax


class Formulas:
    def __init__(self, scope: Scope, value: Callable[[Term], Value]) -> None:
        self.scope = scope
        self.value = value
        self.named: dict[str, Formula] = {}
        self.in_use: list[str] = []
        self.known: dict[object, Value] = {}

    def define(self, field: Term) -> None:
        if field.kind != "assignment":
            field.fail("a formula needs a name and a value", _USAGE)
        head = field[0]
        name, arguments = (head[0], head.arguments) if head.kind == "call" else (head, [])
        names: list[str] = []
        for argument in arguments:
            if not argument.name or argument.name in (*RESERVED, *names):
                argument.fail("each argument needs a plain name of its own", _USAGE)
            names.append(argument.name)
        self.named[self.scope.declare(name, "a formula")] = Formula(tuple(names), field[1].syntax)

    def written_out(self, term: Term) -> Term:
        """The body that `term`, a call or the bare name of a formula, stands for."""
        head = term if term.name else term[0]
        name, formula = head.name, self.named[head.name]
        if len(term.arguments) != len(formula.arguments):
            count = len(formula.arguments)
            form = f"{name}({','.join(formula.arguments)})" if count else name
            term.fail(
                f"{name} takes {count} argument{'s' * (count != 1)}, not {len(term.arguments)}",
                f"write {form}",
            )
        bindings = {
            argument: self.argument(given, mentions(formula.body, argument))
            for argument, given in zip(formula.arguments, term.arguments, strict=True)
        }
        return Term(formula.body, Context(site_of(head), bindings))

    def use(self, term: Term) -> Value:
        head = term if term.name else term[0]
        name, body = head.name, self.written_out(term)
        if name in self.in_use:
            head.fail(f"{name} depends on itself", "to repeat a step, loop in the network")
        if len(self.in_use) > self.scope.limits.nesting // 5:
            head.fail("too many formulas rest on one another", "keep a value in an attribute")
        given = [
            (shape(v.expression), v.kind, v.domain, v.cells[:2])
            for v in body.context.bindings.values()
        ]
        key = (name, self.scope.in_output, *given)
        if key in self.known:
            return self.known[key]
        self.in_use.append(name)
        try:
            value = self.value(body)
        except RecursionError:
            head.fail(f"{name} is nested too deep", "keep a part of it in an attribute")
        finally:
            self.in_use.pop()
        parts = list(walk(value.expression))
        self.scope.expand(len(parts) // 100, term.span)
        # Each place that draws has a stream of its own, so a draw cannot be shared.
        if not any(isinstance(part, Draw) for part in parts):
            self.known[key] = value
        return value

    def argument(self, term: Term, uses: int) -> Value:
        value = self.value(term)
        parts = walk(value.expression) if uses > 1 else ()
        if any(_changes(part) for part in parts):
            term.fail(
                "the formula uses this more than once, and would get another value each time",
                "assign it to an attribute first",
            )
        return value


def _changes(part: object) -> bool:
    return isinstance(part, Draw) or (isinstance(part, Operation) and part.operator == "USERF")
