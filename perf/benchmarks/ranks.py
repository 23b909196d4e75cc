"""Runs on several ranks, counted and timed."""

import math
import re
from collections.abc import Callable
from functools import partial

from page import Fields, Part
from proof.histories import disagreement
from running import (
    LOADING,
    MEDIUM,
    PAPER,
    ROOT,
    WORK,
    Json,
    by_turns,
    column,
    command,
    each_newton,
    output_of,
    per_newton,
    run,
    table,
)

from benchmarks import loading, projection
from benchmarks.figures import microseconds

QUIET = "output.fields=false"
HARD = ROOT / "perf" / "corner.toml"

UNREFINED = ["mesh.cells=[20,20,12]", "mesh.refinements=0"]
PAIRS = {
    "Martensite in one corner": ["indenter.offset_nm=[24,24]"],
    "Martensite in the middle": [],
    "An unrefined mesh": UNREFINED,
}


def measure_weak(adapt: str = "false") -> Json:
    """Nothing here is timed, so it may share the machine."""
    return {
        str(ranks): run(
            f"weak-{ranks}", MEDIUM, [QUIET, f"mesh.refinements={n}", f"mesh.adapt={adapt}"], ranks
        )
        for n, ranks in ((2, 1), (3, 8), (4, 64))
    }


def series(found: Json, **more: Callable[[Json], str]) -> str:
    columns: dict[str, Callable[[Json], str]] = {
        "Ranks": lambda facts: str(facts["ranks"]),
        "Unknowns": lambda facts: f"{facts['unknowns']:,}",
        "Newton": lambda facts: str(facts["newton_its"]),
        "GMRES for each": lambda facts: f"{per_newton(facts):.2f}",
        "Balance": lambda facts: f"{facts['balance']:.2f}",
        "New cuts": lambda facts: str(facts["repartitions"]),
        "Heap (MB)": lambda facts: f"{facts['heap_bytes']['max'] / 1e6:.1f}",
        "Messages": lambda facts: f"{each_newton(facts, 'messages'):,.0f}",
        "MB sent": lambda facts: f"{each_newton(facts, 'bytes') / 1e6:.2f}",
        "Reductions": lambda facts: f"{each_newton(facts, 'reductions'):.0f}",
    } | more
    return table(list(columns), [[text(facts) for text in columns.values()] for facts in found.values()])


def describe_weak(found: Json) -> Fields:
    return {
        "series": series(found),
        "weak_growth": f"{per_newton(found['64']) / per_newton(found['1']) - 1:+.0%}",
    }


def describe_adapting(found: Json) -> Fields:
    def messages(facts: Json) -> str:
        return f"{facts['communication']['adapt_messages']['max'] / facts['newton_its']:,.0f}"

    return {"adapting": series(found, Meshes=lambda facts: str(facts["meshes"]), Adapting=messages)}


def measure_balance() -> Json:
    found = {str(ranks): run(f"hard-{ranks}", HARD, [QUIET], ranks) for ranks in (1, 48)}
    return found | {"difference": disagreement(*(WORK / f"hard-{ranks}" / "history.csv" for ranks in found))}


def describe_balance(found: Json) -> Fields:
    many = found["48"]
    return {
        "balance": f"{many['balance']:.2f}",
        "balance_cuts": f"{many['repartitions']} times in {many['steps']} steps",
        "balance_cells": "{min:,.0f} to {max:,.0f}".format(**many["cells"]),
        "balance_its": f"{many['linear_its']} against {found['1']['linear_its']}",
        "balance_difference": f"{found['difference']:.0e}",
    }


def measure_pairs() -> Json:
    return {
        name: by_turns(
            1 if sets == UNREFINED else 2,
            **{str(n): partial(run, "pair", MEDIUM, [QUIET, *sets], n) for n in (1, 2)},
        )
        for name, sets in PAIRS.items()
    }


def coarsest_level(bricks: tuple[int, int, int], algebraic: bool) -> Json:
    """Of the paper's case on one rank: the seconds of a new matrix, and of a visit, from PETSc's log."""
    sets = [
        *LOADING,
        QUIET,
        "indenter.max_depth_nm=15",
        "indenter.speed_nm_s=5",
        "time.step_s=0.2",
        f"mesh.cells={list(bricks)}",
        f"mesh.refinements={0 if algebraic else 1}",
        f"solver.coarse={'algebraic' if algebraic else 'direct'}",
    ]
    words = command(["run", PAPER, "--out", WORK / "log", "--overwrite"], sets)
    log = output_of([*words, "--", "-log_view", "-pc_mg_log"])

    def total(event: str, field: int = 1) -> float:
        found = re.findall(rf"^{event} +(\d+) \S+ +(\d\S+)", log, re.MULTILINE)
        return sum(float(line[field]) for line in found)

    matrices, visits = total("MatCholFctrNum", 0), total("MGSmooth Level 0", 0)
    factors = total("MatCholFctr...")
    return {
        "algebraic": algebraic,
        "cells": 5 * math.prod(bricks),
        "nodes": math.prod(count + 1 for count in bricks),
        "assembly_s": total("BainCoarseMatrix") / matrices,
        "set_up_s": total("KSPSetUp") / matrices,
        "factor_s": factors / matrices,
        "cycle_s": (total("MGSmooth Level 0") if algebraic else total("MatSolve")) / visits,
        "solve_s": total("MatSolve") / visits,
    }


def measure_coarse() -> Json:
    """The methods are those of the projected jobs."""
    methods = {(5, 5, 3): False, (10, 10, 6): False, (20, 20, 12): True}
    return by_turns(
        1,
        refined=partial(run, "refined", MEDIUM, [QUIET, "mesh.refinements=2"]),
        unrefined=partial(run, "unrefined", MEDIUM, [QUIET, *UNREFINED]),
    ) | {"coarsest": {"×".join(map(str, key)): coarsest_level(key, way) for key, way in methods.items()}}


def describe_coarse(found: Json) -> Fields:
    return {
        "unrefined": f"{microseconds(found['unrefined']) / microseconds(found['refined']):.1f}",
        "unrefined_its": f"{per_newton(found['unrefined']):.1f} against {per_newton(found['refined']):.1f}",
    }


def measure_gmsh() -> Json:
    mesh = WORK / "block.msh"
    if not mesh.exists():
        output_of(["gmsh", "-3", "-bin", "-o", mesh, ROOT / "perf" / "block.geo"])
    facts = run("gmsh", ROOT / "perf" / "block.toml", [f"mesh.file='{mesh}'"], start="--restart")
    return {"run": facts, "largest_eta": column(WORK / "gmsh", "max_eta_6").max()}


def describe_gmsh(found: Json) -> Fields:
    facts = found["run"]
    return {
        "gmsh_cells": f"{facts['cells']['max']:,.0f}",
        "gmsh_steps": str(facts["steps"]),
        "gmsh_eta": f"{found['largest_eta']:.2f}",
        "gmsh_memory": f"{facts['peak_memory_bytes'] / 1e9:.1f}",
        "gmsh_its": f"{per_newton(facts):.1f}",
    }


PARTS = {
    "serial": Part(loading.measure_serial, loading.describe_serial),
    "threads": Part(loading.measure_threads, loading.describe_threads, by_default=False),
    "weak": Part(measure_weak, describe_weak),
    "adapting": Part(partial(measure_weak, "true"), describe_adapting),
    "balance": Part(measure_balance, describe_balance),
    "coarse": Part(measure_coarse, describe_coarse),
    "gmsh": Part(measure_gmsh, describe_gmsh),
    "pairs": Part(measure_pairs, projection.describe),
}
