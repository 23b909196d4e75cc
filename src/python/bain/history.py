"""Reads history.csv, which a run may be writing, or a spreadsheet may have saved again."""

from pathlib import Path

import numpy as np

from bain.errors import InputError
from bain.sheet import text_rows
from bain.surfaces import Array
from bain.text import opened

LARGEST_MIB = 4096
COMPONENTS = ("xx", "yy", "zz", "yz", "xz", "xy")
COUNTS = ("step", "newton_its", "linear_its", "unknowns")


def read_history(path: Path) -> dict[str, Array]:
    try:
        with opened(path, LARGEST_MIB) as file:
            lines = [cells for _, cells in text_rows(path, file, LARGEST_MIB) if "".join(cells).strip()]
    except InputError as error:
        raise InputError(f"{error}; name the --out folder of a run") from error
    start = next((k for k, cells in enumerate(lines) if "load_uN" in map(str.strip, cells)), None)
    if start is None:
        raise InputError(f"{path} is not a history of bain's: it has no column load_uN")
    header, *rows = lines[start:]
    names = {name.strip(): k for k, name in enumerate(header) if name.strip()}
    if rows and (len(rows[-1]) < len(names) or not rows[-1][len(names) - 1]):
        rows.pop()  # A run is writing it.
    if missing := {"step", "time_s", "depth_nm", "fraction_1"} - set(names):
        raise InputError(f"{path} has no column {min(missing)}")
    try:
        return {
            name: np.array([float(row[k].replace(",", ".")) for row in rows]).astype(
                int if name in COUNTS else float
            )
            for name, k in names.items()
        }
    except (ValueError, IndexError) as error:
        raise InputError(f"{path} has a row that is not all numbers: {error}") from error


def martensite_of(history: dict[str, Array]) -> Array:
    """A history with no such column has a lower bound of it in its fractions."""
    fractions = [column for name, column in history.items() if name.startswith("fraction_")]
    return history.get("martensite", np.maximum(fractions, 0).sum(0))


def loaded_component(history: dict[str, Array]) -> str:
    """Of a periodic run: the one on which the most work is done, or else the one with the most strain."""

    def rank(name: str) -> tuple[float, float]:
        strain = history[f"strain_{name}"]
        work = np.abs(history[f"stress_{name}_MPa"]) @ np.abs(np.diff(strain, prepend=0))
        return float(work), float(np.abs(strain).max(initial=0))

    return max(COMPONENTS, key=rank)
