"""Runs benchmarks, keeps their figures in perf/results, and makes docs/performance.md of them."""

import argparse

import page
from running import ROOT, Json, per_newton, table

from benchmarks import adaptive, bulk, figures, likely, plain, random_cases, runs, speedups


def kernel_table(report: Json) -> str:
    lines = []
    for name, kernel in report["kernels"].items():
        rates = ["", "", "", ""]
        if "flops" in kernel:
            shares = (f"{kernel[key]:.0%}" for key in ("share_of_peak", "share_of_roofline"))
            rates = [kernel["precision"], f"{kernel['flops'] / report['unknowns']:.0f}", *shares]
        lines.append([f"`{name}`", f"{kernel['ns_per_unknown']:.1f}", *rates])
    return table(
        ["Kernel", "ns an unknown", "Precision", "Flops an unknown", "Of the peak", "Of the roofline"], lines
    )


def against_baij(prefix: str, report: Json) -> dict[str, str]:
    seconds = {name: kernel["seconds"] for name, kernel in report["kernels"].items()}
    return {f"{prefix}_{name}": f"{seconds['baij_product'] / seconds[name]:.2f}" for name in seconds}


def size_table(runs: list[Json]) -> str:
    lines = [
        [
            f"{run['unknowns']:,}",
            str(run["levels"]),
            f"{figures.microseconds(run):.2f}",
            f"{per_newton(run):.1f}",
            f"{run['peak_memory_bytes'] / 1e9:.2f}",
        ]
        for run in runs
    ]
    return table(
        ["Unknowns", "Levels", "Core-µs an unknown and Newton iteration", "GMRES for each", "Peak GB"], lines
    )


def reference(found: Json) -> dict[str, str]:
    alone = found["medium"]["wall_s"]
    return {
        "speed_up": f"{found['iteration_s'] * found['newton_its'] / alone:.0f}",
        "difference": f"{found['disagreement']:.0e}",
        "iteration": f"{found['iteration_s']:.1f}",
        "reference_newton": f"{found['newton_its']:.0f}",
    }


def kernels(found: Json) -> dict[str, str]:
    figures.roofline(found).savefig(ROOT / "docs" / "roofline.png", dpi=110)
    transformed = found["kernels"]["smoother_operator_transformed"]
    return {
        **against_baij("baij", found),
        "machine": f"{found['processor']} ({found['instruction_set']})",
        "libraries": ", ".join(
            f"{name} {found['versions'][name.lower()]}" for name in ("compiler", "PETSc", "Kokkos")
        ),
        "single": f"{found['peak_single_flops'] / 1e9:.0f}",
        "double": f"{found['peak_double_flops'] / 1e9:.0f}",
        "bandwidth": f"{found['bandwidth_bytes_s'] / 1e9:.1f}",
        "peak_share": f"{transformed['share_of_peak']:.0%}",
        "unknowns": f"{found['unknowns']:,}",
        "mixed": f"{found['patch_shares']['mixed']:.0%}",
        "kernels": kernel_table(found),
    }


def elsewhere(found: Json) -> dict[str, str]:
    return {
        **against_baij("elsewhere", found),
        "second_machine": f"{found['processor']} ({found['instruction_set']})",
    }


def memory(found: Json) -> dict[str, str]:
    run = found["run"]
    return {
        "bytes": f"{run['peak_memory_bytes'] / run['unknowns']:.0f}",
        "output_time": f"{run['phases_s']['output']['max'] / run['wall_s']:.1%}",
        "output_memory": f"{found['with_output'] / found['without_output'] - 1:.1%}",
    }


def sizes(found: Json) -> dict[str, str]:
    figures.cost(found["runs"]).savefig(ROOT / "docs" / "cost.png", dpi=110)
    costs = [figures.microseconds(run) for run in found["runs"]]
    return {"growth": f"{costs[3] / costs[1]:.2f}", "sizes": size_table(found["runs"])}


def alloys(found: Json) -> dict[str, str]:
    niti, cualni = (run["wall_s"] / run["newton_its"] for run in (found["NiTi"], found["CuAlNi"]))
    return {"niti_cost": f"{niti / cualni:.2f}", "niti_its": f"{per_newton(found['NiTi']):.1f}"}


def packages(found: Json) -> dict[str, str]:
    return {name: f"{found[name]['wall_s'] / found['native']['wall_s']:.2f}" for name in ("wheel", "deb")}


def curves(found: Json) -> dict[str, str]:
    return {"curve": f"{found['seconds']:.1f} s and {found['peak_memory_bytes'] / 1e6:.0f} MB"}


def deepest(found: Json) -> dict[str, str]:
    return against_baij("deepest", found["bench"])


def main() -> None:
    parts = {
        **speedups.PARTS,
        **bulk.PARTS,
        **{
            describe.__name__: page.Part(getattr(runs, describe.__name__), describe)
            for describe in (reference, kernels, elsewhere, memory, sizes, alloys, packages, curves, deepest)
        },
        "adaptive": page.Part(adaptive.measure, adaptive.describe),
        "thresholds": page.Part(adaptive.measure_thresholds, adaptive.describe_thresholds),
        "likely": likely.PART,
        "plain": plain.PART,
        "random": page.Part(random_cases.measure, random_cases.describe),
    }
    parts["elsewhere"].by_default = False  # It is for a second processor.
    parser = argparse.ArgumentParser(prog="perf/run", description=__doc__)
    page.remake("benchmarks/performance", parts, page.chosen(parser, parts))


if __name__ == "__main__":
    main()
