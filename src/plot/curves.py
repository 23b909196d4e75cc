"""Figures of the history."""

import numpy as np
from matplotlib.figure import Figure
from results import Run
from style import plain, variant_colour


def load(runs: list[Run]) -> Figure:
    figure = Figure(figsize=(6, 4.2), layout="constrained")
    axes = figure.subplots()
    lines = [
        axes.plot(*(np.append(0, run.history[name]) for name in ("depth_nm", "load_uN")))[0] for run in runs
    ]
    distinct = len({run.name for run in runs}) == len(runs)
    axes.legend(
        lines, [" " + plain(run.name if distinct else str(run.folder)) for run in runs], frameon=False
    )
    axes.set(xlabel="Depth (nm)", ylabel="Load (µN)", xlim=(0, None))
    axes.grid(alpha=0.3)
    return figure


def fractions(runs: list[Run]) -> Figure:
    figure = Figure(figsize=(6.6, 0.6 + 3.4 * len(runs)), layout="constrained")
    for run, axes in zip(runs, figure.subplots(len(runs), squeeze=False)[:, 0], strict=True):
        time = run.history["time_s"]
        for variant, fraction in enumerate(run.fractions):
            # Equivalent variants have one curve; the dashes let each show through.
            dashes = ("-", "--", "-.", ":")[variant % 4]
            axes.plot(
                time,
                100 * fraction,
                dashes,
                color=variant_colour(variant),
                linewidth=2,
                label=f"variant {variant + 1}",
            )
        axes.plot(time, 100 * run.fractions.sum(0), color="black", linewidth=1, label="all")
        axes.axvline(
            time[run.history["depth_nm"].argmax()],
            color="grey",
            linewidth=0.8,
            linestyle=":",
            label="deepest",
        )
        axes.set(xlabel="Time (s)", ylabel="Volume fraction (%)", title=plain(run.name), xlim=(0, None))
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
