"""Meshes that follow the martensite."""

import re
import shutil
import sys
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from running import (
    ANSWERS,
    BAIN,
    PLOT,
    ROOT,
    SHORT,
    TINY,
    assert_agree,
    bain,
    error_of,
    execute,
    history,
    martensite,
    run,
    summary,
)
from test_gmsh import box, msh

# A box large enough for much of it to stay coarse.
WIDE = [
    "mesh.size_nm=[72,60,48]",
    "mesh.cells=[3,2,2]",
    "mesh.refinements=3",
    "model.mobility_per_MPa_s=0.01",
]
WIDE += ["indenter.max_depth_nm=3.2", "indenter.speed_nm_s=1", "indenter.unload=false"]
ADAPT = [*WIDE, "mesh.adapt=true", "mesh.adapt_tolerance=3e-4"]


@pytest.fixture(scope="module")
def adapted(tmp_path_factory):
    out = tmp_path_factory.mktemp("adapted")
    run(out, sets=[*ADAPT, "output.stress=true", "output.contact_pressure=true", "output.precision=double"])
    return out


def test_with_no_room_to_adapt_it_is_the_uniform_mesh(tmp_path):
    run(tmp_path, sets=["mesh.refinements=2", "mesh.adapt=true", "mesh.min_refinements=2"], ranks=2)
    assert_agree(history(tmp_path), history(ANSWERS / "tiny-three-levels.csv"))
    assert set(history(tmp_path)["unknowns"]) == {8397}


def test_it_follows_the_uniform_run_with_fewer_unknowns(adapted, tmp_path):
    run(tmp_path, sets=WIDE)
    found, expected = history(adapted), history(tmp_path)
    assert martensite(expected)[-1] > 1e-3
    assert np.abs(found["load_uN"] - expected["load_uN"]).max() < 0.01 * expected["load_uN"].max()
    assert np.abs(martensite(found) - martensite(expected)).max() < 0.03 * martensite(expected).max()
    assert found["unknowns"].max() < 0.8 * expected["unknowns"][0]
    assert summary(adapted)["meshes"] > 1


def test_the_aggregates_outlive_the_meshes_and_change_no_answer(adapted, tmp_path):
    log = run(tmp_path, "--", "-log_view", sets=[*ADAPT, "solver.coarse=algebraic"], ranks=2).stdout
    assert_agree(history(tmp_path), history(adapted))
    (made,) = re.findall(r"^PCSetUp_GAMG\S* +(\d+)", log, re.MULTILINE)
    assert int(made) == 1 < summary(tmp_path)["meshes"]


def test_neither_the_ranks_nor_an_extension_change_it(adapted, tmp_path):
    run(tmp_path, sets=[*ADAPT, "indenter.max_depth_nm=1.6"], ranks=5)
    run(tmp_path, "--restart", sets=ADAPT, ranks=2)
    assert_agree(history(tmp_path), history(adapted))
    assert history(tmp_path)["unknowns"].tolist() == history(adapted)["unknowns"].tolist()
    for name in ("cells", "coordinates_nm", "level"):
        with (
            h5py.File(tmp_path / "fields/frame_000008.h5") as a,
            h5py.File(adapted / "fields/frame_000008.h5") as b,
        ):
            assert np.array_equal(a[name][:], b[name][:])


@pytest.mark.parametrize("name", ["KILL", "USR1"])
def test_a_run_broken_at_random_equals_the_unbroken_one(name):
    script = [sys.executable, ROOT / "scripts" / "check-restart", "--bain", BAIN, "--signal", name]
    assert "agree" in execute([*script, "--adapt", "--breaks", "3"]).stdout


def test_frames_have_their_own_meshes_and_martensite_only_in_the_finest_cells(adapted):
    for item in ElementTree.parse(adapted / "fields.xdmf").iter("DataItem"):
        name, dataset = item.text.split(":")
        with h5py.File(adapted / name) as file:
            assert file[dataset].shape == tuple(map(int, item.get("Dimensions").split()))
    with h5py.File(adapted / "fields/frame_000008.h5") as frame:
        points, cells, level = (frame[name][:] for name in ("coordinates_nm", "cells", "level"))
        eta = np.column_stack([frame[f"eta_{i}"][:] for i in range(1, 7)])
        stress = frame["cauchy_stress_GPa"][:, 5]
    volumes = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / 6
    assert volumes.sum() == pytest.approx(72 * 60 * 48)
    row = history(adapted)[-1]
    assert volumes @ eta[cells].mean(1)[:, 5] / volumes.sum() == pytest.approx(row["fraction_6"], rel=1e-9)
    assert set(level[eta[cells].max((1, 2)) > 0.01]) == {3}
    assert level.min() < 3
    assert 0.85 * 48 < -volumes @ stress[cells].mean(1) / (1e3 * row["load_uN"]) < 48
    assert "view.png" in execute([PLOT, adapted]).stdout


def test_a_pure_variant_is_coarse_away_from_its_interface(tmp_path):
    sets = [
        "mesh.size_nm=[16,16,96]",
        "mesh.cells=[1,1,6]",
        "mesh.refinements=3",
        "material.gamma_mm_J_m2=0.2",
    ]
    sets += ["martensite.stretches=[1.0002,0.9997,1.0001]", "material.chemical_energy_MPa=-20"]
    sets += ["initial.state=interface", "indenter.shape=displacement", "indenter.max_depth_nm=0.01"]
    sets += ["indenter.speed_nm_s=0.001", "indenter.unload=false", "time.step_s=0.5"]
    sets += ["crystal.x=[1,0,1]", "crystal.z=[0,1,0]"]  # The supports then leave its strain uniform.
    run(tmp_path / "uniform", sets=sets)
    run(tmp_path / "adapted", sets=[*sets, "mesh.adapt=true", "mesh.adapt_tolerance=1e-3"], ranks=2)
    found, expected = (martensite(history(tmp_path / name)) for name in ("adapted", "uniform"))
    assert expected[-1] - expected[0] > 0.02
    assert found == pytest.approx(expected, abs=1e-4)
    with h5py.File(tmp_path / "adapted/fields/frame_000020.h5") as frame:
        eta, level = frame["eta_1"][:][frame["cells"][:]], frame["level"][:]
    assert set(level[np.ptp(eta, axis=1) > 0.01]) == {3}
    assert level[eta.min(1) > 0.99].min() < 3


def test_the_mesh_coarsens_when_the_martensite_is_gone_and_then_stays(adapted, tmp_path):
    out = shutil.copytree(adapted, tmp_path / "out")
    run(out, "--restart", sets=[*ADAPT, "indenter.unload=true", "indenter.rest_s=12", "output.fields=false"])
    rows = history(out)
    assert martensite(rows)[-1] < 0
    assert rows["unknowns"][-1] < rows["unknowns"].max() / 4
    assert len(set(rows["unknowns"][-5:])) == 1


def test_a_limit_stops_the_run_so_that_it_can_go_on(adapted, tmp_path):
    limit = history(adapted)["unknowns"].max() - 1
    done = run(tmp_path, sets=[*ADAPT, f"mesh.max_unknowns={limit}"], ranks=2, status=3)
    assert "mesh.max_unknowns" in error_of(done)
    assert summary(tmp_path)["status"] == "stopped"
    run(tmp_path, "--restart", sets=ADAPT)
    assert_agree(history(tmp_path), history(adapted))


def test_a_mesh_too_large_for_the_device_stops_the_run_so_that_it_can_go_on(tmp_path):
    case, unbroken = ANSWERS / "adaptive.toml", history(ANSWERS / "adaptive.csv")
    texts = (bain("check", case, "--device-memory-gb", 80, sets=[f"mesh.refinements={n}"]) for n in (1, 5))
    facts = [
        re.search(r"# unknowns: (\d+).*device memory needed: about (\S+)", t.stdout, re.S) for t in texts
    ]
    unknowns, needed = np.array([found.groups() for found in facts], float).T
    limit = np.interp(unbroken["unknowns"][[0, -1]].mean(), unknowns, needed)
    done = run(tmp_path, "--device-memory-gb", limit, case=case, status=3)
    assert "GB of device memory" in error_of(done)
    assert 0 < summary(tmp_path)["steps"] < len(unbroken)
    run(tmp_path, "--restart", case=case)
    assert_agree(history(tmp_path), unbroken)


def test_check_gives_both_sizes_and_takes_what_a_uniform_mesh_could_not():
    deep = [*ADAPT, "mesh.refinements=9"]
    assert "has at least 324 unknowns" in bain("check", TINY, sets=deep).stdout
    assert "above mesh.refinements" in error_of(
        bain("check", TINY, sets=[*ADAPT, "mesh.min_refinements=4"], status=2)
    )
    assert "no effect" in bain("check", TINY, sets=["mesh.max_unknowns=1e6"]).stderr


def test_too_little_memory_is_named(tmp_path):
    done = run(tmp_path, "--memory-gb", "0.05", sets=ADAPT, status=None)
    assert done.returncode in (2, 3)
    assert "GB of memory" in error_of(done)


@pytest.mark.parametrize(
    "sets",
    [
        [
            "indenter.shape=displacement",
            "indenter.grip=true",
            "supports.fixed=z_min",
            "indenter.max_depth_nm=0.4",
        ],
        ["indenter.shape=flat", "indenter.radius_nm=6", "indenter.offset_nm=[9,4]"],
        [
            "initial.state=nucleus",
            "initial.radius_nm=5",
            "initial.centre_nm=[5,5,5]",
            "material.chemical_energy_MPa=-150",
        ],
    ],
    ids=["displacement", "punch", "nucleus"],
)
def test_other_experiments_on_a_gmsh_mesh_follow_their_uniform_runs(tmp_path, sets):
    (tmp_path / "box.msh").write_text(msh(*box((48, 36, 24), (4, 3, 2))))
    sets = [*SHORT, f"mesh.file={tmp_path / 'box.msh'}", "mesh.refinements=2", *sets]
    run(tmp_path / "uniform", sets=sets)
    run(tmp_path / "adapted", sets=[*sets, "mesh.adapt=true", "mesh.adapt_tolerance=1e-4"])
    found, expected = history(tmp_path / "adapted"), history(tmp_path / "uniform")
    assert found["load_uN"] == pytest.approx(expected["load_uN"], abs=0.01 * expected["load_uN"].max())
    assert martensite(found) == pytest.approx(
        martensite(expected), abs=0.03 * np.abs(martensite(expected)).max()
    )
