"""What the mixture barrier does to an indent, and to a twin."""

import math

import numpy as np
from page import Fields
from running import ROOT, WORK, Json, column, martensite, run, table

from validation.integrals import Series

HEIGHTS_MPA = (0, 100, 300, 1000, 3000)
DEEPER = ["indenter.max_depth_nm=5.5", "indenter.rest_s=30", "time.scheme=bdf2"]


def blended(series: Series, frame: int) -> float:
    """The share of the martensite that lies where three or more variants exceed 0.05."""
    eta = series.phases(frame)[:, 1:]
    amount = np.maximum(eta, 0).sum(1, keepdims=True)
    return series.integral(amount * ((eta > 0.05).sum(1, keepdims=True) > 2)) / series.integral(amount)


def indent(height: int) -> Json:
    sets = [*DEEPER, f"model.mixture_barrier_MPa={height}", "output.fields_at_s=[5.5,10]"]
    facts = run("barrier", ROOT / "config" / "demo.toml", sets)
    folder = WORK / "barrier"
    series, amount, times = Series(folder), martensite(folder), column(folder, "time_s")
    left = amount - amount[0] > 0.01 * (amount.max() - amount[0])
    return {
        "load_uN": column(folder, "load_uN").max(),
        "martensite": amount.max(),
        "blended": [blended(series, frame) for frame in (-3, -2)],
        "gone_s": None if left[-1] else times[left][-1],
        "newton_its": facts["newton_its"],
    }


def twin(height: int) -> Json:
    """Against πℓ and γ."""
    run("twin", ROOT / "perf" / "validation" / "cases" / "twin.toml", [f"model.mixture_barrier_MPa={height}"])
    series = Series(WORK / "twin")
    phases, area = series.phases(-1), 4
    return {
        "twin_width": 8 * series.products(phases)[1, 2] / area / math.pi,
        "twin_energy": series.interface_energy(phases) / area / 0.02,
    }


def measure() -> Json:
    return {"runs": [{"height_MPa": height} | indent(height) | twin(height) for height in HEIGHTS_MPA]}


def describe(found: Json) -> Fields:
    indents = [
        [
            *(form.format_map(row) for form in ("{height_MPa:,}", "{load_uN:.2f}", "{martensite:.2%}")),
            *(f"{share:.0%}" for share in row["blended"]),
            "Not by the end" if row["gone_s"] is None else f"{row['gone_s']:.0f} s",
            str(row["newton_its"]),
        ]
        for row in found["runs"]
    ]
    forms = ("{height_MPa:,}", "{twin_width:.4f}", "{twin_energy:.4f}")
    header = ["Top load (µN)", "Most martensite", "Blended at 5.5 s", "At 10 s", "Gone at", "Newton"]
    return {
        "barrier": table(["K (MPa)", *header], indents),
        "barrier_twin": table(
            ["K (MPa)", "Width over πℓ", "Energy over γ"],
            [[form.format_map(row) for form in forms] for row in found["runs"]],
        ),
    }
