"""The fields of one step."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from bain.errors import InputError
from bain.surfaces import Array, locate, volumes_of

FIELDS_FORMAT_VERSION = 2
OF_CELLS = ("grain", "inert", "level")


def unit_normal(normal: ArrayLike, name: str = "the normal") -> Array:
    given = np.asarray(normal, float)
    if given.shape != (3,) or not 0 < np.linalg.norm(given) < np.inf:
        raise InputError(f"{name} must be three numbers, not all zero")
    unit: Array = given / np.linalg.norm(given)
    return unit


@dataclass(frozen=True)
class Frame:
    """Linear tetrahedra in the reference specimen, in nm. `frame["eta_1"]` is a field by its name."""

    step: int
    time_s: float
    depth_nm: float
    points: Array
    cells: Array
    fields: dict[str, Array]  # At the points.
    cell_fields: dict[str, Array]

    def __getitem__(self, name: str) -> Array:
        return (self.fields | self.cell_fields)[name]

    def __repr__(self) -> str:
        names = ", ".join(self.fields | self.cell_fields)
        return f"<frame at {self.time_s:g} s, {len(self.points)} points: {names}>"

    @property
    def displacement(self) -> Array:
        return self.fields["displacement_nm"]

    @property
    def eta(self) -> Array:
        """Points by variants."""
        count = sum(name.startswith("eta_") for name in self.fields)
        return np.column_stack([self.fields[f"eta_{i + 1}"] for i in range(count)])

    def fractions_by_grain(self) -> dict[int, Array]:
        """Each variant's share of each physical volume that is not inert."""
        if "grain" not in self.cell_fields:
            raise InputError("this run has no grains")
        alloy = self.cell_fields.get("inert", 0 * self["grain"]) == 0
        cells = self.cells[alloy]
        numbers, own = np.unique(self["grain"][alloy], return_inverse=True)
        volumes = volumes_of(self.points, cells)
        sums = [np.bincount(own, volumes * np.maximum(eta, 0)[cells].mean(1)) for eta in self.eta.T]
        return dict(zip(numbers.tolist(), (sums / np.bincount(own, volumes)).T, strict=True))

    def sample(self, points: ArrayLike) -> dict[str, Array]:
        """Every field at reference `points`, whose last axis is x, y, z. It is NaN outside the specimen."""
        places = np.asarray(points, float)
        if places.shape[-1:] != (3,) or not np.isfinite(places).all():
            raise InputError("a point must be three finite numbers")
        cell, shares = locate(self.points, self.cells, places.reshape(-1, 3))
        corners = self.cells[cell]
        found = {
            name: np.einsum("pa,pa...->p...", shares, field[corners]) for name, field in self.fields.items()
        }
        found |= {name: np.where(cell < 0, np.nan, field[cell]) for name, field in self.cell_fields.items()}
        eta = np.column_stack([found[f"eta_{i + 1}"] for i in range(self.eta.shape[1])])
        found["dominant_variant"] = np.where(
            cell < 0, np.nan, np.column_stack([1 - eta.sum(1), eta]).argmax(1)
        )
        shaped = {
            name: values.reshape(places.shape[:-1] + values.shape[1:]) for name, values in found.items()
        }
        return {"position_nm": places, **shaped}

    def along(self, start: ArrayLike, end: ArrayLike, count: int = 200) -> dict[str, Array]:
        """`sample` on a line, with `distance_nm` from its start.

        >>> line = frame.along([40, 40, 60], [40, 40, 0])
        >>> plt.plot(line["distance_nm"], line["eta_6"])
        """
        points = np.linspace(np.asarray(start, float), np.asarray(end, float), count)
        return {"distance_nm": np.linalg.norm(points - points[0], axis=1), **self.sample(points)}

    def on_plane(self, point: ArrayLike, normal: ArrayLike, count: int = 200) -> dict[str, Array]:
        """`sample` on a square grid that covers a plane's section, with its coordinates `u_nm` and `v_nm`.

        If the normal is one of x, y and z, those are the other two.

        >>> plane = frame.on_plane([0, 40, 0], [0, 1, 0])
        >>> plt.pcolormesh(plane["u_nm"], plane["v_nm"], plane["dominant_variant"])
        """
        up = unit_normal(normal)
        first, second = np.delete(np.eye(3), np.abs(up).argmax(), axis=0)
        first = (first - first @ up * up) / np.sqrt(1 - (first @ up) ** 2)
        second = np.cross(up, first) * np.sign(np.cross(up, first) @ second)
        u, v = np.meshgrid(
            *(np.linspace(min(span), max(span), count) for span in np.array([first, second]) @ self.points.T)
        )
        points = np.asarray(point, float) @ up * up + u[..., None] * first + v[..., None] * second
        return {"u_nm": u, "v_nm": v, **self.sample(points)}

    def to_pyvista(self, deformed: bool = False) -> Any:
        """An UnstructuredGrid with every field. The stress has the order that VTK expects."""
        import pyvista

        points = self.points + self.displacement if deformed else self.points
        grid = pyvista.UnstructuredGrid({pyvista.CellType.TETRA: self.cells}, points)
        for name, values in self.fields.items():
            grid.point_data[name] = values[:, [0, 3, 5, 1, 4, 2]] if name == "cauchy_stress_GPa" else values
        grid.cell_data.update(self.cell_fields)
        grid.set_active_scalars("dominant_variant")
        return grid


def datasets_of(path: Path) -> tuple[dict[str, Array], dict[str, Any]]:
    """With the file's attributes."""
    try:
        with h5py.File(path, "r", locking=False) as file:
            if not 1 <= file.attrs.get("format_version", 0) <= FIELDS_FORMAT_VERSION:
                raise InputError(f"{path} is not in a format that this bain reads; use a newer one")
            return {name: file[name][:] for name in file}, dict(file.attrs)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error}") from error


def read_frame(path: Path) -> Frame:
    fields, facts = datasets_of(path)
    if "cells" not in fields:
        fields |= datasets_of(path.with_name("mesh.h5"))[0]
    fields.pop("cauchy_stress_paraview_GPa", None)
    points, cells = fields.pop("coordinates_nm"), fields.pop("cells")
    of_cells = {name: fields.pop(name) for name in OF_CELLS if name in fields}
    return Frame(
        int(facts["step"]), float(facts["time_s"]), float(facts["depth_nm"]), points, cells, fields, of_cells
    )
