"""Reading a model's text as statements: labels, continued lines, comments, blocks and INCLUDE."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from netsim.diagnostics import Diagnostic, ModelError, Source, Span, error, suggestion, warning
from netsim.language.decode import read_source
from netsim.language.keywords import FORMS, NODES, NOT_BUILT, keyword_for
from netsim.language.parser import parse_fields
from netsim.language.syntax import Statement, Syntax
from netsim.limits import Limits

# Quotes hide a `;` only where a value could start: an old title may have a lone " for inches.
_CODE = re.compile(r'(?:(?<=[,(\[=.\s])"[^"\n]*"|[^;\n])*')
_LABEL = r"\w+(?:\s*\[(?:[^\[\]]|\[[^\[\]]*\])*\])?"
_HEAD = re.compile(
    rf"(?P<split>END\s+(?:NET|FOR|TAB|SEC)[A-Z]*|GO\s+ON\b)|(?:(?P<label>{_LABEL})\s+)?(?P<word>\w+)",
    re.I,
)
_END_OF_TABLE = re.compile(r"END\s*TAB[A-Z]*", re.I)
_UNFINISHED = re.compile(r"(?:[-+*/(\[=<>]|\b(?:AND|OR|WHERE)\.?)$", re.I)
_HAVE_TITLES = ("GEN", "COLCT", "TIMST", "STAT", "SECTION", "RECORD", "VAR")
_HAVE_GROUPS = ("RESOURCE", "GATE", "EQUIVALENCE", "PRIORITY", "ENTRY")


@dataclass
class Program:
    """A model's statements, with what was wrong in reading them and every file that was read."""

    source: Source
    statements: list[Statement] = field(default_factory=list)
    diagnostics: list[Diagnostic] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)


def read_program(source: Source, limits: Limits) -> Program:
    program = Program(source)
    flat = list(_Reader(program, limits).statements(source, ()))
    _name_sites(flat)
    program.statements = _nest(flat, program.diagnostics, limits)
    return program


def beside(source: Source, name: str) -> Path:
    """A path that a file names, which is relative to that file."""
    name = name.replace("\\", "/")
    return source.path.parent / name if source.path else Path(name)


class _Reader:
    def __init__(self, program: Program, limits: Limits) -> None:
        self.program = program
        self.limits = limits
        self.report = program.diagnostics.append
        self.count = 0

    def statements(self, source: Source, includers: tuple[Path, ...]) -> Iterator[Statement]:
        if source.path:
            self.program.paths.append(source.path)
            includers = (*includers, source.path.resolve())
        lines = _lines(source)
        for code, comment, closed in lines:
            if not code.text:
                continue
            while not closed and _continues(code.text):
                more, comment, closed = next(lines, (code, comment, True))
                code = code.through(more) if more.text else code
            statement = self.statement(code, comment)
            self.count += 1
            if self.count > self.limits.statements:
                limit = f"{self.limits.statements:,}"
                raise ModelError(error(code, f"the model has more than {limit} statements"))
            if statement.keyword == "TABLE" and len(statement.fields) < 2:
                self.read_rows(statement, lines)
            if statement.keyword == "INCLUDE" and not statement.broken:
                yield from self.included(statement, includers)
            elif statement.keyword == "FIN":
                for rest in [line for line, _, _ in lines if line.text][:1]:
                    self.report(warning(rest, "nothing after FIN is read", "move it above FIN"))
            else:
                yield statement

    def statement(self, code: Span, comment: str) -> Statement:
        statement = Statement("", code, comment=comment, broken=True)
        try:
            rest = self.read_head(statement)
            lead = ""
            if statement.keyword in _HAVE_GROUPS and rest.text.lstrip().startswith(","):
                lead, rest = "/", Span(code.source, rest.start + rest.text.index(",") + 1, rest.end)
            fields: list[Syntax | None] = []
            for item in parse_fields(statement.keyword, rest, lead):
                if item.kind == "field":
                    fields.append(item.children[0])
                elif item.kind == "tag":
                    statement.tag = item.children[0]
                elif any(item.children):
                    statement.bracket = item
            while fields and fields[-1] is None:
                fields.pop()
            statement.fields = tuple(fields)
            self.check_depth(statement)
            statement.broken = False
        except ModelError as problem:
            self.program.diagnostics.extend(problem.diagnostics)
            statement.fields, statement.bracket, statement.tag = (), None, None
        return statement

    def read_head(self, statement: Statement) -> Span:
        """Set the label and the keyword, and return the text that follows them."""
        code = statement.span
        source = code.source
        head = _HEAD.match(source.text, code.start, code.end)
        if head is None:
            raise ModelError(
                error(
                    Span(source, code.start, code.start + 1),
                    "a statement starts with a keyword or a label",
                    "a comment starts with ; and a line that goes on ends with a comma",
                )
            )
        word = Span(source, *head.span("split" if head["split"] else "word"))
        label = Span(source, *head.span("label")) if head["label"] else None
        keyword = keyword_for("".join(word.text.split()))
        if label and keyword not in (*NODES, "ACTIVITY", *NOT_BUILT) and _is_keyword(label.text):
            keyword = keyword_for(label.text)
            word, label = label, None
        if label:
            statement.label = parse_fields("GOON", label, ",")[0].children[0]
        rest = Span(source, word.end, code.end)
        if keyword is None:
            hint = suggestion(word.text.upper(), FORMS, "a comment starts with ;")
            raise ModelError(error(word, f"no statement is named {word.text.upper()}", hint))
        if keyword in NOT_BUILT:
            raise ModelError(not_built(word, keyword))
        if keyword == "ENTER" and rest.text.lstrip().startswith("/"):
            keyword = "ENTRY"
        statement.keyword = keyword
        if keyword == "ENDTABLE":
            raise ModelError(error(word, "no table is open here", "remove it"))
        if label and keyword not in NODES:
            statement.label = None
            self.report(warning(label, "only a node can have a label", "this one is ignored"))
        return rest

    def check_depth(self, statement: Statement) -> None:
        if len(statement.span.text) <= self.limits.nesting:
            return
        pending = [(item, 1) for item in (statement.bracket, statement.tag, *statement.fields)]
        while pending:
            item, depth = pending.pop()
            if item is None:
                continue
            if depth > self.limits.nesting:
                message = f"this is nested more than {self.limits.nesting} deep"
                raise ModelError(error(item.span, message, "split it over several assignments"))
            pending += [(child, depth + 1) for child in item.children]

    def read_rows(self, table: Statement, lines: Iterator[tuple[Span, str, bool]]) -> None:
        if table.broken and '"' in table.span.text:
            return
        for code, _, _ in lines:
            if _END_OF_TABLE.fullmatch(code.text):
                return
            if code.text:
                table.rows.append(code)
        raise ModelError(
            *self.program.diagnostics,
            error(table.span, "this table never ends", "add ENDTABLE; after its last row"),
        )

    def included(self, statement: Statement, includers: tuple[Path, ...]) -> Iterator[Statement]:
        name = statement.fields[0] if len(statement.fields) == 1 else None
        if name is None or name.kind != "string":
            hint = f"write {FORMS['INCLUDE']}"
            problem = error(statement.span, "INCLUDE takes one file name, in quotes", hint)
            raise ModelError(*self.program.diagnostics, problem)
        path = beside(name.span.source, name.text)
        try:
            source = read_source(path, self.limits, name.span)
            if path.resolve() in includers:
                raise ModelError(error(name.span, f"{path} includes itself", "remove this INCLUDE"))
            if len(includers) >= self.limits.nesting:
                message = f"includes are nested more than {self.limits.nesting} deep"
                raise ModelError(error(name.span, message, "include the files from the main one"))
        except ModelError as problem:
            # Without the file, most of what follows would be reported as unknown.
            raise ModelError(*self.program.diagnostics, *problem.diagnostics) from None
        yield from self.statements(source, includers)


def not_built(span: Span, name: str) -> Diagnostic:
    return error(
        span,
        f"{name} belongs to continuous simulation, which is not built yet",
        "step the variable in a loop of activities instead",
    )


def _is_keyword(word: str) -> bool:
    """Whether a first word is surely a keyword with its comma left out, and not a label."""
    keyword = keyword_for(word)
    return keyword is not None and keyword.startswith(word.upper())


def _lines(source: Source) -> Iterator[tuple[Span, str, bool]]:
    """Each line's code without blanks around it, its comment, and whether it has a `;`."""
    text = source.text
    for start in source.line_starts:
        found = _CODE.match(text, start)
        end = found.end() if found else start
        code = text[start:end]
        line_end = text.find("\n", end)
        comment = text[end + 1 : line_end if line_end >= 0 else len(text)]
        first = start + len(code) - len(code.lstrip())
        span = Span(source, first, first + len(code.strip()))
        yield span, " ".join(comment.split()), text.startswith(";", end)


def _continues(code: str) -> bool:
    if code.endswith(","):
        return True
    head = _HEAD.match(code)
    titled = head is None or keyword_for(head["word"] or "") in _HAVE_TITLES
    return not titled and _UNFINISHED.search(code[-8:]) is not None


def _name_sites(statements: list[Statement]) -> None:
    """Name each statement by its keyword's count since the last label, so most edits keep it."""
    anchors: Counter[str] = Counter()
    since: Counter[str] = Counter()
    anchor = ""
    for statement in statements:
        if statement.label:
            label = statement.label.span.text.partition("[")[0].strip().upper()
            anchors[label] += 1
            anchor, since = f"{label}#{anchors[label]}", Counter()
        since[statement.keyword] += 1
        statement.site = f"{anchor}/{statement.keyword}#{since[statement.keyword]}"


def _nest(flat: list[Statement], diagnostics: list[Diagnostic], limits: Limits) -> list[Statement]:
    top: list[Statement] = []
    loops: list[Statement] = []
    for statement in flat:
        if statement.keyword == "ENDFOR":
            if not loops:
                diagnostics.append(error(statement.span, "no FOR is open here", "remove it"))
            del loops[-1:]
            continue
        (loops[-1].body if loops else top).append(statement)
        if statement.keyword == "FOR":
            loops.append(statement)
        if len(loops) > limits.nesting:
            message = f"loops are nested more than {limits.nesting} deep"
            raise ModelError(*diagnostics, error(statement.span, message, "is an ENDFOR missing?"))
    if loops:
        unended = (error(loop.span, "this FOR never ends", "add ENDFOR;") for loop in loops)
        raise ModelError(*diagnostics, *unended)
    return top
