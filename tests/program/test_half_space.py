"""The box that a tip gets by default, and the estimate of a load's error."""

import json
import tomllib

import numpy as np
import pytest
from running import ROOT, assert_agree, bain, error_of, history, run, summary, warnings_of

SPHERE = ROOT / "perf" / "validation" / "cases" / "half-space.toml"
ISOTROPIC = ["austenite.c11_GPa=300", "austenite.c12_GPa=100", "austenite.c44_GPa=100"]
HERTZ_UN = 4 / 3 * (250 / (1 - 0.25**2)) * np.sqrt(10000) * 1e-3
QUICK = [*ISOTROPIC, "mesh.refinements=6", "mesh.adapt_tolerance=1e-4"]


def estimate(out):
    parts = summary(out)["load_error"]
    return np.prod([1 + parts[name] for name in ("walls", "mesh", "contact")]) - 1


def test_a_tip_with_no_mesh_has_the_load_of_hertz(tmp_path):
    done = run(tmp_path, case=SPHERE, sets=ISOTROPIC)
    assert history(tmp_path)["load_uN"][-1] == pytest.approx(HERTZ_UN, rel=0.02)
    assert "makes the load" not in warnings_of(done)
    mesh = tomllib.loads((tmp_path / "case.toml").read_text())["mesh"]
    assert mesh["adapt"] and min(mesh["size_nm"]) > 5000


@pytest.mark.parametrize(
    ("key", "sets"),
    [
        (
            "mesh.size_nm",
            ["mesh.size_nm=[800,800,400]", "mesh.cells=[4,4,2]", "mesh.refinements=5", "mesh.adapt=true"],
        ),
        ("mesh.refinements", ["mesh.refinements=5"]),
        ("indenter.penalty_GPa_nm", ["mesh.refinements=7", "indenter.penalty_GPa_nm=5"]),
    ],
)
def test_the_estimate_finds_the_error_and_its_cause(tmp_path, key, sets):
    done = run(tmp_path, case=SPHERE, sets=ISOTROPIC + sets)
    error = history(tmp_path)["load_uN"][-1] / HERTZ_UN - 1
    assert abs(error) > 0.05 and 0.5 < estimate(tmp_path) / error < 2
    assert f"{key} makes the load at 1 s about" in warnings_of(done)


def test_a_restart_on_other_ranks_keeps_the_box_and_the_estimate(tmp_path):
    for name, ranks in (("whole", 1), ("unloaded", 2), ("deeper", 2)):
        run(tmp_path / name, case=SPHERE, sets=QUICK, ranks=ranks)
    run(tmp_path / "unloaded", "--restart", case=SPHERE, sets=[*QUICK, "indenter.unload=true"])
    assert estimate(tmp_path / "unloaded") == pytest.approx(estimate(tmp_path / "whole"), rel=1e-3)
    run(tmp_path / "deeper", "--restart", case=SPHERE, sets=[*QUICK, "indenter.max_depth_nm=1.2"])
    first, second = (
        tomllib.loads((tmp_path / name / "case.toml").read_text()) for name in ("whole", "deeper")
    )
    assert first["mesh"] == second["mesh"] and summary(tmp_path / "deeper")["load_error"]["time_s"] == 1.2


def test_the_resolved_case_repeats_the_run(tmp_path):
    run(tmp_path / "first", case=SPHERE, sets=QUICK)
    run(tmp_path / "again", case=tmp_path / "first" / "case.toml")
    assert_agree(history(tmp_path / "again"), history(tmp_path / "first"), 1e-12)


def test_the_far_cells_trace_of_eta_does_not_hide_the_tip(tmp_path):
    sets = [
        "indenter.radius_nm=50",
        "indenter.max_depth_nm=8",
        "mesh.refinements=7",
        "mesh.adapt_tolerance=3e-4",
    ]
    resolved = bain("check", SPHERE, sets=[*sets, "model.elastic_only=false"]).stdout
    (tmp_path / "case.toml").write_text(resolved)
    shallow = ["indenter.programme=[{to_nm = 0.4}]", "time.step_s=0.03"]
    run(tmp_path / "out", case=tmp_path / "case.toml", sets=shallow)
    rows = history(tmp_path / "out")
    deep = rows[rows["depth_nm"] > 0.15]
    assert deep["load_uN"] == pytest.approx(
        1.145 * deep["depth_nm"] ** 1.5, rel=0.5
    )  # Two cells in the contact.


def test_check_gives_a_likely_size(tmp_path):
    likely = json.loads(bain("check", SPHERE, "--json", sets=QUICK).stdout)["likely"]
    run(tmp_path, case=SPHERE, sets=QUICK)
    assert 1 / 3 < likely["unknowns"] / history(tmp_path)["unknowns"].max() < 3
    assert "# likely: " in bain("check", SPHERE).stdout


@pytest.mark.parametrize(
    "text", ["[indenter]\nshape = 'displacement'\nmax_depth_nm = 1", "[model]\nell_nm = 2"]
)
def test_a_case_with_no_tip_needs_its_box(tmp_path, text):
    (tmp_path / "case.toml").write_text(text)
    assert "mesh.size_nm" in error_of(bain("check", tmp_path / "case.toml", status=2))
