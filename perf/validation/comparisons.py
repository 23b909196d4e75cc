"""bain against three public measurements. Only figures are kept; the overlays stay in the work folder."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from page import Fields
from running import WORK, Array, Json, table

import bain
from bain.fitting.measurement import turns_of
from bain.optional import library
from bain.plot import curves
from validation.half_space import TUNGSTEN

CELSIUS = 273.15
THRESHOLDS = ("material.threshold_am_MPa", "material.threshold_mm_MPa")
BOX = {"size_nm": [200.0] * 3, "cells": [4] * 3}
Read = Callable[[Array, Array], list[float]]


def compared(
    name: str, case: Json, data: list[bain.Measurement], used: Sequence[str], keys: Any, read: Read
) -> Json:
    """Fits `keys` to the `used` measurements, and runs the others. `read` takes figures from a curve."""
    found = bain.fit(case, [one for one in data if one.name in used], keys, WORK / name, progress=True)
    runs = {one.name: run for one, run in zip(found.data, found.results, strict=True)}
    rows, overlays = {}, []
    for one in data:
        # Indents differ only in their data.
        same = next((other.name for other in found.data if other.set == one.set), None)
        changes = {**one.set, **found.set, "output.fields": False}
        run = runs[same] if same else bain.run(case, WORK / name / one.name, 2, changes, overwrite=True)
        overlays.append((one.columns, one.name, one.x, one.y, one.simulated(run)))
        rows[one.name] = {
            "fitted": one.name in used,
            "miss": float(np.sqrt(np.mean(one.misses(run) ** 2))),
            "measured": read(one.x, one.y),
            "simulated": read(one.x, one.simulated(run)),
        }
    curves.overlays(overlays).savefig(WORK / f"{name}.png", dpi=150)
    return {
        "fit": str(found).splitlines()[: len(keys) + len(found.inseparable)],
        "set": found.set,
        "rows": rows,
    }


def tungsten(workbook: Path) -> Json:
    tip = {"radius_nm": 180.0}
    data = []
    for sheet in (f"Test {k}" for k in range(1, 15) if k != 10):  # That one has no clear point of contact.
        curve = bain.read_curve(workbook, curve=sheet, depth="DEPTH", load="LOAD").from_contact(tip)
        if pop_in := curve.pop_in():
            end = int((curve.load_uN > 0.98 * pop_in.load_uN).argmax())
            data.append(bain.Measurement.indent(bain.Curve(curve.depth_nm[:end], curve.load_uN[:end], sheet)))
    case = {
        "austenite": dict(zip(("c11_GPa", "c12_GPa", "c44_GPa"), TUNGSTEN, strict=True)),
        "crystal": {"z": [0, 0, 1]},
        "model": {"elastic_only": True},
        "indenter": tip | {"max_depth_nm": 30.0, "unload": False},
    }

    def read(depth: Array, load: Array) -> list[float]:
        deep = depth > 8
        return [float(np.interp(25, depth, load)), np.polyfit(np.log(depth[deep]), np.log(load[deep]), 1)[0]]

    return compared("tungsten", case, data, ["Test 2"], {"indenter.radius_nm": tip["radius_nm"]}, read)


def niti(**tables: Json) -> Json:
    """The constants that are not fitted follow docs/memory.md."""
    energies = {f"gamma_{kind}_J_m2": 0.025 for kind in ("am", "mm")}
    first = {"equilibrium_temperature_K": 250.0, "entropy_MPa_K": 0.3}
    model = {"ell_nm": 50.0, "mobility_per_MPa_s": 0.2}
    return {"material": {"preset": "NiTi", **energies, **first}, "model": model, **tables}


def nitico(folder: Path) -> Json:
    data = []
    for stress in (7, 50, 150, 200):
        celsius, strain, _ = np.loadtxt(folder / f"{stress} MPa.txt").T
        data.append(bain.Measurement.strain_temperature(celsius + CELSIUS, strain, stress))
    case = niti(mesh=BOX, crystal={"z": [0, 0, 1]})
    keys = {"material.equilibrium_temperature_K": 245, "material.entropy_MPa_K": 0.25, THRESHOLDS: 4}

    def read(kelvin: Array, strain: Array) -> list[float]:
        """The range of the strain, and where half of it is passed each way."""
        turn, past = int(kelvin.argmin()), strain > (strain.max() + strain.min()) / 2
        return [100 * float(np.ptp(strain)), kelvin[past.argmax()], kelvin[turn + (~past[turn:]).argmax()]]

    found = compared("nitico", case, data, ["50 MPa", "200 MPa"], keys, read)
    grains = niti(
        mesh={"file": str(bain.grains.random(8, 1000, 4).save(WORK / "eight.msh")), "refinements": 2}
    )
    for one in data:
        changes = {**one.set, **found["set"], "output.fields": False}
        run = bain.run(grains, WORK / "nitico" / "grains", 2, changes, overwrite=True)
        found["rows"][one.name]["grains"] = 100 * np.ptp(one.simulated(run))
    return found


# The rows of the cycle to 4% in each workbook's first sheet, and the columns of its strain and its stress.
WIRE_CELLS = {0: (3101, 5056, "MJ"), 40: (7, 2093, "LI"), 100: (670, 2732, "MJ")}


def wire(folder: Path) -> Json:
    data = []
    for celsius, (first, last, columns) in WIRE_CELLS.items():
        book = library("openpyxl").load_workbook(folder / f"pseudoelastic_{celsius}C.xlsx", data_only=True)
        percent, stress = (
            np.array([cell.value for (cell,) in book.worksheets[0][f"{name}{first}:{name}{last}"]], float)
            for name in columns
        )
        data.append(
            bain.Measurement.stress_strain(
                percent / 100, stress, celsius + CELSIUS, 4e-5, name=f"{celsius} °C"
            )
        )
    case = niti(mesh=BOX, crystal={"x": [1, -1, 0], "z": [1, 1, 1]})
    keys = {"material.equilibrium_temperature_K": 245, "material.entropy_MPa_K": 0.4, THRESHOLDS: 8}

    def read(strain: Array, stress: Array) -> list[float]:
        """The plateau and the loop at 2.5%, the first slope, and the strain that it leaves at the turn."""
        turn = turns_of(strain)[1]
        up, down = (
            float(np.median(stress[part][np.abs(strain[part] - 0.025) < 0.002]))
            for part in (slice(turn), slice(turn, None))
        )
        early = stress[:turn].max() / 2 > np.maximum.accumulate(stress[:turn])
        modulus = np.polyfit(strain[:turn][early], stress[:turn][early], 1)[0]
        return [up, up - down, modulus / 1e3, 100 * (strain[turn] - stress[:turn][-20:].mean() / modulus)]

    return compared("wire", case, data, ["0 °C", "40 °C"], keys, read)


def describe(name: str, figures: dict[str, str]) -> Callable[[Json], Fields]:
    """`figures` has the heading and the format of each that was read."""

    def fields(found: Json) -> Fields:
        lines = [
            [label, "Fitted" if row["fitted"] else "Predicted", f"{row['miss']:.1%}"]
            + [
                f"{theirs:{form}}; {ours:{form}}"
                for form, theirs, ours in zip(
                    figures.values(), row["measured"], row["simulated"], strict=True
                )
            ]
            for label, row in found["rows"].items()
        ]
        return {
            name: table(["", "", "Miss", *figures], lines),
            f"{name}_fit": "\n".join(found["fit"]),
            f"{name}_grains": ", ".join(
                f"{row['grains']:.1f}%" for row in found["rows"].values() if "grains" in row
            ),
        }

    return fields


COMPARISONS = {
    "tungsten": (tungsten, {"Load at 25 nm (µN)": ".0f", "Power of the depth": ".2f"}),
    "nitico": (nitico, {"Strain (%)": ".1f", "Half-way on cooling (K)": ".0f", "On heating (K)": ".0f"}),
    "wire": (
        wire,
        {
            "Plateau (MPa)": ".0f",
            "Loop (MPa)": ".0f",
            "Modulus (GPa)": ".0f",
            "Transformation strain (%)": ".1f",
        },
    ),
}
