"""Grains on a grid of bricks, and their mesh file."""

import itertools
import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bain.errors import InputError
from bain.optional import library
from bain.surfaces import Array
from bain.text import Place

MOST_BRICKS = 300_000  # A mesh file may have 128 MiB.
MOST_VOXELS = 50_000_000


def rotations() -> Any:
    """SciPy's class. Ours turn a crystal's axes into the specimen's, as Bunge's angles do about ZXZ."""
    return library("scipy.spatial.transform").Rotation


def triple(name: str, given: ArrayLike, whole: bool = False) -> Array:
    """One positive number for all axes, or one for each."""
    try:
        values = np.broadcast_to(np.asarray(given, float), 3)
    except (TypeError, ValueError):
        values = np.zeros(3)
    if not (np.isfinite(values) & (values > 0)).all() or (whole and (values % 1).any()):
        raise InputError(f"{name} must be one or three positive {'whole ' * whole}numbers, not {given!r}")
    if whole and values.prod() > MOST_VOXELS:
        raise InputError(f"{name} makes more than the limit of {MOST_VOXELS:,} bricks")
    return values.astype(int) if whole else values


def middles(cells: ArrayLike) -> Array:
    """Of the bricks of a unit cube, by x, y, z and axis."""
    return np.stack(np.meshgrid(*((np.arange(n) + 0.5) / n for n in np.asarray(cells)), indexing="ij"), -1)


@dataclass(frozen=True)
class Grains:
    """Grain k is the physical volume k + 1 of the mesh file."""

    ids: Array  # The grain of each brick, by x, y and z, counted from 0.
    size_nm: Array
    bunge_deg: Array  # Of each grain.
    phases: Array  # The name of each grain's.

    @staticmethod
    def of(ids: Array, size_nm: Array, turns: Any, phases: ArrayLike) -> "Grains":
        """From one of SciPy's rotations for each id."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # With Φ = 0, any angles that give the rotation will do.
            angles = turns.as_euler("ZXZ", degrees=True) % 360
        return Grains(ids, size_nm, angles, np.broadcast_to(np.asarray(phases, str), len(angles))).compacted()

    def __repr__(self) -> str:
        bricks, size = (" × ".join(f"{x:g}" for x in three) for three in (self.ids.shape, self.size_nm))
        phases = ", ".join(np.unique(self.phases))
        return f"<{len(self.bunge_deg)} grains of {phases} in {bricks} bricks, {size} nm>"

    def compacted(self) -> "Grains":
        """Without the grains that have no brick."""
        kept, ids = np.unique(self.ids, return_inverse=True)
        return Grains(ids.reshape(self.ids.shape), self.size_nm, self.bunge_deg[kept], self.phases[kept])

    def resampled(self, cells: ArrayLike) -> "Grains":
        """On so many bricks along x, y and z. Each takes the grain at its middle."""
        counts = triple("cells", cells, whole=True)
        rows = (
            (2 * np.arange(new) + 1) * old // (2 * new)
            for new, old in zip(counts, self.ids.shape, strict=True)
        )
        size = self.size_nm.copy()
        if self.ids.shape[2] == 1:  # A map has no thickness of its own, so its bricks stay near cubes.
            size[2] = counts[2] * np.mean(size[:2] / counts[:2])
        return replace(self, ids=self.ids[np.ix_(*rows)], size_nm=size).compacted()

    def save(self, path: Place) -> Path:
        """Writes a Gmsh file whose faces match, with six tetrahedra to a brick, and the orientations.

        With several phases, each volume has its phase's name, by which [[inert]] can take them all.
        """
        if self.ids.size > MOST_BRICKS:
            raise InputError(
                f"{self!r} has more than the limit of {MOST_BRICKS:,} bricks; take resampled(cells)"
            )
        shape = np.array(self.ids.shape)
        points = np.indices((*shape + 1,)).reshape(3, -1).T * self.size_nm / shape
        strides = np.array([(shape[1] + 1) * (shape[2] + 1), shape[2] + 1, 1])
        # Each is a way along the edges from a brick's first corner to its last.
        ways = np.array([np.cumsum([0, *order]) for order in itertools.permutations(strides)])
        ways[[1, 2, 5]] = ways[[1, 2, 5]][:, [1, 0, 2, 3]]  # So that all are right-handed.
        firsts = 1 + strides @ np.indices(self.ids.shape).reshape(3, -1)
        cells = np.add.outer(firsts, ways).reshape(-1, 4)
        volumes = 1 + np.repeat(self.ids.ravel(), len(ways))
        names = [
            "".join(x if x.isprintable() and x not in '"$' else "_" for x in name) for name in self.phases
        ]

        def section(name: str, form: str, rows: Any, remark: str = "") -> str:
            lines = (f"{form.format(k + 1, *row)}\n" for k, row in enumerate(rows))
            return f"${name}\n{len(rows)}{remark}\n{''.join(lines)}$End{name}\n"

        text = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$MeshVersion\n2.3\n$EndMeshVersion\n"
        if len(set(names)) > 1:
            text += section("PhysicalNames", '3 {} "{}"', [[name] for name in names])
        text += section("Nodes", "{} {:.15g} {:.15g} {:.15g}", points.tolist())
        text += section(
            "Elements", "{0} 4 2 {1} {1} {2} {3} {4} {5}", np.column_stack([volumes, cells]).tolist()
        )
        text += section(
            "ElsetOrientations", "{} {:.10f} {:.10f} {:.10f}", self.bunge_deg, " euler-bunge:passive"
        )
        try:
            Path(path).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        return Path(path)
