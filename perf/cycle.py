"""The paper's experiment on a smaller specimen with its finest mesh: its events and its twins."""

import numpy as np
from numpy.typing import NDArray
from page import Fields
from running import BAIN, ROOT, WORK, column, output_of, run

CASE = ROOT / "config" / "paper-quarter.toml"
SCALE = 4
TWINS_S = 10.5  # Half unloaded, as in the paper's picture of them.


def cycle() -> Fields:
    facts, folder = run("quarter", CASE, start="--restart"), WORK / "quarter"
    pictures = ["--only", "sections", "--only", "load", "--out", ROOT / "docs" / "validation"]
    output_of([BAIN.with_name("bain-plot"), folder, "--time", TWINS_S, *pictures])
    depth, load = column(folder, "depth_nm"), column(folder, "load_uN")
    martensite = np.sum([column(folder, f"fraction_{i + 1}") for i in range(6)], axis=0)
    peaks = np.array([column(folder, f"max_eta_{i + 1}") for i in range(6)])
    turn = depth.argmax()

    def first(happened: NDArray[np.bool_]) -> str:
        if not happened.any():
            return "never"
        step = happened.argmax()
        return f"{SCALE * depth[step]:.1f} nm" + (", unloading" if step > turn else "")

    unloading = np.arange(len(depth)) > turn
    return {
        "cycle_cost": "{steps} steps, {newton_its} Newton and {linear_its:,} GMRES iterations".format(
            **facts
        ),
        "variant_6": first(peaks[5] >= 0.5),
        "pairs": first(peaks[:4].min(0) >= 0.5),
        "largest": first(martensite == martensite.max()),
        "parting": first(unloading & (load == 0)),
        "variant_6_gone": first(unloading & (peaks[5] < 0.5)),
        "variant_5": first(peaks[4] >= 0.5),
        "peak_5": f"{peaks[4].max():.2f}",
        "left": f"{martensite[-1]:.0%}",
    }
