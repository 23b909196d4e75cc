"""An adaptive mesh against the uniform one with the same finest cells, on one core, in the same steps."""

from functools import partial

from running import LOADING, PAPER, WORK, Json, by_turns, column, miss, per_newton, run, table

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
THRESHOLDS = ["material.threshold_am_MPa=20", "material.threshold_mm_MPa=10"]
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


def compare(index: int, sets: list[str]) -> Json:
    names = [f"adaptive-{index}", f"uniform-{index}"]
    adapted = run(names[0], PAPER, [*COMMON, *sets, "mesh.adapt=true"])
    uniform = run(names[1], PAPER, [*COMMON, *sets])
    folders = [WORK / name for name in names]
    return {
        "load": miss(folders[0], folders[1], "load_uN"),
        "martensite": miss(folders[0], folders[1], "martensite"),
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


def measure_thresholds() -> Json:
    def once(*sets: str) -> Json:
        return {"wall_s": run("timed", PAPER, [*COMMON, "mesh.adapt=true", *sets])["wall_s"]}

    return {
        name: by_turns(1, without=partial(once, *sets), sticking=partial(once, *sets, *THRESHOLDS))
        for name, sets in CASES.items()
    }


def describe_thresholds(found: Json) -> dict[str, str]:
    ratios = (pair["sticking"]["wall_s"] / pair["without"]["wall_s"] for pair in found.values())
    return {"thresholds": " and ".join(f"{ratio:.2f}" for ratio in ratios)}
