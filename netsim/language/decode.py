"""Turning a user's file into text. Every file that netsim reads comes through here."""

from __future__ import annotations

import codecs
from pathlib import Path

from netsim.diagnostics import ModelError, Source, Span, error
from netsim.limits import Limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Each stands for one character, so that columns in messages stay those of the user's editor.
_LOOKALIKES = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2007\u2009\u202f\u200b\ufeff\f\v", " "),
        **dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-"),
        **dict.fromkeys("\u201c\u201d\u201e", '"'),
        "\r": "\n",
    }
)


def from_text(text: str, name: str, path: Path | None = None) -> Source:
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").rstrip("\x1a\n")
    return Source(name, text.translate(_LOOKALIKES), path)


def read_source(path: Path, limits: Limits, asked_at: Span | None = None) -> Source:
    data = read_bytes(path, limits, asked_at)
    text = _decode(data)
    if text is None or "\0" in text:
        raise ModelError(
            error(asked_at, f"{path} is not a text file", "save it as plain text, in UTF-8")
        )
    return from_text(text, str(path), path)


def read_bytes(path: Path, limits: Limits, asked_at: Span | None = None) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.file_bytes + 1)
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", None) or str(problem)
        hint = "a path is relative to the file that names it" if asked_at else ""
        raise ModelError(error(asked_at, f"cannot read {path}: {reason.lower()}", hint)) from None
    if len(data) > limits.file_bytes:
        raise ModelError(
            error(asked_at, f"{path} is larger than the limit of {limits.file_bytes:,} bytes")
        )
    return data


def _decode(data: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and data[:2].count(0) == 1:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
