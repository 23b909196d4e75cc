"""Holds this build to another bain, in its answers and its speed."""

import argparse
import json
import math
import shutil
from functools import partial
from pathlib import Path

import numpy as np
from benchmarks import adaptive, plain
from benchmarks.loading import REFERENCE, bytes_an_unknown
from proof.histories import disagreement
from running import (
    BAIN,
    LOADING,
    MEDIUM,
    PAPER,
    ROOT,
    WORK,
    Json,
    by_turns,
    column,
    command,
    martensite,
    output_of,
    run,
)

MOST_DIFFERENCE = 1e-8
MOST_TIME = 1.03
MOST_LOOSE_DIFFERENCE = 1e-3
MOST_UNKNOWNS = 12_000
TIGHT = ["time.adaptive=false", "solver.newton_rtol=1e-11", "output.fields=false"]


def coarsened(case: Path) -> list[str]:
    """With steps five times the first one that bain would choose, and no rest."""

    def checked(sets: list[str]) -> Json:
        return dict(json.loads(output_of(command(["check", case, "--json", "--memory-gb", 1e6], sets))))

    given = checked([])["case"]
    sets = [*TIGHT, f"time.step_s={5 * given['time']['step_s']}"]
    sets += ["indenter.rest_s=0"] * ("rest_s" in given["indenter"])
    sets += ["mesh.min_refinements=0"] * ("min_refinements" in given["mesh"])
    if "cells" in given["mesh"] and math.prod(given["mesh"]["cells"]) > 150:
        sets.append("mesh.cells=[5,5,3]")
    fine = checked([*sets, "mesh.refinements=2"])["unknowns"] <= MOST_UNKNOWNS
    return [*sets, f"mesh.refinements={2 if fine else 1}"]


def answers(other: Path) -> bool:
    """Each ready case on a coarse mesh, and this build going on from the middle of the other's run."""
    agree = True
    for case in sorted((ROOT / "config").glob("*.toml")):
        sets = coarsened(case)
        steps = run("ours", case, sets)["steps"]
        run("theirs", case, [*sets, f"output.checkpoint_every_steps={steps // 2 + 1}"], program=other)
        shutil.copytree(WORK / "theirs", WORK / "resumed", dirs_exist_ok=True)
        (WORK / "resumed" / "checkpoint.h5").unlink()
        run("resumed", case, sets, start="--restart")
        expected = WORK / "theirs" / "history.csv"
        whole, resumed = (disagreement(WORK / name / "history.csv", expected) for name in ("ours", "resumed"))
        print(f"{case.stem:<14} {steps:4} steps differ by {whole:.0e}, and after a restart by {resumed:.0e}")
        agree &= whole <= MOST_DIFFERENCE and resumed <= MOST_DIFFERENCE
    return agree


def times(other: Path, turns: int) -> bool:
    cases: dict[str, tuple[Path, list[str]]] = {"perf/medium.toml": (MEDIUM, [])} | {
        name: (PAPER, [*adaptive.COMMON, *sets, "mesh.adapt=true"]) for name, sets in adaptive.CASES.items()
    }
    worst = 0.0
    for name, (case, sets) in cases.items():
        once = partial(run, "timed", case, sets)
        found = by_turns(turns, ours=partial(once, program=BAIN), theirs=partial(once, program=other))
        ours, theirs = (found[who]["wall_s"] for who in ("ours", "theirs"))
        print(f"{name}: {ours:.1f} s against {theirs:.1f} s, or {ours / theirs:.3f} times")
        worst = max(worst, ours / theirs)
    return worst <= MOST_TIME


def loading(other: Path, turns: int) -> bool:
    """The reference run's, on two ranks. Their steps may differ, so they are compared where both land."""
    programs = {"ours": BAIN, "theirs": other}
    found = by_turns(
        turns, **{who: partial(run, who, REFERENCE, LOADING, 2, programs[who]) for who in programs}
    )
    for who, facts in found.items():
        memory = bytes_an_unknown(who, facts)
        print(f"{who}: {facts['wall_s']:.1f} s, {facts['steps']} steps, {memory:.0f} bytes an unknown")
    print(f"Ours is {found['theirs']['wall_s'] / found['ours']['wall_s']:.2f} times as fast")
    our_times, their_times = (column(WORK / who, "time_s") for who in programs)
    _, *rows = np.intersect1d(our_times, their_times, return_indices=True)
    worst = 0.0
    for name, both in {
        "load": [column(WORK / who, "load_uN") for who in programs],
        "martensite": [martensite(WORK / who) for who in programs],
    }.items():
        ours, theirs = (values[own] for values, own in zip(both, rows, strict=True))
        difference = np.abs(ours - theirs).max() / np.abs(theirs).max()
        print(f"The {name} differs by {difference:.1e} of its largest value, at {len(ours)} common times")
        worst = max(worst, difference)
    return worst <= MOST_LOOSE_DIFFERENCE


def defaults(other: Path) -> bool:
    """The paper's experiment as config/paper.toml has it, against the other's run of it with tuned steps."""
    ours, quicker = plain.measure(), True
    for part, sets, start in (("loading", LOADING, "--overwrite"), ("cycle", [], "--restart")):
        own, theirs = ours[part]["wall_s"], run("theirs", REFERENCE, sets, 2, other, start)["wall_s"]
        print(f"The {part}: {own:.0f} s against {theirs:.0f} s, or {theirs / own:.2f} times as fast")
        quicker &= own < theirs
    return quicker


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="PROGRAM")
    parser.add_argument("what", choices=["answers", "times", "loading", "defaults"])
    parser.add_argument("--turns", type=int, default=3, help="of which the quickest counts")
    given = parser.parse_args()
    if given.what == "answers":
        return int(not answers(given.other))
    if given.what == "defaults":
        return int(not defaults(given.other))
    return int(not (times if given.what == "times" else loading)(given.other, given.turns))


if __name__ == "__main__":
    raise SystemExit(main())
