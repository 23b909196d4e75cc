"""Periodic polycrystals of NiTi, with the constants of config/bulk.toml."""

import tomllib
from functools import partial

from page import Fields, Part
from running import ROOT, WORK, Json, by_turns, column, per_newton, rows, run, table

import bain
from bain.history import COMPONENTS
from bain.text import as_toml, as_toml_file

BULK = ROOT / "config" / "bulk.toml"
STEPS = [
    "time.adaptive=false",
    "time.step_s=10",
    "time.scheme=bdf2",
    "solver.newton_rtol=0.03",
    "output.fields=false",
]


def programme(*segments: Json) -> str:
    return f"periodic.programme={as_toml(segments)}"


def measure_control() -> Json:
    """One loading to 2% or 500 MPa. The given strains retrace the given stresses."""
    case = tomllib.loads(BULK.read_text())
    del case["periodic"]
    case["mesh"]["file"] = BULK.parent / case["mesh"]["file"]
    case["supports"] = {"rollers": ["x_min", "y_min", "z_min"]}
    case["indenter"] = {
        "shape": "displacement",
        "direction": [0, 0, 1],
        "programme": [{"to_nm": 40, "duration_s": 200}],
    }
    (WORK / "rollers.toml").write_text(as_toml_file(case))
    stresses = partial(
        run, "stresses", BULK, [*STEPS, programme({"stress_MPa": {"zz": 500}, "duration_s": 200})]
    )

    def strains() -> Json:
        path = (
            {name: row[f"strain_{name}"] for name in COMPONENTS}
            for row in rows(WORK / "stresses" / "history.csv")
        )
        return run(
            "strains", BULK, [*STEPS, programme(*({"strain": strain, "duration_s": 10} for strain in path))]
        )

    found = by_turns(2, stresses=stresses, strains=strains) | {
        "rollers": run("rollers", WORK / "rollers.toml", STEPS),
        "pulled": run("pulled", BULK, [*STEPS, programme({"strain": {"zz": 0.02}, "duration_s": 200})]),
    }
    return {
        name: {key: facts[key] for key in ("newton_its", "linear_its", "wall_s")}
        for name, facts in found.items()
    }


def describe_control(found: Json) -> Fields:
    titles = {
        "rollers": "On three rollers, pulled by its top",
        "pulled": "Periodic, with one strain and five stresses given",
        "stresses": "Six stresses given",
        "strains": "Six strains given, which retrace those",
    }
    seconds = {name: facts["wall_s"] / facts["newton_its"] for name, facts in found.items()}
    lines = [
        [title, str(found[name]["newton_its"]), f"{per_newton(found[name]):.2f}", f"{seconds[name]:.2f}"]
        for name, title in titles.items()
    ]
    return {
        "control": table(["Control", "Newton iterations", "GMRES for each", "Seconds for each"], lines),
        "periodic_gmres": f"{per_newton(found['pulled']) / per_newton(found['rollers']):.2f}",
        "stresses_cost": f"{seconds['stresses'] / seconds['strains']:.2f}",
    }


def measure_cycle() -> Json:
    mesh = bain.grains.random(100, 4000, 16).save(WORK / "hundred.msh")
    cycle = programme({"strain": {"zz": 0.04}, "duration_s": 400, "cycles": 1})
    facts = run("hundred", BULK, [f"mesh.file={mesh}", cycle], ranks=2)
    kept = ("steps", "newton_its", "linear_its", "wall_s", "peak_memory_bytes")
    return {key: facts[key] for key in kept} | {"martensite": column(WORK / "hundred", "martensite").max()}


def describe_cycle(found: Json) -> Fields:
    return {
        "hundred": f"{found['wall_s'] / 60:.1f} minutes and {found['peak_memory_bytes'] / 1e9:.1f} GB",
        "hundred_steps": "{martensite:.0%} transforms, in {steps} steps with {newton_its} Newton and "
        "{linear_its:,} GMRES iterations".format_map(found),
    }


PARTS = {"control": Part(measure_control, describe_control), "cycle": Part(measure_cycle, describe_cycle)}
