"""The measurements of single runs and of kernels. Each takes its ratios within one call."""

import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from proof.histories import disagreement
from running import (
    ANSWER,
    LOADING,
    MEDIUM,
    PAPER,
    ROOT,
    WORK,
    Json,
    bench,
    by_turns,
    command,
    output_of,
    reference_iteration_seconds,
    rows,
    run,
)

FINE = "mesh.refinements=4"
PORTABLE = ROOT / "build-portable" / "bain"  # Made by scripts/package.


def reference() -> Json:
    """medium.toml against the reference solver."""
    script = 'source "$0" && need_packages python3-dolfinx python3-scipy'
    output_of(["bash", "-c", script, ROOT / "scripts" / "common.sh"])
    return {
        "iteration_s": reference_iteration_seconds(),
        "newton_its": sum(row["newton_its"] for row in rows(ANSWER)),
        "medium": run("medium", MEDIUM),
        "disagreement": disagreement(WORK / "medium" / "history.csv", ANSWER),
    }


def peak_without_output(sets: list[str]) -> int:
    """The peak memory of one rank after two steps. It is killed before it can write its last checkpoint."""
    words = command(
        ["run", MEDIUM, "--out", WORK / "no-output", "--overwrite"], [*sets, "output.fields=false"]
    )
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        any(line.split()[:2] == ["step", "2"] for line in process.stdout)
        status = Path(f"/proc/{process.pid}/status").read_text()
        process.kill()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


def memory() -> Json:
    """medium.toml with four refinements to 4 nm, and what its default output costs."""
    return {
        "run": run("memory", MEDIUM, [FINE, "indenter.max_depth_nm=4"], ranks=2),
        "with_output": run("output", MEDIUM, [FINE, "indenter.max_depth_nm=0.2"])["peak_memory_bytes"],
        "without_output": peak_without_output([FINE]),
    }


def kernels() -> Json:
    """The kernels at 2.4 million unknowns, beside the assembled product."""
    return bench(MEDIUM, [FINE])


def elsewhere() -> Json:
    """The same, to be run on a second processor."""
    return kernels()


def sizes() -> Json:
    """The first two steps of the paper's case, from 45,000 to 19 million unknowns."""
    meshes = [("[5,5,3]", 2), ("[5,5,3]", 3), ("[5,5,3]", 4), ("[20,20,12]", 3)]
    common = [*LOADING, "indenter.max_depth_nm=0.2", "output.fields=false"]
    return {
        "runs": [
            run("sizes", PAPER, [*common, f"mesh.cells={cells}", f"mesh.refinements={n}"], ranks=2)
            for cells, n in meshes
        ]
    }


def alloys() -> Json:
    """config/niti.toml, and the same with CuAlNi."""
    case = ROOT / "config" / "niti.toml"
    return by_turns(
        2, **{name: partial(run, name, case, [f"material.preset={name}"]) for name in ("NiTi", "CuAlNi")}
    )


def packages() -> Json:
    """The programs of pip and of the Debian package, which BAIN_WHEEL and BAIN_DEB name, against this one."""
    programs = {name: Path(os.environ.get(f"BAIN_{name.upper()}", PORTABLE)) for name in ("wheel", "deb")}
    runs = {name: partial(run, name, MEDIUM, program=program) for name, program in programs.items()}
    return by_turns(2, native=partial(run, "native", MEDIUM), **runs)


def curves() -> Json:
    """A process that reads a million rows of an instrument's export, from its start to its end."""
    path, depth = WORK / "curve.txt", np.linspace(0, 500, 1_000_000)
    header = "Depth (nm)\tLoad (uN)\tTime (s)"
    np.savetxt(
        path, np.column_stack([depth, depth**1.5, depth / 10]), "%.6f", "\t", header=header, comments=""
    )
    script = """import sys; sys.path[0] = sys.argv[1]; import bain; bain.read_curve(sys.argv[2])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])"""
    start = time.perf_counter()
    peak = output_of([sys.executable, "-B", "-c", script, ROOT / "src" / "python", path])
    return {"seconds": time.perf_counter() - start, "peak_memory_bytes": 1024 * int(peak)}


def deepest() -> Json:
    """The kernels on the paper's state at full depth, which long steps reach quickly."""
    steps = ["time.scheme=bdf2", "time.adaptive=false", "time.step_s=0.4", "solver.newton_rtol=1e-2"]
    run("deepest", PAPER, [*LOADING, *steps, "output.fields=false"], ranks=2, start="--restart")
    return {
        "load_uN": rows(WORK / "deepest" / "history.csv")[-1]["load_uN"],
        "bench": bench(PAPER, LOADING, more=["--checkpoint", WORK / "deepest" / "checkpoint.h5"]),
    }
