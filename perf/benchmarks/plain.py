"""The paper's experiment as config/paper.toml has it, with the default steps and tolerances."""

import json

import numpy as np
from page import Fields, Part, kept
from running import LOADING, ROOT, WORK, Json, column, command, martensite, output_of, run, table
from validation.events import PRESENT, first_time

CASE = ROOT / "config" / "paper.toml"
RANKS = 2


def measure() -> Json:
    """The loading is timed by itself, held to the validation's tighter run, and then extended."""
    likely = json.loads(output_of(command(["check", CASE, "--json"], ranks=RANKS)))["likely"]
    loading = run("plain", CASE, LOADING, RANKS)
    folder, tighter = WORK / "plain", kept("validation", "accuracy")["tighter"]
    times, misses = column(folder, "time_s"), {}
    for name, found in {"load_uN": column(folder, "load_uN"), "martensite": martensite(folder)}.items():
        right = np.interp(times, tighter["history"]["time_s"], tighter["history"][name])
        misses[name] = float(np.abs(found - right).max() / right.max())
    return {
        "likely": likely,
        "loading": loading,
        "misses": misses,
        "onsets_nm": [first_time(times, column(folder, "max_eta_6"), PRESENT), tighter["appears_s"][5]],
        "cycle": run("plain", CASE, ranks=RANKS, start="--restart"),
    }


def describe(found: Json) -> Fields:
    cycle, likely = found["cycle"], found["likely"]
    gigabytes = likely["memory_bytes"] / 1e9
    lines = [
        [
            name,
            f"{facts['wall_s']:,.0f}",
            *(f"{facts[key]:,}" for key in ("steps", "newton_its", "linear_its")),
            f"{facts['peak_memory_bytes'] / 1e9:.1f}",
        ]
        for name, facts in (("The loading", found["loading"]), ("With the unloading and the rest", cycle))
    ]
    return {
        "plain": table(["", "Seconds", "Steps", "Newton", "GMRES", "Peak GB"], lines),
        "plain_misses": "{load_uN:.1%} in the load and {martensite:.1%} in the martensite".format(
            **found["misses"]
        ),
        "plain_onsets": "{:.2f} nm against {:.2f}".format(*found["onsets_nm"]),
        "plain_likely": f"{gigabytes:.1f} GB and {likely['core_seconds']:,.0f} core-seconds",
        "plain_core_seconds": f"{cycle['wall_s'] * RANKS:,.0f}",
    }


PART = Part(measure, describe)
