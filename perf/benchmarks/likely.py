"""What `bain check` calls likely, against what the small ready cases that adapt then take."""

import json

from page import Fields, Part
from running import ROOT, Json, command, output_of, run, table

CASES = ("boundary", "demo", "film", "healing", "load-drop", "pop-in")


def cost(name: str) -> Json:
    """Each pair is the likely figure and the measured one."""
    case = ROOT / "config" / f"{name}.toml"
    likely = json.loads(output_of(command(["check", case, "--json"])))["likely"]
    summary = run("likely", case)
    return {
        "bytes": [likely["memory_bytes"], summary["peak_memory_bytes"]],
        "core_seconds": [likely["core_seconds"], summary["wall_s"]],
    }


def describe(found: Json) -> Fields:
    lines = [
        [
            f"`{name}`",
            *(f"{one / 1e9:.2f}" for one in own["bytes"]),
            *(f"{one:,.0f}" for one in own["core_seconds"]),
        ]
        for name, own in found.items()
    ]
    return {"likely": table(["Case", "Likely GB", "Measured", "Likely core-seconds", "Measured"], lines)}


PART = Part(lambda: {name: cost(name) for name in CASES}, describe)
