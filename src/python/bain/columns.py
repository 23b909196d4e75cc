"""Which columns of an instrument's table are the depth and the load, and in what units."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from bain.errors import InputError
from bain.text import quoted


@dataclass(frozen=True)
class Quantity:
    key: str
    units: dict[str, float]  # To nm or µN, by their spellings in `plain`.
    names: str  # A pattern for the names of its column.
    chosen: str | int | None = None  # The user's column,
    unit: str | None = None  # and its unit.


DEPTH = Quantity(
    "depth",
    {"pm": 1e-3, "å": 0.1, "nm": 1, "um": 1e3, "micron": 1e3, "microns": 1e3, "mm": 1e6, "m": 1e9},
    r"(indent(ation|er)? |penetration )?(depth|displacement|disp)( into surface| h)?"
    r"|indentation|penetration|pd|h|(eindring)?tiefe|profondeur",
)
LOAD = Quantity(
    "load",
    {"nn": 1e-3, "un": 1, "mn": 1e3, "n": 1e6},
    r"(indent(ation|er)? |normal |applied )?(load|force)( on sample| p| f)?|fn|p|f|(prüf)?kraft|charge",
)
OTHER_UNITS = {"v", "mv", "s", "ms", "%", "hz", "gpa"}


def plain(text: str) -> str:
    """In lower case, with u for micro, also where two encodings were mixed up."""
    return (
        unicodedata.normalize("NFKC", text.replace("Âµ", "u").replace("Î¼", "u"))
        .casefold()
        .replace("μ", "u")
        .strip()
    )


@dataclass(frozen=True)
class Column:
    title: str
    name: str
    unit: str | None

    @classmethod
    def headed(cls, title: str, below: str) -> "Column":
        """The unit is in brackets, or ends the title, or has the cell `below` to itself."""
        text = " ".join(plain(title).split())
        if bracketed := re.fullmatch(r"(.*?)[(\[]\s*([^()\[\]]*?)\s*[)\]]", text):
            text, unit = bracketed.groups()
        elif (ending := re.fullmatch(r"(.+?)(?: in |[\s_/,-]+)([^\s_/,-]+)", text)) and ending[2] in {
            *DEPTH.units,
            *LOAD.units,
            *OTHER_UNITS,
        }:
            text, unit = ending.groups()
        else:
            unit = plain(below).strip("()[] ")
        return cls(title, " ".join(re.findall(r"[^\W_]+", text)), unit.replace(" ", "") or None)

    def may_be(self, quantity: Quantity) -> bool:
        """By the name that the user gave, or else by the usual ones."""
        if isinstance(quantity.chosen, str) and quantity.chosen and not quantity.chosen.isdigit():
            return plain(quantity.chosen) in (plain(self.title), self.name)
        return bool(re.fullmatch(quantity.names, self.name)) and self.unit not in OTHER_UNITS


def columns_above(lines: Sequence[list[str]], width: int, quantities: Sequence[Quantity]) -> list[Column]:
    """From the last of these lines that names a depth or a load, or else from the last wide one."""
    padded = [line + [""] * width for line in [*lines, []]]

    def read(k: int) -> list[Column]:
        below = padded[k + 1] + [""] * len(lines[k])
        return [Column.headed(padded[k][j], below[j]) for j in range(max(len(lines[k]), width))]

    wide = [k for k, line in enumerate(lines) if sum(map(bool, line)) >= 2]
    named = [k for k in wide if any(column.may_be(one) for column in read(k) for one in quantities)]
    if not wide:
        return [Column("", "", None)] * width
    has_units = len(wide) > 1 and any(column.name in {*DEPTH.units, *LOAD.units} for column in read(wide[-1]))
    return read(named[-1] if named else wide[-2 if has_units else -1])


def choose(place: str, columns: list[Column], quantity: Quantity) -> int:
    if str(quantity.chosen).lstrip("-").isdigit():
        found = [k for k in range(len(columns)) if str(k + 1) == str(quantity.chosen)]
    else:
        found = [k for k, column in enumerate(columns) if column.may_be(quantity)]
    if len(found) > 1:  # A bare "Indentation" beside a depth is the number of the indent.
        found = [k for k in found if columns[k].unit or columns[k].name != "indentation"] or found
    if len(found) == 1:
        return found[0]
    listed = ", ".join(
        f"{k + 1} {quoted(columns[k].title[:40])}" for k in (found or range(len(columns)))[:40]
    )
    problem = (
        f"several columns that may be the {quantity.key}" if found else f"no column for the {quantity.key}"
    )
    raise InputError(f"{place} has {problem}; give {quantity.key}= a name or a number, of: {listed}")


def factor_of(place: str, column: Column, quantity: Quantity) -> float:
    unit = plain(quantity.unit) if quantity.unit else column.unit
    if unit in quantity.units:
        return quantity.units[unit]
    problem = f"is in {quoted(unit[:20])}, which bain does not know" if unit else "has no unit"
    choices = "nm, µm, mm or m" if quantity.key == "depth" else "nN, µN, mN or N"
    raise InputError(f"{place}: the {quantity.key} {problem}; give {quantity.key}_unit= one of {choices}")
