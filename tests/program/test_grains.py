"""Grains, from a case's own table and from Neper's meshes."""

import itertools

import h5py
import numpy as np
import pytest
from running import ANSWERS, PLOT, assert_agree, bain, error_of, execute, history, run

CASE = ANSWERS / "grains.toml"
MESH = (ANSWERS / "grains.msh").read_text()
BARE = CASE.read_text().split("[[grains]]")[0] + "[model]" + CASE.read_text().split("[model]")[1]
BRIEF = ["time.step_s=0.65"]
FIRST, SECOND = "volume=1, x=[1,0,0], z=[0,1,1]", "volume=2, bunge_deg=[30,40,50]"
CUBE_TURNS = [
    turn
    for order, signs in itertools.product(
        itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)
    )
    if np.linalg.det(turn := np.eye(3)[list(order)] * signs) > 0
]


def grains(*rows):
    return f"grains=[{', '.join('{' + row + '}' for row in rows)}]"


def about(axis, degrees):
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + np.sin(np.radians(degrees)) * cross + (1 - np.cos(np.radians(degrees))) * cross @ cross


def descriptors(turn):
    """Of a passive orientation, whose columns are the crystal's axes."""
    angle = np.arccos((np.trace(turn) - 1) / 2)
    axis = (turn - turn.T)[[2, 0, 1], [1, 2, 0]] / (2 * np.sin(angle))
    a, b, c = np.degrees(
        [np.arctan2(turn[0, 2], -turn[1, 2]), np.arccos(turn[2, 2]), np.arctan2(*turn[2, :2])]
    )
    return {
        "rodrigues": np.tan(angle / 2) * axis,
        "euler-bunge": [a, b, c],
        "euler-kocks": [a - 90, b, 90 - c],
        "euler-roe": [a - 90, b, c + 90],
        "rotmat": turn.T.ravel(),
        "axis-angle": [*axis, np.degrees(angle)],
        "quaternion": [np.cos(angle / 2), *np.sin(angle / 2) * axis],
    }


TURN = about([0, 0, 1], 30) @ about([1, 0, 0], 40) @ about([0, 0, 1], 50)


def neper(folder, descriptor, *rows, version="2.3"):
    """A case with no orientation, and a mesh that has them."""
    lines = "".join(f"{volume} {' '.join(map(str, values))}\n" for volume, values in rows)
    head, rest = MESH.split("$Nodes", 1)
    head += f"$MeshVersion\n{version}\n$EndMeshVersion\n" if version else ""
    (folder / "grains.msh").write_text(
        f"{head}$Nodes{rest}" f"$ElsetOrientations\n{len(rows)} {descriptor}\n{lines}$EndElsetOrientations\n"
    )
    (folder / "case.toml").write_text(BARE)
    return folder / "case.toml"


def first_step(out, case, *sets):
    run(out, "--overwrite", case=case, sets=["indenter.max_depth_nm=0.3", *sets])
    return history(out)


@pytest.fixture(scope="module")
def by_table(tmp_path_factory):
    return first_step(tmp_path_factory.mktemp("out"), CASE, grains("volume=[1,2], bunge_deg=[30,40,50]"))


@pytest.mark.parametrize(
    ("descriptor", "convention", "version", "inverse"),
    [
        (name, *way)
        for name in descriptors(TURN)
        for way in [(":passive", "2.3", False), (":active", "2.3", True)]
    ]
    + [
        ("rodrigues", "", "2.3", False),
        ("rodrigues", ":active", "2.2.1", False),
        ("euler-bunge", ":passive", "2.2.3", True),
        ("rodrigues", ":active", None, False),
        ("rodrigues", ":passive", None, True),
        ("rodrigues", ":passive", "2.10", False),
    ],
)
def test_each_of_nepers_descriptors_reads_as_the_table(
    tmp_path, by_table, descriptor, convention, version, inverse
):
    values = descriptors(TURN.T if inverse else TURN)[descriptor]
    case = neper(tmp_path, descriptor + convention, (2, values), (1, values), version=version)
    assert_agree(first_step(tmp_path / "out", case), by_table, 1e-9)


def test_a_run_with_nepers_mesh_restarts_and_repeats(tmp_path):
    case = neper(tmp_path, "euler-bunge", (1, [0, 45, 0]), (2, [30, 40, 50]))
    first_step(tmp_path / "out", case)
    run(tmp_path / "out", "--restart", case=case, sets=["indenter.max_depth_nm=0.6"])
    run(tmp_path / "again", case=tmp_path / "out" / "case.toml")
    expected = first_step(tmp_path / "table", CASE, grains(FIRST, SECOND), "indenter.max_depth_nm=0.6")
    assert_agree(history(tmp_path / "out"), expected)
    assert_agree(history(tmp_path / "again"), expected)


def test_a_case_with_a_crystal_stays_one_crystal_and_says_so(tmp_path):
    done = bain(
        "check", neper(tmp_path, "euler-bunge", (1, [0, 0, 0]), (2, [0, 0, 0])), sets=["crystal.z=[0,0,1]"]
    )
    assert "z [0 0 1]" in done.stdout and "orientations of grains, which bain ignores" in done.stderr


def test_no_equivalent_of_an_orientation_changes_the_load(tmp_path):
    def loads(first, second):
        rows = (
            f"volume={k}, x={x.tolist()}, z={z.tolist()}" for k, (x, _, z) in ((1, first), (2, TURN @ second))
        )
        run(tmp_path, "--overwrite", case=CASE, sets=[grains(*rows), *BRIEF, "solver.coarse=algebraic"])
        return history(tmp_path)

    expected = loads(np.eye(3), np.eye(3))
    assert max(expected[f"max_eta_{i}"][-1] for i in range(1, 7)) > 0.3
    assert len(CUBE_TURNS) == 24
    for first, second in zip(CUBE_TURNS, reversed(CUBE_TURNS), strict=True):
        assert loads(first, second)["load_uN"] == pytest.approx(expected["load_uN"], rel=1e-7)


@pytest.mark.parametrize("more", [["mesh.refinements=1"], ["mesh.refinements=1", "mesh.adapt=true"]])
def test_one_grain_is_the_single_crystal_with_its_stress(tmp_path, more):
    (tmp_path / "grains.msh").write_text(MESH.replace(" 4 2 2 ", " 4 2 1 "))
    (tmp_path / "case.toml").write_text(BARE)
    found = []
    for orientation in (grains("volume=1, bunge_deg=[30,40,50]"), "crystal.bunge_deg=[30,40,50]"):
        sets = [orientation, *more, "time.step_s=0.4", "indenter.max_depth_nm=3", "output.stress=true"]
        run(tmp_path / "out", "--overwrite", case=tmp_path / "case.toml", sets=sets)
        with h5py.File(max((tmp_path / "out" / "fields").glob("frame_*"))) as frame:
            found.append((history(tmp_path / "out"), frame["cauchy_stress_GPa"][:]))
    assert_agree(found[0][0], found[1][0])
    assert found[0][0]["linear_its"].sum() == pytest.approx(found[1][0]["linear_its"].sum(), abs=2)
    assert found[0][1] == pytest.approx(found[1][1], abs=1e-5)


@pytest.mark.parametrize("more", [[], ["mesh.refinements=1", "mesh.adapt=true"]])
def test_frames_carry_the_grain_and_no_martensite_on_its_boundary(tmp_path, more):
    run(tmp_path, case=CASE, sets=[*BRIEF, *more, "initial.state=noise"], ranks=2)
    path = max((tmp_path / "fields").glob("frame_*"))
    with h5py.File(path) as frame, h5py.File(path if more else path.with_name("mesh.h5")) as mesh:
        left, right = (mesh["cells"][:][mesh["grain"][:] == volume] for volume in (1, 2))
        eta = np.array([frame[f"eta_{i}"][:] for i in range(1, 7)])
        assert len(left) + len(right) == len(mesh["cells"])
    assert eta.max() > 0.3 and not eta[:, np.intersect1d(left, right)].any()
    assert 'Name="grain"' in (tmp_path / "fields.xdmf").read_text()
    assert len(execute([PLOT, tmp_path]).stdout.splitlines()) == 4


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([FIRST], "no orientation to the volume 2"),
        ([FIRST, "volume=2"], '"2" has no orientation'),
        ([FIRST, SECOND, SECOND], "volume 2 has two orientations"),
        ([FIRST + ", bunge_deg=[0,0,0]", SECOND], '"1" has two orientations'),
        ([FIRST, SECOND, "volume='core', bunge_deg=[0,0,0]"], '"core", which is no physical volume'),
        ([FIRST, "bunge_deg=[0,0,0]"], "grains.volume is missing"),
        ([FIRST, "volume=2, x=[1,0,0]"], "grains.z is missing"),
    ],
)
def test_a_bad_table_is_refused_by_name(rows, words):
    assert words in error_of(bain("check", CASE, sets=[grains(*rows)], status=2))


@pytest.mark.parametrize(
    ("descriptor", "rows", "words"),
    [
        ("rodrigues", [(1, [0, 0, 0])], "no orientation to the volume 2"),
        ("rodrigues", [(1, [0, 0, 0]), (1, [0, 0, 1])], "volume 1 has two orientations"),
        ("quaternion", [(1, [0, 0, 0, 0])], "volume 1 is no rotation"),
        ("rotmat", [(1, [1, 0, 0, 0, 1, 0, 0, 0, -1])], "volume 1 is no rotation"),
        ("rodrigues:sideways", [(1, [0, 0, 0])], ":active or :passive"),
    ],
)
def test_bad_orientations_in_a_mesh_are_refused_by_name(tmp_path, descriptor, rows, words):
    assert words in error_of(bain("check", neper(tmp_path, descriptor, *rows), status=2))


def test_an_empty_list_leaves_one_crystal():
    assert "[[grains]]" not in (resolved := bain("check", CASE, sets=["grains=[]"]).stdout)
    assert "volume =" not in resolved and "[crystal]" in resolved


def test_grains_need_a_mesh_file():
    assert "grains needs mesh.file" in error_of(
        bain("check", ANSWERS / "tiny.toml", sets=[grains(FIRST)], status=2)
    )
