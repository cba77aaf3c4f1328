"""How much a model may ask for. Each is far above real use, and makes a runaway stop quickly."""

from __future__ import annotations

from dataclasses import dataclass

# Which limit bounds the index of each numbered array.
INDEX_LIMITS = {"ATRIB": "attributes", "XX": "variables"}


@dataclass(frozen=True)
class Limits:
    file_bytes: int = 50_000_000
    nesting: int = 100
    statements: int = 500_000
    entities: int = 5_000_000
    attribute_values: int = 100_000_000
    steps: int = 20_000_000
    attributes: int = 10_000
    variables: int = 1_000_000
    cells: int = 10_000
