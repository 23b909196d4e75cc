"""Specimens from Gmsh's files."""

import itertools
import shutil

import pytest
from running import ANSWERS, ROOT, SHORT, TINY, assert_agree, bain, error_of, execute, history, run, summary

GEO = (ROOT / "config" / "meshes" / "pillar.geo").read_text()
PILLAR = ROOT / "config" / "pillar.toml"
BRIEF = [
    "mesh.refinements=1",
    "indenter.max_depth_nm=4.8",
    "time.adaptive=false",
    "time.step_s=0.8",
    "solver.newton_rtol=1e-9",
]
FORMATS = [("msh22",), ("msh22", "-bin"), ("msh41",), ("msh41", "-bin")]
needs_gmsh = pytest.mark.skipif(not shutil.which("gmsh"), reason="Gmsh is not installed")


def box(size, bricks, origin=(0, 0, 0)):
    """The points and cells of the built-in box."""
    corners = list(itertools.product(*(range(n + 1) for n in bricks)))
    number = {corner: k for k, corner in enumerate(corners)}
    cells = []
    for start in itertools.product(*map(range, bricks)):
        cube = list(itertools.product(*((i, i + 1) for i in start)))
        even = [c for c in cube if sum(c) % 2 == 0]
        caps = [
            [c, *(e for e in even if sum(a != b for a, b in zip(c, e, strict=True)) == 1)]
            for c in cube
            if c not in even
        ]
        cells += [[number[c] for c in cell] for cell in (even, *caps)]
    return [
        [o + i * s / n for i, s, n, o in zip(c, size, bricks, origin, strict=True)] for c in corners
    ], cells


def msh(points, cells):
    nodes = "".join(f"{7 * (len(points) - k)} {x!r} {y!r} {z!r}\n" for k, (x, y, z) in enumerate(points))
    elements = "".join(
        f"{k + 1} 4 0 {' '.join(str(7 * (len(points) - v)) for v in cell)}\n" for k, cell in enumerate(cells)
    )
    sections = {
        "MeshFormat": "2.2 0 8\n",
        "Nodes": f"{len(points)}\n{nodes}",
        "Elements": f"{len(cells)}\n{elements}",
    }
    return "".join(f"${name}\n{body}$End{name}\n" for name, body in sections.items())


def gmsh(folder, *options, geo=GEO):
    (folder / "shape.geo").write_text(geo)
    path = folder / ("".join(options) + ".msh")
    execute(["gmsh", "-3", folder / "shape.geo", "-format", *options, "-o", path])
    return path


def refusal(path, *sets, case=PILLAR):
    return error_of(bain("check", case, sets=[f"mesh.file={path}", *sets], status=2))


def test_the_small_box_from_a_file_with_cualni_typed_in_matches_the_reference(tmp_path):
    (tmp_path / "a box.msh").write_bytes(
        msh(*box((0.06, 0.06, 0.036), (10, 10, 6), (1, -2, 3))).replace("\n", "\r\n").encode("utf-8-sig")
    )
    rest = (ANSWERS / "small.toml").read_text().split("[crystal]")[1]
    rest = rest.replace(
        "size_nm = [60.0, 60.0, 36.0]\ncells = [10, 10, 6]", 'file = "a box.msh"\nscale = 1000'
    )
    (tmp_path / "case.toml").write_text(
        (ROOT / "config" / "materials" / "CuAlNi.toml").read_text() + "[crystal]" + rest
    )
    run(tmp_path / "out", case=tmp_path / "case.toml", sets=["indenter.unload=false"])
    assert_agree(history(tmp_path / "out"), history(ANSWERS / "small-full.csv")[:40])


@needs_gmsh
def test_a_pillar_gives_one_answer_in_every_format(tmp_path):
    kinds = [
        *FORMATS,
        ("msh41", "-save_parametric"),
        ("msh22", "-save_parametric"),
        ("msh41", "-bin", "-part", "3"),
    ]
    for k, options in enumerate(kinds):
        run(
            tmp_path / str(k),
            case=PILLAR,
            sets=[
                f"mesh.file={gmsh(tmp_path, *options)}",
                *BRIEF,
                *(["indenter.max_depth_nm=1.2"] if k else []),
            ],
            ranks=2 if k == len(kinds) - 1 else 1,
        )
        assert_agree(history(tmp_path / str(k)), history(tmp_path / "0")[: 3 if k else None])
    assert max(history(tmp_path / "0")[f"max_eta_{i}"][-1] for i in range(1, 7)) > 0.1
    assert summary(tmp_path / "0")["linear_its"] < 15 * summary(tmp_path / "0")["newton_its"]


@needs_gmsh
def test_a_tip_finds_the_top_of_a_pillar_by_default_or_by_name(tmp_path):
    common = [f"mesh.file={gmsh(tmp_path, 'msh41')}", *SHORT]
    run(tmp_path / "default", sets=common)
    run(
        tmp_path / "named",
        sets=[
            *common,
            "indenter.surface=top",
            'supports.rollers=["bottom", "x_min", "x_max", "y_min", "y_max"]',
        ],
    )
    assert history(tmp_path / "named")["load_uN"][-1] > 0
    assert_agree(history(tmp_path / "named"), history(tmp_path / "default"))


@needs_gmsh
@pytest.mark.parametrize("options", FORMATS, ids="".join)
def test_a_file_cut_short_is_refused(tmp_path, options):
    path = gmsh(tmp_path, *options)
    data = path.read_bytes()
    for size in (15, len(data) // 9, len(data) // 2, data.index(b"$Elements"), len(data) - 20, len(data) - 3):
        path.write_bytes(data[:size])
        assert "cut short" in refusal(path)


@needs_gmsh
def test_other_faults_of_gmsh_files_are_refused_by_name(tmp_path):
    hexahedra = 'SetFactory("OpenCASCADE"); Box(1) = {0,0,0,9,9,9}; Transfinite Curve{:} = 3;'
    hexahedra += "Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{1};\n"
    assert "hexahedra" in refusal(gmsh(tmp_path, "msh41", geo=hexahedra))
    assert "no Physical Volume" in refusal(gmsh(tmp_path, "msh41", geo=GEO.replace("Physical Volume", "// ")))
    assert "not a Gmsh mesh" in refusal(tmp_path / "shape.geo")
    path = gmsh(tmp_path, "msh41", geo=GEO + 'Physical Surface("all") = Surface{:};\n')
    assert 'names "Botom"' in refusal(path, "supports.fixed=Botom")
    assert "not perpendicular" in refusal(path, "supports.rollers=all")
    assert "free to move along x" in refusal(path, "supports.fixed=[]", "supports.rollers=bottom")


def test_bad_cells_and_loose_bodies_are_refused_by_name(tmp_path):
    points, cells = box((36, 30, 24), (2, 2, 2))
    far_points, far_cells = box((5, 5, 5), (1, 1, 1), (10, 10, 30))
    path = tmp_path / "box.msh"
    for text, words in (
        (msh(points, [*cells, [0, 1, 3, 4]]), "element 41 is a flat cell"),
        (msh(points, [*cells, [0, 1, 4, 26]]), "overlapping"),
        (
            msh(points + far_points, cells + [[v + 27 for v in cell] for cell in far_cells]),
            "one of 2 unjoined bodies",
        ),
        (msh(points, cells).replace("\n189 0.0", "\n190 0.0"), "node 189"),
        (msh(points, cells).replace("$Nodes\n27", "$Nodes\n99999999999"), "more than the file holds"),
        (msh(points, cells).replace("18.0", "18,0"), '"18,0"'),
        (msh(*box((36e-9, 30e-9, 24e-9), (1, 1, 1))), "mesh.scale"),
    ):
        path.write_text(text)
        assert words in refusal(path, case=TINY)
    assert "No such file" in error_of(bain("check", TINY, sets=["mesh.file=nowhere.msh"], ranks=3, status=2))


def test_poor_cells_and_an_odd_size_get_a_warning(tmp_path):
    for size, words in (((900, 900, 20), "poor cell"), ((36e3, 30e3, 24e3), "wrong unit")):
        (tmp_path / "box.msh").write_text(msh(*box(size, (1, 1, 1))))
        assert words in bain("check", TINY, sets=[f"mesh.file={tmp_path / 'box.msh'}"]).stderr


def test_a_restart_takes_a_moved_mesh_and_refuses_a_changed_one(tmp_path):
    for name, height in (("first", 24), ("moved", 24), ("changed", 25)):
        (tmp_path / name).write_text(msh(*box((36, 30, height), (2, 2, 2))))
    run(tmp_path / "out", sets=[*SHORT, f"mesh.file={tmp_path / 'first'}"])
    (tmp_path / "first").unlink()
    run(tmp_path / "out", "--restart", sets=[*SHORT, f"mesh.file={tmp_path / 'moved'}"])
    assert "mesh.file" in error_of(
        run(tmp_path / "out", "--restart", sets=[*SHORT, f"mesh.file={tmp_path / 'changed'}"], status=2)
    )
