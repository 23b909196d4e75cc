"""Reads and compares the histories of runs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np


def history(path: Path) -> Any:
    """It is indexed by a column's name."""
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))


def disagreement(found: Path, expected: Path) -> float:
    """The largest difference in load, energy or a fraction, against the largest value of its kind."""
    ours, theirs = history(found), history(expected)
    if len(ours) != len(theirs):
        raise ValueError(f"there are {len(ours)} steps, and the answer has {len(theirs)}")
    fractions = [name for name in theirs.dtype.names if name.startswith("fraction_")]
    shares = [
        np.abs([ours[name] - theirs[name] for name in names]).max()
        / max(np.abs([theirs[name] for name in names]).max(), np.finfo(float).tiny)
        for names in (["load_uN"], ["elastic_energy_aJ"], fractions)
    ]
    return float(np.max(shares))
