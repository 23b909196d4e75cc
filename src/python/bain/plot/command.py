"""Draws the results of bain runs: curves of the history, sections, and a cut-away view."""

import argparse
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from bain.curve import Curve
from bain.errors import InputError
from bain.frame import Frame
from bain.history import loaded_component
from bain.measured import read_curve
from bain.plot import curves, microstructure
from bain.results import Result

FIGURES = ["load", "fractions", "stress", "temperature", "sections", "view", "grains"]
OF_MEASURED = {
    "depth": "its column, by name or by number from 1",
    "load": "likewise",
    "depth_unit": "such as nm, if the file does not say",
    "load_unit": "such as mN",
    "decimal": "its decimal mark",
    "curve": "which one, if it has several: a number from 1, or a sheet's name",
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bain-plot", description=__doc__)
    parser.add_argument(
        "runs", nargs="+", type=Path, metavar="DIR", help="output folders; the first gives the microstructure"
    )
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where the pictures go; by default the first DIR/pictures"
    )
    parser.add_argument(
        "--time",
        type=float,
        metavar="S",
        help="show the frame nearest to this time, not the most transformed",
    )
    parser.add_argument("--only", action="append", choices=FIGURES, help="draw this figure; may be repeated")
    parser.add_argument(
        "--at", type=float, nargs=3, metavar=("X", "Y", "Z"), help="cut through this point, in nm"
    )
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")
    measured = parser.add_argument_group("a measured curve, drawn over the first run's")
    measured.add_argument("--measured", type=Path, metavar="FILE", help="as a nano-indenter exports it")
    for name, meaning in OF_MEASURED.items():
        measured.add_argument(
            f"--measured-{name.replace('_', '-')}",
            dest=name,
            help=meaning,
        )
    measured.add_argument(
        "--measured-tip",
        dest="tip",
        default="diamond",
        help="diamond, rigid, or its indentation modulus in GPa",
    )
    measured.add_argument(
        "--fit-contact", action="store_true", help="count its depths from a fitted point of contact"
    )
    arguments = parser.parse_args()
    if not np.isfinite([arguments.time or 0, *(arguments.at or [])]).all():
        parser.error("--time and --at take finite numbers")
    return arguments


def load(runs: list[Result], arguments: argparse.Namespace) -> Figure:
    figure = Figure(figsize=(6, 4.2), layout="constrained")
    axes = figure.subplots()
    if (measured := read_measured(arguments)) is not None:
        if arguments.fit_contact:
            measured = measured.from_contact(runs[0].case.get("indenter", {"shape": "none"}))
        runs[0].plot_load(axes, measured=measured, tip=arguments.tip)
    distinct = len({run.name for run in runs}) == len(runs)
    for run in runs[measured is not None :]:
        curves.load(axes, run.curve if distinct else replace(run.curve, name=str(run.folder)))
    return figure


def fractions(runs: list[Result]) -> Figure:
    figure = Figure(figsize=(6.6, 0.6 + 3.4 * len(runs)), layout="constrained")
    for run, axes in zip(runs, figure.subplots(len(runs), squeeze=False)[:, 0], strict=True):
        run.plot_fractions(axes)
    return figure


def stress(runs: list[Result]) -> Figure:
    figure = Figure(figsize=(6, 4.2), layout="constrained")
    axes = figure.subplots()
    for run in runs:
        run.plot_stress(axes)
    return figure


def temperature(runs: list[Result]) -> Figure:
    """The martensite, and how the specimen answers the machine while the temperature changes."""
    history = runs[0].history
    changes = np.flatnonzero(np.diff(history.get("temperature_K", [])))
    answers = [
        name
        for name in ("depth_nm", "stress_MPa" if "stress_MPa" in history else "load_uN")
        if np.diff(history[name])[changes].any()
    ]
    if "strain_xx" in history:
        answers = [f"strain_{loaded_component(history)}", "heat_MPa"]
    panels = [("temperature_K", column) for column in ("martensite", *answers)]
    if (runs[0].folder / "case.toml").exists() and "heat" in runs[0].case:
        panels[0] = ("time_s", "temperature_K")
    figure = Figure(figsize=(0.5 + 4.5 * len(panels), 4.2), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        for run in runs:
            run.plot_columns(*panel, axes)
    return figure


def usual_figures(runs: list[Result]) -> list[str]:
    """Those that the runs have something for."""
    periodic = all("strain_xx" in run.history for run in runs)
    lacking = {
        "load": periodic,
        "stress": not periodic and any("strain" not in run.history for run in runs),
        "temperature": any(np.ptp(run.history.get("temperature_K", 0)) == 0 for run in runs),
        "grains": not periodic,
    }
    return [name for name in FIGURES if not lacking.get(name)]


def grains(frame: Frame, _: list[float] | None) -> Figure:
    figure = Figure(figsize=(8, 5), layout="constrained")
    microstructure.by_grain(figure.subplots(), frame)
    return figure


def sections(frame: Frame, at: list[float] | None) -> Figure:
    figure = Figure(figsize=(13, 5))
    figure.subplots_adjust(left=0.05, right=0.99, bottom=0.22, top=0.86)
    for axes, axis in zip(figure.subplots(1, 3), (1, 0, 2), strict=True):
        microstructure.section(axes, frame, axis, at)
    figure.suptitle(microstructure.caption(frame))
    return figure


def view(frame: Frame, at: list[float] | None) -> Figure:
    figure = Figure(figsize=(7.5, 6))
    microstructure.view(figure.add_axes((0.02, 0.08, 0.96, 0.84)), frame, at)
    return figure


def read_measured(arguments: argparse.Namespace) -> Curve | None:
    try:
        return (
            read_curve(arguments.measured, **{name: getattr(arguments, name) for name in OF_MEASURED})
            if arguments.measured
            else None
        )
    except InputError as error:
        raise InputError(
            re.sub(
                r"give (\w+)= ?", lambda found: f"give --measured-{found[1].replace('_', '-')} ", str(error)
            )
        ) from error


def figures(runs: list[Result], arguments: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    names = arguments.only or usual_figures(runs)
    of_history: dict[str, Callable[[list[Result]], Figure]] = {
        "load": lambda runs: load(runs, arguments),
        "fractions": fractions,
        "stress": stress,
        "temperature": temperature,
    }
    yield from ((name, of_history[name](runs)) for name in names if name in of_history)
    of_frame = [name for name in names if name not in of_history]
    if of_frame and not runs[0].frame_steps:
        print(
            f"bain-plot: {runs[0].folder} has no frames, so there are no pictures of the microstructure",
            file=sys.stderr,
        )
    elif of_frame:
        frame = runs[0].frame(arguments.time)
        draw = {"sections": sections, "view": view, "grains": grains}
        for name in of_frame:
            if name != "grains" or arguments.only or "grain" in frame.cell_fields:
                yield name, draw[name](frame, arguments.at)


def main() -> int:
    arguments = parse()
    try:
        runs = [Result(path) for path in arguments.runs]
        if empty := [run for run in runs if not len(run.history["step"])]:
            raise InputError(f"{empty[0].folder / 'history.csv'} has no steps yet")
        out = arguments.out or runs[0].folder / "pictures"
        out.mkdir(parents=True, exist_ok=True)
        for name, figure in figures(runs, arguments):
            path = out / f"{name}.{arguments.format}"
            figure.savefig(path, dpi=150, bbox_inches="tight")
            print(path)
    except (InputError, OSError) as error:
        print(f"bain-plot: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
