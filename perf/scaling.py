"""Counts iterations, messages and memory on many ranks, and makes docs/scaling.md with a projection."""

import argparse
import json
import math
import re
from dataclasses import dataclass
from string import Template

from figures import microseconds
from running import (
    LOADING,
    MEDIUM,
    PAPER,
    ROOT,
    WORK,
    Json,
    command,
    disagreement,
    output_of,
    per_newton,
    run,
    table,
)

KEPT = ROOT / "perf" / "results" / "scaling.json"

# Assumed, for a current cluster.
LATENCY_S = 2e-6
BYTES_S = 0.35e9  # 100 Gbit/s for each 36 ranks.
COARSE_SPEED_UP_EXPONENT = 0.5
NODES_FOR_EACH_COARSE_RANK = 400  # As in src/solver/direct.cpp.


def coarse_seconds() -> Json:
    """MUMPS on the coarsest level of the paper's mesh, on one rank, in the first two steps."""
    sets = [*LOADING, "indenter.max_depth_nm=0.2", "mesh.refinements=1", "output.fields=false"]
    log = output_of(
        [*command(["run", PAPER, "--out", WORK / "coarse", "--overwrite"], sets), "--", "-log_view"]
    )
    events = {
        name: float(seconds) / int(count)
        for name, count, seconds in re.findall(r"^(Mat\w+) +(\d+) \S+ +(\S+)", log, re.MULTILINE)
    }
    return {
        "factor": events["MatCholFctrSym"] + events["MatCholFctrNum"],
        "solve": events["MatSolve"],
        "nodes": 21 * 21 * 13,
    }


def count() -> Json:
    """Nothing here is timed, so it may share the machine."""
    quiet = ["output.fields=false"]
    series = [
        run(f"weak-{ranks}", MEDIUM, [*quiet, f"mesh.refinements={n}"], ranks)
        for n, ranks in ((2, 1), (3, 8), (4, 64))
    ]
    many = run("ranks-27", MEDIUM, [*quiet, "mesh.refinements=2"], 27)
    return {
        "series": series,
        "many": many,
        "difference": disagreement(WORK / "ranks-27" / "history.csv", WORK / "weak-1" / "history.csv"),
        "balance": run("ranks-36", MEDIUM, [*quiet, "mesh.refinements=2", "indenter.max_depth_nm=0.1"], 36)[
            "cells"
        ],
    }


def time() -> Json:
    return {"one_core": run("one-core", MEDIUM, ["output.fields=false"]), "coarse": coarse_seconds()}


def each_newton(facts: Json, name: str) -> float:
    return float(facts["communication"][name]["max"] / facts["newton_its"])


@dataclass
class Job:
    ranks: int
    unknowns: float
    levels: int
    coarse_nodes: int


def project(job: Job, results: Json) -> dict[str, float]:
    """The seconds of a Newton iteration on the slowest rank."""
    counted, timed, coarse = results["series"][-1], results["one_core"], results["coarse"]
    load = job.unknowns / job.ranks
    kernels = 1e-6 * microseconds(timed) * load
    surface = (load * counted["ranks"] / counted["unknowns"]) ** (2 / 3)
    speed_up = (
        min(job.ranks, max(1, job.coarse_nodes // NODES_FOR_EACH_COARSE_RANK)) ** COARSE_SPEED_UP_EXPONENT
    )
    size = job.coarse_nodes / coarse["nodes"]
    return {
        "kernels": kernels,
        "waiting": kernels * (results["imbalance"] - 1),
        "halo": each_newton(counted, "messages") * LATENCY_S * (job.levels - 1) / (counted["levels"] - 1)
        + each_newton(counted, "bytes") * surface / BYTES_S,
        "reductions": each_newton(counted, "reductions") * 2 * math.log2(job.ranks) * LATENCY_S,
        "coarsest level": (
            coarse["factor"] * size**2 * counted["steps"] / counted["newton_its"]
            + coarse["solve"] * size ** (4 / 3) * per_newton(counted)
        )
        / speed_up,
    }


def projection_table(results: Json) -> str:
    jobs = {
        "5×5×3": [Job(36, 2.43e6, 5, 144), Job(36, 19e6, 6, 144)],
        "10×10×6": [Job(288, 19e6, 5, 847), Job(288, 149e6, 6, 847)],
        "20×20×12": [Job(2304, 149e6, 5, 5733), Job(2304, 1.19e9, 6, 5733)],
    }
    lines = []
    bases: dict[int, float] = {}
    for bricks, pair in jobs.items():
        for k, job in enumerate(pair):
            parts = project(job, results)
            cost = sum(parts.values()) * job.ranks / job.unknowns
            figures = [f"{1e3 * seconds:.1f}" for seconds in parts.values()]
            lines.append(
                (
                    k,
                    [
                        f"{job.ranks:,}",
                        f"{job.unknowns / 1e6:,.1f}",
                        bricks,
                        *figures,
                        f"{bases.setdefault(k, cost) / cost:.0%}",
                    ],
                )
            )
    header = [
        "Ranks",
        "Million unknowns",
        "Bricks",
        "Kernels",
        "Waiting",
        "Halo",
        "Reductions",
        "Coarsest level",
        "Efficiency",
    ]
    return table(header, [line for _, line in sorted(lines, key=lambda pair: pair[0])])


def page(results: Json) -> str:
    first, many, balance = results["series"][0], results["many"], results["balance"]
    results["imbalance"] = balance["max"] / balance["mean"]
    lines = [
        [
            str(facts["ranks"]),
            f"{facts['unknowns']:,}",
            str(facts["newton_its"]),
            f"{per_newton(facts):.2f}",
            f"{facts['heap_bytes']['max'] / 1e6:.1f}",
            f"{each_newton(facts, 'messages'):,.0f}",
            f"{each_newton(facts, 'bytes') / 1e6:.2f}",
            f"{each_newton(facts, 'reductions'):.0f}",
        ]
        for facts in results["series"]
    ]
    return Template((ROOT / "perf" / "scaling.template").read_text()).substitute(
        series=table(
            [
                "Ranks",
                "Unknowns",
                "Newton",
                "GMRES for each",
                "Heap (MB)",
                "Messages",
                "MB sent",
                "Reductions",
            ],
            lines,
        ),
        difference=f"{results['difference']:.0e}",
        many=many["linear_its"],
        alone=first["linear_its"],
        imbalance=f"{results['imbalance'] - 1:.1%}",
        microseconds=f"{microseconds(results['one_core']):.2f}",
        factor=f"{results['coarse']['factor']:.2f}",
        solve=f"{1e3 * results['coarse']['solve']:.0f}",
        latency=f"{1e6 * LATENCY_S:g}",
        bandwidth=f"{BYTES_S / 1e9:g}",
        projection=projection_table(results),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["count", "time", "page"], help="by default all")
    part = parser.parse_args().part
    results = json.loads(KEPT.read_text()) if KEPT.exists() else {}
    for measure in (count, time):
        if part in (None, measure.__name__):
            results |= measure()
            KEPT.write_text(json.dumps(results) + "\n")
    if {"series", "coarse"} <= results.keys():
        (ROOT / "docs" / "scaling.md").write_text(page(results))


if __name__ == "__main__":
    main()
