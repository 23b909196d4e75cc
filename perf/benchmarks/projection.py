"""A model of a Newton iteration on many ranks, from counted runs and the times of one rank."""

import math
from dataclasses import dataclass

import page
from running import Json, each_newton, per_newton, table

from benchmarks.figures import microseconds

# Assumed, for a current cluster.
LATENCY_S = 2e-6
BYTES_S = 0.35e9  # 100 Gbit/s for each 36 ranks.

# As in src/mesh/hierarchy.cpp, in cells of austenite.
WORTHWHILE_CELLS = 3000
SHARE_OF_FINEST = 0.05
CELLS_AN_UNKNOWN = 0.64


@dataclass
class Job:
    ranks: int
    unknowns: float
    levels: int
    coarsest: str  # A key of the part "coarse".


def coarsest_seconds(job: Job, counted: Json) -> float:
    """Its assembly is shared by the ranks that hold it, the rest by their root, and a bottom by none."""
    found = page.kept("scaling", "coarse")["coarsest"][job.coarsest]
    crew = min(job.ranks, max(1, 5 * found["cells"] / WORTHWHILE_CELLS))
    helpers = math.sqrt(crew if found["algebraic"] else min(job.ranks, max(1, found["nodes"] // 500)))

    def shared(whole: float, factor: float) -> float:
        alone = factor if found["algebraic"] else 0
        return alone + (whole - alone) / helpers

    renewal = found["assembly_s"] / crew + shared(found["set_up_s"], 0) + shared(*[found["factor_s"]] * 2)
    cycle = shared(found["cycle_s"], found["solve_s"])
    return float(renewal * counted["steps"] / counted["newton_its"] + cycle * per_newton(counted))


def project(job: Job, alone: Json, counted: Json, imbalance: float) -> dict[str, float]:
    """The seconds of a Newton iteration. `alone` is a timed run on one rank, and `counted` one on several."""
    load = job.unknowns / job.ranks
    work = 1e-6 * microseconds(alone) * load
    cells = CELLS_AN_UNKNOWN * load
    part = min(SHARE_OF_FINEST, WORTHWHILE_CELLS / cells)
    parts = (min(part, job.ranks / 8**k) - 1 / 8**k for k in range(1, job.levels))
    in_cycle = sum(alone["phases_s"][name]["mean"] for name in ("smoother_tangent", "apply_blocks"))
    surface = (load * counted["ranks"] / counted["unknowns"]) ** (2 / 3)
    set_up = alone["phases_s"]["setup"]["mean"] / alone["unknowns"] * load
    return {
        "Work": work,
        "Imbalance": work * imbalance,
        "Small levels": work * in_cycle / alone["wall_s"] * sum(max(extra, 0) for extra in parts),
        "New cuts": (set_up + 3 * 8 * load / BYTES_S) * counted["repartitions"] / counted["newton_its"],
        "Halo": each_newton(counted, "messages") * LATENCY_S * job.levels / counted["levels"]
        + each_newton(counted, "bytes") * surface / BYTES_S,
        "Reductions": each_newton(counted, "reductions") * 2 * math.log2(job.ranks) * LATENCY_S,
        "Coarsest level": coarsest_seconds(job, counted),
    }


def cluster(alone: Json) -> page.Fields:
    """The slowest of P ranks lies √(2 ln P) deviations above their mean."""
    counted = page.kept("scaling", "weak")["64"]
    deviation = max(
        (1 / facts["balance"] - 1) / math.sqrt(2 * math.log(facts["ranks"]))
        for facts in (counted, page.kept("scaling", "balance")["48"])
    )
    lines, efficiencies, busy, unsent = [], [], [], []
    for scale, levels in ((1, 5), (8, 6)):
        first = None
        for ranks, bricks in ((36, "5×5×3"), (288, "10×10×6"), (2304, "20×20×12")):
            job = Job(ranks, 66e3 * scale * ranks, levels, bricks)
            parts = project(job, alone, counted, deviation * math.sqrt(2 * math.log(ranks)))
            total = sum(parts.values())
            first = first or total
            efficiencies.append(first / total)
            busy.append(parts["Work"] / total)
            unsent.append(total - parts["Halo"])
            figures = [f"{1e3 * seconds:.1f}" for seconds in parts.values()]
            shares = [f"{busy[-1]:.0%}", f"{efficiencies[-1]:.0%}"]
            lines.append([f"{ranks:,}", f"{job.unknowns / 1e6:,.1f}", *figures, *shares])
    header = ["Ranks", "Million unknowns", *parts, "Against one core", "Against 36 ranks"]
    return {
        "projection": table(header, lines),
        "against_one_core": f"{busy[2]:.0%}",
        "efficiency": f"{efficiencies[2]:.0%}",
        "hidden_efficiency": f"{unsent[0] / unsent[2]:.0%}",
    }


def predicted_speed_up(alone: Json, pair: Json) -> float:
    """The coarsest level is part of the one rank's time, and must not count twice."""
    one, two = (
        Job(ranks, pair["unknowns"], pair["levels"], "5×5×3" if pair["levels"] > 1 else "20×20×12")
        for ranks in (1, 2)
    )
    seconds = (
        sum(project(two, alone, pair, 1 / pair["balance"] - 1).values()) - coarsest_seconds(one, pair) / 2
    )
    outside = alone["wall_s"] - 1e-6 * microseconds(alone) * alone["unknowns"] * alone["newton_its"]
    return float(alone["wall_s"] / (outside + seconds * pair["newton_its"]))


def describe(pairs: Json) -> page.Fields:
    lines = [
        [
            name,
            f"{runs['2']['balance']:.2f}",
            str(runs["2"]["repartitions"]),
            f"{runs['1']['wall_s'] / runs['2']['wall_s']:.2f}×",
            f"{predicted_speed_up(runs['1'], runs['2']):.2f}×",
        ]
        for name, runs in pairs.items()
    ]
    alone = pairs["Martensite in the middle"]["1"]
    return {
        "pairs": table(["", "Balance", "New cuts", "Measured", "The model"], lines),
        **cluster(alone),
        "microseconds": f"{microseconds(alone):.2f}",
        "latency": f"{1e6 * LATENCY_S:g}",
        "bandwidth": f"{BYTES_S / 1e9:g}",
    }
