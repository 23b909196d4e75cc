"""All terms but the elastic one, integrated over a run's frames by code that is not bain's own kernels."""

import tomllib
from pathlib import Path

import h5py
import numpy as np
from running import Array


class Series:
    """The frames of a run whose variants share their energies, width and mobility; in nm, GPa and s."""

    def __init__(self, folder: Path) -> None:
        self.paths = sorted((folder / "fields").glob("frame_*.h5"))
        self.case = tomllib.loads((folder / "case.toml").read_text())
        self.adapts = self.case["mesh"].get("adapt", False)
        self.read_mesh(self.paths[0] if self.adapts else folder / "fields" / "mesh.h5")

    def read_mesh(self, path: Path) -> None:
        with h5py.File(path) as mesh:
            self.points: Array = mesh["coordinates_nm"][:].astype(float)
            self.cells = mesh["cells"][:]
        corners = np.concatenate([np.ones((len(self.cells), 4, 1)), self.points[self.cells]], axis=2)
        self.volumes = np.abs(np.linalg.det(corners)) / 6
        self.gradients = np.linalg.inv(corners)[:, 1:]

    def field(self, frame: int, name: str) -> Array:
        with h5py.File(self.paths[frame]) as file:
            return np.array(file[name], dtype=float)

    def phases(self, frame: int) -> Array:
        """Nodes by phases, austenite first. If the mesh adapts, the integrals are then over this frame's."""
        if self.adapts:
            self.read_mesh(self.paths[frame])
        with h5py.File(self.paths[frame]) as file:
            count = sum(name.startswith("eta_") for name in file)
        eta = np.column_stack([self.field(frame, f"eta_{i + 1}") for i in range(count)])
        return np.column_stack([1 - eta.sum(1), eta])

    def integral(self, values: Array) -> float:
        """Of each column's linear interpolant, summed."""
        return float(self.volumes @ values[self.cells].sum((1, 2)) / 4)

    def products(self, values: Array) -> Array:
        """∫ vᵢ vⱼ, exactly."""
        v = values[self.cells]
        v = np.concatenate([v, v.sum(1, keepdims=True)], axis=1)
        return np.array(np.einsum("c,cai,caj->ij", self.volumes / 20, v, v, optimize=True))

    def interface_energy(self, phases: Array) -> float:
        ell, material = self.case["model"]["ell_nm"], self.case["material"]
        gamma = np.triu(np.full((phases.shape[1],) * 2, material.get("gamma_mm_J_m2", 0.0)), 1)
        gamma[0, 1:] = material["gamma_am_J_m2"]
        slopes = self.gradients @ phases[self.cells]
        crossed = np.einsum("c,cki,ckj->ij", self.volumes, slopes, slopes, optimize=True)
        return float((4 * gamma / (np.pi * ell) * (self.products(phases) - ell**2 * crossed)).sum())

    def stored_energy(self, phases: Array, chemical_MPa: float) -> float:
        """Chemical and interface energy, and the penalty on η."""
        chemical = 1e-3 * chemical_MPa * self.integral(phases[:, 1:])
        penalty = self.case["model"]["penalty_GPa"] / 2 * self.integral(np.square(np.minimum(phases, 0.0)))
        return float(chemical + penalty + self.interface_energy(phases))

    def contact_energy(self, frame: int, depth: float) -> float:
        """Of a sphere over the middle of a box."""
        size, tip = self.points.max(0), self.case["indenter"]
        on_top = (self.points[:, 2] == size[2])[self.cells]
        faces = self.cells[on_top & (on_top.sum(1, keepdims=True) == 3)].reshape(-1, 3)
        areas = np.linalg.norm(np.cross(*np.diff(self.points[faces], axis=1).swapaxes(0, 1)), axis=1) / 2
        places = (np.eye(3) / 2 + 1 / 6) @ (self.points + self.field(frame, "displacement_nm"))[faces]
        centre = size * [0.5, 0.5, 1] + [0, 0, tip["radius_nm"] - depth]
        gaps = np.linalg.norm(places - centre, axis=2) - tip["radius_nm"]
        return float(tip["penalty_GPa_nm"] / 2 * areas @ (np.minimum(gaps, 0) ** 2).mean(1))

    def friction(self, change: Array) -> float:
        """What the thresholds dissipate."""
        am, mm = (1e-3 * float(self.case["material"][f"threshold_{kind}_MPa"]) for kind in ("am", "mm"))
        return (am - mm / 2) * self.integral(np.abs(change[:, :1])) + mm / 2 * self.integral(
            np.abs(change[:, 1:])
        )

    def dissipation(self, change: Array, seconds: float) -> float:
        return float(
            np.trace(self.products(change)) / (1e3 * self.case["model"]["mobility_per_MPa_s"] * seconds)
        )
