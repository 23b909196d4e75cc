"""What a fit's residuals and their slopes say of its constants."""

from collections.abc import Sequence

import numpy as np

from bain.surfaces import Array

# The share of a constant's effect that the others cannot mimic. Less is the noise of the slopes.
DISTINCT = 0.06
SURE = 2  # Standard deviations.


def without_corners(units: Array) -> Array:
    """Runs cut a curve's corners by steps of their own, which makes like columns differ at a few points.

    That twentieth of the rows is left out, unless it has much of some column, as at an abrupt transformation.
    """
    _, strengths, directions = np.linalg.svd(units, full_matrices=False)
    unlike = np.linalg.norm(units @ directions[strengths < 0.3].T, axis=1)
    corners = unlike > np.quantile(unlike, 0.95)
    return units if (units[corners] ** 2).sum(0).max() > 0.3 else units[~corners]


def inseparable(slopes: Array) -> list[list[int]]:
    """Groups of columns of which some sum has next to no effect. One alone has none itself."""
    sizes = np.linalg.norm(slopes, axis=0)
    units = slopes / np.where(sizes > 1e-4 * sizes.max(), sizes, np.inf)
    _, strengths, directions = np.linalg.svd(without_corners(units), full_matrices=False)
    weak = directions[strengths < DISTINCT / np.sqrt(2)]
    shared = np.abs(weak.T @ weak) > 0.03
    groups = {(*np.flatnonzero(row),) for row in np.linalg.matrix_power(shared, len(shared)) if row.any()}
    return [list(group) for group in sorted(groups)]


def uncertainties(slopes: Array, residuals: Sequence[Array], numerical: float) -> Array:
    """Of each column's constant, for the `residuals` of each measurement, whose rows are the slopes'.

    The noise may differ from point to point, by White's estimate. Where the model misses the data, nearby
    residuals are alike, and count as fewer. The runs' own error has the norm `numerical`, and any shape.
    """
    groups = inseparable(slopes)
    spare = [group[-1] for group in groups]  # The others of its group stand for it.
    kept = [k for k in range(slopes.shape[1]) if k not in spare]
    influence = np.linalg.pinv(slopes[:, kept])
    noise = []
    for own in residuals:
        alike = np.clip(own[1:] @ own[:-1] / max(float(own @ own), 1e-300), 0, 1 - 2 / len(own))
        noise.append(own**2 * (1 + alike) / (1 - alike))
    found = np.full(slopes.shape[1], np.inf)
    found[kept] = SURE * np.sqrt(influence**2 @ (np.concatenate(noise) + numerical**2))
    found[[k for group in groups for k in group]] = np.inf
    return found
