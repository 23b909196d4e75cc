"""What a fit's residuals and their slopes say of its constants."""

from collections.abc import Sequence

import numpy as np

from bain.surfaces import Array

DISTINCT = (
    0.06  # The share of a constant's effect that the others cannot mimic. Less is the noise of the slopes.
)
SURE = 2  # Standard deviations.


def inseparable(slopes: Array) -> list[list[int]]:
    """Groups of columns of which some sum has next to no effect. One alone has none itself."""
    sizes = np.linalg.norm(slopes, axis=0)
    units = slopes / np.where(sizes > 1e-4 * sizes.max(), sizes, np.inf)
    _, strengths, directions = np.linalg.svd(units, full_matrices=False)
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
        alike = np.clip(own[1:] @ own[:-1] / max(own @ own, 1e-300), 0, 1 - 2 / len(own))
        noise.append(own**2 * (1 + alike) / (1 - alike))
    found = np.full(slopes.shape[1], np.inf)
    found[kept] = SURE * np.sqrt(influence**2 @ (np.concatenate(noise) + numerical**2))
    found[[k for group in groups for k in group]] = np.inf
    return found
