"""The spacing of twins, from the layers that straight lines cross."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bain.errors import InputError
from bain.frame import Frame, unit_normal
from bain.surfaces import Array, level_surface

LAYER = 0.6  # From this η on, a variant is a layer. At one half, any ripple in an even blend would count.
PAIR = 0.5  # Where the two variants add up to less, the laminate ends.
OFFSET = np.sqrt([0.2, 0.3])  # Of the lines, which keeps them off the edges of a regular mesh.


class Laminate(NamedTuple):
    spacing_nm: float  # The median period, which is one layer of each variant.
    uncertainty_nm: float  # Its standard error, if parts that are a period apart are independent.
    spread_nm: float  # Half the range of the middle two thirds of the periods.
    normal: Array
    volume_nm3: float  # Of the layers that have the other variant on both sides.


def piercings(surface: Array, pitch: float) -> Array:
    """Where a square grid of lines along the third axis meets triangles that are narrower than its pitch.

    A row has the two numbers of a line, and the place on it.
    """
    flat = surface[..., :2] / pitch - OFFSET
    line = np.ceil(flat.min(1))
    ahead, behind = (np.roll(flat, shift, axis=1) - line[:, None] for shift in (-1, 1))
    shares = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    hit = (shares > 0).all(1) | (shares < 0).all(1)
    return np.column_stack([line[hit], (shares * surface[..., 2])[hit].sum(1) / shares[hit].sum(1)])


def periods(surfaces: list[Array], normal: Array) -> tuple[Array, Array, float]:
    """On lines along the normal: the periods, the middle of each, and the volume of the inner layers.

    The surfaces bound the layers of each variant, and the pair.
    """
    axes = np.linalg.svd(normal[None])[2][::-1]
    turned = [surface @ axes.T for surface in surfaces]
    pitch = max(float(np.ptp(surface[..., :2], axis=1).max(initial=0)) for surface in turned)
    found = [piercings(surface, pitch) for surface in turned]
    crossings, kind = np.concatenate(found), np.repeat([0, 1, 2], [len(part) for part in found])
    order = np.lexsort(crossings.T[::-1])
    crossings, kind = crossings[order] * [pitch, pitch, 1], kind[order]

    # A stack of layers ends with its line, or with the pair. Within it, an interface lies between the end of
    # one variant's layer and the start of the other's.
    stack = np.cumsum(np.diff(crossings[:, :2], axis=0, prepend=np.nan).any(1) | (kind == 2))
    meet = (stack[1:] == stack[:-1]) & (kind[1:] + kind[:-1] == 1)
    interfaces, stack = ((crossings[1:] + crossings[:-1]) / 2)[meet], stack[1:][meet]
    whole = stack[2:] == stack[:-2]
    inner = np.diff(interfaces[:, 2])[stack[1:] == stack[:-1]]
    lengths = (interfaces[2:, 2] - interfaces[:-2, 2])[whole]
    return lengths, interfaces[1:-1][whole], float(pitch**2 * inner.sum())


def main_normals(surface: Array) -> Array:
    """Three perpendicular directions, of which a laminate in this surface has one."""
    areas = np.cross(surface[:, 1] - surface[:, 0], surface[:, 2] - surface[:, 0])
    scaled = areas / np.maximum(np.linalg.norm(areas, axis=1, keepdims=True), 1e-300)
    directions: Array = np.linalg.eigh(scaled.T @ areas)[1].T
    return directions


def twin_spacing(frame: Frame, pair: tuple[int, int], normal: ArrayLike | None = None) -> Laminate | None:
    """The laminate of two variants in the reference specimen, or None if no line crosses four layers.

    The lines run along `normal`, or else along the main normal of the pair's interfaces that gives the most
    periods.

    >>> twins = bain.twin_spacing(result.frame(time_s=28), (1, 3))
    >>> print(twins.spacing_nm, twins.uncertainty_nm)
    """
    if len(pair) != 2 or pair[0] == pair[1] or any(f"eta_{i}" not in frame.fields for i in pair):
        raise InputError(
            f"the pair must be two different variants from 1 to {frame.eta.shape[1]}, not {pair}"
        )
    given = None if normal is None else [unit_normal(normal)]
    first, second = (frame[f"eta_{i}"] for i in pair)
    if min(first.max(), second.max()) <= LAYER:
        return None
    inside = (first + second > PAIR)[frame.cells]
    near = frame.cells[inside.any(1)]
    levels = (first - LAYER, second - LAYER, first + second - PAIR)
    surfaces = [level_surface(near, frame.points, level) for level in levels]
    normals = given or main_normals(level_surface(frame.cells[inside.all(1)], frame.points, first - second))
    (lengths, middles, volume), best = max(
        ((periods(surfaces, each), each) for each in normals), key=lambda found: len(found[0][0])
    )
    if len(lengths) == 0:
        return None
    low, spacing, high = np.percentile(lengths, [100 / 6, 50, 500 / 6])
    parts = len(np.unique(middles // spacing, axis=0))
    spread = (high - low) / 2
    uncertainty = np.sqrt(np.pi / 2 / parts) * spread  # A median's is so much larger than a mean's.
    upward = best * np.sign(best[np.abs(best).argmax()])
    return Laminate(float(spacing), float(uncertainty), float(spread), upward, volume)
