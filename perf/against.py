"""Holds this build to another bain, for a change that is to alter neither answers nor speed."""

import argparse
import json
import math
import shutil
from functools import partial
from pathlib import Path

from benchmarks import adaptive
from proof.histories import disagreement
from running import BAIN, MEDIUM, PAPER, ROOT, WORK, Json, by_turns, command, output_of, run

MOST_DIFFERENCE = 1e-8
MOST_TIME = 1.03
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="PROGRAM")
    parser.add_argument("what", choices=["answers", "times"])
    parser.add_argument("--turns", type=int, default=3, help="of which the quickest counts")
    given = parser.parse_args()
    return int(not (answers(given.other) if given.what == "answers" else times(given.other, given.turns)))


if __name__ == "__main__":
    raise SystemExit(main())
