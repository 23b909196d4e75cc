"""Reads load and depth from what a nano-indenter exports."""

import io
import re
from array import array
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from bain.columns import DEPTH, LOAD, Column, Quantity, choose, columns_above, factor_of
from bain.curve import Curve
from bain.errors import InputError
from bain.sheet import FIGURE, NUMBER, Rows, has_numbers, sheets_of
from bain.surfaces import Array
from bain.text import Place, quoted

LARGEST_MIB = 256
FEWEST_POINTS = 3
PAIR = re.compile(rf"{FIGURE}\n{FIGURE}\n")
FIGURES = re.compile(r"\W*\d[\d\WeE]*")  # Meant as a number, whether it reads as one or not.
GAP = re.compile(r"(?i)|\*+|-+|–|—|\?|nan|na|n/a|#n/a|#.*[!?]|null|none")
TOTAL = re.compile(r"(?i)((grand |sub)?totals?|sum|mean|average|median|std.*|min(imum)?|max(imum)?)\W*")


def decimal_mark(cells: str) -> str | None:
    """Of numbers that have a line each. None if the only mark is a comma that could part thousands."""

    def parts_thousands(mark: str) -> bool:
        grouped = rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d{mark}\n]\d*)?$"
        return not re.search(rf"(?m)^(?!{grouped})[^{mark}\n]*\{mark}", cells)

    commas, points = "," in cells, "." in cells
    if not commas or (points and parts_thousands(",") and not parts_thousands(".")):
        return "."
    return "," if not parts_thousands(",") and (not points or parts_thousands(".")) else None


class Table:
    """The depths and loads below one header, as text. A fault is raised only if its curve is asked for."""

    def __init__(
        self, place: str, columns: list[Column], first: list[str], quantities: Sequence[Quantity]
    ) -> None:
        self.place, self.columns, self.quantities = place, columns, quantities
        self.named = all(any(column.may_be(quantity) for column in columns) for quantity in quantities)
        self.width = max((k + 1 for k, column in enumerate(columns) if column.title), default=len(columns))
        self.labelled = not NUMBER.fullmatch(first[0])
        self.cells, self.lines, self.lengths = io.StringIO(), array("i"), array("i")
        self.fault: InputError | None = None
        self.doubt: InputError | None = None  # A fault unless it turns out to lie below the table.
        try:
            self.pair = [choose(place, columns, quantity) for quantity in quantities]
        except InputError as error:
            self.fault, self.pair = error, [k for k, cell in enumerate(first) if NUMBER.fullmatch(cell)][:2]

    def take(self, line: int, row: list[str]) -> bool:
        """If the row is a point. This runs for every row of a file."""
        try:
            text = f"{row[self.pair[0]].strip()}\n{row[self.pair[1]].strip()}\n"
        except IndexError:
            return False
        if not PAIR.fullmatch(text) or (row[0][:1].isalpha() and self.is_remark(row[0])):
            return False
        if len(row) > self.width and "".join(row[self.width :]).strip():
            cure = "if it has decimal commas, save it with semicolons"
            self.doubt = InputError(f"{self.place}:{line}: the row has more cells than the header; {cure}")
        self.fault = self.fault or self.doubt
        self.cells.write(text)
        self.lines.append(line)
        self.lengths.append(len(row))
        return True

    def is_remark(self, first_cell: str) -> bool:
        return bool(TOTAL.fullmatch(first_cell)) or not (self.labelled or GAP.fullmatch(first_cell))

    def pass_over(self, line: int, row: list[str]) -> bool:
        """Whether a row that is no point has the place of one. A gap or a label is no fault."""
        cells = [row[k] if k < len(row) else "" for k in self.pair]
        if not any(map(FIGURES.fullmatch, cells)):
            return False
        is_label = not re.search(r"\d", row[0])
        for cell in cells:
            if not (NUMBER.fullmatch(cell) or GAP.fullmatch(cell) or (is_label and cell == row[0])):
                self.doubt = InputError(f"{self.place}:{line}: {quoted(cell[:40])} is not a number")
                self.fault = self.fault or (self.doubt if FIGURES.fullmatch(row[0]) else None)
        return True

    def numbers(self, decimal: str | None) -> Array:
        """Points by the two quantities."""
        cells = self.cells.getvalue()

        def refuse(pattern: str, problem: str) -> None:
            if found := re.search(pattern, cells):
                line = self.lines[cells.count("\n", 0, found.start()) // 2]
                raise InputError(f"{self.place}:{line}: {problem.format(quoted(found[0][:40]))}")

        mark = decimal or decimal_mark(cells)
        if mark is None:
            refuse(
                r"(?m)^.*,.*",
                'the comma in {} may be a decimal one or part thousands; give decimal="," or "."',
            )
        plain = str.maketrans({",": None, ".": None, "'": None, " ": None} | {mark or ".": "."})
        try:
            values = np.fromiter(map(float, io.BytesIO(cells.translate(plain).encode())), float)
        except ValueError:
            values = np.array(np.nan)
        if not np.isfinite(values).all():
            refuse(
                rf"(?m)^(.*\{mark}.*\{mark}|.*[eE]\+?\d{{3}}|.*\d{{300}}|.*[^\0-\x7f]).*",
                "{} is not a number",
            )
            raise InputError(f"{self.place} has a number that is too large")
        cut_short = len(self.lengths) > 1 and self.lengths[-1] < min(self.lengths[:-1])
        return values.reshape(-1, 2)[: -1 if cut_short else None]

    def curve(self, name: str, decimal: str | None) -> Curve:
        if self.fault:
            raise self.fault
        if self.pair[0] == self.pair[1]:
            raise InputError(f"{self.place}: the depth and the load are the same column")
        to_nm, to_uN = (
            factor_of(self.place, self.columns[k], quantity)
            for k, quantity in zip(self.pair, self.quantities, strict=True)
        )
        points = self.numbers(decimal)
        if len(points) < FEWEST_POINTS:
            raise InputError(f"{self.place} has fewer than three rows with both a depth and a load")
        return Curve(to_nm * points[:, 0], to_uN * points[:, 1], name)


def tables_in(place: str, rows: Rows, quantities: Sequence[Quantity]) -> list[Table]:
    """One for each header that names a depth and a load, or else one for the longest run of numbers."""
    tables: list[Table] = []
    above: deque[list[str]] = deque(maxlen=4)  # The lines of text since the last numbers.
    line_above = 0
    for line, row in rows:
        if tables and not above and tables[-1].take(line, row):
            continue
        row = [cell.strip() for cell in row]
        if not has_numbers(row):
            if any(row) and not (tables and not above and tables[-1].pass_over(line, row)):
                above.append(row)
                line_above = line
            continue
        alike = bool(tables) and len(row) == len(tables[-1].columns)
        if above or not (alike or (tables and tables[-1].named)):
            new = Table(place, columns_above(above, len(row), quantities), row, quantities)
            only_a_label = alike and not any(column.title for column in new.columns)
            if new.named:  # Its first row may have been too faulty to count as numbers.
                new.pass_over(line_above, above[-1])
            if new.named or not (only_a_label or (tables and tables[-1].named)):
                tables.append(new)
            above.clear()
        if not tables[-1].take(line, row):
            tables[-1].pass_over(line, row)
    named = [table for table in tables if table.named]
    whole = [table for table in named if len(table.lines) >= FEWEST_POINTS]
    return whole or sorted(tables, key=lambda table: (len(table.lines), table.named))[-1:]


def pick(path: Path, names: list[str], curve: int | str | None) -> int:
    """The place in a list of curves of the one that `curve` names or numbers."""
    wanted = str(1 if curve is None and len(names) == 1 else curve).casefold()
    numbers = [str(k + 1) for k in range(len(names))]
    for known in ([] if isinstance(curve, int) else [name.casefold() for name in names], numbers):
        if wanted in known:
            return known.index(wanted)
    listed = ", ".join(f"{k + 1} {quoted(name[:40])}" for k, name in enumerate(names[:40]))
    raise InputError(f"{path} has {len(names)} curve(s); give curve= a name or a number, of: {listed}")


def read_curve(
    path: Place,
    *,
    depth: str | int | None = None,
    load: str | int | None = None,
    depth_unit: str | None = None,
    load_unit: str | None = None,
    decimal: str | None = None,
    curve: int | str | None = None,
) -> Curve:
    """Reads a text file or a workbook into nm and µN. Where it is ambiguous, the error says what to give.

    `depth` and `load` are columns, by name or by number from 1. `curve` picks one of several in a file, by
    its number among them or by its sheet's name.

    >>> measured = bain.read_curve("indents.xlsx", curve="Test 7", load="Load on sample", load_unit="mN")
    """
    path = Path(path)
    if decimal not in (None, ",", "."):
        raise InputError(f'decimal must be "," or ".", not {decimal!r}')
    quantities = (replace(DEPTH, chosen=depth, unit=depth_unit), replace(LOAD, chosen=load, unit=load_unit))
    with sheets_of(path, LARGEST_MIB) as sheets:
        names = list(sheets)
        if not names:
            raise InputError(f"{path} has no sheet of cells")
        if len(names) > 1:
            starts = {
                name: tables_in(name, islice(sheet(), 200), quantities) for name, sheet in sheets.items()
            }
            filled = {
                name: found[0]
                for name, found in starts.items()
                if found and len(found[0].lines) >= FEWEST_POINTS
            }
            names = [name for name, table in filled.items() if table.named] or list(filled) or names[:1]
        if len(names) > 1 or (isinstance(curve, str) and curve.casefold() in map(str.casefold, sheets)):
            names, curve = [names[pick(path, names, curve)]], None
        place = f"{path}, sheet {quoted(names[0])}" if len(sheets) > 1 else str(path)
        tables = tables_in(place, sheets[names[0]](), quantities)
    if not tables:
        raise InputError(f"{place} has no rows of numbers")
    table = tables[pick(path, [f"from line {min(table.lines[:1], default=1)}" for table in tables], curve)]
    return table.curve(f"{path.stem}, {names[0]}" if len(sheets) > 1 else path.stem, decimal)
