"""Checks against theory. Each takes a size, and returns its errors."""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np
from running import ROOT, WORK, Array, column, command, output_of, run

from validation import hertz
from validation.integrals import Series

CASES = ROOT / "perf" / "validation" / "cases"
EVERY_FRAME = ["output.fields_every_steps=1", "output.precision=double"]
AUSTENITE = hertz.stiffness(142, 126, 96, np.array([[1, 0, 0], [0, 1, -1], [0, 1, 1]]))

Errors = dict[str, float]


def solve(case: str, *sets: str) -> Path:
    run(case, CASES / f"{case}.toml", sets)
    return WORK / case


def fixed(step: float) -> list[str]:
    return ["time.adaptive=false", f"time.step_s={step}"]


def interface_speed(force: float, gamma: float, ell: float, mobility: float) -> float:
    """Between its bounds, a travelling η makes half a swing of a damped oscillator."""
    barrier = 4 * gamma / (math.pi * ell)
    decrement = math.log((barrier + force) / (barrier - force))
    return 16 * mobility * gamma / math.pi * decrement / math.hypot(math.pi, decrement)


def interface(h: float) -> Errors:
    fine = f"mesh.refinements={round(math.log2(2 / h))}"
    series = Series(solve("interface", fine))
    phases, area = series.phases(-1), 4
    middle = series.integral(phases[:, 1:]) / area
    exact = (1 + np.sin(np.clip(middle - series.points[:, 0], -math.pi / 2, math.pi / 2))) / 2
    moving = solve("interface", fine, "material.chemical_energy_MPa=-50", *fixed(h * h / 2))
    times, places = column(moving, "time_s"), 12 * column(moving, "fraction_1")
    speed = np.polyfit(times[times > 1], places[times > 1], 1)[0]
    return {
        "profile": float(np.abs(phases[:, 1] - exact).max()),
        "width": float(8 * series.products(phases)[0, 1] / area / math.pi - 1),
        "energy": series.interface_energy(phases) / area / 0.2 - 1,
        "speed": float(speed / interface_speed(0.05, 0.2, 1, 10 / 2) - 1),
    }


def contact(h: float) -> Errors:
    """The cells under the tip are about h wide."""
    folder = solve("hertz", f"mesh.refinements={round(math.log2(1.2 / h))}")
    expected = 1e-3 * hertz.load(AUSTENITE, radius=200, depth=0.02, side=32, height=16, penalty=1e4)
    return {"load": float(column(folder, "load_uN")[-1] / expected - 1)}


def layer_stress(tilt_deg: float, h: float) -> float:
    """The root-mean-square stress inside the upper layers, in GPa, with their plane tilted off a twin's."""
    found = json.loads(output_of(command(["twins", CASES / "laminate.toml", "--json"])))
    twin = next(twin for twin in found["twins"] if twin["type"] == "I")
    normal = np.array(twin["normal"]["crystal"])
    x = np.cross(normal, twin["shear_vector"]["crystal"])
    z = math.cos(math.radians(tilt_deg)) * normal + math.sin(math.radians(tilt_deg)) * x / np.linalg.norm(x)
    axes = [f"crystal.z={z.tolist()}", f"crystal.x={np.cross(np.cross(normal, x), z).tolist()}"]
    sizes = [f"mesh.refinements={round(math.log2(6 / h))}", f"model.ell_nm={h / 3}"]
    series = Series(solve("laminate", *axes, *sizes))
    height = series.points[:, 2]
    inside = (height > 36) & (height < 70) & (np.abs((height + 3) % 6 - 3) < 0.1)
    return float(np.sqrt((series.field(-1, "cauchy_stress_GPa")[inside] ** 2).sum(1).mean()))


def laminate(h: float) -> Errors:
    """Interfaces are about a cell wide, so they sharpen with the mesh."""
    return {"on the twin plane": layer_stress(0, h), "10° off it": layer_stress(10, h)}


def work(step: float) -> Errors:
    folder = solve("indentation", *fixed(step), *EVERY_FRAME)
    series = Series(folder)
    states = [series.phases(frame) for frame in range(len(series.paths))]
    austenite = np.zeros_like(states[0]) + np.eye(7)[0]
    lost = sum(series.dissipation(change, step) for change in np.diff([austenite, *states], axis=0))
    stored = column(folder, "elastic_energy_aJ")[-1] + series.stored_energy(
        states[-1], series.case["material"]["chemical_energy_MPa"]
    )
    stored += series.contact_energy(-1, column(folder, "depth_nm")[-1])
    done = 1e3 * column(folder, "load_uN") @ np.diff(column(folder, "depth_nm"), prepend=0)
    return {"balance": float(1 - (stored + lost) / done)}


@cache
def last_state(*sets: str) -> Array:
    """The load and the fractions of the small indentation."""
    folder = solve("indentation", "output.fields=false", *sets)
    return np.array(
        [column(folder, name)[-1] for name in ("load_uN", *(f"fraction_{i + 1}" for i in range(6)))]
    )


def difference(state: Array, best: Array) -> Errors:
    return {"load": float(state[0] / best[0] - 1), "martensite": float(state[1:].sum() / best[1:].sum() - 1)}


def steps(step: float) -> Errors:
    return difference(last_state(*fixed(step)), last_state(*fixed(step / 2)))


def refined(refinements: int) -> Array:
    return last_state(f"mesh.refinements={refinements}", "time.step_s=0.048")


def mesh(h: float) -> Errors:
    return difference(*(refined(round(math.log2(10 / h)) + k) for k in (0, 1)))


def adaptive(short_step: float, unload: bool) -> Errors:
    """The default steps' largest differences from short fixed ones, against each kind's largest value."""

    def history(*sets: str) -> tuple[Array, dict[str, Array]]:
        folder = solve("indentation", "output.fields=false", f"indenter.unload={str(unload).lower()}", *sets)
        martensite = np.sum([column(folder, f"fraction_{i + 1}") for i in range(6)], axis=0)
        return column(folder, "time_s"), {"load": column(folder, "load_uN"), "martensite": martensite}

    (times, found), (short_times, best) = history(), history(*fixed(short_step))
    return {
        kind: float(np.abs(found[kind] - np.interp(times, short_times, best[kind])).max() / best[kind].max())
        for kind in found
    }


def bias(refinements: int) -> float:
    """How far the most favoured of the variants 1 to 4 exceeds their mean."""
    fractions = refined(refinements)[1:5]
    return float(fractions.max() / fractions.mean() - 1)
