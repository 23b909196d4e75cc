"""Text as people save it, and values as TOML."""

import codecs
import io
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bain.errors import InputError

Place = str | os.PathLike[str]


# Instruments and older editors write µ and the like as single bytes.
codecs.register_error(
    "cp1252",
    lambda error: (error.object[error.start : error.end].decode("cp1252", "replace"), error.end),  # type: ignore[attr-defined]
)


def too_large(path: Path, mebibytes: int) -> InputError:
    return InputError(f"{path} is larger than the limit of {mebibytes} MiB")


def opened(path: Path, mebibytes: int) -> io.BufferedReader:
    try:
        if path.stat().st_size <= mebibytes << 20:
            return path.open("rb")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    raise too_large(path, mebibytes)


def as_text(file: io.BufferedReader, newline: str | None = None) -> io.TextIOWrapper:
    """In the encodings that bain reads a case in."""
    return io.TextIOWrapper(file, json.detect_encoding(file.peek(4)[:4]), "cp1252", newline)


def read_text(path: Path, mebibytes: int = 1) -> str:
    """With plain spaces and line ends."""
    with as_text(opened(path, mebibytes), newline="") as file:
        text = file.read((mebibytes << 20) + 1)
    if len(text) > mebibytes << 20:  # A pipe has no size to go by.
        raise too_large(path, mebibytes)
    return re.sub(r"\r\r\n|\r\n?", "\n", text).replace("\ufeff", "").replace("\xa0", " ").removesuffix("\x1a")


def quoted(text: str) -> str:
    """As a TOML string, which cannot break a line or a terminal."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def slug(name: str) -> str:
    """A name that is safe for a folder and for a job."""
    return re.sub(r"[^A-Za-z0-9.+-]+", "_", name).strip("._-")[:80] or "run"


def as_toml(value: Any) -> str:
    """On one line. It also takes tuples, paths, and NumPy's arrays and numbers."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(str(key))} = {as_toml(entry)}" for key, entry in value.items()) + "}"
    return quoted(os.fspath(value)) if isinstance(value, str | os.PathLike) else str(value)


def as_toml_file(tables: Mapping[str, Any]) -> str:
    """Each entry of a list has its own line, since a case's lines are limited."""

    def line(key: object, value: Any) -> str:
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0:
            return f"{quoted(str(key))} = [\n" + "".join(f"  {as_toml(entry)},\n" for entry in value) + "]\n"
        return f"{quoted(str(key))} = {as_toml(value)}\n"

    text = "".join(line(name, value) for name, value in tables.items() if not isinstance(value, Mapping))
    for name, keys in tables.items():
        if isinstance(keys, Mapping):
            text += f"[{quoted(str(name))}]\n" + "".join(line(*pair) for pair in keys.items())
    return text
