"""How the kernel stops a run that cannot go on."""

from __future__ import annotations


class Fault(Exception):
    """`place` is whatever the part at fault was built with, or None for wherever the entity is."""

    def __init__(self, message: str, hint: str = "", place: object = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.place = place


def not_finite(value: float, place: object) -> Fault:
    what = "is not a number (NaN)" if value != value else "is too large to hold"
    return Fault(f"the value {what}", "check the values that it is worked out from", place)
