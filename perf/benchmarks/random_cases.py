"""Small random cases that leave their steps and tolerances to bain, against converged runs."""

import json
import math
import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from page import Fields
from running import CORES, WORK, Json, column, miss, run, table

COUNT = 200
CONVERGED = ["time.tolerance=1e-4", "solver.newton_rtol=1e-3"]

# With the strain of each one's transformation, roughly.
ALLOYS = {"CuAlNi": 0.06, "CuAlNi-cba": 0.06, "Ni2MnGa": 0.05, "NiTi": 0.08}
TIPS = ("sphere", "sphere", "cone", "berkovich", "flat", "displacement")


def case_of(seed: int) -> str:
    """The text of a case file. Its cells resolve an interface."""
    draw = random.Random(seed)

    def between(low: float, high: float) -> float:
        return round(math.exp(draw.uniform(math.log(low), math.log(high))), 4)

    alloy, shape, ell = draw.choice(list(ALLOYS)), draw.choice(TIPS), between(0.8, 2.5)
    refinements = draw.choice([1, 2, 2])
    brick = ell * between(1.4, 2.4) * 2**refinements
    keys: dict[str, object] = {
        "material.preset": alloy,
        "material.chemical_energy_MPa": round(draw.uniform(-30, 40), 1),
        "crystal.bunge_deg": [draw.randrange(end) for end in (360, 180, 360)],
        "model.ell_nm": ell,
        "mesh.size_nm": [round(count * brick, 2) for count in (3, 3, 2)],
        "mesh.cells": [3, 3, 2],
        "mesh.refinements": refinements,
        "mesh.adapt": refinements == 2 and draw.random() < 0.4,
        "indenter.shape": shape,
        "indenter.unload": draw.random() < 0.5,
        "output.fields": False,
    }
    if shape == "displacement":
        depth = 2 * brick * ALLOYS[alloy] * between(0.7, 1.3)
        keys["supports.rollers"] = ["x_min", "y_min", "z_min"]
    else:
        depth = brick * between(0.2, 0.4) * (0.6 if shape == "flat" else 1)
        keys["indenter.radius_nm"] = round(brick * between(1.5, 4) * (0.3 if shape == "flat" else 1), 2)
    seconds = depth / between(0.01, 100)
    if shape != "displacement" and draw.random() < 0.25:
        load = 0.06 * brick * depth  # About what that depth takes.
        keys |= {"indenter.max_load_uN": round(load, 4), "indenter.load_rate_uN_s": round(load / seconds, 6)}
    else:
        keys |= {"indenter.max_depth_nm": round(depth, 3), "indenter.speed_nm_s": round(depth / seconds, 4)}
    if draw.random() < 0.25:
        keys["model.mixture_barrier_MPa"] = round(between(100, 1000))
    start = draw.choice(["austenite"] * 4 + ["nucleus", "noise"])
    keys["initial.state"] = start
    if start == "nucleus":
        keys["initial.radius_nm"] = round(ell * between(2, 3), 2)
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())


def misses(found: Path, converged: Path) -> dict[str, float]:
    return {
        "response": max(miss(found, converged, name) for name in ("load_uN", "depth_nm")),
        "martensite": miss(found, converged, "martensite"),
        "most_martensite": float(column(converged, "martensite").max()),
    }


def try_case(seed: int) -> Json:
    """The converged run is kept, and serves again."""
    case = WORK / "random" / f"{seed}.toml"
    case.parent.mkdir(parents=True, exist_ok=True)
    case.write_text(case_of(seed))
    run(f"random/{seed}-converged", case, CONVERGED, start="--restart")
    facts = run(f"random/{seed}", case)
    counts = {key: facts[key] for key in ("wall_s", "steps", "newton_its", "linear_its")}
    return counts | misses(case.with_suffix(""), WORK / "random" / f"{seed}-converged")


def measure() -> Json:
    with ThreadPoolExecutor(CORES) as pool:
        return {"cases": list(pool.map(try_case, range(COUNT)))}


def describe(found: Json) -> Fields:
    cases = found["cases"]
    transformed = [case for case in cases if case["most_martensite"] >= 0.01]
    lines = []
    for name, key, among in (
        ("Load or depth", "response", cases),
        ("Martensite, where it reaches 1%", "martensite", transformed),
    ):
        errors = np.array([case[key] for case in among])
        shares = (f"{value:.2%}" for value in (np.median(errors), errors.max()))
        lines.append([name, str(len(among)), str((errors > 0.01).sum()), *shares])
    totals = {
        key: sum(case[key] for case in cases) for key in ("wall_s", "steps", "newton_its", "linear_its")
    }
    return {
        "random": table(["Error", "Cases", "Over 1%", "Median", "Worst"], lines),
        "random_cost": "{wall_s:.0f} core-seconds, {steps:,} steps, {newton_its:,} iterations of Newton "
        "and {linear_its:,} of GMRES".format(**totals),
    }
