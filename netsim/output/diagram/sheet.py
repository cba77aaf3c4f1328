"""A whole diagram: the title, the resources, a panel of bands for each section, and the legend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product
from string import ascii_uppercase

from netsim.output.diagram import bands
from netsim.output.diagram.arrows import PENS, Pen, connector, label_glyph, stroked
from netsim.output.diagram.blocks import block_marks
from netsim.output.diagram.layers import LEAD_IN, Link, extent, lay_out
from netsim.output.diagram.legend import legend
from netsim.output.diagram.lettering import wrapped
from netsim.output.diagram.marks import (
    FAINT,
    MUTED,
    PANEL,
    Bounds,
    Group,
    Mark,
    Text,
    bounds,
    rectangle,
    through,
)
from netsim.output.diagram.overlay import Overlay
from netsim.output.diagram.sketch import Arrow, Box, Sketch
from netsim.output.diagram.symbols import node_glyph

MARGIN = 20.0
_PADDING = 14.0
_NARROWEST = 560.0
_SCREEN = 1.6
# The widths that are tried in turn, until about so many boxes have been laid out.
_ROOMS = (1000, 1150, 1300, 1450, 1600, 1750, 1900, 2100, 2300, 2600)
_EFFORT = 400

# The boxes of each band of each section.
_Cut = tuple[tuple[tuple[Box, ...], ...], ...]


@dataclass(frozen=True)
class Sheet:
    title: str
    marks: Sequence[Mark]
    width: float
    height: float


@dataclass(frozen=True)
class _Piece:
    marks: Sequence[Mark]
    box: Bounds

    @staticmethod
    def of(marks: Sequence[Mark]) -> _Piece:
        return _Piece(marks, bounds(marks))

    def at(self, x: float, y: float) -> Group:
        return Group(self.marks, x - self.box.left, y - self.box.top)


def _rows(pieces: Sequence[_Piece], room: float, gap: float) -> list[list[_Piece]]:
    rows: list[list[_Piece]] = []
    for piece in pieces:
        if not rows or sum(p.box.width + gap for p in rows[-1]) + piece.box.width > room:
            rows.append([])
        rows[-1].append(piece)
    return rows


def _flowed(pieces: Sequence[_Piece], room: float, across: float, down: float) -> _Piece:
    """Set out like words on a page."""
    marks: list[Mark] = []
    width = y = 0.0
    for row in _rows(pieces, room, across):
        x, height = 0.0, max(piece.box.height for piece in row)
        for piece in row:
            marks.append(piece.at(x, y + (height - piece.box.height) / 2))
            x += piece.box.width + across
        width, y = max(width, x - across), y + height + down
    return _Piece(marks, Bounds(0, 0, width, max(y - down, 0)))


class _Drafter:
    def __init__(self, sketch: Sketch, overlay: Overlay | None) -> None:
        self.sketch, self.overlay = sketch, overlay
        self.glyphs = {
            box: node_glyph(box, overlay.fill(box), overlay.figures(box))
            if overlay
            else node_glyph(box)
            for box in sketch.boxes
        }
        self.labels = {a: label_glyph(a, self.pen([a]).width / 2 - 0.6) for a in sketch.arrows}
        self.widths: dict[Box | Arrow, float] = {
            box: extent(glyph).width + LEAD_IN for box, glyph in self.glyphs.items()
        }
        self.entering: dict[Box, list[Arrow]] = defaultdict(list)
        self.leaving: dict[Box, list[Arrow]] = defaultdict(list)
        for arrow in sketch.arrows:
            self.entering[arrow.target].append(arrow)
            self.leaving[arrow.source].append(arrow)
        for arrow, label in self.labels.items():
            bends = (len(self.leaving[arrow.source]) > 1) + (len(self.entering[arrow.target]) > 1)
            self.widths[arrow] = extent(label).width + 6 + 32 * bends
        sections: dict[str, list[Box]] = defaultdict(list)
        for box in sketch.boxes:
            sections[box.node.origin.section].append(box)
        self.sections = {
            title: [
                bands.in_flow_order(part, self.touching(part))
                for part in bands.connected(boxes, self.touching(boxes))
            ]
            for title, boxes in sections.items()
        }
        self.names: dict[Box, str] = {}

    def pen(self, arrows: Sequence[Arrow]) -> Pen:
        return self.overlay.pen(arrows) if self.overlay else PENS[arrows[0].kind]

    def touching(self, boxes: Sequence[Box]) -> list[Arrow]:
        arrows = (a for box in boxes for a in (*self.leaving[box], *self.entering[box]))
        return [*dict.fromkeys(arrows)]

    def cut(self, room: float) -> _Cut:
        return tuple(
            tuple(
                tuple(band)
                for part in parts
                for band in bands.cut(part, self.touching(part), self.widths, room)
            )
            for parts in self.sections.values()
        )

    def panels(self, cut: _Cut, room: float) -> list[tuple[str, _Piece]]:
        self.names, self.letters = {}, self._letters()
        panels = [[self.band(band) for band in section] for section in cut]
        widest = max((band.box.width for pieces in panels for band in pieces), default=0)
        room = widest if widest > 0.7 * room else room
        flowed = (_flowed(pieces, room, 40, 18) for pieces in panels)
        return [*zip(self.sections, flowed, strict=True)]

    def _letters(self) -> Iterator[str]:
        names = ("".join(name) for n in count(1) for name in product(ascii_uppercase, repeat=n))
        return (name for name in names if name not in self.sketch.network.nodes)

    def name(self, box: Box) -> str:
        """What a connector calls a box."""
        if box not in self.names:
            self.names[box] = box.label or next(self.letters)
        return self.names[box]

    def band(self, boxes: Sequence[Box]) -> _Piece:
        inside = set(boxes)
        arriving = {b: [a for a in self.entering[b] if a.source not in inside] for b in boxes}
        arriving = {box: arrows for box, arrows in arriving.items() if arrows}
        glyphs = [connector(self.name(box)) for box in arriving]
        place = {box: number for number, box in enumerate(boxes, len(glyphs))}
        glyphs += [self.glyphs[box] for box in boxes]
        links = [Link(number, place[box]) for number, box in enumerate(arriving)]
        pens = [self.pen([a for a in ways if a.activity] or ways) for ways in arriving.values()]
        datas: list[dict[str, str]] = [{} for _ in pens]
        for arrow in (arrow for box in boxes for arrow in self.leaving[box]):
            target = place.get(arrow.target, len(glyphs))
            if target == len(glyphs):
                glyphs.append(connector(self.name(arrow.target), arrow.target.key))
            links.append(Link(place[arrow.source], target, self.labels[arrow]))
            pens.append(self.pen([arrow]))
            datas.append({"arrow": arrow.key})
        placed, routes = lay_out(glyphs, links)
        lines = [
            (pen.width, Group(stroked(*route, pen), data=data))
            for route, pen, data in zip(routes, pens, datas, strict=True)
        ]
        return _Piece.of([*(line for _, line in sorted(lines, key=lambda e: e[0])), *placed])


def _framed(panels: Sequence[tuple[str, _Piece]], least: float) -> _Piece:
    """Panels side by side where they fit, and stretched to one width."""
    if [title for title, _ in panels] == [""]:
        return panels[0][1]
    pieces = []
    for title, content in panels:
        lines = wrapped(title, max(content.box.width, 400), 13)
        marks: list[Mark] = [
            Text(_PADDING, 17 + 16 * n, line, "start", size=13, bold=True)
            for n, line in enumerate(lines)
        ]
        top = _PADDING + 16 * len(lines) + 4 * bool(lines)
        width = max(content.box.width + _PADDING, bounds(marks).right) + _PADDING
        marks.append(content.at(_PADDING, top))
        pieces.append(_Piece(marks, Bounds(0, 0, width, top + content.box.height + _PADDING)))
    room = max([least, *(piece.box.width for piece in pieces)])
    marks, y, gap = [], 0.0, 10.0
    for row in _rows(pieces, room, gap):
        spare = (room + gap - sum(piece.box.width + gap for piece in row)) / len(row)
        x, height = 0.0, max(piece.box.height for piece in row)
        for piece in row:
            box = Bounds(x, y, x + piece.box.width + spare, y + height)
            marks += [rectangle(box, 6, PANEL, FAINT, 0.8), piece.at(x, y)]
            x = box.right + gap
        y += height + gap
    return _Piece(marks, Bounds(0, 0, room, max(y - gap, 0)))


def _best_network(drafter: _Drafter) -> tuple[_Piece, bool]:
    """The layout that would be largest on a screen, and whether it has connectors."""
    area = sum(extent(glyph).width * extent(glyph).height for glyph in drafter.glyphs.values())
    rooms = [room for room in _ROOMS if room**2 > 5 * area] or [_ROOMS[-1]]
    found: dict[_Cut, tuple[float, _Piece, bool]] = {}
    for room in rooms[: max(_EFFORT // max(len(drafter.glyphs), 1), 1)]:
        if (cut := drafter.cut(room)) not in found:
            network = _framed(drafter.panels(cut, room), _NARROWEST)
            screen = max(network.box.width, _SCREEN * (network.box.height + 160), _ROOMS[0])
            found[cut] = screen * (1 + 0.025 * len(drafter.names)), network, bool(drafter.names)
        if min(score for score, *_ in found.values()) < room:
            break
    return min(found.values(), key=lambda layout: layout[0])[1:]


def compose(sketch: Sketch, overlay: Overlay | None, title: str, note: str = "") -> Sheet:
    network, connectors = _best_network(_Drafter(sketch, overlay))
    width = max(network.box.width, _NARROWEST)

    heading: list[Mark] = [
        Text(0, 21 * n, line, "start", size=17, bold=True)
        for n, line in enumerate(wrapped(title, width / 1.1, 17))
    ]
    heading += [
        Text(0, 21 * len(heading) + 14 * n - 2, line, "start", MUTED)
        for n, line in enumerate(wrapped(note, width))
    ]
    blocks = [_Piece.of(block_marks(block, overlay)) for block in sketch.blocks]
    rule = [through((0, 0), (width, 0), stroke=FAINT, width=0.8)]
    parts = [
        (_Piece.of(heading), 14),
        (_flowed(blocks, width, 16, 10), 14),
        (network, 14),
        (_Piece.of(rule), 10),
        (_Piece.of(legend(sketch, overlay, connectors, width)), 4),
    ]
    marks: list[Mark] = []
    y = MARGIN
    for piece, gap in parts:
        if piece.marks:
            marks.append(piece.at(MARGIN, y))
            width, y = max(width, piece.box.width), y + piece.box.height + gap
    return Sheet(title, marks, round(width + 2 * MARGIN), round(y + MARGIN - 6))
