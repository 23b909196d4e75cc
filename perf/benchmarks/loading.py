"""The reference run's loading: how much of it is serial, and what threads gain."""

import json
import os
import re
from pathlib import Path

from page import Fields
from running import LOADING, ROOT, WORK, Json, column, command, output_of, run, table

REFERENCE = ROOT / "docs" / "validation" / "paper" / "case.toml"
THREADED = Path(os.environ.get("BAIN_OPENMP", ROOT / "build-openmp" / "bain"))

# A sample with such a function on its stack is parallel: Kokkos's loops; bain's kernels, into which the
# compiler may have put those; and PETSc's operations that have Kokkos types.
LOOPS = [
    text for path in (ROOT / "kernels" / "loop").glob("*.hpp") if "for_each" in (text := path.read_text())
]
KERNELS = re.findall(r"^(?:inline |BAIN_KERNEL )?void (\w+)\(", "".join(LOOPS), re.MULTILINE)
PARALLEL = re.compile(
    r"Kokkos::(parallel_|deep_copy|Impl::Parallel)"
    rf"|bain::(in_parts|invert_pack|{'|'.join(KERNELS)})\b"
    r"|\bVec(Set|Copy|Scale|AXPY|AYPX|WAXPY|AXPBY|AXPBYPCZ|MAXPY|Dot|MDot|Norm|PointwiseMult)\b"
    r"|MatSetValuesCOO"
)
PRODUCT = re.compile(r"\bMatMult(Add|Transpose)?\b")


def is_parallel(stack: str) -> bool:
    """The innermost function comes first. A product that calls bain back is a shell's."""
    inside, *outside = PRODUCT.split(stack, maxsplit=1)
    return bool(PARALLEL.search(stack)) or (bool(outside) and "bain::" not in inside)


def bytes_an_unknown(name: str, summary: Json) -> float:
    return float(summary["peak_memory_bytes"] / column(WORK / name, "unknowns").max())


def measure_serial() -> Json:
    """On one rank, under Linux's perf."""
    samples = WORK / "samples.data"
    sampler = ["perf", "record", "-e", "cpu-clock", "-F", 47, "--call-graph", "dwarf,32768", "-o", samples]
    output_of([*sampler, *command(["run", REFERENCE, "--out", WORK / "loading", "--overwrite"], LOADING)])
    stacks = output_of(["perf", "script", "-i", samples, "-F", "ip,sym", "--no-inline"]).strip().split("\n\n")
    summary = json.loads((WORK / "loading" / "summary.json").read_text())
    return {
        "run": summary,
        "bytes": bytes_an_unknown("loading", summary),
        "samples": len(stacks),
        "serial_samples": sum(not is_parallel(stack) for stack in stacks),
    }


def describe_serial(found: Json) -> Fields:
    facts = found["run"]
    lines = [
        [f"`{name}`", f"{facts['phases_s'][name]['mean'] / facts['wall_s']:.1%}", f"{share:.1%}"]
        for name, share in sorted(facts["serial_parts"].items(), key=lambda part: -part[1])
        if share >= 0.001
    ]
    return {
        "serial_share": f"{facts['serial_share']:.1%}",
        "serial_parts": table(["Phase", "Of the run's time", "Serial"], lines),
        "host_threads_share": f"{facts['host_threads_share']:.1%}",
        "sampled_share": f"{found['serial_samples'] / found['samples']:.1%}",
        "samples": f"{found['samples']:,}",
        "loading_bytes": f"{found['bytes']:.0f}",
    }


def measure_threads() -> Json:
    return {str(n): run("threads", REFERENCE, LOADING, program=THREADED, threads=n) for n in (1, 2)}


def describe_threads(found: Json) -> Fields:
    return {
        "threads": f"{found['1']['wall_s'] / found['2']['wall_s']:.2f}",
        "threads_versions": "Kokkos {kokkos} and PETSc {petsc}".format(**found["2"]["versions"]),
    }
