"""Parsing the fields of one statement with the Lark grammar."""

from __future__ import annotations

import re
import threading
from collections import Counter
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken

from netsim import bundled
from netsim.diagnostics import Diagnostic, ModelError, Span, error
from netsim.language.keywords import FORMS
from netsim.language.syntax import Syntax

_OPERATORS = {
    "EQ": "==", "NE": "!=", "<>": "!=", "LT": "<", "LE": "<=", "GT": ">", "GE": ">=",
    "&&": "AND", "||": "OR", "!": "NOT", "^": "**",
}  # fmt: skip


class _Builder(Transformer[Token, Any]):
    """Makes Syntax as the parser goes. `where` is the text being parsed, less `skipped` letters."""

    where: Span
    skipped: int
    uses: Counter[str]

    def span_of(self, item: Token | Syntax) -> Span:
        if isinstance(item, Syntax):
            return item.span
        start = self.where.start - self.skipped + (item.start_pos or 0)
        return Span(self.where.source, start, start + len(item.rstrip()))

    def joined(self, kind: str, items: list[Any], text: str = "") -> Syntax:
        present = [item for item in items if item is not None]
        span = self.where
        if present:
            span = self.span_of(present[0]).through(self.span_of(present[-1]))
        children = tuple(item for item in items if not isinstance(item, Token))
        return Syntax(kind, text, children, span)

    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        if data.startswith("_"):
            return super().__default__(data, children, meta)  # type: ignore[no-untyped-call]
        return self.joined(str(data), children)

    def statement(self, items: list[Any]) -> list[Any]:
        return items

    def value(self, items: list[Any]) -> Syntax:
        return Syntax("field", "", (items[0],), self.where)

    request = value

    def parts(self, items: list[Any]) -> Syntax:
        if len(items) == 1 or not any(items):
            return self.value(items)
        return self.value([self.joined("parts", items)])

    def group(self, items: list[Any]) -> Syntax:
        return self.value([self.joined("group", items) if any(items) else None])

    def text(self, items: list[Any]) -> Syntax:
        if items[0] is None:
            return self.value(items)
        words = items[0][1:-1] if items[0].type == "STRING" else items[0]
        return self.value([self.joined("text", items, " ".join(words.split()))])

    def number(self, items: list[Any]) -> Syntax:
        return Syntax("number", items[0].upper(), (), self.span_of(items[0]))

    def name(self, items: list[Any]) -> Syntax:
        name = items[0].upper()
        self.uses[name] += 1
        return Syntax("name", name, (), self.span_of(items[0]), self.uses[name])

    def string(self, items: list[Any]) -> Syntax:
        return self.joined("string", items, items[0][1:-1])

    def binary(self, items: list[Any]) -> Syntax:
        return self.joined("binary", items, _operator(items[1]))

    def signed(self, items: list[Any]) -> Syntax:
        return self.joined("signed", items, _operator(items[0]))

    def call(self, items: list[Any]) -> Syntax:
        return self.joined("call", [item for item in items if item is not None])

    def member(self, items: list[Any]) -> Syntax:
        return self.joined("member", items, " ".join(items[1].strip('"').upper().split()))


def _operator(token: Token) -> str:
    spelled = token.strip(". \t\n").upper()
    return _OPERATORS.get(spelled, spelled)


_builder = _Builder()
_builder_in_use = threading.Lock()


@cache
def _parser() -> Lark:
    grammar = (bundled.folder("grammar") / "slam.lark").read_text(encoding="utf-8")
    return Lark(grammar, start="statement", parser="lalr", transformer=_builder)


def parse_fields(keyword: str, span: Span, lead: str = "") -> list[Syntax]:
    """Parse the text that follows a keyword, as if `lead` came before it.

    Gives a `bracket` and a `tag` where the text has them, then a `field` with one child for each.
    """
    prefix = f"{keyword} {lead}"
    with _builder_in_use:
        _builder.where, _builder.skipped, _builder.uses = span, len(prefix), Counter()
        try:
            items: Any = _parser().parse(prefix + span.text)
        except UnexpectedInput as problem:
            raise ModelError(_explain(problem, keyword, span, len(prefix))) from None
    return [item for item in items if isinstance(item, Syntax)]


def _explain(problem: UnexpectedInput, keyword: str, span: Span, skipped: int) -> Diagnostic:
    text = span.text
    at_end = isinstance(problem, UnexpectedToken) and problem.token.type == "$END"
    at = len(text.rstrip()) if at_end else max((problem.pos_in_stream or 0) - skipped, 0)
    found = re.compile(r"\w+|\.[A-Za-z]+\.|.|$", re.S).match(text, at)
    word = found[0] if found else ""
    here = Span(span.source, span.start + at, span.start + at + len(word))
    form = f"write {FORMS[keyword]}"
    unclosed = _unclosed(text[:at])
    before = text[:at].rstrip()

    if at_end and unclosed is not None:
        opener = Span(span.source, span.start + unclosed, span.start + unclosed + 1)
        return error(opener, "this bracket is never closed", f"add {_CLOSERS[opener.text]}")
    if at_end:
        return error(here, "the statement ends too soon", "a value is missing here")
    if word in (")", "]") and unclosed is None:
        return error(here, "this bracket closes nothing", "remove it, or add the one it closes")
    if word in (")", "]") and unclosed is not None and word != _CLOSERS[text[unclosed]]:
        return error(here, "the brackets do not match", f"write {_CLOSERS[text[unclosed]]}")
    if word == "=":
        return error(here, "= assigns, and cannot be used here", "to compare, write == or .EQ.")
    if word == '"':
        return error(here, "these quotes are never closed, or are out of place", form)
    if word in (",", ")", "]") and before[-1:] in tuple("+-*/=<>.(,["):
        return error(here, "a value is missing here", "add it, or remove what comes before")
    if re.fullmatch(r"[<>]=?|\.(LT|LE|GT|GE|EQ|NE)\.", word, re.I) and re.search(r"[<>.]", before):
        return error(here, "comparisons cannot be chained", "join them with AND")
    if word[:1].isalnum() or word == "(":
        hint = "is a comma or an operator missing before it? a comment goes after ;"
        return error(here, f"{word} is not expected here", hint if before else form)
    if word in tuple("+-*") and unclosed is None and "/" in FORMS[keyword]:
        return error(here, f"{word} is not expected here", f"put arithmetic in brackets; {form}")
    return error(here, f"{word} is not expected here", form)


_CLOSERS = {"(": ")", "[": "]"}


def _unclosed(text: str) -> int | None:
    opened: list[int] = []
    for found in re.finditer(r'"[^"]*"|[][()]', text):
        if found[0] in _CLOSERS:
            opened.append(found.start())
        elif found[0] in ")]" and opened:
            opened.pop()
    return opened[-1] if opened else None
