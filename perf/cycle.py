"""The paper's experiment, on its own specimen and on a smaller one with its finest mesh."""

import shutil
from pathlib import Path

import numpy as np
from integrals import Series
from numpy.typing import NDArray
from page import Fields
from running import BAIN, CORES, PAPER, ROOT, WORK, column, output_of, run

PAGE = ROOT / "docs" / "validation"


def domain_at_steps(folder: Path, steps: NDArray[np.float64]) -> NDArray[np.float64]:
    """The share of the volume where a variant is present, as in the paper's pictures; zero without a frame."""
    series = Series(folder)
    shares = np.zeros(len(steps))
    for frame, path in enumerate(series.paths):
        present = series.phases(frame)[:, 1:].max(1, keepdims=True) >= 0.5
        step = int(path.stem.removeprefix("frame_"))
        shares[steps == step] = series.integral(present.astype(float)) / series.volumes.sum()
    return shares


def events(folder: Path, scale: float) -> Fields:
    """The depths, times `scale`, at which the paper's events happen."""
    time, depth, load = (column(folder, name) for name in ("time_s", "depth_nm", "load_uN"))
    martensite = np.sum([column(folder, f"fraction_{i + 1}") for i in range(6)], axis=0)
    peaks = np.array([column(folder, f"max_eta_{i + 1}") for i in range(6)])
    domain = domain_at_steps(folder, column(folder, "step"))
    unloading = np.arange(len(depth)) > depth.argmax()
    unloaded = time[unloading & (depth < 1e-9)][0]

    def first(happened: NDArray[np.bool_]) -> str:
        if not happened.any():
            return "Never"
        step = happened.argmax()
        if time[step] > unloaded:
            return f"After {time[step] - unloaded:.1f} s of rest"
        return f"{scale * depth[step]:.1f} nm" + (", unloading" if unloading[step] else "")

    return {
        "variant_6": first(peaks[5] >= 0.5),
        "pairs": first(peaks[:4].min(0) >= 0.5),
        "largest": first(domain == domain.max()),
        "most_at": first(martensite == martensite.max()),
        "parting": first(unloading & (load == 0)),
        "variant_6_gone": first(unloading & (peaks[5] < 0.5)),
        "pairs_gone": first(unloading & (peaks[:4].max(0) < 0.5)),
        "variant_5": first(peaks[4] >= 0.5),
        "peak_5": f"{peaks[4].max():.2f}",
        "domain": f"{domain.max():.0%}",
        "domain_left": f"{domain[-1]:.2%}",
        "most": f"{martensite.max():.0%}",
        "left": f"{max(martensite[-1], 0):.0%}",
    }


def cycle(name: str, case: Path, scale: float, ranks: int = 1) -> Fields:
    """If stopped, it goes on where it was."""
    facts = run(name, case, ranks=ranks, start="--restart")
    cost = "{steps} steps, {newton_its:,} Newton and {linear_its:,} GMRES iterations".format(**facts)
    fields = events(WORK / name, scale) | {"cost": cost, "hours": f"{facts['wall_s'] * ranks / 3600:.1f}"}
    return {f"{name}_{key}": value for key, value in fields.items()}


def draw(name: str, time: float, *figures: str) -> None:
    only = (word for figure in figures for word in ("--only", figure))
    output_of([BAIN.with_name("bain-plot"), WORK / name, "--time", time, *only, "--out", PAGE / name])


def paper() -> Fields:
    fields = cycle("paper", PAPER, 1, min(CORES, 16))
    draw("paper", 28, "view", "load")
    for file in ("case.toml", "history.csv"):
        shutil.copy(WORK / "paper" / file, PAGE / "paper")
    return fields


def quarter() -> Fields:
    fields = cycle("quarter", ROOT / "config" / "paper-quarter.toml", 4)
    draw("quarter", 10.5, "sections")  # Half unloaded, as in the paper's picture of the twins.
    return fields
