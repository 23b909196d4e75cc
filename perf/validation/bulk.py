"""A periodic polycrystal: its stiffness against DAMASK's, and what the size of its grains does."""

import base64
import json
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
from benchmarks.bulk import BULK, programme
from page import Fields, Part
from running import WORK, Array, Json, column, rows, run, table
from scipy.spatial.transform import Rotation

import bain
from bain.history import COMPONENTS

STRAIN = 1e-4
PLACES = ([0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1])  # Of the components, in a matrix.


def write_for_damask(grains: bain.grains.Grains, folder: Path) -> None:
    """Six load steps, each with one strain."""
    extent = " ".join(f"0 {count}" for count in grains.ids.shape)
    spacing = " ".join(map(str, 1e-9 * grains.size_nm / grains.ids.shape))
    ids = grains.ids.ravel("F").astype("<i4").tobytes()
    data = base64.b64encode(np.array(len(ids), "<u4").tobytes() + ids).decode()
    (
        folder / "grid.vti"
    ).write_text(f"""<VTKFile type="ImageData" version="0.1" byte_order="LittleEndian" header_type="UInt32">
<ImageData WholeExtent="{extent}" Origin="0 0 0" Spacing="{spacing}" Direction="1 0 0 0 1 0 0 0 1">
<Piece Extent="{extent}">
<CellData>
<DataArray type="Int32" Name="material" format="binary">
{data}
</DataArray>
</CellData>
</Piece>
</ImageData>
</VTKFile>
""")
    turns = np.roll(Rotation.from_euler("ZXZ", grains.bunge_deg, degrees=True).as_quat(), 1, 1)
    elastic = {"type": "Hooke", "C_11": 162e9, "C_12": 129e9, "C_44": 34e9}
    material = {
        "homogenization": {"one": {"N_constituents": 1, "mechanical": {"type": "pass"}}},
        "phase": {"B2": {"lattice": "cI", "mechanical": {"elastic": elastic}}},
        "material": [
            {
                "homogenization": "one",
                "constituents": [{"phase": "B2", "v": 1.0, "O": (np.copysign(1, q[0]) * q).tolist()}],
            }
            for q in turns
        ],
    }
    steps = []
    for i, j in zip(*PLACES, strict=True):
        strain = np.zeros((3, 3))
        strain[i, j] = strain[j, i] = STRAIN
        given = {"mechanical": {"F": (np.eye(3) + strain).tolist()}}
        steps.append(
            {
                "boundary_conditions": given,
                "discretization": {"t": 1, "N": 1},
                "f_out": "none",
                "estimate_rate": False,
            }
        )
    for name, tables in (
        ("material", material),
        ("load", {"solver": {"mechanical": "spectral_basic"}, "loadstep": steps}),
    ):
        (folder / f"{name}.yaml").write_text(json.dumps(tables, indent=1).replace('"', "") + "\n")


def by_damask(grains: bain.grains.Grains) -> tuple[Array, float]:
    folder = WORK / "damask"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    write_for_damask(grains, folder)
    words = ["DAMASK_grid", "--geom", "grid.vti", "--load", "load.yaml", "--material", "material.yaml"]
    start = time.perf_counter()
    text = subprocess.check_output(words, cwd=folder, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})
    seconds = time.perf_counter() - start
    last = (step.rpartition("Kirchhoff stress")[2] for step in re.split(r"increment \d+ converged", text)[:6])
    stresses = np.array([re.findall(r"-?\d+\.\d+", printed)[:9] for printed in last], float).reshape(6, 3, 3)
    return stresses[:, *PLACES], seconds


def by_bain(mesh: Path, refinements: int) -> tuple[Array, float]:
    steps = (
        {"strain": {name: STRAIN * (name == own) for name in COMPONENTS}, "duration_s": 1}
        for own in COMPONENTS
    )
    sets = [
        f"mesh.file={mesh}",
        f"mesh.refinements={refinements}",
        "model.elastic_only=true",
        "material.variants=[1]",
    ]
    sets += [
        "time.adaptive=false",
        "time.step_s=1",
        "solver.newton_rtol=5e-4",
        "output.fields=false",
        programme(*steps),
    ]
    start = time.perf_counter()
    run("stiffness", BULK, sets)
    stresses = [
        [row[f"stress_{name}_MPa"] for name in COMPONENTS] for row in rows(WORK / "stiffness" / "history.csv")
    ]
    return np.array(stresses), time.perf_counter() - start


def measure_stiffness() -> Json:
    """In GPa. Both have the same staircase of 8³ bricks, and as many points."""
    if not shutil.which("DAMASK_grid"):
        raise SystemExit("This needs DAMASK_grid on the PATH.")
    grains = bain.grains.random(20, 2000, 8)
    mesh = grains.save(WORK / "twenty.msh")
    found = {}
    for refinements in range(4):
        both = {"bain": by_bain(mesh, refinements), "damask": by_damask(grains.resampled(8 << refinements))}
        found[str(8 << refinements)] = {
            name: {"stiffness": (1e-3 * stresses / STRAIN).tolist(), "wall_s": seconds}
            for name, (stresses, seconds) in both.items()
        }
    return found


def describe_stiffness(found: Json) -> Fields:
    lines = []
    for points, both in found.items():
        # In Mandel's form, whose eigenvalues are the moduli.
        weights = np.sqrt([1, 1, 1, 2, 2, 2])
        ours, theirs = (
            np.array(both[name]["stiffness"]).T * weights[:, None] / weights for name in ("bain", "damask")
        )
        shear = [(np.trace(matrix) - matrix[:3, :3].sum() / 3) / 10 for matrix in (ours, theirs)]
        worst = np.abs(np.linalg.eigvals(np.linalg.solve(theirs, ours)) - 1).max()
        seconds = (f"{both[name]['wall_s']:.1f}" for name in ("bain", "damask"))
        lines.append([f"{points}³", *(f"{modulus:.2f}" for modulus in shear), f"{worst:.2%}", *seconds])
    header = [
        "Points",
        "bain's shear modulus (GPa)",
        "DAMASK's",
        "Largest difference",
        "bain's seconds",
        "DAMASK's",
    ]
    return {"damask": table(header, lines), "damask_difference": lines[-1][3]}


def measure_sizes() -> Json:
    """Twelve grains are cooled under 200 MPa. The cells are 1.25 ℓ, and γ follows ℓ."""
    mesh = bain.grains.random(12, 1000, 4).save(WORK / "twelve.msh")
    cooling = programme({"stress_MPa": {"zz": 200}, "duration_s": 20}, {"to_K": 130, "duration_s": 1000})
    found = {}
    for refinements in (1, 2, 3):
        ell = 200 / 2**refinements
        sets = [
            f"mesh.file={mesh}",
            f"mesh.refinements={refinements}",
            f"model.ell_nm={ell}",
            "material.temperature_K=330",
        ]
        sets += [
            *(f"material.gamma_{kind}_J_m2={ell / 1000}" for kind in ("am", "mm")),
            "output.fields=false",
            cooling,
        ]
        run("sizes", BULK, sets, ranks=2)
        times, strain, martensite = (
            column(WORK / "sizes", name) for name in ("time_s", "strain_zz", "martensite")
        )
        found[f"{1000 / np.cbrt(12) / ell:.1f}"] = [strain[-1] - strain[times == 20][0], martensite[-1]]
    return found


def describe_sizes(found: Json) -> Fields:
    lines = [[ratio, f"{strain:.2%}", f"{martensite:.0%}"] for ratio, (strain, martensite) in found.items()]
    return {"grain_sizes": table(["Grain size over ℓ", "Transformation strain", "Martensite"], lines)}


PARTS = {"damask": Part(measure_stiffness, describe_stiffness), "grains": Part(measure_sizes, describe_sizes)}
