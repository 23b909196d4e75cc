"""Finds the bursts of depth in a loading curve, against that curve's own noise."""

from typing import NamedTuple

import numpy as np

from bain.surfaces import Array

BLOCK = 48  # Points that share an estimate of the noise.
SURE = 6  # Standard deviations. A curve has thousands of stretches, and their noise is only estimated.


class PopIn(NamedTuple):
    load_uN: float
    depth_nm: float  # Where it begins.
    length_nm: float


def noise_of(depth: Array, load: Array) -> Array:
    """The load's standard deviation at each point, with what the depth's own noise adds to it.

    It is read from the changes of the load that Hertz's slope does not explain, so steps may be uneven.
    """
    slope = 1.5 * np.maximum(load, 0) / np.where(depth > 0, depth, np.inf)
    wiggles = np.abs(np.diff(np.diff(load) - np.minimum(slope[1:], slope[:-1]) * np.diff(depth)))
    if not len(wiggles):
        return np.zeros(len(load))
    count = max(len(wiggles) // BLOCK, 1)
    size = len(wiggles) // count

    def usual(values: Array) -> Array:
        medians: Array = np.median(values[: count * size].reshape(count, size), axis=1)
        return np.take(medians, np.arange(len(load)) // size, mode="clip")

    # Within a block it may be constant, or grow with the load.
    shares = wiggles / np.maximum(np.abs(load[1:-1]), 1e-300)
    noise: Array = np.maximum(usual(wiggles), np.minimum(usual(shares), 1) * load) / (0.6745 * 6**0.5)
    return noise


def bursts_among(depth: Array, load: Array) -> list[PopIn]:
    """Each point starts a stretch that lasts while the load stays within 1% of its top, and 10% of itself."""
    top, noise = load.max(), noise_of(depth, load)
    # An approach is far softer than any contact, and creep at the top load is no burst.
    touches = (depth > 0) & (load > SURE * noise) & (load * depth.max() > 0.01 * top * depth)
    start = np.flatnonzero((touches & (load < 0.98 * top))[:-1])
    start = start[start > 1]
    ceiling = load[start] + np.minimum(0.01 * top, 0.1 * load[start])
    end = np.maximum(np.searchsorted(np.maximum.accumulate(load), ceiling, "right") - 1, start + 1)
    compliance = depth[start] / load[start]
    gain, usual = depth[end] - depth[start], compliance * np.maximum(load[end] - load[start], 0)
    length = gain - 2 / 3 * usual * depth[end] / depth[start]
    least = np.maximum(
        SURE * 2**0.5 * 2 / 3 * compliance * noise[start], 0.02 * depth[start] + 1e-3 * depth.max()
    )
    sure = (gain > 3 * usual) & (length > least)
    start, end, length = start[sure], end[sure], length[sure]

    found = []
    for group in np.split(
        np.arange(len(start)), 1 + np.flatnonzero(start[1:] >= np.maximum.accumulate(end)[:-1])
    ):
        if len(group):  # Of stretches that overlap, the last that holds nearly the whole burst.
            longest = group[length[group].argmax()]
            last = group[length[group] >= 0.95 * length[longest]][-1]
            found.append(
                PopIn(
                    float(load[start[[longest, last]]].max()),
                    float(depth[start[last]]),
                    float(length[longest]),
                )
            )
    return found


def find_pop_ins(depth: Array, load: Array) -> list[PopIn]:
    """In their order. Where the noise hides them from single points, means of 4, 16 and so on are tried."""
    best: list[PopIn] = []
    while True:
        found = bursts_among(depth, load)
        if max((one.length_nm for one in found), default=0) > 2 * max(
            (one.length_nm for one in best), default=0
        ):
            best = found
        if len(load) < 4 * BLOCK:
            return best
        depth, load = (values[: len(values) // 4 * 4].reshape(-1, 4).mean(1) for values in (depth, load))
