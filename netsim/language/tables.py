"""Tables: written in the model, or read from a file."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from netsim.diagnostics import ModelError, Source, Span, error
from netsim.language.decode import read_source
from netsim.limits import Limits

Key: TypeAlias = str | float

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ED][-+]?\d+)?", re.I | re.A)


def shown(key: Key) -> str:
    return key if isinstance(key, str) else f"{key + 0:.15g}"


def number_in(text: str) -> float | None:
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.upper().replace("D", "E"))
    return number if math.isfinite(number) else None


@dataclass(frozen=True)
class Cell:
    """A number, a word in upper case, or None if it is empty."""

    value: Key | None
    span: Span


@dataclass(eq=False)
class Table:
    name: str
    span: Span
    columns: dict[str, list[Cell]]

    @property
    def size(self) -> int:
        return len(self.first)

    @property
    def first(self) -> list[Cell]:
        return next(iter(self.columns.values()))

    @cached_property
    def unnamed_because(self) -> Cell | None:
        """The first cell that keeps the first column from naming the rows, if any does."""
        seen: set[Key] = set()
        for cell in self.first:
            value = cell.value
            if value is None or value in seen or (isinstance(value, float) and value % 1):
                return cell
            seen.add(value)
        return None

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        """Each row's name: its first cell, or its number where those will not do."""
        if self.unnamed_because:
            return tuple(float(row + 1) for row in range(self.size))
        values = [cell.value for cell in self.first if cell.value is not None]
        return tuple(map(shown, values)) if has_words(self.first) else tuple(values)


def has_words(cells: Iterable[Cell]) -> bool:
    return any(isinstance(cell.value, str) for cell in cells)


def inline_table(name: str, span: Span, lines: list[Span]) -> Table:
    return _table(name, span, [row for line in lines for row in _rows(line, ",")])


def file_table(name: str, path: Path, asked_at: Span, limits: Limits) -> Table:
    source = read_source(path, limits, asked_at)
    return _table(name, asked_at, list(_rows(_whole(source), ",")))


def _whole(source: Source) -> Span:
    return Span(source, 0, len(source.text))


def _rows(span: Span, delimiter: str) -> Iterator[list[Cell]]:
    lines = span.text.split("\n")
    starts = [span.start]
    for line in lines:
        starts.append(starts[-1] + len(line) + 1)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first_line = 0
    try:
        for texts in reader:
            at, end = starts[first_line], starts[reader.line_num] - 1
            first_line = reader.line_num
            row = []
            for text in map(str.strip, texts):
                start = max(span.source.text.find(text, at, end), at)
                row.append(_cell(text, Span(span.source, start, min(start + len(text), end))))
                at = span.source.text.find(delimiter, start + len(text), end) + 1 or end
            yield row
    except csv.Error as problem:
        place = Span(span.source, starts[first_line], starts[first_line + 1] - 1)
        raise ModelError(
            error(place, f"this row cannot be read: {problem}", "check its quotes")
        ) from None


def _cell(text: str, span: Span) -> Cell:
    number = number_in(text)
    word = " ".join(text.upper().split())
    return Cell(number if number is not None else word if word not in ("", "NONE") else None, span)


def _table(name: str, span: Span, rows: list[list[Cell]]) -> Table:
    rows = [row for row in rows if any(cell.value is not None for cell in row)]
    if not rows:
        raise ModelError(error(span, f"table {name} is empty", "its first row names the columns"))
    header, *body = rows
    while header[-1].value is None:
        header.pop()
    columns: dict[str, list[Cell]] = {}
    problems = []
    for cell in header:
        title = "" if cell.value is None else re.sub(r"\W+", "_", shown(cell.value)).strip("_")
        if not title:
            problems.append(error(cell.span, "this column has no name", "name it, or remove it"))
        elif title in columns:
            problems.append(error(cell.span, f"two columns are named {title}", "rename one"))
        columns[title] = []
    for row in body:
        extra = [cell for cell in row[len(header) :] if cell.value is not None]
        if extra or len(row) < len(header):
            place = extra[0].span if extra else row[0].span.through(row[-1].span)
            message = f"this row has {len(row)} cells, and table {name} has {len(header)} columns"
            hint = (
                "put a text that has a comma in quotes"
                if extra
                else "keep the comma of an empty cell"
            )
            problems.append(error(place, message, hint))
        for cells, cell in zip(columns.values(), row, strict=False):
            cells.append(cell)
    if problems:
        raise ModelError(*problems)
    return Table(name, span, columns)
