"""Surfaces and points in a tetrahedral mesh. A surface is an array of triangles, by corner and by value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FACES = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]


def volumes_of(points: Array, cells: Array) -> Array:
    volumes: Array = np.abs(np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]])) / 6
    return volumes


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
    faces = np.sort(near[:, FACES].reshape(-1, 3), axis=1)
    faces, count = np.unique(faces[chosen[faces].any(1)], axis=0, return_counts=True)
    result: Array = values[faces[count == 1]]
    return result


def between(cells: Array, labels: Array) -> Array:
    """The faces that part cells of different labels, as three nodes each."""
    low, high = np.full(cells.max() + 1, labels.max()), np.full(cells.max() + 1, labels.min())
    np.minimum.at(low, cells, labels[:, None])
    np.maximum.at(high, cells, labels[:, None])
    cell, side = np.nonzero((low != high)[cells][:, FACES].all(2))
    faces = np.sort(np.take_along_axis(cells[cell], np.array(FACES)[side], 1), axis=1)
    faces, count = np.unique(
        np.unique(np.column_stack([faces, labels[cell]]), axis=0)[:, :3], axis=0, return_counts=True
    )
    result: Array = faces[count == 2]
    return result


def level_lines(surface: Array, level: Array) -> Array:
    """The segments of a surface where `level`, given at its corners, is zero."""
    _, one, two, _ = by_inside_count(surface, level)
    ends = [(crossing(*one, 0, 1), crossing(*one, 0, 2)), (crossing(*two, 0, 2), crossing(*two, 1, 2))]
    return np.concatenate([np.stack(pair, 1) for pair in ends])


def locate(points: Array, cells: Array, places: Array) -> tuple[Array, Array]:
    """The cell of each place and the shares of its corners, or −1 and NaN."""
    cell, shares = np.full(len(places), -1), np.full((len(places), 4), np.nan)
    margin = 1e-9 * np.ptp(points)
    low, high = points[cells].min(1) - margin, points[cells].max(1) + margin
    work = [(np.arange(len(places)), np.arange(len(cells)))] if len(places) else []
    while work:  # The places are halved until few cells lie around them.
        own, near = work.pop()
        near = near[((low[near] <= places[own].max(0)) & (high[near] >= places[own].min(0))).all(1)]
        if len(own) > 1 and len(own) * len(near) > 20_000:
            order = own[np.argsort(places[own, np.ptp(places[own], axis=0).argmax()])]
            work += [(half, near) for half in np.array_split(order, 2)]
        elif len(near):
            corners = points[cells[near]]
            rest = (places[own] - corners[:, :1]) @ np.linalg.inv(corners[:, 1:] - corners[:, :1])
            every = np.concatenate([1 - rest.sum(2, keepdims=True), rest], 2)
            best = every.min(2).argmax(0)
            found = every[best, np.arange(len(own))]
            inside = found.min(1) > -1e-7
            cell[own[inside]], shares[own[inside]] = near[best[inside]], found[inside]
    return cell, shares
