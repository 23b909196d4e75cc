"""Draws the results of bain runs: load against depth, the fractions, sections, and a cut-away view."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import curves
import microstructure
import numpy as np
from matplotlib.figure import Figure
from results import ResultsError, Run

CURVES = {"load": curves.load, "fractions": curves.fractions}
FRAMES = {"sections": microstructure.sections, "view": microstructure.view}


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
    parser.add_argument(
        "--only", action="append", choices=[*CURVES, *FRAMES], help="draw this figure; may be repeated"
    )
    parser.add_argument(
        "--at", type=float, nargs=3, metavar=("X", "Y", "Z"), help="cut through this point, in nm"
    )
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")
    arguments = parser.parse_args()
    if not np.isfinite([arguments.time or 0, *(arguments.at or [])]).all():
        parser.error("--time and --at take finite numbers")
    return arguments


def figures(runs: list[Run], arguments: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    names = arguments.only or [*CURVES, *FRAMES]
    yield from ((name, CURVES[name](runs)) for name in names if name in CURVES)
    if not FRAMES.keys() & names:
        return
    if not runs[0].frame_steps():
        print(
            f"bain-plot: {runs[0].folder} has no frames, so there are no pictures of the microstructure",
            file=sys.stderr,
        )
        return
    frame = runs[0].frame(arguments.time)
    cut = np.array(arguments.at) if arguments.at else microstructure.default_cut(frame)
    yield from ((name, FRAMES[name](frame, cut)) for name in names if name in FRAMES)


def main() -> int:
    arguments = parse()
    try:
        runs = [Run(path) for path in arguments.runs]
        out = arguments.out or runs[0].folder / "pictures"
        out.mkdir(parents=True, exist_ok=True)
        for name, figure in figures(runs, arguments):
            path = out / f"{name}.{arguments.format}"
            figure.savefig(path, dpi=150)
            print(path)
    except (ResultsError, OSError) as error:
        print(f"bain-plot: {error}", file=sys.stderr)
        return 2 if isinstance(error, ResultsError) else 1
    return 0
