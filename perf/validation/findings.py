"""What the runs of the paper's experiment show, as the fields of docs/validation.md."""

import numpy as np
import page
from benchmarks.speedups import phase_table
from matplotlib.figure import Figure
from page import Fields, Part
from running import Array, Json, table

from validation import paper
from validation.events import has_twins
from validation.paper import DEEPEST_S

# Of variants 1 and 3, by `bain twins`. Variants 2 and 4 have its mirror image.
TWIN_NORMAL = (0.2282, 0, 0.9736)


def history(run: Json, name: str) -> Array:
    return np.array(run["history"][name])


def frame_at(run: Json, time: float) -> Json:
    found: Json = next(frame for frame in run["frames"] if frame["time_s"] == time)
    return found


def when(time: float | None, digits: int = 1) -> str:
    if time is None:
        return "Never"
    if time > 2 * DEEPEST_S:
        return f"After {time - 2 * DEEPEST_S:.0f} s of rest"
    return f"{DEEPEST_S - abs(time - DEEPEST_S):.{digits}f} nm" + (", unloading" if time > DEEPEST_S else "")


def place(frame: Json, variant: int) -> str:
    if (found := frame.get(f"place_{variant}")) is None:
        return "Absent"
    return "{below_nm:.0f} nm deep, {off_axis_nm:.0f} nm off the axis".format(**found)


def spacing(frame: Json) -> str:
    """Of both pairs. The uncertainty is no less than half of their difference."""
    if not has_twins(frame):
        return "No twins"
    periods, errors = np.array([[twins["spacing_nm"], twins["uncertainty_nm"]] for twins in frame["twins"]]).T
    return f"{periods.mean():.1f} ± {max(np.ptp(periods) / 2, np.linalg.norm(errors) / len(errors)):.1f} nm"


def blended(frame: Json) -> float:
    """The share of the martensite in which no variant is present."""
    return float(frame["blend"] / (frame["blend"] + sum(frame["present"])))


def parting_s(run: Json) -> float:
    """Between steps, as the load's power 2/3 falls about linearly."""
    times, loads = history(run, "time_s"), history(run, "load_uN") ** (2 / 3)
    last = np.flatnonzero((loads == 0) & (times > DEEPEST_S))[0] - 1
    slope = (loads[last - 1] - loads[last]) / (times[last] - times[last - 1])
    return float(min(times[last] + loads[last] / slope, times[last + 1]))


def events(run: Json) -> Fields:
    frames, appears = run["frames"], run["appears_s"]
    deepest, figure, parted = (frame_at(run, time) for time in (DEEPEST_S, paper.FIGURE_S, paper.PARTING_S))
    first = min(range(6), key=lambda i: appears[i] or np.inf)
    nucleus = run["nucleus"]
    tilts = [np.degrees(np.arccos(np.abs(twins["normal"]) @ TWIN_NORMAL)) for twins in figure["twins"]]
    kept = [sum(parted["present"][some]) / sum(deepest["present"][some]) for some in (slice(5, 6), slice(4))]
    return {
        "first": f"Variant {first + 1}, at {when(appears[first])}",
        "nucleus": "At {}: {}; {:.0f} × {:.0f} × {:.0f} nm".format(
            when(nucleus["time_s"], 0), place(nucleus, 6), *nucleus["place_6"]["extent_nm"]
        ),
        "kernel": f"{deepest['present'][5] / sum(deepest['present']):.0%} of the domain; {place(deepest, 6)}",
        "pairs": when(max(appears[:4])),
        "twins": when(next((frame["time_s"] for frame in frames if frame["twins"]), None), 0),
        "spacing": spacing(deepest),
        "tilt": f"{max(tilts):.0f}°" if tilts else "No twins",
        "teeth": f"{run['teeth_nm']:.1f} nm" if run["teeth_nm"] else "No kernel",
        "largest": when(max(frames, key=lambda frame: sum(frame["present"]))["time_s"], 0),
        "parting": when(parting_s(run)),
        "kept": "{:.0%} of variant 6 and {:.0%} of the pairs".format(*kept),
        "variant_5": when(appears[4]),
        "peak_5": f"{run['peak_5']:.2f}",
        "most_5": f"{max(frame['present'][4] / sum(frame['present']) for frame in frames[:-1]):.1%}",
        "place_5": place(frame_at(run, paper.STRONGEST_5_S), 5),
        "load": f"{history(run, 'load_uN').max():.0f} µN",
    }


def plot(run: Json) -> Figure:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    loads, amounts = figure.subplots(1, 2)
    loads.plot(history(run, "depth_nm"), history(run, "load_uN"))
    loads.set(xlabel="Depth (nm)", ylabel="Load (µN)")
    amounts.plot(history(run, "time_s"), 100 * history(run, "martensite"), label="All martensite, Σ η")
    shown = [(frame["time_s"], 100 * sum(frame["present"])) for frame in run["frames"] + run["resting"]]
    amounts.plot(*zip(*shown, strict=True), ".", label="Where a variant has η ≥ 0.5")
    end = 1.05 * history(run, "time_s")[history(run, "martensite") > 0][-1]
    amounts.set(xlabel="Time (s)", ylabel="Share of the specimen (%)", xlim=(0, end))
    amounts.legend(frameon=False)
    return figure


def reference(run: Json) -> Fields:
    plot(run).savefig(paper.PAGE / "load.png", dpi=110)
    times, amount = history(run, "time_s"), history(run, "martensite")
    left = np.abs(amount - amount[0]) / np.ptp(amount)  # In austenite the penalty holds η just below zero.
    rested = run["resting"][0]
    return {f"cba_{name}": value for name, value in events(run).items()} | {
        "phases": phase_table(run["loading"]),
        "rest": f"{times[-1] - 2 * DEEPEST_S:,.0f}",
        "left": f"{left[-1]:.2%}",
        "reverted": f"{times[left > 0.01][-1] - 2 * DEEPEST_S:.0f} s",
        "blend": f"{blended(rested):.0%}",
        "blend_time": when(rested["time_s"]),
        "resting_5": f"{max(frame['present'][4] for frame in run['resting']):.2%}",
    }


def axes(run: Json) -> Fields:
    return {f"abc_{name}": value for name, value in events(run).items()}


def differences(run: Json, base: Json) -> list[str]:
    """The largest as far as the run goes, against the base's value there."""
    times = history(run, "time_s")
    shared = history(base, "time_s") <= times[-1]
    found = [f"{times[-1]:.0f} nm"]
    for name in ("load_uN", "martensite"):
        expected = history(base, name)[shared]
        values = np.interp(history(base, "time_s")[shared], times, history(run, name))
        found.append(f"{np.abs(values - expected).max() / expected.max():.2%}")
    return found


def accuracy(found: Json) -> Fields:
    stored = page.kept("validation", "reference")
    tighter = "A quarter of the tolerances in time and space, and a third of Newton's"
    lines = [
        [tighter, "The stored run", *differences(found["tighter"], stored)],
        ["The uniform mesh", "The same case, adapted", *differences(found["uniform"], found["adapted"])],
        ["The uniform mesh", "The stored run", *differences(found["uniform"], stored)],
    ]
    return {
        "accuracy": table(["Run", "Against", "To", "Load", "Martensite"], lines),
        "nine": differences(found["nine"], stored)[1],
        "tighter_spacing": spacing(found["tighter"]["frames"][0]),
    }


def causes(found: Json) -> Fields:
    lines = [
        [
            name,
            when(run["appears_s"][5]),
            when(run["appears_s"][4]),
            f"{run['peak_5']:.2f}",
            f"{blended(run['frames'][0]):.0%}",
            f"{history(run, 'load_uN').max():.0f}",
        ]
        for name, run in found.items()
    ]
    header = ["Changed", "Variant 6 appears", "Variant 5 appears", "Its largest η", "Blended at the end"]
    return {"causes": table([*header, "Load (µN)"], lines)}


PARTS = {
    describe.__name__: Part(getattr(paper, describe.__name__), describe)
    for describe in (reference, axes, accuracy, causes)
}
