"""Adds builds to the rows in perf/platforms, and makes docs/portability.md of all rows."""

import argparse
import json
import re
import statistics
from pathlib import Path
from string import Template

from matplotlib.figure import Figure
from running import ANSWER, CORES, MEDIUM, ROOT, WORK, Json, bench, disagreement, output_of, run, table

PLATFORMS = ROOT / "perf" / "platforms"
KERNELS = ("residual", "tangent", "smoother_operator", "blocks", "smoother_sweep")
TURNS = 5


def name_of(row: Json) -> str:
    units = [f"{row[key]} {key}" for key in ("ranks", "threads") if row[key] > 1]
    words = [row["processor"], row["backend"], row["instruction_set"], row["versions"]["compiler"], *units]
    return re.sub(r"[^\w .,()-]+", " ", ", ".join(words))


def keep(row: Json) -> None:
    PLATFORMS.mkdir(exist_ok=True)
    path = PLATFORMS / (re.sub(r"[^a-z0-9]+", "-", name_of(row).lower()) + ".json")
    path.write_text(json.dumps(row, indent=1) + "\n")


def checked_run(program: Path, threads: int) -> Json:
    facts = run("portability", MEDIUM, program=program, threads=threads)
    difference = disagreement(WORK / "portability" / "history.csv", ANSWER)
    if not difference <= 1e-3:
        raise SystemExit(f"{program} differs from the reference by {difference:.1e}, so it gets no row.")
    return {"wall_s": facts["wall_s"], "difference": difference}


def measure(program: Path) -> None:
    """A build with threads runs on one and on all by turns, since a shared machine's speed drifts."""
    counts = sorted({1, CORES}) if "OpenMP" in output_of([program, "--version"]) else [1]
    turns = [{n: checked_run(program, n) for n in counts} for _ in range(TURNS if len(counts) > 1 else 1)]
    for threads in counts:
        medium = {
            "wall_s": statistics.median(turn[threads]["wall_s"] for turn in turns),
            "difference": max(turn[threads]["difference"] for turn in turns),
        }
        if threads > 1:
            medium["speedups"] = [turn[1]["wall_s"] / turn[threads]["wall_s"] for turn in turns]
        keep(bench(MEDIUM, program=program, threads=threads) | {"medium": medium})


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


def write_page() -> None:
    rows = sorted((json.loads(path.read_text()) for path in PLATFORMS.glob("*.json")), key=name_of)
    values = [shares(row, rows) for row in rows]
    values.append([statistics.harmonic_mean(column) for column in zip(*values, strict=True)])
    names = [*map(name_of, rows), "Pennycook's metric"]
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
    text = Template((ROOT / "perf" / "portability.template").read_text()).substitute(
        shares=table(
            ["Platform", *(f"`{name}`" for name in KERNELS)],
            [[name, *(f"{share:.0%}" for share in row)] for name, row in zip(names, values, strict=True)],
        ),
        runs=table(["Platform", "Kokkos", "PETSc", "Seconds", "Against one thread", "Difference"], runs),
    )
    (ROOT / "docs" / "portability.md").write_text(text)
    plot(names, values).savefig(ROOT / "docs" / "portability.png", dpi=110)
    print(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sources", nargs="*", type=Path, help="a bain to measure, or a .json file from bain bench --json"
    )
    for source in parser.parse_args().sources:
        if source.suffix != ".json":
            measure(source.absolute())
            continue
        try:
            row = json.loads(source.read_bytes())
            shares(row, [row])
            keep(row)
        except (OSError, ValueError, KeyError, TypeError) as error:
            parser.error(f"{source} is not the output of bain bench --json: {error!r}")
    write_page()


if __name__ == "__main__":
    main()
