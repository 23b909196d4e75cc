"""An adaptive mesh against the uniform one with the same finest cells, on one core, in the same steps."""

from pathlib import Path

import numpy as np
from running import LOADING, PAPER, WORK, Json, column, per_newton, run, table

COMMON = ["time.adaptive=false", "time.step_s=0.1", "output.fields_every_s=0"]
CASES = {
    # The tips are faster than the paper's, so that the uniform runs take minutes.
    "The paper's, to 13.5 nm": [
        "indenter.programme=[{to_nm = 6, speed_nm_s = 12}, {to_nm = 13.5, speed_nm_s = 3}]"
    ],
    "Along [111], a cone to 6 nm": [
        *LOADING,
        "crystal.x=[1,-1,0]",
        "crystal.z=[1,1,1]",
        "indenter.shape=cone",
        "indenter.radius_nm=50",
        "indenter.max_depth_nm=6",
        "indenter.speed_nm_s=4",
        "mesh.cells=[5,5,3]",
        "mesh.refinements=4",
    ],
}
LINES = {
    "Load, as a share of its largest value": "{load:.2%}",
    "Martensite, likewise": "{martensite:.2%}",
    "Time to solution": "{speed_up:.1f}× faster",
    "Peak memory, as a share": "{memory:.0%}",
    "Time spent in adapting": "{adapting:.1%}",
    "The most unknowns, as a share": "{unknowns:.0%}",
    "GMRES for each Newton iteration": "{gmres:.2f} against {uniform_gmres:.2f}",
    "Seconds of the uniform run": "{uniform_s:.0f}",
}


def miss(folders: list[Path], name: str) -> float:
    """The largest difference in a column, against its largest value."""
    found, expected = (column(folder, name) for folder in folders)
    return float(np.abs(found - expected).max() / np.abs(expected).max())


def compare(index: int, sets: list[str]) -> Json:
    names = [f"adaptive-{index}", f"uniform-{index}"]
    adapted = run(names[0], PAPER, [*COMMON, *sets, "mesh.adapt=true"])
    uniform = run(names[1], PAPER, [*COMMON, *sets])
    folders = [WORK / name for name in names]
    return {
        "load": miss(folders, "load_uN"),
        "martensite": miss(folders, "martensite"),
        "speed_up": uniform["wall_s"] / adapted["wall_s"],
        "memory": adapted["peak_memory_bytes"] / uniform["peak_memory_bytes"],
        "adapting": adapted["phases_s"]["adapt"]["max"] / adapted["wall_s"],
        "unknowns": column(folders[0], "unknowns").max() / uniform["unknowns"],
        "gmres": per_newton(adapted),
        "uniform_gmres": per_newton(uniform),
        "uniform_s": uniform["wall_s"],
    }


def measure() -> Json:
    return {name: compare(index, sets) for index, (name, sets) in enumerate(CASES.items())}


def describe(found: Json) -> dict[str, str]:
    lines = [[title, *map(form.format_map, found.values())] for title, form in LINES.items()]
    return {"adaptive": table(["", *found], lines)}
