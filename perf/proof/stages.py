"""The checks of each stage, from the simplest to the hardest. docs/prove.md says what they show."""

from __future__ import annotations

import ctypes
import json
import os
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Sequence

import numpy as np

from proof.checking import Check, Json, OutOfTime, Skipped, Trial, Verdict
from proof.histories import disagreement, history

KIT = Path(__file__).resolve().parents[2]
BAIN, TESTS, MPIRUN = (KIT / "bin" / name for name in ("bain", "bain_tests", "mpirun"))
ANSWERS = KIT / "tests" / "answers"
MEDIUM = KIT / "perf" / "medium.toml"
PAPER = KIT / "config" / "paper.toml"
STORED = KIT / "docs" / "validation" / "paper"
LOADING = ("indenter.unload=false", "indenter.rest_s=0")
TOLERANCE = 1e-6


def setting(sets: Sequence[str]) -> list[str]:
    return [word for given in sets for word in ("--set", given)]


def summary_of(trial: Trial) -> Json:
    summary: Json = json.loads((trial.folder / "summary.json").read_text())
    return summary


def run_case(
    trial: Trial, case: Path, sets: Sequence[str] = (), more: Sequence[str] = (), ranks: int = 1
) -> Json:
    """The run's summary. Its ranks share the first device."""
    launcher = [MPIRUN, "-n", ranks] if ranks > 1 else []
    choosers = ("CUDA_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "ZE_AFFINITY_MASK")
    first = {name: os.environ.get(name, "0").split(",")[0] for name in choosers}
    words = [*launcher, BAIN, "run", case, "--out", trial.folder, *setting(sets), *more]
    trial.run(*words, statuses=(0, 3) if "--wall-time" in more else (0,), **first)
    return summary_of(trial)


def why_missing(library: str) -> str:
    """The loader names only the first that it lacks, which may hide that there is no driver either."""
    try:
        if library.startswith(("libcu", "libnv")):
            ctypes.CDLL("libcuda.so.1")
    except OSError:
        return "there is no GPU here: NVIDIA's driver, libcuda.so.1, was not found"
    return f"{library} was not found; add the folder of the vendor's toolkit to LD_LIBRARY_PATH"


def start(trial: Trial, glibc: str) -> str:
    """The program loads, and finds its device. It takes no step, as SYCL would first compile the kernels."""
    try:
        summary = run_case(trial, ANSWERS / "tiny.toml", more=["--wall-time", "0.001"])
    except Verdict as verdict:
        text = str(verdict)
        if lacking := re.search(r"loading shared libraries: ([^:]+):", text):
            text = why_missing(lacking[1])
        elif "GLIBC_" in text:
            text = f"this machine's glibc is older than the {glibc} of the one that packed the kit"
        elif "SIGILL" in text:
            text = "the build is for another processor; build with -DBAIN_ARCH=portable"
        raise type(verdict)(text) from None
    trial.facts.update({key: summary[key] for key in ("backend", "processor", "threads", "versions")})
    # Kokkos's, and bain's of the libraries. The case's own do not matter here.
    warnings = re.findall(r"(?im)^(?!.*\.toml).*warning.*$", trial.log.read_text(errors="replace"))
    return "\n".join([f"{summary['backend']} on {summary['processor']}", *warnings])


def unit_tests(trial: Trial, pattern: str, before: Sequence[object] = ()) -> str:
    passed = re.search(r"PASSED +\] (\d+)", trial.run(*before, TESTS, f"--gtest_filter={pattern}"))
    if not passed or int(passed[1]) == 0:
        raise Verdict(f"no test is named {pattern}")
    return f"{passed[1]} test(s)"


def kernels(kit: Json) -> dict[str, Check]:
    patterns = {
        "loops": "Loop.*",
        **{f"{count} variants": f"Variants/PlainTwin.*/{count}" for count in kit["variants"]},
        "short cuts": "ParallelOperator.*",
    }
    if max(kit["variants"]) >= 12:
        patterns["derivatives and blocks"] = "Parallel/AnyCase.*"
    return {name: partial(unit_tests, pattern=pattern) for name, pattern in patterns.items()}


def agree(trial: Trial, answer: Path, summary: Json) -> str:
    difference = disagreement(trial.folder / "history.csv", answer)
    if not difference <= TOLERANCE:
        raise Verdict(f"it differs from the answer by {difference:.1e}, and may by {TOLERANCE:.0e}")
    trial.facts.update(difference=difference, wall_s=summary["wall_s"])
    return f"within {difference:.0e}"


def answer(case: Path, stored: Path | None = None, sets: Sequence[str] = (), ranks: int = 1) -> Check:
    return lambda trial: agree(
        trial, stored or case.with_suffix(".csv"), run_case(trial, case, sets, ranks=ranks)
    )


def restart(trial: Trial) -> str:
    case = ANSWERS / "adaptive.toml"
    run_case(trial, case, ["indenter.max_depth_nm=1.6"])
    summary = run_case(trial, case, more=["--restart"])
    if not 0 < summary["last_leg"]["newton_its"] < summary["newton_its"]:
        raise Verdict("the second leg did not go on from the first")
    return agree(trial, case.with_suffix(".csv"), summary)


def answers(kit: Json) -> dict[str, Check]:
    three_levels = ANSWERS / "tiny.toml", ANSWERS / "tiny-three-levels.csv", ["mesh.refinements=2"]
    checks = {
        "uniform": answer(*three_levels),
        "mixing and barrier": answer(ANSWERS / "mixing.toml"),
        "load control": answer(ANSWERS / "load.toml"),
        "grains": answer(ANSWERS / "grains.toml"),
        "twelve variants": answer(ANSWERS / "twelve.toml"),
        "adaptive": answer(ANSWERS / "adaptive.toml"),
        "restart": restart,
        "two ranks": answer(*three_levels, ranks=2),
        "two ranks, adaptive": answer(ANSWERS / "adaptive.toml", ranks=2),
        "medium": answer(MEDIUM, KIT / "perf" / "medium-full.csv"),
    }
    if max(kit["variants"]) < 12:
        del checks["twelve variants"]
    return checks


def rooflines(trial: Trial) -> str:
    """A GPU takes the case in microseconds, so it is refined until the launches no longer count."""
    long_enough_s = 2e-3
    for refinements in (3, 4, 5):
        try:
            report = json.loads(
                trial.run(BAIN, "bench", MEDIUM, "--json", f"--set=mesh.refinements={refinements}")
            )
        except Verdict as verdict:
            if "bench" not in trial.facts:
                raise
            raise type(verdict)(
                f"with {refinements} refinements, {verdict}; those with fewer are kept"
            ) from None
        trial.facts["bench"] = report
        operator = report["kernels"]["smoother_operator_transformed"]
        if operator["seconds"] > long_enough_s:
            break
    return (
        f"with {report['unknowns']:,} unknowns, all transformed, the smoother's operator does "
        f"{1 / operator['ns_per_unknown']:.3g} billion a second: "
        f"{operator['share_of_roofline']:.0%} of its roofline"
    )


def threads(trial: Trial, count: int) -> str:
    """By turns, since a shared machine's speed drifts."""

    def seconds(used: int) -> float:
        trial.run(BAIN, "run", MEDIUM, "--out", trial.folder, "--overwrite", OMP_NUM_THREADS=str(used))
        return float(summary_of(trial)["wall_s"])

    trial.facts["speedups"] = ratios = [seconds(1) / seconds(count) for _ in range(3)]
    return f"{count} are {np.median(ratios):.2f} times as fast as one"


def roofs(kit: Json) -> dict[str, Check]:
    more = {"threads": partial(threads, count=kit["threads"])} if kit["threads"] > 1 else {}
    return {"rooflines": rooflines, **more}


def nucleation_nm(rows: np.ndarray[np.void, np.dtype[np.void]]) -> float | None:
    depths = rows["depth_nm"][rows["max_eta_6"] >= 0.5]
    return float(depths[0]) if len(depths) else None


def reference_loading(trial: Trial) -> str:
    """Its steps and Newton's tolerance are loose, so rounding may take it along other steps."""
    enough = max(0.9 * trial.seconds_left(), trial.seconds_left() - 120)  # The rest is for its checkpoint.
    more = ["--time-kernels", "--wall-time", f"{max(enough, 1):.0f}"]
    summary = run_case(trial, PAPER, LOADING, more)
    if summary["steps"] == 0:
        raise OutOfTime("it took no step")
    shutil.copy(trial.folder / "history.csv", trial.log.with_suffix(".csv"))
    found, stored = history(trial.folder / "history.csv"), history(STORED / "history.csv")
    loads = np.interp(found["time_s"], stored["time_s"], stored["load_uN"])
    difference = float(np.abs(found["load_uN"] - loads).max() / loads.max())
    depth, onset, stored_onset = (
        float(found["depth_nm"][-1]),
        nucleation_nm(found),
        nucleation_nm(stored) or 0,
    )
    times = summary.pop("kernels")
    on_device = (time["seconds"] for label, time in times.items() if not label.startswith("host:"))
    share = sum(on_device) / summary["wall_s"]
    largest = sorted(times, key=lambda label: -times[label]["seconds"])[:12]
    summary["kernels"] = {label: times[label] for label in largest}
    trial.facts.update(
        summary=summary, depth_nm=depth, nucleation_nm=onset, load_difference=difference, kernel_share=share
    )
    if not difference <= 0.01:
        raise Verdict(f"the load differs from the stored run's by {difference:.1%}")
    if onset is None and depth < stored_onset + 0.5:
        raise OutOfTime(f"it reached {depth:.3g} nm, and variant 6 nucleates at {stored_onset:g}")
    if onset is None or abs(onset - stored_onset) > 0.5:
        raise Verdict(f"variant 6 does not nucleate within 0.5 nm of {stored_onset:g} nm")
    memory = f"{summary['peak_memory_bytes'] / 1e9:.2f} GB on the host"
    if "peak_device_bytes" in summary:
        memory += f" and {summary['peak_device_bytes'] / 1e9:.2f} on the device"
    return (
        f"{'whole' if summary['status'] == 'finished' else 'in part'}, to {depth:.3g} nm in "
        f"{summary['wall_s']:.0f} s, {share:.0%} in kernels and {1 - share:.0%} on the host; "
        f"{memory}; variant 6 at {onset:g} nm, and the load within {difference:.2%}"
    )


def loading(_kit: Json) -> dict[str, Check]:
    return {"reference run": reference_loading}


def timed(case: Path, *sets: str) -> Check:
    def check(trial: Trial) -> str:
        summary = trial.facts["timed"] = run_case(trial, case, sets)
        rows = history(trial.folder / "history.csv")
        shutil.copy(trial.folder / "history.csv", trial.log.with_suffix(".csv"))
        trial.facts.update(most_unknowns=int(rows["unknowns"].max()), load_uN=float(rows["load_uN"].max()))
        return f"{summary['steps']} steps with up to {trial.facts['most_unknowns']:,} unknowns"

    return check


def times(_kit: Json) -> dict[str, Check]:
    return {
        "loading": timed(PAPER, *LOADING),
        "loading, stored case": timed(STORED / "case.toml", *LOADING),
        "whole cycle": timed(PAPER),
        "loading, uniform": timed(PAPER, *LOADING, "mesh.adapt=false"),
        "loading, 1.1 nm": timed(PAPER, *LOADING, "mesh.refinements=4"),
    }


def vendors_tool(kit: Json, name: str) -> str:
    if kit["backend"] != "Cuda":
        raise Skipped(f"{name} is for CUDA")
    toolkit = Path(os.environ.get("CUDA_HOME", "/usr/local/cuda"), "bin")
    if found := shutil.which(name) or shutil.which(name, path=toolkit):
        return found
    raise Skipped(f"{name} is neither on the PATH nor in {toolkit}")


def checkers(kit: Json) -> dict[str, Check]:
    def sanitizer(tool: str) -> list[str]:
        options = ["--tool", tool, "--target-processes", "all", "--error-exitcode", "99"]
        return [vendors_tool(kit, "compute-sanitizer"), *options]

    def of_kernels(trial: Trial, tool: str) -> str:
        return unit_tests(trial, "Loop.*:Variants/PlainTwin.*", sanitizer(tool)) + " clean"

    def of_run(trial: Trial, tool: str) -> str:
        sets = setting(["mesh.refinements=2", "indenter.max_depth_nm=2.4"])
        trial.run(*sanitizer(tool), BAIN, "run", ANSWERS / "adaptive.toml", "--out", trial.folder, *sets)
        return "clean"

    def profile(trial: Trial) -> str:
        options = ["--target-processes", "all", "--kernel-name-base", "demangled", "--set", "detailed"]
        options += ["--kernel-name", "regex:TeamSweep|SmoothingPass|invert_blocks"]
        options += ["--filter-mode", "per-launch-config", "--launch-count", "1"]
        report = trial.log.with_suffix(".ncu-rep")
        words = [BAIN, "bench", MEDIUM, "--set=mesh.refinements=4"]
        trial.run(vendors_tool(kit, "ncu"), *options, "--export", report, *words)
        return f"in logs/{report.name}"

    return {
        "memory of the kernels": partial(of_kernels, tool="memcheck"),
        "memory of a run": partial(of_run, tool="memcheck"),
        "races of the kernels": partial(of_kernels, tool="racecheck"),
        "races of a run": partial(of_run, tool="racecheck"),
        "profile": profile,
    }


# With their seconds. Those that run unasked add up to ten minutes.
STAGES = {
    "kernels": (kernels, 60),
    "answers": (answers, 150),
    "roofs": (roofs, 120),
    "loading": (loading, 270),
    "times": (times, 600),
    "checkers": (checkers, 600),
}
ON_REQUEST = {"times", "checkers"}
