"""Periodic specimens under mixed control, and latent heat."""

from dataclasses import replace

import numpy as np
import pytest
from running import (
    ANSWERS,
    PLOT,
    TINY,
    assert_agree,
    bain,
    error_of,
    execute,
    history,
    run,
    summary,
    warnings_of,
)

import bain as package

PULL = ANSWERS / "pull.toml"
NAMES = ["xx", "yy", "zz", "yz", "xz", "xy"]
BOX = """
material = {temperature_K=300, equilibrium_temperature_K=280, entropy_MPa_K=0.2, gamma_am_J_m2=0.05}
crystal = {x=[2, 1, 0], z=[-1, 2, 3]}
model = {ell_nm=10}
mesh = {size_nm=[80, 60, 70], cells=[4, 4, 4]}
periodic = {programme=[{strain={zz=0.02}, stress_MPa={xy=30}, duration_s=12}]}
time = {adaptive=false, step_s=3}
solver = {newton_rtol=1e-10}
"""
GMSH = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 80, 60, 70};
Physical Volume(1) = {1};
MeshSize{PointsOf{Volume{1};}} = 25;
"""
TIES = """Periodic Surface{2} = {1} Translate{80, 0, 0};
Periodic Surface{4} = {3} Translate{0, 60, 0};
Periodic Surface{6} = {5} Translate{0, 0, 70};
"""


def programme(*rows):
    return f"periodic.programme=[{', '.join('{' + row + '}' for row in rows)}]"


@pytest.fixture
def box(tmp_path):
    (tmp_path / "box.toml").write_text(BOX)
    return tmp_path / "box.toml"


@pytest.fixture
def cell(tmp_path):
    """Of five grains."""
    text = BOX.replace("size_nm=[80, 60, 70], cells=[4, 4, 4]", "file='cell.msh'")
    (tmp_path / "cell.toml").write_text(text.replace("crystal =", "#"))
    grains().save(tmp_path / "cell.msh")
    return tmp_path / "cell.toml"


def grains():
    ids = np.add.outer(np.add.outer([0, 0, 0, 1, 1], [0, 0, 2, 2]), [0, 0, 0, 1])
    return replace(package.grains.random(5, [100, 80, 70], ids.shape), ids=ids)


def means(rows, form):
    return np.array([rows[form.format(name)] for name in NAMES]).T


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["pull", "cool"])
def test_every_column_is_the_second_solvers(tmp_path, name, ranks):
    run(tmp_path, case=ANSWERS / f"{name}.toml", ranks=ranks)
    assert_agree(history(tmp_path), history(ANSWERS / f"{name}.csv"))


def test_shifting_or_doubling_the_cell_changes_no_history(tmp_path, cell):
    run(tmp_path / "first", case=cell)
    expected, one = history(tmp_path / "first"), grains()
    assert expected["martensite"][-1] > 0.02
    replace(one, ids=np.roll(one.ids, (2, -2, 2), (0, 1, 2))).save(tmp_path / "cell.msh")
    run(tmp_path / "shifted", case=cell)
    assert_agree(history(tmp_path / "shifted"), expected, 1e-8)
    replace(one, ids=np.tile(one.ids, (1, 2, 1)), size_nm=one.size_nm * [1, 2, 1]).save(tmp_path / "cell.msh")
    run(tmp_path / "doubled", case=cell)
    expected["elastic_energy_aJ"] *= 2
    assert_agree(history(tmp_path / "doubled"), expected, 1e-8)


def test_a_mesh_that_keeps_its_grains_whole_is_the_box_that_cuts_them(tmp_path, cell):
    """As Neper's is. Here the last two bricks of some rows along x move to the other side."""
    run(tmp_path / "box", case=cell, sets=["mesh.refinements=1"])
    lines = (tmp_path / "cell.msh").read_text().splitlines()
    first, elements = lines.index("$Nodes") + 2, lines.index("$Elements") + 2
    points = np.loadtxt(lines[first : elements - 3])[:, 1:]
    cells = np.loadtxt(lines[elements : lines.index("$EndElements")], int)
    corners = points[cells[:, 5:] - 1]
    corners[((corners.mean(1) > [60, 20, 0]) & (corners.mean(1) < [100, 60, 52])).all(1), :, 0] -= 100
    points, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    cells[:, 5:] = 1 + numbers.reshape(-1, 4)
    lines[elements : elements + len(cells)] = (" ".join(map(str, row)) for row in cells)
    lines[first - 1 : elements - 3] = [
        str(len(points)),
        *(f"{k + 1} {x} {y} {z}" for k, (x, y, z) in enumerate(points)),
    ]
    (tmp_path / "cell.msh").write_text("\n".join(lines) + "\n")
    run(tmp_path / "whole", case=cell, sets=["mesh.refinements=1"], ranks=2)
    assert_agree(history(tmp_path / "whole"), history(tmp_path / "box"), 1e-7)


@pytest.mark.parametrize(
    "mesh", [["mesh.refinements=0"], ["mesh.refinements=2", "mesh.adapt=true", "mesh.adapt_tolerance=1e-3"]]
)
def test_one_layer_of_columns_is_as_good_as_two(tmp_path, cell, mesh):
    """As an EBSD map gives. Each cell reaches across the specimen."""
    for layers in (1, 2):
        ids = np.tile(grains().ids[..., :1], layers)
        replace(grains(), ids=ids, size_nm=np.array([100, 80, 20 * layers])).compacted().save(
            tmp_path / "cell.msh"
        )
        run(tmp_path / str(layers), case=cell, sets=[*mesh, "time.step_s=4"], ranks=3 - layers)
    thin, thick = history(tmp_path / "1"), history(tmp_path / "2")
    thin["elastic_energy_aJ"] *= 2
    assert thick["martensite"][-1] > 0.02
    assert_agree(thin, thick, 1e-8)


def test_a_crystal_has_the_compliance_of_theory_on_a_box_and_on_a_mesh_of_gmshs(tmp_path, box):
    z = np.array([-1, 2, 3]) / np.sqrt(14)
    x = np.array([2, 1, 0]) / np.sqrt(5)
    axes = np.array([x, np.cross(z, x), z])
    given = np.array([[3, 1, -2], [1, -1, 4], [-2, 4, 2]]) * 1e-3
    stress = axes.T @ given @ axes * 1e-3
    strain = stress / (2 * 96)
    np.fill_diagonal(strain, np.linalg.solve(126 + (142 - 126) * np.eye(3), stress.diagonal()))
    expected = (axes @ strain @ axes.T)[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]
    row = "stress_MPa={xx=0.003, yy=-0.001, zz=0.002, yz=0.004, xz=-0.002, xy=0.001}, duration_s=3"
    (tmp_path / "cube.geo").write_text(GMSH + TIES)
    execute(["gmsh", "-3", tmp_path / "cube.geo"])
    for mesh in ("mesh.refinements=0", "mesh.file=cube.msh"):
        sets = [programme(row), "model.elastic_only=true", mesh]
        done = run(tmp_path / mesh, case=box, sets=sets)
        assert "Periodic" not in warnings_of(done)
        assert means(history(tmp_path / mesh), "strain_{}")[0] == pytest.approx(
            expected, abs=1e-5 * expected.max()
        )
        assert f"# unknowns: {summary(tmp_path / mesh)['unknowns']}\n" in bain("check", box, sets=sets).stdout


def test_a_laminate_loses_its_stress_only_on_the_twin_plane(tmp_path, box):
    def stress(refinements, x, z):
        sets = ["material.variants=[1,2]", f"crystal.x={x}", f"crystal.z={z}", "mesh.size_nm=[80,20,80]"]
        sets += [
            "model.ell_nm=5",
            "model.elastic_only=true",
            f"mesh.refinements={refinements}",
            programme("hold_s=3"),
        ]
        sets += ["initial.state=laminate", "initial.normal=[1,0,1]", f"initial.period_nm={80 / np.sqrt(2)}"]
        run(tmp_path / "out", "--overwrite", case=box, sets=[*sets, "solver.newton_rtol=1e-4"])
        return np.sqrt(history(tmp_path / "out")["elastic_energy_aJ"][0])

    coarse, fine = (stress(refinements, [1, 0, -1], [1, 0, 1]) for refinements in (2, 3))
    assert fine < min(coarse / 1.6, stress(2, [1, 0, 0], [0, 0, 1]) / 3)


@pytest.mark.parametrize("scheme", ["euler", "bdf2"])
def test_with_no_loss_of_heat_the_temperature_follows_the_martensite(tmp_path, box, scheme):
    run(tmp_path, case=box, sets=["heat.capacity_MPa_K=3.1", f"time.scheme={scheme}"])
    result = package.open(tmp_path)
    rise = result.history["temperature_K"] - 300
    assert rise[-1] > 1
    assert rise == pytest.approx(0.2 * 280 * result.fractions.sum(0) / 3.1, abs=1e-8)
    assert result.heat_MPa == pytest.approx(0, abs=1e-7)


def test_default_steps_follow_the_temperature_to_its_surroundings(tmp_path, box):
    sets = ["heat.capacity_MPa_K=3.1", "heat.relaxation_s=20", "time.adaptive=true", "time.tolerance=0.003"]
    run(
        tmp_path,
        case=box,
        sets=[*sets, "time.step_s=1e-3", programme("to_K=340, duration_s=1e-3", "hold_s=200")],
    )
    rows = history(tmp_path)
    assert rows["temperature_K"] == pytest.approx(340 - 40 * np.exp(-rows["time_s"] / 20), abs=0.4)


def test_a_component_ramps_from_where_it_is_and_a_cycle_goes_back_to_what_was_given(tmp_path, box):
    rows = programme(
        "stress_MPa={xx=20}, duration_s=3",
        "strain={xx=0}, duration_s=6",
        "strain={xy=1e-4}, stress_MPa={xx=-10}, back_to_stress_MPa={zz=5}, cycles=2, duration_s=3",
    )
    run(tmp_path, case=box, sets=[rows])
    rows = history(tmp_path)
    assert rows["strain_xx"][[1, 2, 4, 6]] == pytest.approx([rows["strain_xx"][0] / 2, 0, 0, 0])
    assert rows["stress_xx_MPa"][[3, 5]].tolist() == [-10, -10]
    assert rows["strain_xy"][[3, 5]].tolist() == [1e-4, 1e-4]
    assert rows["stress_xy_MPa"][[4, 6]].tolist() == [0, 0]
    assert rows["stress_zz_MPa"][3:].tolist() == [0, 5, 0, 5]


@pytest.mark.parametrize(
    "way", ["solver.tangent=exact", "solver.coarse=algebraic", "solver.tangent=assembled"]
)
def test_each_way_of_solving_gives_one_answer(tmp_path, cell, way):
    sets = ["mesh.refinements=1", "heat.capacity_MPa_K=3.1", "time.step_s=4"]
    run(tmp_path / "usual", case=cell, sets=sets)
    run(tmp_path / "other", case=cell, sets=[*sets, way])
    assert_agree(history(tmp_path / "other"), history(tmp_path / "usual"), 1e-8)


def test_latent_heat_warms_a_specimen_under_a_given_load_and_a_tip_is_warned_of(tmp_path):
    sets = ["heat.capacity_MPa_K=0.5", "indenter.programme=[{to_uN=2, duration_s=3}]"]
    done = run(tmp_path, case=ANSWERS / "film.toml", sets=sets)
    assert "heat.capacity_MPa_K" in warnings_of(done)
    result = package.open(tmp_path)
    assert np.ptp(result.history["temperature_K"]) > 1
    assert result.heat_MPa == pytest.approx(0, abs=1e-6)


def assert_is_the_whole_cell(frame, row, size):
    """Points that face each other differ by the mean strain alone, and the fractions are the history's."""
    strain = means(row, "strain_{}")[np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])]
    values = np.hstack([frame.displacement - frame.points @ strain, frame.eta])
    _, first, same = np.unique(
        np.round(frame.points, 6) % size, axis=0, return_index=True, return_inverse=True
    )
    assert len(first) < len(values)
    assert values == pytest.approx(values[first][same.ravel()], abs=1e-9)
    assert values[(frame.points == 0).all(1), :3] == pytest.approx(0, abs=1e-12)
    volumes = np.linalg.det(frame.points[frame.cells[:, 1:]] - frame.points[frame.cells[:, :1]]) / 6
    assert volumes.sum() == pytest.approx(np.prod(size))
    assert np.average(frame["eta_1"][frame.cells].mean(1), weights=volumes) == pytest.approx(
        row["fraction_1"]
    )


def test_a_frame_has_both_of_two_faces_and_the_stress_of_the_history(tmp_path, cell):
    sets = ["mesh.refinements=1", "output.precision=double", "output.stress=true", "time.step_s=6"]
    run(tmp_path / "out", case=cell, sets=sets, ranks=3)
    frame, row = package.open(tmp_path / "out").frame(12), history(tmp_path / "out")[-1]
    assert_is_the_whole_cell(frame, row, [100, 80, 70])
    assert 1e3 * frame["cauchy_stress_GPa"][frame.cells, 5].mean() == pytest.approx(
        row["stress_zz_MPa"], 0.03
    )
    assert set(frame.fractions_by_grain()) == {1, 2, 3, 4, 5}
    names = [line.rpartition("/")[2] for line in execute([PLOT, tmp_path / "out"]).stdout.split()]
    assert names == [f"{name}.png" for name in ("fractions", "stress", "sections", "view", "grains")]


def test_a_nucleus_across_the_faces_adapts_with_bdf2_and_goes_on_through_a_restart_on_other_ranks(
    tmp_path, box
):
    sets = ["initial.state=nucleus", "initial.radius_nm=9", "initial.centre_nm=[2,58,3]", "model.ell_nm=2"]
    sets += ["heat.capacity_MPa_K=3", "heat.relaxation_s=1", "time.scheme=bdf2", "time.step_s=0.25"]
    sets += [programme("strain={zz=0.004}, duration_s=0.75", "stress_MPa={zz=0}, duration_s=1.25")]
    sets += [
        "mesh.size_nm=[120,60,60]",
        "mesh.cells=[8,4,4]",
        "mesh.refinements=2",
        "solver.newton_rtol=1e-7",
    ]
    sets += ["output.precision=double", "output.checkpoint_every_steps=5"]
    out = tmp_path / "out"
    run(tmp_path / "uniform", case=box, sets=sets)
    sets += ["mesh.adapt=true", "mesh.adapt_tolerance=0.01"]
    run(out, case=box, sets=sets)
    unbroken, uniform = history(out), history(tmp_path / "uniform")
    assert unbroken["unknowns"].max() < 0.8 * uniform["unknowns"][0]
    assert unbroken["martensite"] == pytest.approx(
        uniform["martensite"], abs=0.02 * uniform["martensite"].max()
    )
    (out / "checkpoint.h5").unlink()
    run(out, "--restart", case=box, sets=sets, ranks=2)
    assert 0 < summary(out)["last_leg"]["newton_its"] < unbroken["newton_its"].sum()
    assert_agree(history(out), unbroken)
    frame = package.open(out).frame(step=2)
    assert_is_the_whole_cell(frame, unbroken[1], [120, 60, 60])
    assert frame.sample([118, 2, 58])["eta_1"] > 0.1


def test_a_run_is_extended_or_started_from_and_its_past_stays(tmp_path):
    first = programme("strain={zz=0.03}, duration_s=30")
    run(tmp_path / "out", case=PULL, sets=[first])
    reached = history(tmp_path / "out")[-1]
    origin = f"initial.from={tmp_path / 'out'}"
    sets = [
        origin,
        f"material.temperature_K={reached['temperature_K']}",
        programme("stress_MPa={zz=0}, duration_s=20"),
    ]
    run(tmp_path / "next", case=PULL, sets=sets)
    expected = history(ANSWERS / "pull.csv")
    assert history(tmp_path / "next")["stress_zz_MPa"] == pytest.approx(
        expected["stress_zz_MPa"][15:25], abs=1e-5
    )
    for other in ("strain={zz=0.02}, duration_s=30", "stress_MPa={zz=30}, duration_s=30"):
        assert "programme" in error_of(
            run(tmp_path / "out", "--restart", case=PULL, sets=[programme(other)], status=2)
        )
    run(tmp_path / "out", "--restart", case=PULL)
    assert_agree(history(tmp_path / "out"), expected)


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (["mesh.cells=[4,5,4]"], ["mesh.cells", "even"]),
        (["mesh.cells=[2,4,4]"], ["mesh.cells", "at least 4"]),
        (["mesh.grading=2"], ["mesh.grading"]),
        (
            [programme("strain={zz=0.01}, stress_MPa={zz=5}, duration_s=1")],
            ["stress_MPa.zz", "strain.zz", "both"],
        ),
        ([programme("stress_MPa={zz=2e4}, duration_s=1")], ["stress_MPa.zz", "cannot bear"]),
        ([programme("strain={zz=3}, duration_s=1")], ["strain.zz", "write 0.03"]),
        ([programme("strain={zx=0.01}, duration_s=1")], ["zx", "unknown"]),
        ([programme("stress_GPa={zz=1}, duration_s=1")], ["stress_GPa", "stress_MPa"]),
        ([programme("strain=0.01, duration_s=1")], ["strain", "braces"]),
        ([programme("strain={zz=0.01}")], ["duration_s"]),
        ([programme("duration_s=1")], ["strain, stress_MPa"]),
        (["indenter.radius_nm=5"], ["indenter", "periodic"]),
        (["supports.fixed=z_min"], ["supports", "periodic"]),
        (["heat.relaxation_s=5"], ["capacity_MPa_K"]),
    ],
)
def test_bad_input_is_refused_by_name(box, sets, words):
    message = error_of(bain("check", box, sets=sets, status=2))
    assert all(word in message for word in words), message


def test_faces_that_do_not_match_and_heat_with_no_temperature_are_refused(tmp_path, box):
    (tmp_path / "cube.geo").write_text(
        GMSH + "MeshSize{1} = 9;\n" + TIES.partition("\n")[2].replace("Periodic", "//")
    )
    execute(["gmsh", "-3", tmp_path / "cube.geo"])
    assert "faces that do not match" in error_of(
        bain("check", box, sets=["mesh.file=cube.msh"], status=2, ranks=2)
    )
    assert "temperature_K" in error_of(bain("check", TINY, sets=["heat.capacity_MPa_K=3"], status=2))
