"""The program's commands as functions."""

import hashlib
import itertools
import json
import os
import shlex
import signal
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bain.errors import CaseWarning, InputError, RunError
from bain.program import (
    Arguments,
    Case,
    Keys,
    arguments_for,
    error_among,
    find_program,
    flattened,
    with_threads,
)
from bain.results import Result
from bain.text import Place, as_toml, slug

BAD_INPUT, STOPPED = 2, 3


def report(arguments: Arguments, status: int, lines: list[str]) -> list[str]:
    """Raises the program's error, or returns its warnings."""
    remarks = [line for line in lines if line.startswith("bain: warning: ")]
    if status not in (0, STOPPED):
        error = error_among(lines)
        message = arguments.message(error) if error else "".join(lines[-20:]).strip()
        raise (InputError if status == BAD_INPUT else RunError)(message or f"bain ended with status {status}")
    return [arguments.message(line) for line in remarks]


def ask(command: str, case: Case, changes: Keys | None, *options: str) -> tuple[str, list[str]]:
    """What a command prints, and its warnings."""
    with arguments_for(case, changes) as arguments:
        words = [str(find_program()), command, *arguments.words, *options]
        done = subprocess.run(
            words, capture_output=True, encoding="utf-8", errors="replace", env=os.environ, check=False
        )
    return done.stdout, report(arguments, done.returncode, done.stderr.splitlines(keepends=True))


@dataclass(frozen=True)
class Checked:
    """A case that can run. `case` has every key, and `text` is all that `bain check` prints."""

    case: dict[str, Any]
    unknowns: int
    memory_gb: float
    warnings: list[str]
    text: str


def check(case: Case, *, set: Keys | None = None) -> Checked:
    """Validates a case, which is a file or a dictionary, and sizes it.

    >>> bain.check("case.toml", set={"mesh.refinements": 4}).memory_gb
    """
    text, remarks = ask("check", case, set, "--json")
    facts = json.loads(text)
    return Checked(facts["case"], facts["unknowns"], facts["memory_bytes"] / 1e9, remarks, facts["text"])


def twins(case: Case, *, set: Keys | None = None) -> dict[str, Any]:
    """The twins and habit planes of a case's material, as `bain twins --json` gives them.

    >>> bain.twins({"material": {"preset": "NiTi"}})["habit_planes"]
    """
    text, remarks = ask("twins", case, set, "--json")
    for remark in remarks:
        warnings.warn(remark, CaseWarning, stacklevel=2)
    found: dict[str, Any] = json.loads(text)
    return found


def environment_for(threads: int | None) -> dict[str, str]:
    """Open MPI refuses root, the usual user of a container, and counts no hardware thread as a core."""
    environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    if "SLURM_JOB_ID" not in os.environ:
        environment |= {
            "OMPI_MCA_rmaps_base_oversubscribe": "1",
            "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        }
    return environment | with_threads(threads)


def in_one_line(step: str) -> None:
    print(f"\r{step:<120}", end="", flush=True)


def follow(
    process: subprocess.Popen[str], arguments: Arguments, show: Callable[[str], None] | None
) -> list[str]:
    """The lines that tell of no step. After an exception the run saves its state, unless another comes."""
    assert process.stdout is not None
    lines = []
    try:
        for line in process.stdout:
            if not line.startswith("step "):
                lines.append(line)
            elif show:
                show(" ".join(line.split()))
            if line.startswith("bain: warning: "):
                warnings.warn(arguments.message(line), CaseWarning, stacklevel=3)
    except BaseException:
        process.send_signal(signal.SIGUSR1)
        try:
            process.communicate()
        finally:
            process.terminate()
        raise
    return lines


def run(
    case: Case,
    out: Place | None = None,
    ranks: int = 1,
    set: Keys | None = None,
    *,
    restart: bool = False,
    overwrite: bool = False,
    wall_time: float | str | None = None,
    threads: int | None = None,
    launcher: str = "mpirun",
    petsc: Sequence[str] = (),
    progress: bool | Callable[[str], None] | None = None,
) -> Result:
    """Runs a case, which is a file or a dictionary of tables, into the folder `out`.

    `set` changes keys, as in {"mesh.refinements": 3}. A folder that holds results needs `restart` or
    `overwrite`. `progress` is shown in a notebook and on a terminal, or goes to a function, a line for each
    step. An interrupt saves the last step, so that `restart=True` goes on from there; so does `wall_time`.

    >>> bain.run("case.toml", out="deep", ranks=2, set={"indenter.max_depth_nm": 8}, restart=True)
    """
    if not isinstance(ranks, int) or ranks < 1:
        raise InputError(f"ranks must be a whole number from 1, not {ranks!r}")
    folder = Path(out or ("case" if isinstance(case, Mapping) else Path(case).stem) + ".out").absolute()
    options = ["--out", str(folder), *["--restart"] * restart, *["--overwrite"] * overwrite]
    options += [] if wall_time is None else ["--wall-time", str(wall_time)]
    start = [*shlex.split(launcher), "-n", str(ranks)] if ranks > 1 else []
    if progress is None:
        progress = "ipykernel" in sys.modules or sys.stdout.isatty()
    with arguments_for(case, set) as arguments:
        try:
            # In its own session it does not get the terminal's Ctrl-C, after which mpirun would kill it.
            process = subprocess.Popen(
                [*start, str(find_program()), "run", *arguments.words, *options, "--", *petsc],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                env=environment_for(threads) | {"TERM": "dumb"},
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(f"cannot start {error.filename}: {error.strerror}") from error
        with process:
            lines = follow(process, arguments, in_one_line if progress is True else progress or None)
    if progress is True:
        print()
    report(arguments, process.returncode, lines)
    if process.returncode == STOPPED:
        warnings.warn(
            arguments.message(next(line for line in lines if "stopped" in line)), CaseWarning, stacklevel=2
        )
    return Result(folder)


def folder_name(point: Keys) -> str:
    """It can be read, and differs between any two points."""
    text = ", ".join(f"{key}={as_toml(value)}" for key, value in point.items())
    short = "_".join(f"{key.rpartition('.')[2]}_{as_toml(value)}" for key, value in point.items())
    return f"{slug(short)}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


def sweep(
    case: Case, values: Mapping[str, Iterable[Any]], out: Place, *, set: Keys | None = None, **options: Any
) -> list[Result]:
    """Runs every combination of the `values`, in order, each in its own folder of `out`.

    All are checked before the first runs. A finished run is not repeated, and a stopped one goes on. The
    `options` are those of `run`.

    >>> bain.sweep("case.toml", {"material.chemical_energy_MPa": [5, 10, 20]}, out="energies", ranks=2)
    """
    axes = flattened(values)
    if single := [
        key for key, axis in axes.items() if isinstance(axis, str) or not isinstance(axis, Iterable)
    ]:
        raise InputError(f"{single[0]} must be a list of the values to try")
    points = [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]
    common = flattened(set or {})
    for point in points:
        ask("check", case, common | point, "--memory-gb", "1e12")
    options.setdefault("restart", not options.get("overwrite"))
    return [run(case, Path(out) / folder_name(point), set=common | point, **options) for point in points]
