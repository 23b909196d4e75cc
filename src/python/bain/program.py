"""Finds the program, and hands it a case."""

import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

from bain.errors import InputError
from bain.text import Place, as_toml, as_toml_file, quoted

Keys = Mapping[str, Any]
Case = Place | Keys


def own_program() -> list[Path]:
    """Where pip has recorded the program, or else where CMake puts it: in a prefix, or in a build folder."""
    site = Path(__file__).absolute().parents[1]
    for record in metadata.distributions(name="bain", path=[str(site)]):
        return [site / file for file in record.files or [] if file.parts[-2:] == ("bin", "bain")]
    if site.parts[-3:] == ("lib", "python3", "dist-packages"):
        return [site.parents[2] / "bin" / "bain"]
    return [site.parent / "bain"] if (site.parent / "CMakeCache.txt").exists() else []


def find_program() -> Path:
    """The one in the variable BAIN, or that was built or installed with this package, or on the path."""
    for place in [os.environ["BAIN"]] if "BAIN" in os.environ else [*map(str, own_program()), "bain"]:
        if found := shutil.which(place):
            return Path(found).absolute()
    raise InputError("cannot find the program bain; put it on the path, or name it in the variable BAIN")


def with_threads(threads: int | None) -> dict[str, str]:
    """The environment of a run. Open MPI 4 and 5 would each bind all the threads of a rank to one core."""
    unbound = ["OMPI_MCA_hwloc_base_binding_policy", "PRTE_MCA_hwloc_default_binding_policy"]
    defaults = dict.fromkeys(unbound if threads and threads > 1 else [], "none")
    return defaults | dict(os.environ) | ({"OMP_NUM_THREADS": str(threads)} if threads else {})


def error_among(lines: list[str]) -> str | None:
    """The last of the program's own lines that tells of no warning, start or end."""
    own = [line for line in lines if re.match(r"bain: (?!warning: |finished |\d+ unknowns, )", line)]
    return own[-1] if own else None


def ready_case(name: str) -> Path:
    """The file of one of the gallery's cases, such as "demo"."""
    folders = (
        find_program().resolve().parents[1] / "share/bain/cases",
        Path(__file__).resolve().parents[3] / "config",
    )
    cases = {path.stem: path for folder in reversed(folders) for path in folder.glob("*.toml")}
    if name not in cases:
        raise InputError(f"there is no ready case {quoted(name)}; the choices are {', '.join(sorted(cases))}")
    return cases[name]


def flattened(keys: Keys) -> dict[str, Any]:
    """By "table.key", whether they are given so or as tables."""
    flat: dict[str, Any] = {}
    for name, value in keys.items():
        flat |= (
            {f"{name}.{key}": entry for key, entry in value.items()}
            if isinstance(value, Mapping)
            else {name: value}
        )
    return flat


def tables_of(case: Keys) -> dict[str, Any]:
    """Its files count from the current folder."""
    tables: dict[str, Any] = {}
    for name, value in flattened(case).items():
        if value is None:
            continue
        own_material = name == "material.preset" and str(value).lower().endswith(".toml")
        if name in ("mesh.file", "initial.from") or own_material:
            value = Path(str(value)).absolute()
        table, _, key = name.partition(".")
        if key:
            tables.setdefault(table, {})[key] = value
        else:
            tables[name] = value
    return tables


@dataclass(frozen=True)
class Arguments:
    words: list[str]
    stand_in: str = ""  # The file that holds a case that was given as a dictionary.

    def message(self, line: str) -> str:
        """Of the program's, with no word of the stand-in."""
        text = line.strip().removeprefix("bain: ").removeprefix("warning: ")
        if self.stand_in and text.startswith(self.stand_in):
            return text.removeprefix(self.stand_in).lstrip(":0123456789").lstrip()
        return text


@contextlib.contextmanager
def arguments_for(case: Case, changes: Keys | None) -> Iterator[Arguments]:
    sets = [
        word
        for key, value in flattened(changes or {}).items()
        for word in ("--set", f"{key}={as_toml(value)}")
    ]
    if not isinstance(case, Mapping):
        path = os.fspath(case)
        yield Arguments([f"./{path}" if path.startswith("-") else path, *sets])
        return
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="bain-", suffix=".toml") as file:
        file.write(as_toml_file(tables_of(case)))
        file.flush()
        yield Arguments([file.name, *sets], file.name)
