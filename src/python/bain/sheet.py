"""The rows of a text file or a workbook, as an instrument or a spreadsheet saves them."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from bain.errors import InputError
from bain.text import as_text, opened, too_large

Rows = Iterable[tuple[int, list[str]]]  # Each with its line.
Values = Callable[[], Iterable[Iterable[Any]]]  # Of a sheet, by rows.

FIGURE = r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?<![' ])(?:[eE][-+]?\d+)?"
NUMBER = re.compile(FIGURE)
WORD = re.compile(r"[^\W\d]{2}")
PLAIN = {"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"} | dict.fromkeys(
    "\u200b\ufeff\0\x1a", ""
)
SEPARATORS = ";\t|, "  # A line that has several is parted by the first of them.


def has_numbers(cells: Iterable[str]) -> bool:
    """Two or more."""
    return sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= 2


def plain_signs(text: str) -> str:
    for odd, plain in PLAIN.items():
        text = text.replace(odd, plain)
    return text


def lines_of(path: Path, file: io.BufferedReader, mebibytes: int) -> Iterator[str]:
    with as_text(file) as text:
        for count in itertools.count():
            if not (piece := text.read(1 << 20) + text.readline(1 << 16)):
                return
            if count >= mebibytes:  # A pipe has no size to go by.
                raise too_large(path, mebibytes)
            yield from io.StringIO(plain_signs(piece))


def sniff(lines: list[str]) -> str:
    """The separator of the most usual line of numbers. Those above and below a table would mislead."""
    shapes = Counter(
        re.sub(
            r'"[^"]*"|(?<!\S)[-+\d]+,\d\S*(?= +[-+\d])|(?<= )[-+\d]+,[-+\deE]+$|[^;\t|, ]+',
            "0",
            line.strip(" \n"),
        )
        for line in lines
        if has_numbers(re.split(r'[;\t|, "\n]', line))
    )
    sniffer = csv.Sniffer()
    sniffer.preferred = list(SEPARATORS)
    try:
        return sniffer.sniff(max(shapes, key=shapes.__getitem__, default="0,0"), SEPARATORS).delimiter
    except csv.Error:
        return ","


def parted_by_spaces(line: str) -> list[str]:
    """A title has spaces of its own: single ones if the titles stand further apart, and before its unit."""
    line = line.strip().lstrip("#% ")
    if '"' in line:
        return next(csv.reader([line], delimiter=" ", skipinitialspace=True))
    cells = line.split()
    if (line[:1] + line[-1:]).isdigit() or not WORD.search(line) or has_numbers(cells):
        return cells
    return re.split(r" {2,}" if "  " in line else r" (?![(\[])", line)


def text_rows(path: Path, file: io.BufferedReader, mebibytes: int) -> Rows:
    rest = lines_of(path, file, mebibytes)
    first = list(itertools.islice(rest, 5000))
    separator, lines = sniff(first), itertools.chain(first, rest)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        if separator == " ":
            yield from enumerate(map(parted_by_spaces, lines), 1)
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}") from error


@contextlib.contextmanager
def reading_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each format's library has errors of its own.
        raise InputError(f"cannot read {path} as a workbook: {error}; save it as .xlsx or CSV") from error


def workbook_rows(path: Path, values: Values) -> Rows:
    with reading_workbook(path):
        for line, row in enumerate(values(), 1):
            yield line, ["" if cell is None else plain_signs(str(cell)) for cell in row]


def xlsx_sheets(file: io.BufferedReader) -> dict[str, Values]:
    import openpyxl

    sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # Instruments write wrong ones.
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in sheets}


def xls_sheets(file: io.BufferedReader) -> dict[str, Values]:
    import xlrd

    def values(sheet: Any) -> Iterable[Iterable[Any]]:
        # An error such as #N/A is stored as a small number.
        return (
            [None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value for cell in row]
            for row in sheet.get_rows()
        )

    book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO())
    return {sheet.name: partial(values, sheet) for sheet in book.sheets()}


@contextlib.contextmanager
def sheets_of(path: Path, mebibytes: int) -> Iterator[dict[str, Callable[[], Rows]]]:
    """By name. A text file is one sheet with no name, which can be read once."""
    with opened(path, mebibytes) as file:
        reader = {b"PK\x03\x04": xlsx_sheets, b"\xd0\xcf\x11\xe0": xls_sheets}.get(file.peek(4)[:4])
        if reader is None:
            yield {"": partial(text_rows, path, file, mebibytes)}
            return
        with reading_workbook(path):
            sheets = reader(file)
        yield {name: partial(workbook_rows, path, values) for name, values in sheets.items()}
