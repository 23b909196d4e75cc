"""The runs of the paper's experiment. Each part keeps raw numbers, and goes on where it was if stopped."""

import json
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from running import BAIN, CORES, LOADING, ROOT, WORK, Json, output_of, run

import bain
from validation.events import PRESENT, first_time, survey, teeth_nm

CASE = ROOT / "perf" / "validation" / "cases" / "reference.toml"
TRIAL = ROOT / "perf" / "validation" / "cases" / "trial.toml"
PAGE = ROOT / "docs" / "validation" / "paper"
RANKS = min(CORES, 16)
COST = ("ranks", "steps", "newton_its", "linear_its", "wall_s", "peak_memory_bytes", "processor")
DEEPEST_S = 28  # The tip moves by 1 nm a second.
STRONGEST_5_S = 38  # Variant 5 peaks about then.
FIGURE_S = 41  # The paper's picture of the twins is at 15 nm, unloading.
PARTING_S = 53  # The paper's tip leaves at 3 nm.
SURVEYS_S = [*range(14, 40, 2), FIGURE_S, PARTING_S]

TIGHTER = ["time.tolerance=0.00125", "solver.newton_rtol=0.01", "mesh.adapt_tolerance=2.5e-6"]
CAUSES = {
    "Nothing": [],
    "Euler's steps of 0.2 s": ["time.adaptive=false", "time.scheme=euler", "time.step_s=0.2"],
    "The elastic term at the centroid": ["model.quadrature=reduced"],
    "Logarithmic mixing": ["model.mixing=logarithmic"],
    "A specimen 1.4 times as wide": ["mesh.size_nm=[490,490,200]", "mesh.cells=[14,14,6]"],
    "A mixture barrier of 1,000 MPa": ["model.mixture_barrier_MPa=1000"],
}


def finished(name: str, sets: Sequence[str], case: Path = CASE) -> bain.Result:
    """A finished run is not started again, which would add to its time."""
    summary = WORK / name / "summary.json"
    if not summary.exists() or json.loads(summary.read_text())["status"] != "finished":
        run(name, case, sets, RANKS, start="--restart")
    return bain.open(WORK / name)


def record(result: bain.Result, times: Iterable[float] = ()) -> Json:
    """With a survey of the frames at these times."""
    history, case = result.history, result.case
    peaks = [history[f"max_eta_{i + 1}"] for i in range(6)]
    columns = {name: history[name] for name in ("time_s", "depth_nm", "load_uN")}
    columns["martensite"] = result.fractions.sum(0)
    return {
        "cell_nm": case["mesh"]["size_nm"][0] / case["mesh"]["cells"][0] / 2 ** case["mesh"]["refinements"],
        "ell_nm": case["model"]["ell_nm"],
        "cost": {key: result.summary[key] for key in COST},
        "most_unknowns": float(history["unknowns"].max()),
        "history": {name: [float(f"{value:.6g}") for value in column] for name, column in columns.items()},
        "appears_s": [first_time(history["time_s"], peak, PRESENT) for peak in peaks],
        "peak_5": peaks[4].max(),
        "frames": [survey(result.frame(time)) for time in times],
    }


def cycle(result: bain.Result) -> Json:
    """With the nucleus, the frames in which twins come and go, and the saw-tooth where the paper shows it."""
    found = record(result, SURVEYS_S)
    onset = min(time for time in found["appears_s"] if time)
    periods = [twins["spacing_nm"] for twins in found["frames"][SURVEYS_S.index(FIGURE_S)]["twins"]]
    return found | {
        "nucleus": survey(result.frame(np.ceil(onset + 0.25))),
        "teeth_nm": teeth_nm(result.frame(FIGURE_S), periods[0]) if periods else None,
    }


def draw(folder: str, time: float, figure: str, name: str, *words: object) -> None:
    plot = [BAIN.with_name("bain-plot"), WORK / folder, "--time", time, "--only", figure, *words]
    output_of([*plot, "--out", WORK / "pictures"])
    shutil.copy(WORK / "pictures" / f"{figure}.png", PAGE / f"{name}.png")


def reference() -> Json:
    """The loading is timed by itself, and then extended."""
    timed = WORK / "reference" / "loading.json"
    if not timed.exists():
        timed.write_text(json.dumps(finished("reference", LOADING).summary))
        (WORK / "reference" / "summary.json").unlink()
    result = finished("reference", [])
    found = cycle(result)
    for file in ("case.toml", "history.csv"):
        shutil.copy(WORK / "reference" / file, PAGE)
    draw("reference", DEEPEST_S, "view", "view", "--at", 170, 160, 100)
    draw("reference", FIGURE_S, "sections", "sections", "--at", 225, 167, 150)
    times = result.case["output"]["fields_at_s"]
    resting = [survey(result.frame(time)) for time in times if time > 2 * DEEPEST_S]
    return found | {"resting": resting, "loading": json.loads(timed.read_text())}


def axes() -> Json:
    found = cycle(finished("abc", ["time.tolerance=0.02", "material.preset=CuAlNi", "indenter.rest_s=0"]))
    draw("abc", FIGURE_S, "sections", "sections-abc", "--at", 225, 167, 150)
    return found


def accuracy() -> Json:
    shallow = [*LOADING, "indenter.max_depth_nm=12"]
    return {
        "tighter": record(finished("tighter", [*LOADING, *TIGHTER]), [DEEPEST_S]),
        "adapted": record(finished("adapted", shallow)),
        "uniform": record(finished("uniform", [*shallow, "mesh.adapt=false"])),
        "nine": record(finished("nine", [*LOADING, "indenter.max_depth_nm=9"])),
    }


def loading(name: str, bricks: int, refinements: int) -> Json:
    mesh = [f"mesh.cells=[{bricks},{bricks},{bricks * 3 // 5}]", f"mesh.refinements={refinements}"]
    return record(finished(name, [*LOADING, *mesh]), [DEEPEST_S])


def meshes() -> Json:
    """Those of the paper that are coarser than its reference."""
    return {"coarsest": loading("coarsest", 20, 2), "coarse": loading("coarse", 15, 3)}


def finer() -> Json:
    """The reference's loading, so that all are timed on one machine, and the paper's finer meshes."""
    found = {"again": loading("again", 20, 3), "fine": loading("fine", 15, 4)}
    return found | {"finest": loading("finest", 20, 4)}


def half(ell_nm: float, bricks: int, refinements: int) -> Json:
    """On one side of the mirror plane that the twins keep, which halves the memory."""
    sets = [
        "mesh.size_nm=[175,350,200]",
        "indenter.offset_nm=[-87.5,0]",
        f"mesh.cells=[{bricks // 2},{bricks},{bricks * 3 // 5}]",
        f"mesh.refinements={refinements}",
        f"model.ell_nm={ell_nm}",
        f"model.mobility_per_MPa_s={0.01 / ell_nm:.3g}",
    ]
    return record(finished(f"half-{ell_nm}-{bricks}-{refinements}", [*LOADING, *sets]), [DEEPEST_S])


def halves() -> Json:
    found = {"fine": half(1, 20, 4), "finest": half(1, 30, 4)}
    draw("half-1-30-4", DEEPEST_S, "sections", "sections-finest", "--at", 50, 175, 110)
    return found | {"thin_fine": half(0.75, 20, 4), "thin_finest": half(0.75, 30, 4)}


def causes() -> Json:
    return {
        name: record(finished(f"cause-{k}", sets, TRIAL), [STRONGEST_5_S])
        for k, (name, sets) in enumerate(CAUSES.items())
    }
