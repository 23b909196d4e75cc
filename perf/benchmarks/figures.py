"""The plots of docs/performance.md."""

import numpy as np
from matplotlib.figure import Figure
from running import Json


def microseconds(run: Json) -> float:
    """Core time for each unknown and Newton iteration, without start-up and output."""
    seconds = sum(
        phase["mean"] for name, phase in run["phases_s"].items() if name not in ("setup", "output", "other")
    )
    return float(1e6 * seconds * run["ranks"] / (run["unknowns"] * run["newton_its"]))


def roofline(report: Json) -> Figure:
    figure = Figure(figsize=(8.5, 4.4), layout="constrained")
    axes = figure.subplots()
    intensity = np.geomspace(0.1, 300, 200)
    for precision, dashes in (("single", "-"), ("double", "--")):
        roof = np.minimum(report[f"peak_{precision}_flops"], intensity * report["bandwidth_bytes_s"])
        axes.loglog(intensity, roof / 1e9, dashes, color="0.4", label=f"{precision}-precision roof")
    for name, kernel in report["kernels"].items():
        if "flops" in kernel:
            marker = "o" if kernel["precision"] == "single" else "s"
            axes.plot(
                kernel["flops"] / kernel["bytes"],
                kernel["flops"] / kernel["seconds"] / 1e9,
                marker,
                label=name,
            )
    axes.set(xlabel="Flops for each byte of memory traffic", ylabel="Gflop/s")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def cost(runs: list[Json]) -> Figure:
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    costs = [microseconds(run) for run in runs]
    axes.semilogx([run["unknowns"] for run in runs], costs, "o-")
    axes.set(
        xlabel="Unknowns", ylabel="Core-µs an unknown\nand Newton iteration", ylim=(0, 1.25 * max(costs))
    )
    axes.grid(alpha=0.3)
    return figure
