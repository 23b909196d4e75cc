"""Runs bain and the reference solver for the benchmarks."""

import csv
import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
WORK = Path(os.environ.get("BAIN_RESULTS", ROOT / "results" / "perf"))
BAIN = Path(os.environ.get("BAIN", ROOT / "build" / "bain"))
MEDIUM = ROOT / "perf" / "medium.toml"
PAPER = ROOT / "config" / "paper-2.5M.toml"
LOADING = ["indenter.unload=false", "indenter.rest_s=0"]

ANSWER = ROOT / "perf" / "medium-full.csv"
CORES = len(os.sched_getaffinity(0))

Json = dict[str, Any]
Array = NDArray[np.float64]

sys.path.append(str(ROOT / "src" / "python"))  # The package `bain`.


def command(
    words: Sequence[object], sets: Sequence[str] = (), ranks: int = 1, program: Path = BAIN
) -> list[str]:
    launcher = ["mpirun", *(["--oversubscribe"] * (ranks > CORES)), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, str(program), *map(str, words), *(word for s in sets for word in ("--set", s))]


def output_of(words: Sequence[object], threads: int = 1) -> str:
    print(" ", *words, file=sys.stderr)
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, env=environment, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{done.stdout[-1000:]}{done.stderr[-3000:]}It ended with status {done.returncode}.")
    return done.stdout


def run(
    name: str,
    case: Path,
    sets: Sequence[str] = (),
    ranks: int = 1,
    program: Path = BAIN,
    start: str = "--overwrite",
    threads: int = 1,
) -> Json:
    """The run's summary."""
    output_of(command(["run", case, "--out", WORK / name, start], sets, ranks, program), threads)
    summary: Json = json.loads((WORK / name / "summary.json").read_text())
    return summary


def by_turns(turns: int, **runs: Callable[[], Json]) -> Json:
    """The quickest summary of each. They alternate, since a shared machine's speed drifts."""
    found = [{name: once() for name, once in runs.items()} for _ in range(turns)]
    return {name: min((turn[name] for turn in found), key=lambda facts: facts["wall_s"]) for name in runs}


def bench(case: Path, sets: Sequence[str] = (), program: Path = BAIN, more: Sequence[object] = ()) -> Json:
    words = command(["bench", case, "--json", *more], sets, program=program)
    report: Json = json.loads(output_of(words))
    return report


def origin() -> Json:
    """Of a measurement."""
    names = (line for line in Path("/proc/cpuinfo").read_text().splitlines() if line.startswith("model name"))
    return {
        "commit": output_of(["git", "-C", ROOT, "rev-parse", "--short", "HEAD"]).strip(),
        "processor": next(names, ": unknown").split(": ")[1],
    }


def table(header: list[str], lines: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, ["---"] * len(header), *lines])


def core_hours(run: Json) -> float:
    return float(run["wall_s"] * run["ranks"] / 3600)


def per_newton(run: Json) -> float:
    return float(run["linear_its"] / run["newton_its"])


def each_newton(run: Json, name: str) -> float:
    """What the busiest rank sends in a Newton iteration."""
    return float(run["communication"][name]["max"] / run["newton_its"])


def rows(path: Path) -> list[dict[str, float]]:
    with path.open() as file:
        return [{name: float(value) for name, value in row.items()} for row in csv.DictReader(file)]


def column(folder: Path, name: str) -> Array:
    """Of a run's history."""
    return np.array([row[name] for row in rows(folder / "history.csv")])


def miss(found: Path, converged: Path, name: str) -> float:
    """The largest difference in a column at the first run's times, as a share of its largest value."""
    right = column(converged, name)
    at_steps = np.interp(column(found, "time_s"), column(converged, "time_s"), right)
    return float(np.abs(column(found, name) - at_steps).max() / max(np.abs(right).max(), 1e-300))


def martensite(folder: Path) -> Array:
    history = rows(folder / "history.csv")
    return np.array([sum(row[name] for name in row if name.startswith("fraction_")) for row in history])


def reference_iteration_seconds() -> float:
    """Its first step leaves out its compiling, its set-up and the costlier solves that come later."""
    out = WORK / "reference.csv"
    output_of(["/usr/bin/python3", ROOT / "perf" / "reference.py", MEDIUM, "--steps", "1", "--out", out])
    (step,) = rows(out)
    return (step["assembly_s"] + step["solve_s"]) / step["newton_its"]
