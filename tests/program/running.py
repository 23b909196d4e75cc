"""Runs the built program as a user would, and reads what it writes."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
ANSWERS = ROOT / "tests" / "answers"
TINY = ANSWERS / "tiny.toml"
BAIN = os.environ.get("BAIN", str(ROOT / "build" / "bain"))
PLOT = os.environ.get("BAIN_PLOT", str(ROOT / "build" / "bain-plot"))
CAMPAIGN = os.environ.get("BAIN_CAMPAIGN", str(ROOT / "build" / "bain-campaign"))
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")
SHORT = ("indenter.max_depth_nm=0.6", "indenter.unload=false")  # Three steps of the tiny case.


def command(*words, sets=(), ranks=1):
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
    words = [str(word) for word in words]
    return [*launcher, BAIN, *words[:2], *(word for s in sets for word in ("--set", s)), *words[2:]]


def execute(words, status=0, **options):
    done = subprocess.run(
        words, capture_output=True, text=True, errors="replace", timeout=1400, check=False, **options
    )
    assert status is None or done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
    return done


def bain(*words, sets=(), ranks=1, status=0, **options):
    return execute(command(*words, sets=sets, ranks=ranks), status, **options)


def run(out, *words, case=TINY, **options):
    return bain("run", case, "--out", out, *words, **options)


def error_of(done):
    """The one error message."""
    (message,) = (
        line for line in done.stderr.splitlines() if line.startswith("bain:") and "warning:" not in line
    )
    return message


def warnings_of(done):
    return "".join(line for line in done.stderr.splitlines(True) if line.startswith("bain: warning: "))


def history(path):
    return np.genfromtxt(path / "history.csv" if path.is_dir() else path, delimiter=",", names=True, ndmin=1)


def martensite(rows):
    """With the penalty's offset, as the reference solver has it."""
    return sum(rows[name] for name in rows.dtype.names if name.startswith("fraction_"))


def summary(out):
    return json.loads((out / "summary.json").read_text())


def assert_agree(found, expected, tolerance=1e-6):
    assert found["step"].tolist() == expected["step"].tolist()
    for kind in ("time", "depth", "load", "temperature", "strain", "stress", "elastic_energy", "fraction"):
        if not (names := [name for name in expected.dtype.names if name.startswith(kind)]):
            continue
        a, b = (np.array([table[name] for name in names]) for table in (found, expected))
        assert np.abs(a - b).max() <= tolerance * np.abs(b).max(), names


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
