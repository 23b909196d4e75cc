"""The files in which people have their grains. docs/periodic.md gives the frame and the unit of each."""

import contextlib
import io
import tempfile
import warnings
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bain.errors import CaseWarning, Error, InputError
from bain.grains.maps import Map, grains_of
from bain.grains.voxels import Grains, middles, rotations, triple
from bain.optional import library
from bain.surfaces import Array
from bain.text import Place, opened, read_text

LARGEST_MIB = 512

# Along which axes of its Euler angles a map's x and y run, with its maker's defaults.
MAP_AXES = {".ang": ("-y", "-x"), ".ctf": ("-x", "y")}
DIRECTIONS = {"x": (1, 0), "+x": (1, 0), "-x": (-1, 0), "y": (0, 1), "+y": (0, 1), "-y": (0, -1)}


def read_ebsd(path: Path, map_axes: tuple[str, str]) -> Map:
    """Its points may lie on squares or on hexagons."""
    frame = np.array([DIRECTIONS.get(name, (0, 0)) for name in map_axes])
    if frame.shape != (2, 2) or np.linalg.det(frame) == 0:
        raise InputError(f'map_axes must name both x and y, as in ("-y", "-x"), not {map_axes!r}')
    text = read_text(path, LARGEST_MIB).replace(",", ".")  # Neither format has any but decimal commas.
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        plain = Path(folder, "map" + path.suffix.lower())
        plain.write_text(text, encoding="ascii", errors="replace")
        scan = library("orix.io").load(plain)
    indexed = scan.is_indexed
    if "fit" in scan.prop:  # EDAX's other mark of a point with no answer.
        indexed = indexed & (scan.prop["fit"] < 180)
    if scan.x is None or scan.y is None:
        raise InputError(f"{path} is a line, and no map")
    places = np.column_stack([scan.x, scan.y]) @ frame * (1 if scan.scan_unit == "nm" else 1e3)
    places -= places.min(0)
    tree = library("scipy.spatial").cKDTree(places)
    step = np.median(tree.query(places[:1000], [2])[0])
    shape = (*triple("the map", [*np.round(places.max(0) / step) + 1, 1], whole=True),)
    size = step * np.array(shape)
    point = tree.query((middles(shape) * size - step / 2).reshape(-1, 3)[:, :2])[1]
    names = {number: phase.name or str(number) for number, phase in scan.phases}
    phases = np.array([names.get(number, "") for number in scan.phase_id[point]])
    turns = rotations().from_euler("ZXZ", scan.rotations.to_euler().reshape(-1, 3)[point])
    return Map(shape, size, turns, phases, indexed[point])


def read_dream3d(path: Path) -> Map:
    """Versions 7 and 8 of the file, with its arrays' usual names."""
    with h5py.File(path, "r", locking=False) as file:
        items: dict[str, Any] = {}
        file.visititems(items.__setitem__)
        images = {
            name: (item.attrs["_DIMENSIONS"], item.attrs["_SPACING"])
            for name, item in items.items()
            if "_SPACING" in item.attrs
        }
        for name, item in items.items():
            if name.endswith("/_SIMPL_GEOMETRY/SPACING"):
                images[name.rsplit("/", 2)[0]] = item.parent["DIMENSIONS"][:], item[:]
        if not images:
            raise InputError(f"{path} has no image geometry")
        base, (counts, spacing) = next(iter(images.items()))
        shape = (*triple("its geometry", counts, whole=True),)

        def find(*names: str, of_cells: bool = True) -> Array | None:
            for name, item in items.items():
                if (
                    name.startswith(base + "/")
                    and name.rpartition("/")[2] in names
                    and (item.shape[:-1] == shape[::-1]) == of_cells
                ):
                    values: Array = item[:].transpose(2, 1, 0, 3) if of_cells else item[:]
                    return values.reshape(-1, item.shape[-1]) if item.shape[-1] == 3 else values.ravel()
            return None

        ids, angles, phases, mask = find("FeatureIds"), find("EulerAngles"), find("Phases"), find("Mask")
        of_grains = find("AvgEulerAngles", "EulerAngles", of_cells=False)
    if ids is not None and of_grains is not None:
        angles = of_grains[ids]
    if angles is None:
        raise InputError(f"{path} has no EulerAngles, of its cells or of its FeatureIds")
    indexed = np.isfinite(angles).all(1)
    for marks in (phases, mask if ids is None else ids):
        indexed &= True if marks is None else marks > 0
    if np.abs(angles[indexed]).max(initial=0) > 4.001 * np.pi:
        raise InputError(f"{path} has EulerAngles in degrees; convert them to radians, as DREAM.3D expects")
    names = np.char.add("phase ", (np.ones(len(angles), int) if phases is None else phases).astype(str))
    turns = rotations().from_euler("ZXZ", np.nan_to_num(angles))
    return Map(shape, 1e3 * triple("its spacing", spacing) * shape, turns, names, indexed, ids)


def read_damask(path: Path, material: Path) -> Grains:
    image = library("pyvista").read(path)
    if "material" not in image.cell_data:
        raise InputError(f"{path} has no cell data called material")
    ids = np.asarray(image.cell_data["material"]).reshape(np.array(image.dimensions) - 1, order="F")
    yaml = library("yaml")
    try:
        rows = [row["constituents"] for row in yaml.safe_load(read_text(material, 64))["material"]]
        scalar_first = np.array([row[0]["O"] for row in rows], float)
        turns, phases = rotations().from_quat(np.roll(scalar_first, -1, 1)), [row[0]["phase"] for row in rows]
    except InputError:
        raise
    except (yaml.YAMLError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{material} has no list of materials, each with a phase and a quaternion O: {error}"
        ) from error
    if any(len(row) > 1 for row in rows):
        raise InputError(f"{material} has a material of several constituents, and a grain is one crystal")
    if not 0 <= ids.min() <= ids.max() < len(rows):
        raise InputError(
            f"{path} has materials {ids.min()} to {ids.max()}, and {material} has 0 to {len(rows) - 1}"
        )
    return Grains.of(ids, 1e9 * np.array(image.spacing) * ids.shape, turns, phases)


def read(
    path: Place,
    material: Place | None = None,
    *,
    angle_deg: float = 5,
    least_points: int = 4,
    map_axes: tuple[str, str] | None = None,
) -> Grains:
    """From an EBSD map (.ang or .ctf), a .dream3d file, or DAMASK's .vti.

    `material` is DAMASK's material.yaml, by default the one beside the grid. A map with no grains yet is cut
    where neighbours differ by `angle_deg`, and a grain has `least_points` or more. The specimen's axes are
    those of the Euler angles; `map_axes` says along which of them an EBSD map's x and y run.
    """
    path = Path(path)
    kind = path.suffix.lower()
    if kind not in (*MAP_AXES, ".dream3d", ".vti"):
        raise InputError(f"{path} is no .ang, .ctf, .dream3d or .vti file")
    opened(path, LARGEST_MIB * (1 if kind in MAP_AXES else 64)).close()
    if path.stat().st_size == 0:
        raise InputError(f"{path} is empty")
    found: Map | Grains
    try:
        if kind == ".vti":
            found = read_damask(path, Path(material or path.with_name("material.yaml")))
        else:
            found = read_dream3d(path) if kind == ".dream3d" else read_ebsd(path, map_axes or MAP_AXES[kind])
    except Error:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(f"cannot read {path} as a {kind} file: {error}") from error
    if isinstance(found, Map):
        if not found.indexed.any():
            raise InputError(f"{path} has no indexed points")
        found = grains_of(found, angle_deg, least_points)
    if len(names := np.unique(found.phases)) > 1:
        warnings.warn(
            f"{path} has the phases {', '.join(names)}. Each is taken as the alloy's austenite, unless "
            "[[inert]] names it as its volume",
            CaseWarning,
            stacklevel=2,
        )
    return found
