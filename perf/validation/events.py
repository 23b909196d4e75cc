"""What happens in a run of the paper's experiment, read from its history and its frames."""

import numpy as np
from numpy.typing import NDArray
from running import Array, Json

import bain
from bain.surfaces import level_lines, level_surface

PRESENT = 0.5  # From this η on, the paper draws a variant.
PAIRS = ((1, 3), (2, 4))
TWINNED = 0.02  # Twins have a spacing once their inner layers are this share of the domain.


def nodal_volumes(frame: bain.Frame) -> Array:
    volumes = np.zeros(len(frame.points))
    for cells in np.array_split(frame.cells, 1 + len(frame.cells) // 10**6):
        a, b, c = (frame.points[cells[:, k]] - frame.points[cells[:, 0]] for k in (1, 2, 3))
        own = np.einsum("ci,ci->c", np.cross(a, b), c) / 24
        volumes += np.bincount(cells.ravel(), np.repeat(own, 4), len(volumes))
    return volumes


def teeth_nm(frame: bain.Frame, period: float) -> float | None:
    """The height of the zigzag on the kernel's flank, between 0.3 and 0.8 of the way down, if it has one.

    It is that of the triangular wave with the flank's scatter about its mean over a period. The section is
    parallel to x and z, and half a period from the plane where the variants of a pair meet.
    """
    size = frame.points.max(0)
    values = np.column_stack([frame.points, frame["eta_6"]])
    section = level_surface(frame.cells, values, frame.points[:, 1] - (size[1] - period) / 2)
    x, _, z, _ = level_lines(section, section[..., 3] - PRESENT).mean(1).T
    flank = (x > size[0] / 2) & (x < 0.68 * size[0])
    bottom = z[flank].min(initial=size[2])
    if size[2] - bottom < 4 * period:
        return None
    heights = np.arange(size[2] - (size[2] - bottom) * 0.8, size[2] - (size[2] - bottom) * 0.3, period / 32)
    order = np.argsort(z[flank])
    profile = np.interp(heights, z[flank][order], x[flank][order])
    return float(np.sqrt(12) * (profile[16:-16] - np.convolve(profile, np.ones(33) / 33, "valid")).std())


def survey(frame: bain.Frame) -> Json:
    """Shares are of the specimen. A blend is martensite in which no variant is present."""
    volumes, eta = nodal_volumes(frame), frame.eta
    present = eta >= PRESENT
    found: Json = {
        "time_s": frame.time_s,
        "present": (volumes @ present / volumes.sum()).tolist(),
        "blend": float(volumes @ ((eta.sum(1) >= PRESENT) & ~present.any(1)) / volumes.sum()),
        "twins": [],
    }
    for variant in (5, 6):
        if (inside := present[:, variant - 1]).any():
            offsets = frame.points[inside] - frame.points.max(0) * [0.5, 0.5, 1]
            found[f"place_{variant}"] = {
                "below_nm": -np.average(offsets[:, 2], weights=volumes[inside]),
                "off_axis_nm": np.average(np.hypot(*offsets[:, :2].T), weights=volumes[inside]),
                "extent_nm": np.ptp(offsets, axis=0).tolist(),
            }
    for twins in filter(None, (bain.twin_spacing(frame, pair) for pair in PAIRS)):
        share = twins.volume_nm3 / volumes.sum()
        found["twins"].append(twins._asdict() | {"normal": twins.normal.tolist(), "share": float(share)})
    return found


def has_twins(surveyed: Json) -> bool:
    return bool(sum(twins["share"] for twins in surveyed["twins"]) > TWINNED * sum(surveyed["present"]))


def first_time(times: Array, values: Array, level: float) -> float | None:
    """When the values first reach a level, between steps."""
    reached: NDArray[np.bool_] = values >= level
    if not reached.any():
        return None
    step = int(reached.argmax())
    return float(np.interp(level, values[max(step - 1, 0) : step + 1], times[max(step - 1, 0) : step + 1]))
