"""Thresholds and the temperature against theory, and the manual's advice against a run."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from page import Fields, Part
from running import ROOT, WORK, Array, Json, by_turns, column, run, table

from validation.integrals import Series
from validation.theory import CASES, EVERY_FRAME, Errors, fixed, interface_speed, solve

STEPS = [0.2, 0.1, 0.05, 0.025]
RATES = [1e-3, 1e-4, 1e-5, 1e-6]


def threshold(steps: int) -> Errors:
    """The flat interface under 0.9 and 2 times its threshold. It rests for so many steps."""
    common = ["mesh.refinements=3", "material.threshold_am_MPa=50", "output.fields=false"]
    held = ["material.chemical_energy_MPa=-45", f"indenter.programme=[{{hold_s={0.2 * steps}}}]"]
    resting = solve("interface", *common, *held, *fixed(0.2))
    places = 12 * column(resting, "fraction_1")
    moving = solve("interface", *common, "material.chemical_energy_MPa=-100", *fixed(0.02))
    times = column(moving, "time_s")
    speed = np.polyfit(times[times > 1], 12 * column(moving, "fraction_1")[times > 1], 1)[0]
    return {
        "creep": float(np.ptp(np.append(places, 4)) / np.pi),
        "speed": float(speed / interface_speed(0.05, 0.2, 1, 10 / 2) - 1),
    }


def balance(step: float) -> Errors:
    """A cold indent that heat heals. The heat taken in is ∮ s ξ dT, since the cycle closes."""
    programme = "{to_nm=2.4}, {to_nm=0}, {to_K=700, duration_s=2}, {hold_s=2}, {to_K=300, duration_s=1}"
    keys = "temperature_K=300 equilibrium_temperature_K=330 entropy_MPa_K=1"
    keys += " threshold_am_MPa=30 threshold_mm_MPa=20"
    sets = [*(f"material.{key}" for key in keys.split()), f"indenter.programme=[{programme}]"]
    folder = solve("indentation", *sets, *fixed(step), *EVERY_FRAME)
    series = Series(folder)
    states = [series.phases(frame) for frame in range(len(series.paths))]
    states.insert(0, np.zeros_like(states[0]) + np.eye(7)[0])
    changes = np.diff(states, axis=0)
    viscous = sum(series.dissipation(change, step) for change in changes)
    friction = sum(map(series.friction, changes))
    load, depth = (np.append(0, column(folder, name)) for name in ("load_uN", "depth_nm"))
    work = 1e3 * (load[1:] + load[:-1]) / 2 @ np.diff(depth)
    martensite = np.array([series.integral(state[:, 1:]) for state in states])
    heat = (
        1e-3 * (martensite[1:] + martensite[:-1]) / 2 @ np.diff(column(folder, "temperature_K"), prepend=300)
    )
    stored = column(folder, "elastic_energy_aJ")[-1] + series.stored_energy(states[-1], -30)
    supplied = work + heat
    return {
        "heat": heat / supplied,
        "thresholds": friction / supplied,
        "rest": 1 - (stored + viscous + friction) / supplied,
    }


def loop(strain: Array, stress: Array, at: float) -> tuple[float, float]:
    """The plateau and the height of one loop, at a strain."""
    turn = int(strain.argmax())
    up = np.interp(at, strain[: turn + 1], stress[: turn + 1])
    down = np.interp(at, strain[turn:][::-1], stress[turn:][::-1])
    return float(up + down) / 2, float(up - down)


def loop_of(folder: Path, at: float = 0.025) -> tuple[float, float]:
    return loop(column(folder, "strain"), column(folder, "stress_MPa"), at)


def slope() -> Errors:
    """Clausius and Clapeyron's is the entropy divided by the transformation's strain."""
    cold, warm = (loop_of(solve("brick", f"material.temperature_K={kelvin}"))[0] for kelvin in (300, 340))
    return {"slope": (warm - cold) / 40 / (0.2 / 0.04) - 1}


def rates() -> Json:
    def once(rate: float) -> Json:
        facts = run("rates", CASES / "rates.toml", [f"indenter.speed_nm_s={3000 * rate}"])
        return {"wall_s": facts["wall_s"], "steps": facts["steps"], "height": loop_of(WORK / "rates")[1]}

    return by_turns(2, **{f"{rate:.0e}": partial(once, rate) for rate in RATES})


def advice() -> list[list[float]]:
    """The temperature, the plateau and the height of each loop of the ready case."""
    run("superelastic", ROOT / "config" / "superelastic.toml", ["output.fields=false"])
    kelvin, strain, stress = (
        column(WORK / "superelastic", name) for name in ("temperature_K", "strain", "stress_MPa")
    )
    return [[at, *loop(strain[kelvin == at], stress[kelvin == at], 0.04)] for at in (300, 330, 360)]


def measure() -> Json:
    return (
        threshold(10_000)
        | slope()
        | {"balance": list(map(balance, STEPS)), "rates": rates(), "advice": advice()}
    )


def describe(found: Json) -> Fields:
    shares = [
        [f"{step:g}", *(f"{share:.1%}" for share in row.values())]
        for step, row in zip(STEPS, found["balance"], strict=True)
    ]
    loops = [
        [rate, f"{row['height']:.1f}", str(row["steps"]), f"{row['wall_s']:.1f}"]
        for rate, row in found["rates"].items()
    ]
    asked = [
        [f"{at:g}", f"{plateau:.1f}", f"{100 + 2.5 * (at - 300):g}", f"{height:.1f}", "40"]
        for at, plateau, height in found["advice"]
    ]
    return {
        "creep": f"{found['creep']:.0e}",
        "excess_speed": f"{found['speed']:+.1%}",
        "slope": f"{found['slope']:+.1%}",
        "cycle": table(["Step (s)", "Supplied as heat", "Lost to the thresholds", "Unbalanced"], shares),
        "rates": table(["Strain rate (1/s)", "Height of the loop (MPa)", "Steps", "Seconds"], loops),
        "advice": table(
            ["Temperature (K)", "Plateau (MPa)", "Asked for", "Height (MPa)", "Asked for"], asked
        ),
    }


PART = Part(measure, describe)
QUICK: dict[str, Callable[[], object]] = {
    "threshold": partial(threshold, 500),
    "cycle": lambda: list(map(balance, STEPS[:2])),
    "slope": slope,
}
