"""A tip's default box and mesh, and the summary's estimate of a load's error, against theory."""

import math
import tomllib

import numpy as np
from page import Fields, Part
from running import ROOT, WORK, Json, column, run, table

from bain.curve import elastic_load
from validation import hertz

CASE = ROOT / "perf" / "validation" / "cases" / "half-space.toml"
TUNGSTEN = (522.4, 204.4, 160.8)  # Featherston and Neighbours, doi 10.1103/PhysRev.130.1324.
CRYSTALS = {
    "Tungsten": (TUNGSTEN, [0, 0, 1]),
    **{f"CuAlNi [{axis}]": ((142, 126, 96), list(map(int, axis))) for axis in ("001", "011", "111")},
}
TIPS = {
    "sphere": [],
    "cone": [
        "indenter.shape=cone",
        "indenter.half_angle_deg=89",
        "indenter.radius_nm=100",
        "indenter.max_depth_nm=3",
    ],
}


def box(side: float, height: float, refinements: int) -> list[str]:
    cells = [4, 4, max(round(4 * height / side), 1)]
    sizes = [f"mesh.size_nm={[side, side, height]}", f"mesh.cells={cells}"]
    return [*sizes, f"mesh.refinements={refinements}", "mesh.adapt=true"]


# The contact is 100 nm in radius, or about that.
POOR = {
    "A box of 5 radii": ("Tungsten", "sphere", box(500, 300, 4)),
    "A box of 10 radii": ("Tungsten", "sphere", box(1000, 500, 5)),
    "A box of 8 radii, under a cone": ("CuAlNi [011]", "cone", box(800, 400, 5)),
    "A film of 2 radii": ("Tungsten", "sphere", box(1600, 200, 5)),
    "A column": ("CuAlNi [001]", "sphere", box(1000, 4000, 5)),
    **{
        f"{2 ** (level - 4)} cells in the radius, {crystal}, {tip}": (
            crystal,
            tip,
            [f"mesh.refinements={level}"],
        )
        for crystal, tip, levels in [
            ("Tungsten", "sphere", (5, 6)),
            ("Tungsten", "cone", (5,)),
            ("CuAlNi [001]", "sphere", (5, 6, 7)),
            ("CuAlNi [011]", "cone", (5, 6)),
            ("CuAlNi [111]", "sphere", (6,)),
        ]
        for level in levels
    },
    "A tolerance of 0.001": ("CuAlNi [001]", "sphere", ["mesh.refinements=8", "mesh.adapt_tolerance=1e-3"]),
    "A contact penalty of 30 GPa/nm": (
        "Tungsten",
        "sphere",
        ["mesh.refinements=8", "indenter.penalty_GPa_nm=30"],
    ),
}


def pressed(crystal: str, tip: str, sets: list[str]) -> Json:
    """The load's true error, and the summary's."""
    constants, axis = CRYSTALS[crystal]
    alloy = [f"austenite.c{name}_GPa={value}" for name, value in zip((11, 12, 44), constants, strict=True)]
    summary = run("half-space", CASE, [*alloy, f"crystal.z={axis}", *TIPS[tip], *sets], ranks=2)
    folder = WORK / "half-space"
    axes = np.array([[1, 0, 0], np.cross(axis, [1, 0, 0]), axis], float)
    axes[0] = np.cross(axes[1], axis)
    modulus = hertz.indentation_modulus(hertz.stiffness(*constants, axes))
    indenter = tomllib.loads((folder / "case.toml").read_text())["indenter"]
    theory = modulus * elastic_load(indenter, column(folder, "depth_nm")[-1:])[0]
    error = column(folder, "load_uN")[-1] / theory - 1
    return {"error": error, "estimate": summary["load_error"], "wall_s": summary["wall_s"]}


def total(estimate: Json) -> float:
    return float(math.prod(1 + (estimate[part] or 0) for part in ("walls", "mesh", "contact")) - 1)


def describe_defaults(found: Json) -> Fields:
    lines = [
        [name, f"{one['error']:+.1%}", f"{total(one['estimate']):+.1%}", f"{one['wall_s']:.0f}"]
        for name, one in found.items()
    ]
    return {
        "half_space": table(["", "The load's error", "Its estimate", "Seconds"], lines),
        "half_space_worst": f"{max(abs(one['error']) for one in found.values()):.1%}",
    }


def describe_poor(found: Json) -> Fields:
    lines = [[name, f"{one['error']:+.1%}", f"{total(one['estimate']):+.1%}"] for name, one in found.items()]
    return {"poor_meshes": table(["", "The load's error", "Its estimate"], lines)}


PARTS = {
    "half-space": Part(
        lambda: {f"{crystal}, {tip}": pressed(crystal, tip, []) for crystal in CRYSTALS for tip in TIPS},
        describe_defaults,
    ),
    "estimate": Part(lambda: {name: pressed(*one) for name, one in POOR.items()}, describe_poor),
}
