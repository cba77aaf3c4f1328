"""Optional dependencies, and what to say when one is missing."""

from __future__ import annotations

from importlib.util import find_spec


class MissingExtra(ImportError):
    pass


def require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise MissingExtra(
            f"this needs {module}: run pip install {module}, or install netsim's {extra} extra"
        )
