"""Random grains that go on across the faces of their cell."""

import numpy as np
from numpy.typing import ArrayLike

from bain.errors import InputError
from bain.frame import unit_normal
from bain.grains.voxels import Grains, middles, rotations, triple
from bain.optional import library

ROUNDS = 4  # Of moving each seed to its grain's middle, which leaves no grain tiny.


def random(
    count: int,
    size_nm: ArrayLike,
    cells: ArrayLike,
    *,
    seed: int = 1,
    fibre: ArrayLike | None = None,
    along: ArrayLike = (0, 0, 1),
    spread_deg: float = 10,
) -> Grains:
    """Voronoi's cells of about equal size, on so many bricks along each axis.

    With a `fibre`, that cubic direction lies `along` the specimen's in each grain, but for a root mean square
    angle of `spread_deg`. Without, all orientations are equally likely.

    >>> wire = bain.grains.random(50, size_nm=2000, cells=8, fibre=[1, 1, 1])
    """
    size, counts = triple("size_nm", size_nm), triple("cells", cells, whole=True)
    if not 1 <= count <= counts.prod() or count % 1:
        raise InputError(f"count must be a whole number from 1 to the {counts.prod()} bricks, not {count!r}")
    if not 0 <= spread_deg <= 90:
        raise InputError(f"spread_deg must be from 0 to 90, not {spread_deg!r}")
    count, chance = int(count), np.random.default_rng(seed)
    # The orientations come first, so that they do not depend on the bricks.
    turns = rotations().from_quat(chance.normal(size=(count, 4)))
    if fibre is not None:
        axis, direction = unit_normal(along, "along"), unit_normal(fibre, "fibre")
        miss = np.cross(axis, chance.normal(size=(count, 3))) * np.radians(spread_deg) / np.sqrt(2)
        twist = chance.uniform(0, 2 * np.pi, (count, 1)) * axis
        frames = [np.linalg.svd(unit[None])[2] for unit in (axis, direction)]  # Their first rows are ± these.
        for frame, unit in zip(frames, (axis, direction), strict=True):
            frame[[0, 2]] = unit, np.cross(unit, frame[1])
        turns = (
            rotations().from_rotvec(miss)
            * rotations().from_rotvec(twist)
            * rotations().from_matrix(frames[0].T @ frames[1])
        )

    places = middles(counts).reshape(-1, 3) * size
    seeds = chance.uniform(size=(count, 3)) * size
    for _ in range(1 + ROUNDS):
        ids = library("scipy.spatial").cKDTree(seeds, boxsize=size).query(places)[1]
        offsets = (places - seeds[ids] + size / 2) % size - size / 2
        sums = np.column_stack([np.bincount(ids, offset, count) for offset in offsets.T])
        seeds = (seeds + sums / np.maximum(np.bincount(ids, minlength=count), 1)[:, None] + size) % size
    return Grains.of(ids.reshape(counts), size, turns, "austenite")
