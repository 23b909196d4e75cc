"""Runs the checks against theory, and makes docs/validation.md of them."""

import argparse
import json
import math
from string import Template

import theory
from matplotlib.figure import Figure
from running import ROOT, table
from theory import Errors

# Each check, what its sizes are, and those sizes. --quick takes the first two.
CHECKS = {
    "interface": (theory.interface, "h (nm)", [1, 0.5, 0.25]),
    "laminate": (theory.laminate, "h (nm)", [3, 1.5, 0.75]),
    "work": (theory.work, "Step (s)", [0.2, 0.1, 0.05, 0.025]),
    "steps": (theory.steps, "Step (s)", [0.1, 0.05, 0.025]),
    "mesh": (theory.mesh, "h (nm)", [10, 5, 2.5]),
}


def error_table(name: str, errors: list[Errors]) -> str:
    _, label, sizes = CHECKS[name]
    form = "{:.3f}" if name == "laminate" else "{:+.2%}"
    lines = [[f"{size:g}", *map(form.format, row.values())] for size, row in zip(sizes, errors, strict=True)]
    rates = (math.log2(abs(errors[-2][kind] / errors[-1][kind])) for kind in errors[0])
    return table(
        [label, *map(str.capitalize, errors[0])], [*lines, ["Last rate", *(f"{r:.1f}" for r in rates)]]
    )


def plot(found: dict[str, list[Errors]]) -> Figure:
    figure = Figure(figsize=(13, 3.2), layout="constrained")
    for axes, (name, (_, label, sizes)) in zip(figure.subplots(1, len(CHECKS)), CHECKS.items(), strict=True):
        for kind in found[name][0]:
            axes.loglog(sizes, [abs(row[kind]) for row in found[name]], "o-", label=kind)
        axes.set(title=name.capitalize(), xlabel=label)
        axes.set_xticks(sizes, [f"{size:g}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.legend(frameon=False, fontsize="small")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", choices=CHECKS, help="print one check at its two coarsest sizes, as JSON")
    if quick := parser.parse_args().quick:
        check, _, sizes = CHECKS[quick]
        print(json.dumps([check(size) for size in sizes[:2]]))
        return
    found = {name: [check(size) for size in sizes] for name, (check, _, sizes) in CHECKS.items()}
    fields = {name: error_table(name, errors) for name, errors in found.items()}
    fields |= {f"adaptive_{kind}": f"{error:+.1%}" for kind, error in theory.adaptive().items()}
    fields["bias"] = ", ".join(f"{theory.bias(refinements):.1%}" for refinements in range(4))
    page = Template((ROOT / "perf" / "validation.template").read_text()).substitute(fields)
    (ROOT / "docs" / "validation.md").write_text(page)
    plot(found).savefig(ROOT / "docs" / "validation.png", dpi=110)


if __name__ == "__main__":
    main()
