"""Runs benchmarks, keeps their results in results/perf, and makes docs/performance.md of them."""

import argparse
import json
from string import Template

import benchmarks
import figures
from running import ROOT, WORK, Json

PAPER_CORE_HOURS = 216  # 36 cores for 21,600 s, in the paper's table of weak scaling.


def table(header: list[str], lines: list[list[str]]) -> str:
    return "\n".join("| " + " | ".join(cells) + " |" for cells in [header, ["---"] * len(header), *lines])


def per_newton(run: Json) -> float:
    return float(run["linear_its"] / run["newton_its"])


def core_hours(run: Json) -> float:
    return float(run["wall_s"] * run["ranks"] / 3600)


def headline(results: Json) -> str:
    reference, kernels, memory = results["reference"], results["kernels"]["kernels"], results["memory"]
    alone, baij = reference["medium"]["wall_s"], kernels["baij_product"]["seconds"]
    transformed = kernels["smoother_operator_transformed"]
    costs = [figures.microseconds(run) for run in results["sizes"]["runs"]]
    output = memory["run"]["phases_s"]["output"]["max"] / memory["run"]["wall_s"]
    lines = [
        [
            "`perf/medium.toml` on one core, against the reference solver",
            f"{reference['iteration_s'] * reference['newton_its'] / alone:.0f}× faster",
        ],
        ["Its largest difference from the reference solver's history", f"{reference['disagreement']:.0e}"],
        ["Two ranks against one, on that case", f"{alone / reference['two_ranks']['wall_s']:.2f}× faster"],
        [
            "The smoother's operator against PETSc's BAIJ product",
            f"{baij / kernels['smoother_operator']['seconds']:.1f}× faster",
        ],
        ["The same, with every cell transformed", f"{baij / transformed['seconds']:.1f}× faster"],
        ["Its share of the FMA peak, with every cell transformed", f"{transformed['share_of_peak']:.0%}"],
        [
            "Peak memory with four refinements to 4 nm, on two ranks",
            f"{memory['run']['peak_memory_bytes'] / memory['run']['unknowns']:.0f} bytes an unknown",
        ],
        ["The default output in that run", f"{output:.1%} of the time"],
        [
            "The default output at that size, on one rank",
            f"{memory['with_output'] / memory['without_output'] - 1:.1%} more memory",
        ],
        [
            "The paper's loading branch at 2.5 million unknowns",
            f"{core_hours(results['paper']['run']):.2f} core-hours",
        ],
        [
            "Cost of an unknown and Newton iteration, 19 against 0.3 million unknowns",
            f"{costs[3] / costs[1]:.2f}×",
        ],
    ]
    return table(["Measure", "Result"], lines)


def variations(reference: Json) -> str:
    names = {
        "medium": "As it stands",
        "avx2": "The `avx2` preset",
        "orientation": "Indented along [111]",
        "penalties": "Penalties of 10⁵ GPa and 10⁴ GPa/nm",
    }
    lines = []
    for key, name in names.items():
        run = reference[key]
        newton = reference["newton_its"] if key in ("medium", "avx2") else run["newton_its"]
        ratio = reference["iteration_s"] * newton / run["wall_s"]
        lines.append(
            [name, f"{run['wall_s']:.1f}", str(run["newton_its"]), f"{per_newton(run):.2f}", f"{ratio:.0f}×"]
        )
    return table(
        ["`perf/medium.toml`", "Seconds", "Newton", "GMRES for each", "Against the reference"], lines
    )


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


def phase_table(run: Json) -> str:
    shares = {name: phase["mean"] / run["wall_s"] for name, phase in run["phases_s"].items()}
    ranked = sorted(shares.items(), key=lambda item: -item[1])
    return table(
        ["Phase", "Share"], [[f"`{name}`", f"{share:.0%}"] for name, share in ranked if share >= 0.005]
    )


def page(results: Json) -> str:
    reference, kernels, paper = results["reference"], results["kernels"], results["paper"]
    return Template((ROOT / "perf" / "page.template").read_text()).substitute(
        machine=f"{kernels['processor']} ({kernels['instruction_set']})",
        libraries=", ".join(
            f"{name} {kernels['versions'][name.lower()]}" for name in ("compiler", "PETSc", "Kokkos")
        ),
        single=f"{kernels['peak_single_flops'] / 1e9:.0f}",
        double=f"{kernels['peak_double_flops'] / 1e9:.0f}",
        bandwidth=f"{kernels['bandwidth_bytes_s'] / 1e9:.1f}",
        headline=headline(results),
        iteration=f"{reference['iteration_s']:.1f}",
        reference_newton=f"{reference['newton_its']:.0f}",
        variations=variations(reference),
        coarser=f"{per_newton(reference['coarser']):.2f}",
        phases=phase_table(reference["medium"]),
        unknowns=f"{kernels['unknowns']:,}",
        mixed=f"{kernels['patch_shares']['mixed']:.0%}",
        kernels=kernel_table(kernels),
        sizes=size_table(results["sizes"]["runs"]),
        paper=table(
            ["", "Steps", "Newton", "GMRES", "Core-hours"],
            [
                ["The paper", "282", "1490", "8800", str(PAPER_CORE_HOURS)],
                [
                    "bain",
                    *(str(paper["run"][key]) for key in ("steps", "newton_its", "linear_its")),
                    f"{core_hours(paper['run']):.2f}",
                ],
            ],
        ),
        nucleation=f"{paper['nucleation_nm']:.1f}",
        load=f"{paper['load_uN']:.0f}",
    )


def main() -> None:
    parser = argparse.ArgumentParser(prog="perf/run", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(benchmarks.ALL)}; or 'page' for none"
    )
    names = parser.parse_args().names or list(benchmarks.ALL)
    if unknown := set(names) - {*benchmarks.ALL, "page"}:
        parser.error(f"there is no benchmark {min(unknown)}")
    WORK.mkdir(parents=True, exist_ok=True)
    paths = {name: WORK / f"{name}.json" for name in benchmarks.ALL}
    for name in filter(paths.__contains__, names):
        print(name, flush=True)
        paths[name].write_text(json.dumps(benchmarks.ALL[name](), indent=1))
    if missing := [name for name, path in paths.items() if not path.exists()]:
        print(f"The results are in {WORK}. docs/performance.md is remade once these have run too:", *missing)
        return
    results = {name: json.loads(path.read_text()) for name, path in paths.items()}
    (ROOT / "docs" / "performance.md").write_text(page(results))
    figures.roofline(results["kernels"]).savefig(ROOT / "docs" / "roofline.png", dpi=110)
    figures.cost(results["sizes"]["runs"]).savefig(ROOT / "docs" / "cost.png", dpi=110)
    print(headline(results))


if __name__ == "__main__":
    main()
