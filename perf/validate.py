"""Repeats the checks against theory and the paper, and makes docs/validation.md of them."""

import argparse
import json

import page
from validation import barrier, bulk, convergence, findings, half_space, memory, resolution, studies, theory
from validation.convergence import CHECKS

PARTS = {
    "theory": page.Part(convergence.measure, convergence.describe),
    "steps": page.Part(convergence.measure_steps, convergence.describe_steps),
    **findings.PARTS,
    **resolution.PARTS,
    "studies": page.Part(studies.measure, studies.describe),
    "memory": memory.PART,
    **bulk.PARTS,
    **half_space.PARTS,
    "barrier": page.Part(barrier.measure, barrier.describe),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick",
        choices=[*CHECKS, *memory.QUICK, "adaptive"],
        help="print one check at its coarsest sizes, as JSON",
    )
    names = page.chosen(parser, PARTS)
    quick = parser.parse_args().quick
    if quick == "adaptive":
        print(json.dumps(theory.adaptive(0.002, False)))
    elif quick in memory.QUICK:
        print(json.dumps(memory.QUICK[quick]()))
    elif quick:
        check, _, sizes = CHECKS[quick]
        print(json.dumps([check(size) for size in sizes[:2]]))
    else:
        page.remake("validation/validation", PARTS, names)


if __name__ == "__main__":
    main()
