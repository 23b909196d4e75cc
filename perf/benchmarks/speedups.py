"""Whole runs against the paper's steps, against an assembled tangent, and with each extension."""

from functools import partial
from pathlib import Path

from page import Fields, Part
from proof.histories import disagreement
from running import (
    MEDIUM,
    ROOT,
    WORK,
    Json,
    by_turns,
    column,
    miss,
    run,
    table,
)

DEFAULTS = ROOT / "perf" / "defaults.toml"
TURNED = ["crystal.x=[1,-1,0]", "crystal.z=[1,1,1]"]
NITI = ["material.preset=NiTi", "crystal.z=[0,0,1]"]
ADAPTIVE = ["mesh.cells=[2,2,2]", "mesh.refinements=3", "mesh.adapt=true"]
CYCLES = {
    "As it stands": [],
    "Along [111]": TURNED,
    "NiTi": NITI,
    "A tenth of the speed": ["indenter.speed_nm_s=0.1"],
    "Ten times the speed": ["indenter.speed_nm_s=10"],
    "An adaptive mesh": ADAPTIVE,
}
SHORT_STEPS = ["time.adaptive=false", "time.step_s=0.1", "mesh.adapt=false"]
BICRYSTAL = ROOT / "config" / "boundary.toml"
# A case with an extension off, and with it on.
EXTENSIONS: dict[str, tuple[Path, list[str], list[str]]] = {
    "A frame of 50 µN/nm": (DEFAULTS, [], ["indenter.frame_stiffness_uN_nm=50"]),
    "Two grains": (BICRYSTAL, ["mesh.refinements=2", "grains=[]"], ["mesh.refinements=2"]),
    "The mixture barrier": (DEFAULTS, [], ["model.mixture_barrier_MPa=1000"]),
    "Logarithmic mixing": (DEFAULTS, [], ["model.mixing=logarithmic"]),
}


def measure_peer() -> Json:
    found = by_turns(
        1,
        free=partial(run, "free", MEDIUM),
        assembled=partial(run, "assembled", MEDIUM, ["solver.tangent=assembled"]),
    )
    return found | {"difference": disagreement(*(WORK / name / "history.csv" for name in found))}


def describe_peer(found: Json) -> Fields:
    free, assembled = found["free"], found["assembled"]
    assembly = assembled["phases_s"]["coarse_assembly"]["mean"]
    lines = [
        [
            name,
            f"{facts['wall_s'] / free['wall_s']:.1f}×",
            f"{facts['peak_memory_bytes'] / 1e6:,.0f}",
            str(facts["newton_its"]),
            str(facts["linear_its"]),
        ]
        for name, facts in (("Matrix-free", free), ("Assembled", assembled))
    ]
    return {
        "peer": table(["Tangent", "Time", "Peak MB", "Newton", "GMRES"], lines),
        "phases": phase_table(free),
        "peer_without_assembly": f"{(assembled['wall_s'] - assembly) / free['wall_s']:.0f}",
        "peer_memory": f"{assembled['peak_memory_bytes'] / free['peak_memory_bytes']:.1f}",
        "peer_assembly": f"{assembly / assembled['wall_s']:.0%}",
        "peer_difference": f"{found['difference']:.0e}",
    }


def phase_table(run: Json) -> str:
    shares = {name: phase["mean"] / run["wall_s"] for name, phase in run["phases_s"].items()}
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    return table(
        ["Phase", "Share"], [[f"`{name}`", f"{share:.0%}"] for name, share in ranked if share >= 0.005]
    )


def misses(found: Path, converged: Path) -> list[float]:
    return [miss(found, converged, name) for name in ("load_uN", "martensite")]


def converged(index: int, sets: list[str]) -> Path:
    """The cycle in 500 fixed steps. A finished run is not repeated."""
    speed = next((float(word.split("=")[1]) for word in sets if "speed" in word), 1)
    fine = [
        "time.scheme=bdf2",
        "time.adaptive=false",
        f"time.step_s={0.016 / speed}",
        "solver.newton_rtol=1e-4",
    ]
    run(f"converged-{index}", DEFAULTS, [*sets, *fine, "output.fields=false"], start="--restart")
    return WORK / f"converged-{index}"


def cycle(index: int, sets: list[str]) -> Json:
    found = by_turns(
        1,
        default=partial(run, "default", DEFAULTS, sets),
        paper=partial(run, "paper", DEFAULTS, [*sets, "time.scheme=euler"]),
    )
    return found | {"misses": {name: misses(WORK / name, converged(index, sets)) for name in found}}


def measure_defaults() -> Json:
    return {
        "cycles": {name: cycle(index, sets) for index, (name, sets) in enumerate(CYCLES.items())},
        "rest": run("rest", DEFAULTS, ["indenter.rest_s=86400"]),
    }


def describe_defaults(found: Json) -> Fields:
    lines = [
        [
            name,
            f"{pair['default']['wall_s']:.1f}",
            f"{pair['paper']['wall_s'] / pair['default']['wall_s']:.1f}×",
            f"{pair['default']['steps']} against {pair['paper']['steps']}",
            *(
                f"{ours:.2%} against {other:.2%}"
                for ours, other in zip(*pair["misses"].values(), strict=True)
            ),
        ]
        for name, pair in found["cycles"].items()
    ]
    return {
        "defaults": table(
            ["", "Seconds", "Faster", "Steps", "Error in the load", "In the martensite"], lines
        ),
        "defaults_gain": lines[0][2],
        "rest_steps": str(found["rest"]["steps"] - found["cycles"]["As it stands"]["default"]["steps"]),
    }


def same_path_by_load() -> tuple[Path, list[str], list[str]]:
    """A straight ramp of the load would dwell on deeper states, which cost more for their martensite."""
    by_depth = ["indenter.unload=false"]
    run("extension", DEFAULTS, [*SHORT_STEPS, *by_depth])
    ramps = (f"{{to_uN={load},duration_s=0.1}}" for load in column(WORK / "extension", "load_uN"))
    return DEFAULTS, by_depth, [f"indenter.programme=[{','.join(ramps)}]"]


def measure_extensions() -> Json:
    """Each pair has the same mesh and fixed steps."""
    cases = {
        f"{name} {side}": partial(run, "extension", case, [*SHORT_STEPS, *sets])
        for name, (case, off, on) in ({"Load control": same_path_by_load()} | EXTENSIONS).items()
        for side, sets in (("off", off), ("on", on))
    }
    return by_turns(3, **cases)


def describe_extensions(found: Json) -> Fields:
    each = {name: facts["wall_s"] / facts["newton_its"] for name, facts in found.items()}
    lines = [
        [
            name,
            f"{each[f'{name} on'] / each[f'{name} off']:.2f}×",
            f"{found[f'{name} on']['newton_its']} against {found[f'{name} off']['newton_its']}",
        ]
        for name in ("Load control", *EXTENSIONS)
    ]
    return {"extensions": table(["", "Time of a Newton iteration", "Iterations"], lines)}


PARTS = {
    "extensions": Part(measure_extensions, describe_extensions),
    "peer": Part(measure_peer, describe_peer),
    "defaults": Part(measure_defaults, describe_defaults),
}
