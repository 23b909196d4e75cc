"""What the paper's loading costs and shows with cells of several sizes, as fields of docs/validation.md."""

import tomllib
from statistics import fmean

import numpy as np
import page
from page import Fields, Part
from running import ROOT, Json, core_hours, table

from validation import paper
from validation.findings import frame_at, history, spacing
from validation.paper import DEEPEST_S

CAMPAIGN = ROOT / "config" / "campaigns" / "twin-spacing.toml"
WIDTH_NM = 350
GOLD = "Intel Xeon Gold 6240"


def twins(run: Json) -> list[Json]:
    """At full depth, from the pair (1,3) on."""
    found: list[Json] = frame_at(run, DEEPEST_S)["twins"]
    return found


def periods(run: Json) -> list[float]:
    return [pair["spacing_nm"] for pair in twins(run)]


def load_uN(run: Json) -> float:
    return float(history(run, "load_uN")[-1])


def wholes() -> list[Json]:
    return [*page.kept("validation", "meshes").values(), *page.kept("validation", "finer").values()]


def cells(run: Json) -> list[str]:
    return [f"{run['cell_nm']:.3g}", f"{np.pi * run['ell_nm'] / run['cell_nm']:.1f}"]


def change(before: float, after: float) -> str:
    return f"{abs(after / before - 1):.1%} {'more' if after > before else 'less'}"


def offset(run: Json, base: Json) -> str:
    difference = load_uN(run) - load_uN(base)
    return f"{abs(difference):.1f} µN {'above' if difference > 0 else 'below'}"


def cost_line(run: Json, cost: Json) -> list[str]:
    return [
        f"{run['cell_nm']:.1f}",
        "bain",
        f"{cost['ranks']}, {cost['processor'].replace('(R)', '')}",
        f"Up to {run['most_unknowns'] / 1e6:.1f}",
        *(str(cost[key]) for key in ("steps", "newton_its", "linear_its")),
        f"**{core_hours(cost):#.2g}**",
    ]


def finer(found: Json) -> Fields:
    again, finest = found["again"], found["finest"]
    lines = [
        ["2.2", "The paper", f"288, {GOLD}", "19", "286", "1,610", "12,100", "2,030"],
        cost_line(again, page.kept("validation", "reference")["loading"]),
        cost_line(again, again["cost"]),
        ["1.1", "The paper", f"2,304, {GOLD}", "150", "297", "1,670", "15,400", "23,900"],
        cost_line(finest, finest["cost"]),
    ]
    header = ["Cells (nm)", "Code", "Cores", "Million unknowns", "Steps", "Newton", "GMRES", "Core-hours"]
    return {
        "cost": table(header, lines),
        "finest_memory": f"{finest['cost']['peak_memory_bytes'] / 1e9:.0f} GB",
    }


def meshes(_: Json) -> Fields:
    runs = wholes()
    lines = [
        [
            *cells(run),
            f"{load_uN(run):.1f}",
            f"{history(run, 'martensite')[-1]:.1%}",
            "{:.1f} and {:.1f}".format(*periods(run)),
            spacing(frame_at(run, DEEPEST_S)),
        ]
        for run in runs
    ]
    header = ["Cells (nm)", "Across πℓ", "Load (µN)", "Martensite", "(1,3) and (2,4) (nm)", "Twin spacing"]
    return {
        "meshes": table(header, lines),
        "coarsest_load": offset(runs[0], runs[-1]),
        "fine_load": offset(runs[-2], runs[-1]),
        "whole_change": change(fmean(periods(runs[-2])), fmean(periods(runs[-1]))),
    }


def scatter() -> float:
    """The relative standard deviation of one pair's spacing, from the two pairs of each whole specimen."""
    pairs = np.array([periods(run) for run in wholes()])
    return float(np.sqrt((pairs.var(1, ddof=1) / pairs.mean(1) ** 2).mean()))


def half_spacing(run: Json) -> str:
    return f"{periods(run)[0]:.1f} ± {scatter() * periods(run)[0]:.1f} nm"


def projection(half: Json) -> str:
    """Of the campaign's runs: twice this half's cost, times the cells that take the place of one."""
    campaign = tomllib.loads(CAMPAIGN.read_text())
    costs = (half["most_unknowns"] / 1e6, half["cost"]["peak_memory_bytes"] / 1e9, core_hours(half["cost"]))
    lines = []
    for bricks, _, _ in campaign["sweep"]["mesh"]["cells"]:
        size = WIDTH_NM / bricks / 2 ** campaign["set"]["mesh"]["refinements"]
        factor = 2 * (half["cell_nm"] / size) ** 3
        across = f"{np.pi / size:.1f} and {0.75 * np.pi / size:.1f}"
        lines.append([f"{size:.2f}", across, *(f"{factor * cost:.0f}" for cost in costs)])
    return table(["Cells (nm)", "Across πℓ", "Million unknowns", "Memory (GB)", "Core-hours"], lines)


def halves(found: Json) -> Fields:
    lines = [
        [
            f"{run['ell_nm']:g}",
            *cells(run),
            f"{2 * load_uN(run):.1f}",
            f"{history(run, 'martensite')[-1]:.1%}",
            half_spacing(run),
            f"{twins(run)[0]['spread_nm']:.1f} nm",
        ]
        for run in found.values()
    ]
    header = ["ℓ (nm)", "Cells (nm)", "Across πℓ", "Twice the load (µN)", "Martensite", "Twin spacing"]
    finest, thin, cost = found["finest"], found["thin_finest"], found["finest"]["cost"]
    return {
        "halves": table([*header, "Its spread"], lines),
        "scatter": f"{scatter():.0%}",
        "half_spacing": half_spacing(finest),
        "pair_change": change(periods(found["fine"])[0], periods(finest)[0]),
        "mean_change": change(fmean(periods(wholes()[-1])), periods(finest)[0]),
        "thin_spacing": half_spacing(thin),
        "thin_change": change(periods(found["thin_fine"])[0], periods(thin)[0]),
        "half_cost": f"{finest['most_unknowns'] / 1e6:.0f} million unknowns, "
        f"{cost['peak_memory_bytes'] / 1e9:.0f} GB and {core_hours(cost):.1f} core-hours",
        "projection": projection(finest),
    }


PARTS = {
    describe.__name__: Part(getattr(paper, describe.__name__), describe)
    for describe in (meshes, finer, halves)
}
