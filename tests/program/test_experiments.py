"""Tips, programmes, prescribed displacements and initial states."""

import math

import h5py
import numpy as np
import pytest
from running import ROOT, SHORT, TINY, assert_agree, bain, error_of, history, run, summary

FREE = ["crystal.z=[0,0,1]", 'supports.rollers=["x_min", "y_min", "z_min"]']


def last_frame(out):
    with (
        h5py.File(out / "fields" / "mesh.h5") as mesh,
        h5py.File(max((out / "fields").glob("frame_*"))) as frame,
    ):
        return mesh["coordinates_nm"][:], {name: frame[name][:] for name in frame}


@pytest.mark.parametrize("shape", ["sphere", "cone", "berkovich", "flat"])
def test_each_tip_presses_where_it_is_put_and_lets_go(tmp_path, shape):
    sets = [
        f"indenter.shape={shape}",
        "indenter.radius_nm=5",
        "indenter.offset_nm=[-6, 3.75]",
        "mesh.refinements=2",
        "indenter.max_depth_nm=1.6",
    ]
    run(tmp_path, sets=[*sets, "output.contact_pressure=true", "output.fields_every_steps=8"])
    rows = history(tmp_path)
    assert (np.diff(rows["load_uN"][:8]) > 0).all()
    assert rows["load_uN"][-1] < 0.02 * rows["load_uN"].max()
    with h5py.File(tmp_path / "fields" / "frame_000008.h5") as frame:
        pressure = frame["contact_pressure_GPa"][:]
    assert np.average(last_frame(tmp_path)[0], 0, pressure) == pytest.approx([12, 18.75, 24], abs=1)


@pytest.mark.parametrize("refinements", [0, 2])
def test_a_driven_face_gives_youngs_modulus_in_compression_and_tension(tmp_path, refinements):
    programme = "indenter.programme=[{to_nm=0.4}, {hold_s=0.4}, {to_nm=-0.4}]"
    run(
        tmp_path,
        sets=[
            *FREE,
            "indenter.shape=displacement",
            programme,
            "model.elastic_only=true",
            f"mesh.refinements={refinements}",
            "model.pade_order=3",
        ],
        ranks=2,
    )
    rows = history(tmp_path)
    stretch = 1 - rows["depth_nm"] / 24
    young = (142 - 126) * (142 + 2 * 126) / (142 + 126)
    assert rows["depth_nm"] == pytest.approx([0.2, 0.4, 0.4, 0.2, 0, -0.2, -0.4])
    assert rows["load_uN"] == pytest.approx(-1e-3 * 36 * 30 * young * np.log(stretch) / stretch, abs=1e-8)
    assert not any(rows[f"max_eta_{i}"].any() for i in range(1, 7))


def test_a_gripped_face_shears_and_restarts_alike(tmp_path):
    sets = [
        'supports.fixed=["z_min"]',
        "indenter.shape=displacement",
        "indenter.direction=[1,1,0]",
        "indenter.grip=true",
    ]
    run(tmp_path / "whole", sets=[*sets, "indenter.programme=[{to_nm=1, cycles=1}, {to_nm=2}]"])
    run(tmp_path / "legs", sets=[*sets, "indenter.programme=[{to_nm=1}]"])
    run(
        tmp_path / "legs",
        "--restart",
        sets=[*sets, "indenter.programme=[{to_nm=1, cycles=1}, {to_nm=2}]"],
        ranks=3,
    )
    assert_agree(history(tmp_path / "legs"), history(tmp_path / "whole"))
    points, frame = last_frame(tmp_path / "whole")
    assert np.allclose(frame["displacement_nm"][points[:, 2] == 24], [math.sqrt(2), math.sqrt(2), 0])
    assert not frame["displacement_nm"][points[:, 2] == 0].any()


def test_an_elastic_run_is_stiffer_than_one_that_transforms(tmp_path):
    run(tmp_path / "a", sets=["indenter.unload=false"])
    run(tmp_path / "b", sets=["model.elastic_only=true"])
    whole, elastic = history(tmp_path / "a")["load_uN"], history(tmp_path / "b")["load_uN"]
    assert elastic[0] == pytest.approx(whole[0], rel=2e-3)
    assert elastic[14] > 1.05 * whole[14]
    assert elastic[15:-1] == pytest.approx(elastic[13::-1], rel=1e-6)


@pytest.mark.parametrize(
    ("sets", "fractions"),
    [
        (
            ["initial.state=nucleus", "initial.radius_nm=11", "initial.phases=[3,0]"],
            {3: 2 / 3 * math.pi * (11**3 + 3 * 11 * (math.pi**2 - 8)) / (36 * 30 * 24)},
        ),
        (["initial.state=interface", "initial.normal=[2,0,0]", "initial.centre_nm=[9,0,0]"], {1: 0.25}),
        (["initial.state=laminate", "initial.period_nm=24", "initial.fraction=0.375"], {1: 0.375, 2: 0.625}),
        (["initial.state=noise", "initial.amplitude=0.1"], dict.fromkeys(range(1, 7), 0.05)),
    ],
)
def test_an_initial_state_has_its_fractions_on_any_ranks(tmp_path, sets, fractions):
    still = [
        *sets,
        *FREE,
        "indenter.shape=none",
        "indenter.programme=[{hold_s=0.4}]",
        "mesh.refinements=2",
        "model.elastic_only=true",
    ]
    run(tmp_path / "one", sets=still)
    run(tmp_path / "three", sets=still, ranks=3)
    (row,) = history(tmp_path / "one")
    assert [row[f"fraction_{i}"] for i in range(1, 7)] == pytest.approx(
        [fractions.get(i, 0) for i in range(1, 7)], abs=0.003
    )
    assert (last_frame(tmp_path / "one")[1]["eta_1"] == last_frame(tmp_path / "three")[1]["eta_1"]).all()


def test_a_small_nucleus_shrinks(tmp_path):
    run(
        tmp_path,
        sets=[
            "initial.state=nucleus",
            "initial.radius_nm=7",
            "indenter.shape=none",
            "indenter.programme=[{hold_s=8}]",
        ],
    )
    assert history(tmp_path)["max_eta_1"][0] > 0.5
    assert history(tmp_path)["max_eta_1"][-1] < 0


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.toml")), ids=lambda path: path.stem)
def test_each_ready_case_takes_its_first_step(tmp_path, path):
    coarse = ["mesh.refinements=1", *(["mesh.cells=[4,4,2]"] * path.stem.startswith("paper"))]
    ramp = "indenter.programme=[{to_nm=0.1, duration_s=0.1}]"
    if "[periodic]" in path.read_text():
        ramp = "periodic.programme=[{strain={zz=1e-4}, duration_s=0.1}]"
    run(tmp_path, case=path, sets=[*coarse, ramp, "time.step_s=0.1"])

    assert summary(tmp_path)["time_s"] == 0.1
    assert "no effect" not in bain("check", path, "--memory-gb", "16").stderr


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (["indenter.shape=berkovitch"], 'did you mean "berkovich"'),
        (["indenter.shape=flat", "indenter.rim_radius_nm=30"], "larger than radius_nm"),
        (["indenter.offset_nm=[100, 0]"], "beside the specimen"),
        (["indenter.surface=x_max"], "looks up"),
        (["indenter.programme=[]"], "takes no time"),
        (["indenter.programme=[{to_nm=30}]"], "beyond the specimen"),
        (["indenter.programme=[{to_nm=1, hold_s=1}]"], "exclude each other"),
        (["indenter.programme=[{depth_nm=1}]"], 'unknown key "depth_nm"'),
        (["indenter.programme=[{to_nm=1, cycles=50000}, {to_nm=2, cycles=50000}]"], "limit"),
        (['supports.rollers=["z_min"]'], "free to move along x"),
        (["supports.fixed=botom"], '"botom"'),
        (["initial.state=nucleus"], "initial.radius_nm is missing"),
        (["initial.state=interface", "initial.phases=[7,0]"], "from 0 to 6"),
    ],
)
def test_a_faulty_experiment_is_refused_by_name(sets, words):
    assert words in error_of(bain("check", TINY, sets=sets, status=2))


def test_a_restart_refuses_another_tip_or_start(tmp_path):
    run(tmp_path, sets=SHORT)
    for change in (
        "indenter.shape=cone",
        "initial.state=noise",
        "supports.fixed=z_min",
        "austenite.c44_GPa=90",
    ):
        assert change.split(".")[0] in error_of(run(tmp_path, "--restart", sets=[change], status=2))
