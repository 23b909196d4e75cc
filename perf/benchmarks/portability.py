"""Adds proofs to the rows in perf/results/platforms, and makes docs/portability.md of all rows."""

import argparse
import json
import re
import statistics
from pathlib import Path
from string import Template

from matplotlib.figure import Figure
from running import ROOT, Json, table

PLATFORMS = ROOT / "perf" / "results" / "platforms"
KERNELS = ("residual", "tangent", "smoother_operator", "blocks", "smoother_sweep")
MEMORIES = ("peak_memory_bytes", "peak_device_bytes")


def name_of(row: Json) -> str:
    units = [f"{row[key]} {key}" for key in ("ranks", "threads") if row[key] > 1]
    words = [row["processor"], row["backend"], row["instruction_set"], row["versions"]["compiler"], *units]
    return re.sub(r"[^\w .,()-]+", " ", ", ".join(words))


def keep(row: Json) -> None:
    PLATFORMS.mkdir(exist_ok=True)
    path = PLATFORMS / (re.sub(r"[^a-z0-9]+", "-", name_of(row).lower()) + ".json")
    path.write_text(json.dumps(row, indent=1) + "\n")


def row_of(proof: Json) -> Json:
    """The kernels' times, with what else the proof has shown."""
    checks = proof["checks"]
    if failed := [check["name"] for check in checks if check["status"] == "failed"]:
        raise ValueError(f"it failed in: {', '.join(failed)}")
    facts = {check["name"]: check["facts"] for check in checks if check["status"] == "passed"}
    benches = [check["facts"]["bench"] for check in checks if "bench" in check["facts"]]
    if not benches:
        raise ValueError("it has no times of the kernels, which the stage roofs gives")
    row: Json = benches[0] | {"commit": proof["commit"], "passed": len(facts), "checks": len(checks)}
    if "medium" in facts:
        row["medium"] = facts["medium"] | facts.get("threads", {})
    if "reference run" in facts:
        row["loading"] = facts["reference run"]
    return row


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f}× ({min(ratios):.2f} to {max(ratios):.2f})" if ratios else ""


def shares(row: Json, rows: list[Json]) -> list[float]:
    """Against the best roofs that any build has measured on the same hardware."""
    peers = [
        other for other in rows if all(other[key] == row[key] for key in ("processor", "ranks", "threads"))
    ]

    def share(kernel: Json) -> float:
        flops, bandwidth = (
            max(peer[key] for peer in peers)
            for key in (f"peak_{kernel['precision']}_flops", "bandwidth_bytes_s")
        )
        return float(max(kernel["flops"] / flops, kernel["bytes"] / bandwidth) / kernel["seconds"])

    return [share(row["kernels"][name]) for name in KERNELS]


def plot(names: list[str], values: list[list[float]]) -> Figure:
    figure = Figure(figsize=(8, 3.6 + 0.2 * len(names)), layout="constrained")
    axes = figure.subplots()
    width = 0.85 / len(names)
    for k, (name, row) in enumerate(zip(names, values, strict=True)):
        places = [kernel + (k - (len(names) - 1) / 2) * width for kernel in range(len(KERNELS))]
        axes.bar(
            places,
            [100 * share for share in row],
            width,
            label=name,
            color="black" if k == len(names) - 1 else None,
        )
    axes.set_xticks(range(len(KERNELS)), KERNELS)
    axes.set(ylabel="Share of the roofline (%)")
    axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.1), fontsize="small")
    return figure


def loading_line(row: Json) -> list[str]:
    found = row["loading"]
    summary = found["summary"]
    return [
        name_of(row),
        f"{row['passed']} of {row['checks']}",
        f"{found['depth_nm']:.3g} nm",
        f"{summary['wall_s']:.0f}",
        f"{found['kernel_share']:.0%}",
        *(f"{summary[key] / 1e9:.2f}" if key in summary else "" for key in MEMORIES),
        f"{found['load_difference']:.2%}",
    ]


def write_page() -> None:
    rows = sorted((json.loads(path.read_text()) for path in PLATFORMS.glob("*.json")), key=name_of)
    values = [shares(row, rows) for row in rows]
    values.append([statistics.harmonic_mean(column) for column in zip(*values, strict=True)])
    names = [*map(name_of, rows), "Pennycook's metric"]
    sizes = [*(f"{row['unknowns']:,}" for row in rows), ""]
    runs = [
        [
            name_of(row),
            *(row["versions"][key] for key in ("kokkos", "petsc")),
            f"{row['medium']['wall_s']:.1f}",
            spread(row["medium"].get("speedups", [])),
            f"{row['medium']['difference']:.0e}",
        ]
        for row in rows
        if "medium" in row
    ]
    text = Template((ROOT / "perf" / "benchmarks" / "portability.template").read_text()).substitute(
        shares=table(
            ["Platform", "Unknowns", *(f"`{name}`" for name in KERNELS)],
            [
                [name, size, *(f"{share:.0%}" for share in row)]
                for name, size, row in zip(names, sizes, values, strict=True)
            ],
        ),
        runs=table(["Platform", "Kokkos", "PETSc", "Seconds", "Against one thread", "Difference"], runs),
        loadings=table(
            ["Platform", "Checks passed", "Depth", "Seconds", "In kernels", "Host GB", "Device GB", "Load"],
            [loading_line(row) for row in rows if "loading" in row],
        ),
    )
    (ROOT / "docs" / "portability.md").write_text(text)
    plot(names, values).savefig(ROOT / "docs" / "portability.png", dpi=110)
    print(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="perf/portability", description=__doc__)
    parser.add_argument(
        "sources", nargs="*", type=Path, help="a proof.json, or the output of bain bench --json"
    )
    for source in parser.parse_args().sources:
        try:
            given = json.loads(source.read_bytes())
            row = row_of(given) if "kernels" not in given else given
            shares(row, [row])
            keep(row)
        except (OSError, ValueError) as error:
            parser.error(f"{source} gets no row: {error}")
        except (KeyError, TypeError):
            parser.error(f"{source} is neither from prove nor from bain bench --json")
    write_page()


if __name__ == "__main__":
    main()
