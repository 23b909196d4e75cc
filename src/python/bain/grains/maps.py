"""From an orientation at each point of a map to grains of a cubic crystal."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bain.grains.voxels import Grains, rotations
from bain.optional import library
from bain.surfaces import Array


@dataclass
class Map:
    """All but the size are flat, in the order of an array by x, y and z."""

    shape: tuple[int, ...]
    size_nm: Array
    turns: Any
    phases: Array  # Their names.
    indexed: Array
    ids: Array | None = None  # If it knows its grains.


def nearest_symmetry(first: Any, second: Any) -> tuple[Array, Array]:
    """Which of the cube's 24 rotations brings each `first` nearest to its `second`, and the angle left."""
    closeness = np.abs((first.inv() * second).as_quat() @ rotations().create_group("O").as_quat().T)
    return closeness.argmax(1), np.degrees(2 * np.arccos(np.minimum(closeness.max(1), 1)))


def segmented(scan: Map, angle_deg: float) -> Array:
    """Neighbours of one phase are one grain if they differ by less than the angle."""
    points = np.arange(len(scan.indexed)).reshape(scan.shape)
    a, b = (np.concatenate([np.delete(points, end, axis).ravel() for axis in range(3)]) for end in (0, -1))
    alike = scan.indexed[a] & scan.indexed[b] & (scan.phases[a] == scan.phases[b])
    for part in np.array_split(np.flatnonzero(alike), 1 + len(a) // 200_000) if alike.any() else ():
        alike[part] = nearest_symmetry(scan.turns[a[part]], scan.turns[b[part]])[1] < angle_deg
    links = library("scipy.sparse").coo_matrix((alike[alike], (a[alike], b[alike])), (points.size,) * 2)
    ids: Array = library("scipy.sparse.csgraph").connected_components(links, directed=False)[1]
    return ids


def grains_of(scan: Map, angle_deg: float, least_points: int) -> Grains:
    """A point that is not indexed, or whose grain is too small, joins the nearest grain."""
    ids, kept = scan.ids, scan.indexed
    if ids is None:
        ids = segmented(scan, angle_deg)
        sizes = np.bincount(ids, kept)
        kept = kept & (sizes[ids] >= min(least_points, sizes.max()))
    _, first, own = np.unique(ids[kept], return_index=True, return_inverse=True)
    turns = scan.turns[kept]
    models = turns[first][own]
    aligned = (turns * rotations().create_group("O")[nearest_symmetry(turns, models)[0]]).as_quat()
    aligned *= np.sign((aligned * models.as_quat()).sum(1))[:, None]
    means = rotations().from_quat(np.column_stack([np.bincount(own, part) for part in aligned.T]))

    filled = np.zeros(scan.shape, int)
    filled[kept.reshape(scan.shape)] = own
    nearest = library("scipy.ndimage").distance_transform_edt(
        ~kept.reshape(scan.shape), scan.size_nm / scan.shape, return_distances=False, return_indices=True
    )
    return Grains.of(filled[tuple(nearest)], scan.size_nm, means, scan.phases[kept][first])
