"""The paper's parameter studies: runs their campaign, and tabulates and draws it."""

import json
import subprocess
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from page import Fields
from running import BAIN, ROOT, WORK, Json, column, table

from validation.integrals import Series

CAMPAIGN = ROOT / "config" / "campaigns" / "paper-studies.toml"
PLANE_NM = 150 / 4  # Where the paper gives the violation, at this specimen's scale.
# For each study, the folders of its runs and their labels.
STUDIES = {
    "ℓ (nm)": {"ell_0.5": "0.5", "ell_0.75": "0.75", "base": "1", "ell_2": "2", "ell_4": "4"},
    "ε (GPa)": {"bounds_200": "200", "base": "10³", "bounds_10000": "10⁴", "bounds_100000": "10⁵"},
    "ε_N (GPa/nm)": {"contact_10": "10", "base": "10²", "contact_1000": "10³", "contact_10000": "10⁴"},
    "Padé order": {"pade_1": "1", "base": "2", "pade_3": "3"},
    "Jacobi": {"block_Jacobi": "point-block", "scalar_Jacobi": "scalar"},
}
HEADER = ["Run", "Depth (nm)", "Load (µN)", "Martensite", "Violation", "Steps", "Newton", "GMRES"]


def violation(folder: Path, frame: int, height: float) -> float:
    """The largest index on the plane of nodes nearest to this height."""
    series = Series(folder)
    distance = np.abs(series.points[:, 2] - height)
    return float(series.field(frame, "violation")[distance < distance.min() + 1e-3].max())


def outcome(folder: Path) -> Json:
    facts = json.loads((folder / "summary.json").read_text())
    return {
        **{name: column(folder, name)[-1] for name in ("depth_nm", "load_uN")},
        "martensite": sum(column(folder, f"fraction_{i + 1}")[-1] for i in range(6)),
        "violation": violation(folder, -1, PLANE_NM) if facts["status"] == "finished" else None,
        **{key: facts[key] for key in ("steps", "newton_its", "linear_its")},
    }


def line(label: str, run: Json) -> list[str]:
    finished = run["violation"] is not None
    return [
        label,
        f"{run['depth_nm']:.3g}" + ("" if finished else ", failed"),
        f"{run['load_uN']:.2f}",
        f"{run['martensite']:.2%}",
        f"{run['violation']:.2g}" if finished else "",
        *(str(run[key]) for key in ("steps", "newton_its", "linear_its")),
    ]


def plot(runs: Path) -> Figure:
    figure = Figure(figsize=(13, 3.2), layout="constrained")
    for axes, (study, labels) in zip(figure.subplots(1, 5, sharey=True), STUDIES.items(), strict=True):
        for (name, label), dashes in zip(labels.items(), ("-", "--", "-.", ":", "-"), strict=False):
            axes.plot(column(runs / name, "depth_nm"), column(runs / name, "load_uN"), dashes, label=label)
        axes.set(title=study, xlabel="Depth (nm)")
        axes.legend(frameon=False, fontsize="small")
    figure.axes[0].set(ylabel="Load (µN)")
    return figure


def measure() -> Json:
    """A run that fails is a finding, and gets its line."""
    words = [BAIN.with_name("bain-campaign"), "run", CAMPAIGN, "--out", WORK / "studies"]
    if subprocess.run(list(map(str, words)), check=False).returncode > 1:
        raise SystemExit("The campaign did not end.")
    runs = WORK / "studies" / "runs"
    plot(runs).savefig(ROOT / "docs" / "validation" / "studies.png", dpi=110)
    scalar, block = (column(runs / name, "linear_its")[-1] for name in ("scalar_Jacobi", "block_Jacobi"))
    found = {folder.name: outcome(folder) for folder in runs.iterdir()}
    pade = [found[name]["load_uN"] / found["pade_3"]["load_uN"] - 1 for name in ("pade_1", "base")]
    return {"runs": found, "jacobi": scalar / block, "pade": pade}


def describe(found: Json) -> Fields:
    runs = found["runs"]
    load = {name: run["load_uN"] for name, run in runs.items()}
    bounds = [load[name] for name in STUDIES["ε (GPa)"]]
    others = [
        line(f"{study}: {label}", runs[name])
        for study, labels in STUDIES.items()
        for name, label in labels.items()
        if name != "base"
    ]
    return {
        "studies": table(HEADER, [line("The paper's values", runs["base"]), *others]),
        "violation_200": f"{runs['bounds_200']['violation']:.2g}",
        "violation_1000": f"{runs['base']['violation']:.2g}",
        "bounds_spread": f"{max(bounds) / min(bounds) - 1:.1%}",
        "contact_10": f"{1 - load['contact_10'] / load['base']:.0%}",
        "pade_1": f"{found['pade'][0]:+.2%}",
        "pade_2": f"{found['pade'][1]:+.2%}",
        "jacobi": f"{found['jacobi']:.0f}",
    }
