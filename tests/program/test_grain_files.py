"""bain.grains: each format's frame, by a grain whose stiff direction is known."""

import h5py
import numpy as np
import pytest
from running import history, run

import bain

# These angles put the cube's stiff diagonal [111] along y: φ₂ turns it into the yz plane, and Φ lays it flat.
STIFF_ALONG_Y = np.radians([0, 144.7356103, 45])
OTHER = np.radians([20, 30, 10])
CASE = """
model = {elastic_only=true}
mesh = {file='cell.msh'}
periodic = {programme=[{stress_MPa={yy=0.01}, duration_s=1}]}
time = {adaptive=false, step_s=1}
"""
ANG = """# TEM_PIXperUM 1.0
# Phase 1
# MaterialName NiTi
# Formula NiTi
# Symmetry 43
# LatticeConstants 3.015 3.015 3.015 90.0 90.0 90.0
# GRID: SqrGrid
"""
CTF = """Channel Text File
Prj\tscan
Author\t
JobMode\tGrid
XCells\t6
YCells\t4
XStep\t0.5
YStep\t0.5
Phases\t1
3.015;3.015;3.015\t90;90;90\tNiTi\t11\t221
Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS
"""


def assert_is_stiff_along_y(grains, brick, folder):
    """bain itself pulls the grain that has this brick."""
    one = bain.grains.Grains(
        np.full((1, 1, 1), grains.ids[brick]), np.full(3, 50), grains.bunge_deg, grains.phases
    )
    one.compacted().save(folder / "cell.msh")
    (folder / "case.toml").write_text(CASE)
    run(folder / "out", "--overwrite", case=folder / "case.toml")
    bulk, shear = (142 + 2 * 126) / 3, 96
    assert 1e-5 / history(folder / "out")["strain_yy"][0] == pytest.approx(
        9 * bulk * shear / (3 * bulk + shear), 1e-4
    )


def scan(path, indexed=lambda x, y: (x, y) != (4, 2), shift=0.0):
    """Of 6 × 4 points. The stiff grain is at low x and y, and one of its points has other angles for it."""
    rows = []
    for y, x in np.ndindex(4, 6):
        angles = STIFF_ALONG_Y + [0, 0, np.pi / 2 * (x + y == 0)] if x < 3 and y < 2 else OTHER
        place, good = [0.5 * x + shift * (y % 2), (0.433 if shift else 0.5) * y], indexed(x, y)
        if path.suffix == ".ang":
            rows.append(
                [
                    *(angles if good else [12.56637] * 3),
                    *place,
                    90,
                    0.9 if good else -1,
                    1,
                    1,
                    1 if good else 180,
                ]
            )
        else:
            rows.append([good, *place, 8, 0, *np.degrees(angles) * good, 0.5, 100, 100])
    np.savetxt(path, rows, "%.9g", "\t", header=(ANG if path.suffix == ".ang" else CTF).strip(), comments="")
    return path


@pytest.mark.parametrize(
    ("name", "shape", "corner"), [("scan.ang", (4, 6, 1), (-1, -1, 0)), ("scan.ctf", (6, 4, 1), (-1, 0, 0))]
)
def test_an_ebsd_map_lies_in_the_frame_of_its_angles(tmp_path, name, shape, corner):
    pytest.importorskip("orix")
    path = scan(tmp_path / name)
    grains = bain.grains.read(path)
    assert grains.size_nm == pytest.approx(500 * np.array(shape))
    assert sorted(np.bincount(grains.ids.ravel())) == [6, 18]
    assert_is_stiff_along_y(grains, corner, tmp_path)
    assert_is_stiff_along_y(bain.grains.read(path, map_axes=("x", "y")), (0, 0, 0), tmp_path)

    typed = path.with_name(name.upper())
    typed.write_text(path.read_text().replace(".", ",").replace("NiTi", "NiTi β"), "utf-16", newline="\r\n")
    assert bain.grains.read(typed).bunge_deg == pytest.approx(grains.bunge_deg)
    with pytest.raises(bain.InputError, match="no indexed points"):
        bain.grains.read(scan(path, lambda x, y: False))
    path.write_text("no map")
    with pytest.raises(bain.InputError, match=name):
        bain.grains.read(path)


def test_a_map_on_hexagons_becomes_bricks(tmp_path):
    pytest.importorskip("orix")
    grains = bain.grains.read(scan(tmp_path / "scan.ang", shift=0.25))
    assert len(grains.bunge_deg) == 2
    assert_is_stiff_along_y(grains, (-1, -1, 0), tmp_path)


def two_grains():
    """By z, y and x, as both programs store them. The second grain is at high x and low z."""
    ids = np.zeros((2, 3, 4), int)
    ids[0, :, 2:] = 1
    return ids


@pytest.mark.parametrize("version", [7, 8])
@pytest.mark.parametrize("features", [False, True])
def test_a_dream3d_file_gives_its_features_or_is_cut_into_grains(tmp_path, version, features):
    angles = np.array([[0, 0, 0], OTHER, STIFF_ALONG_Y], "f4")
    with h5py.File(tmp_path / "cell.dream3d", "w") as file:
        image = file.create_group("DataContainers/Image")
        for name, values in (("DIMENSIONS", [4, 3, 2]), ("SPACING", [0.5, 0.25, 1])):
            if version == 7:
                image[f"_SIMPL_GEOMETRY/{name}"] = values
            else:
                image.attrs[f"_{name}"] = values
        if features:
            image["CellData/FeatureIds"] = 1 + two_grains()[..., None]
            image["Grain Data/EulerAngles"] = angles
        else:
            image["CellData/EulerAngles"] = angles[1 + two_grains()]
    grains = bain.grains.read(tmp_path / "cell.dream3d")
    assert (two_grains() == grains.ids.T).all()
    assert grains.size_nm.tolist() == [2000, 750, 2000]
    assert_is_stiff_along_y(grains, (3, 0, 0), tmp_path)


def test_damasks_grid_takes_its_quaternions_and_its_phases(tmp_path):
    image = pytest.importorskip("pyvista").ImageData(dimensions=(5, 4, 3), spacing=(1e-6, 1e-6, 2e-6))
    image.cell_data["material"] = two_grains().ravel()
    image.save(tmp_path / "grid.vti")
    with pytest.raises(bain.InputError, match="material.yaml"):
        bain.grains.read(tmp_path / "grid.vti")
    # The second is what damask.Rotation.from_Euler_angles gives for those angles.
    (tmp_path / "material.yaml").write_text("""material:
  - constituents: [{phase: 'Ti2Ni "x"', v: 1.0, O: [1, 0, 0, 0]}]
  - constituents: [{phase: B2, v: 1.0, O: [0.27984814, 0.88047624, -0.3647052, 0.1159169]}]""")
    with pytest.warns(bain.CaseWarning, match="B2, Ti2Ni"):
        grains = bain.grains.read(tmp_path / "grid.vti")
    assert (two_grains() == grains.ids.T).all()
    assert grains.size_nm == pytest.approx([4000, 3000, 4000])
    assert_is_stiff_along_y(grains, (3, 0, 0), tmp_path)
    grains.save(tmp_path / "cell.msh")
    inert = "inert=[{volume='Ti2Ni _x_', young_GPa=100, poisson=0.3}]"
    run(tmp_path / "both", case=tmp_path / "case.toml", sets=[inert])
    assert list(bain.open(tmp_path / "both").frame().fractions_by_grain()) == [2]


def test_random_grains_are_alike_in_size_and_follow_their_fibre(tmp_path):
    grains = bain.grains.random(
        200, [900, 900, 450], [24, 24, 12], fibre=[1, 1, 1], along=[0, 1, 0], spread_deg=0
    )
    sizes = np.bincount(grains.ids.ravel())
    assert len(sizes) == 200 and sizes.std() < 0.3 * sizes.mean()
    across, within = ((grains.ids[0] == grains.ids[k]).mean() for k in (-1, 1))
    assert across == pytest.approx(within, abs=0.15)
    assert_is_stiff_along_y(grains, (5, 6, 7), tmp_path)
    turns = pytest.importorskip("scipy.spatial.transform").Rotation
    spread = bain.grains.random(500, 100, 16, fibre=[0, 0, -2], spread_deg=12).bunge_deg
    assert np.sqrt(np.mean((180 - spread[:, 1]) ** 2)) == pytest.approx(12, 0.1)
    even = turns.from_euler("ZXZ", bain.grains.random(500, 100, 16).bunge_deg, degrees=True)
    assert even.as_matrix().mean(0) == pytest.approx(0, abs=0.1)
    assert (grains.resampled([48, 24, 12]).ids[::2] == grains.ids).all()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bain.grains.random(0, 100, 4), "count"),
        (lambda: bain.grains.random(5, 100, [4, 4]), "cells"),
        (lambda: bain.grains.random(5, 100, 10_000), "limit"),
        (lambda: bain.grains.random(5, -1, 4), "size_nm"),
        (lambda: bain.grains.random(5, 100, 4, fibre=[0, 0, 0]), "fibre"),
        (lambda: bain.grains.random(1, 100, 2).resampled(70).save("unused.msh"), "resampled"),
        (lambda: bain.grains.read("scan.osc"), ".ang"),
        (lambda: bain.grains.read("absent.dream3d"), "absent"),
    ],
)
def test_bad_input_is_refused_by_name(make, words):
    with pytest.raises(bain.InputError, match=words):
        make()


@pytest.mark.parametrize("name", ["scan.ang", "scan.ctf", "cell.dream3d", "grid.vti"])
def test_an_empty_file_is_called_empty(tmp_path, name):
    (tmp_path / name).touch()
    with pytest.raises(bain.InputError, match="is empty"):
        bain.grains.read(tmp_path / name)
