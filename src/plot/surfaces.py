"""Cuts surfaces out of a tetrahedral mesh. A surface is an array of triangles, by corner and by value."""

import numpy as np
from results import Array


def crossing(corners: Array, level: Array, a: int, b: int) -> Array:
    """The values where `level` is zero on the edge from corner a to corner b."""
    share = (level[:, a] / (level[:, a] - level[:, b]))[:, None]
    result: Array = corners[:, a] + share * (corners[:, b] - corners[:, a])
    return result


def by_inside_count(corners: Array, level: Array) -> list[tuple[Array, Array]]:
    """Groups simplices by how many corners have a positive level, with those corners first."""
    order = np.argsort(-level, axis=1)
    corners, level = np.take_along_axis(corners, order[..., None], 1), np.take_along_axis(level, order, 1)
    count = (level > 0).sum(1)
    return [(corners[count == n], level[count == n]) for n in range(level.shape[1] + 1)]


def fan(*corners: Array) -> Array:
    return np.concatenate(
        [np.stack([corners[0], b, c], 1) for b, c in zip(corners[1:-1], corners[2:], strict=True)]
    )


def level_surface(cells: Array, values: Array, level: Array) -> Array:
    """Where the nodal field `level` is zero."""
    inside = (level > 0)[cells]
    cut = cells[inside.any(1) & ~inside.all(1)]
    groups = by_inside_count(values[cut], level[cut])
    edges = {1: [(0, 1), (0, 2), (0, 3)], 2: [(0, 2), (0, 3), (1, 3), (1, 2)], 3: [(0, 3), (1, 3), (2, 3)]}
    return np.concatenate(
        [fan(*(crossing(*groups[n], a, b) for a, b in pairs)) for n, pairs in edges.items()]
    )


def clip(surface: Array, level: Array) -> Array:
    """The part of a surface where `level`, given at its corners, is positive."""
    _, one, two, whole = by_inside_count(surface, level)
    tips = fan(one[0][:, 0], crossing(*one, 0, 1), crossing(*one, 0, 2))
    stumps = fan(two[0][:, 0], two[0][:, 1], crossing(*two, 1, 2), crossing(*two, 0, 2))
    return np.concatenate([whole[0], tips, stumps])


def boundary(cells: Array, values: Array, chosen: Array) -> Array:
    """The faces of the specimen's surface that touch a chosen node."""
    near = cells[chosen[cells].any(1)]
    faces = np.sort(near[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3), axis=1)
    faces, count = np.unique(faces[chosen[faces].any(1)], axis=0, return_counts=True)
    result: Array = values[faces[count == 1]]
    return result
