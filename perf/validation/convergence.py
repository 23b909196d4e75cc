"""Runs each check against theory at several sizes, and tabulates and draws its errors."""

import math

from matplotlib.figure import Figure
from page import Fields
from running import ROOT, Json, table

from validation import theory
from validation.theory import Errors

# Each check, what its sizes are, and those sizes.
CHECKS = {
    "interface": (theory.interface, "h (nm)", [1, 0.5, 0.25]),
    "contact": (theory.contact, "h (nm)", [1.2, 0.6, 0.3, 0.15]),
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


def limit(a: float, b: float, c: float) -> float:
    """Of a sequence whose differences shrink by a constant factor."""
    return c - (c - b) ** 2 / (c - 2 * b + a)


def plot(found: dict[str, list[Errors]]) -> Figure:
    figure = Figure(figsize=(10, 6), layout="constrained")
    for axes, (name, (_, label, sizes)) in zip(figure.subplots(2, 3).flat, CHECKS.items(), strict=True):
        for kind in found[name][0]:
            axes.loglog(sizes, [abs(row[kind]) for row in found[name]], "o-", label=kind)
        axes.set(title=name.capitalize(), xlabel=label)
        axes.set_xticks(sizes, [f"{size:g}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.legend(frameon=False, fontsize="small")
    return figure


def measure() -> Json:
    errors = {name: [check(size) for size in sizes] for name, (check, _, sizes) in CHECKS.items()}
    return errors | {"bias": [theory.bias(refinements) for refinements in range(4)]}


def describe(found: Json) -> Fields:
    plot(found).savefig(ROOT / "docs" / "validation" / "theory.png", dpi=100)
    return {
        **{name: error_table(name, found[name]) for name in CHECKS},
        "contact_limit": f"{limit(*(row['load'] for row in found['contact'][-3:])):+.1%}",
        "bias": ", ".join(f"{share:.1%}" for share in found["bias"]),
    }


def measure_steps() -> Json:
    return theory.adaptive(0.001, True) | {"onset": theory.adaptive(0.001, False)["martensite"]}


def describe_steps(found: Json) -> Fields:
    return {f"adaptive_{kind}": f"{error:.2%}" for kind, error in found.items()}
