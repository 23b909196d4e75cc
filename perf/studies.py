"""The paper's parameter studies: runs their campaign, and tabulates and draws it."""

import json
import subprocess
from pathlib import Path

import numpy as np
from integrals import Series
from matplotlib.figure import Figure
from page import Fields
from running import BAIN, ROOT, WORK, column, table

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


def line(label: str, folder: Path) -> list[str]:
    facts = json.loads((folder / "summary.json").read_text())
    finished = facts["status"] == "finished"
    martensite = sum(column(folder, f"fraction_{i + 1}")[-1] for i in range(6))
    return [
        label,
        f"{column(folder, 'depth_nm')[-1]:.3g}" + ("" if finished else f", {facts['status']}"),
        f"{column(folder, 'load_uN')[-1]:.2f}",
        f"{martensite:.2%}",
        f"{violation(folder, -1, PLANE_NM):.2g}" if finished else "",
        *(str(facts[key]) for key in ("steps", "newton_its", "linear_its")),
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


def findings(runs: Path) -> Fields:
    load = {folder.name: column(folder, "load_uN")[-1] for folder in runs.iterdir()}
    bounds = [load[name] for name in STUDIES["ε (GPa)"]]
    scalar, block = (column(runs / name, "linear_its")[-1] for name in ("scalar_Jacobi", "block_Jacobi"))
    return {
        "violation_200": f"{violation(runs / 'bounds_200', -1, PLANE_NM):.2g}",
        "violation_1000": f"{violation(runs / 'base', -1, PLANE_NM):.2g}",
        "bounds_spread": f"{max(bounds) / min(bounds) - 1:.1%}",
        "contact_10": f"{1 - load['contact_10'] / load['base']:.0%}",
        "pade_1": f"{load['pade_1'] / load['pade_3'] - 1:+.2%}",
        "pade_2": f"{load['base'] / load['pade_3'] - 1:+.2%}",
        "jacobi": f"{scalar / block:.0f}",
    }


def studies() -> Fields:
    """A run that fails is a finding, and gets its line."""
    words = [BAIN.with_name("bain-campaign"), "run", CAMPAIGN, "--out", WORK / "studies"]
    if subprocess.run(list(map(str, words)), check=False).returncode > 1:
        raise SystemExit("The campaign did not end.")
    runs = WORK / "studies" / "runs"
    plot(runs).savefig(ROOT / "docs" / "validation" / "studies.png", dpi=110)
    others = [
        line(f"{study}: {label}", runs / name)
        for study, labels in STUDIES.items()
        for name, label in labels.items()
        if name != "base"
    ]
    return {"studies": table(HEADER, [line("The paper's values", runs / "base"), *others])} | findings(runs)
