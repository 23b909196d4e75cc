"""Reads the output folder of a run, which may still be going."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FIELDS_FORMAT_VERSION = 2


class ResultsError(Exception):
    """The folder does not hold what was asked for."""


@dataclass
class Frame:
    time: float
    depth: float
    points: Array
    cells: Array
    displacement: Array
    eta: Array  # Nodes by variants.


class Run:
    def __init__(self, path: Path) -> None:
        self.folder = path.parent if path.is_file() else path
        self.name = self.folder.resolve().name
        self.history = read_history(path if path.suffix == ".csv" else self.folder / "history.csv")
        self.fractions = np.array(
            [column for name, column in self.history.items() if name.startswith("fraction_")]
        )

    def frame_steps(self) -> list[int]:
        names = (path.stem.removeprefix("frame_") for path in (self.folder / "fields").glob("frame_*.h5"))
        return sorted(
            {int(name) for name in names if name.isdigit()} & set(self.history["step"].astype(int).tolist())
        )

    def frame(self, time: float | None) -> Frame:
        """The frame nearest to `time`, or else the one with the most martensite."""
        rows = np.searchsorted(self.history["step"], self.frame_steps())
        score = self.fractions.sum(0) if time is None else -np.abs(self.history["time_s"] - time)
        step = int(self.history["step"][rows[score[rows].argmax()]])
        path = self.folder / "fields" / f"frame_{step:06}.h5"
        with open_fields(path) as file:
            with open_fields(path if "cells" in file else path.with_name("mesh.h5")) as mesh:
                points, cells = mesh["coordinates_nm"][:], mesh["cells"][:]
            eta = np.column_stack([file[f"eta_{i + 1}"][:] for i in range(len(self.fractions))])
            return Frame(
                file.attrs["time_s"], file.attrs["depth_nm"], points, cells, file["displacement_nm"][:], eta
            )


def open_fields(path: Path) -> h5py.File:
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise ResultsError(f"cannot read {path}: {error}") from error
    if not 1 <= file.attrs.get("format_version", 0) <= FIELDS_FORMAT_VERSION:
        raise ResultsError(f"{path} is not in a format that this bain-plot reads; use a newer one")
    return file


def read_history(path: Path) -> dict[str, Array]:
    """Also takes a history that a spreadsheet has saved again."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ResultsError(f"cannot read {path}: {error.strerror}; name the --out folder of a run") from error
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    lines = [line for line in io.StringIO(text, newline=None) if line.strip(' \t\n,;"')]
    start = next((k for k, line in enumerate(lines) if "load_uN" in line), None)
    if start is None:
        raise ResultsError(f"{path} is not a history of bain's: it has no column load_uN")
    separator = max(",;\t", key=lines[start].count)
    header, *rows = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True)
    names = {name.strip(): k for k, name in enumerate(header) if name.strip()}
    if rows and len(rows[-1]) < len(names):
        rows.pop()  # A run is writing it.
    if missing := {"step", "time_s", "depth_nm", "fraction_1"} - set(names):
        raise ResultsError(f"{path} has no column {min(missing)}")
    if not rows:
        raise ResultsError(f"{path} has no steps yet")
    comma = "," if separator == "," else "."
    try:
        return {
            name: np.array([float(row[k].replace(",", comma)) for row in rows]) for name, k in names.items()
        }
    except (ValueError, IndexError) as error:
        raise ResultsError(f"{path} has a row that is not all numbers: {error}") from error
