"""A given load, and a frame that yields."""

import h5py
import numpy as np
import pytest
from running import ANSWERS, TINY, assert_agree, bain, error_of, history, run

LOAD = ANSWERS / "load.toml"
ELASTIC = ["model.elastic_only=true", "indenter.max_depth_nm=1", "indenter.unload=false"]
TIPS = [
    ["indenter.shape=" + shape, "indenter.radius_nm=9"] for shape in ("sphere", "cone", "berkovich", "flat")
]


def programme(*segments):
    return f"indenter.programme=[{', '.join('{' + segment + '}' for segment in segments)}]"


@pytest.mark.parametrize("tip", TIPS)
def test_in_elastic_contact_a_given_load_retraces_the_given_depth(tmp_path, tip):
    run(tmp_path / "depth", sets=[*ELASTIC, *tip])
    expected = history(tmp_path / "depth")
    ramps = programme(*(f"to_uN={load!r}, duration_s=0.4" for load in expected["load_uN"].tolist()))
    run(tmp_path / "load", sets=[*ELASTIC[:1], *tip, ramps])
    assert_agree(history(tmp_path / "load"), expected)


@pytest.mark.parametrize("sets", [[], ["time.scheme=euler"], ["indenter.frame_stiffness_uN_nm=5"]])
def test_a_stiff_punch_touches_down_under_a_given_load(tmp_path, sets):
    """In elastic contact, the depth that it reaches must give that load back."""
    case = tmp_path / "case.toml"
    case.write_text("""
        mesh = {size_nm = [48, 48, 32], cells = [3, 3, 2], refinements = 2}
        model.ell_nm = 2
        indenter = {shape = "flat", radius_nm = 8, penalty_GPa_nm = 1e4}
    """)
    run(tmp_path / "load", case=case, sets=[*sets, programme("to_uN=0.5, duration_s=0.5")])
    depth = history(tmp_path / "load")["depth_nm"][-1]
    run(tmp_path / "depth", case=case, sets=[programme(f"to_nm={depth}, duration_s=0.5")])
    assert history(tmp_path / "depth")["load_uN"][-1] == pytest.approx(0.5, rel=0.01)


def test_a_stiff_frame_tends_to_none(tmp_path):
    def lag(*frame):
        run(tmp_path, "--overwrite", sets=["indenter.unload=false", *frame])
        rows = history(tmp_path)
        assert rows["drive_nm"] == pytest.approx(0.5 * rows["time_s"])
        return rows["drive_nm"] - rows["depth_nm"], rows["load_uN"]

    none, rigid = lag()
    assert not none.any()
    for stiffness in (1e3, 1e6):
        stretch, load = lag(f"indenter.frame_stiffness_uN_nm={stiffness}")
        assert stretch == pytest.approx(load / stiffness, abs=1e-10)
        assert np.abs(load - rigid).max() < 5 / stiffness * rigid.max()


def test_a_soft_frame_comes_from_afar_and_leaves(tmp_path):
    ramps = programme("to_nm=-20, duration_s=0.8", "to_nm=60, duration_s=4", "to_nm=-20, duration_s=4")
    run(tmp_path, sets=[ramps, "indenter.frame_stiffness_uN_nm=0.1"])
    rows = history(tmp_path)
    assert rows["load_uN"] == pytest.approx(0.1 * (rows["drive_nm"] - rows["depth_nm"]), abs=1e-8)
    assert rows["load_uN"].max() > 5
    assert (rows["depth_nm"][-1], rows["load_uN"][-1]) == (-20, 0)


def test_cycles_and_holds_of_the_load_leave_the_tip_just_touching(tmp_path):
    ramps = programme(
        "hold_s=0.2", "to_uN=6, cycles=2, load_rate_uN_s=6", "to_uN=6", "hold_s=1", "to_uN=0", "hold_s=1"
    )
    run(tmp_path, case=LOAD, sets=[ramps, "indenter.frame_stiffness_uN_nm=50"])
    rows = history(tmp_path)
    knots = np.cumsum([0, 0.2, 1, 1, 1, 1, 2, 1, 2, 1])
    assert rows["load_uN"] == pytest.approx(
        np.interp(rows["time_s"], knots, [0, 0, 6, 0, 6, 0, 6, 6, 0, 0]), abs=1e-8
    )
    assert rows["drive_nm"] == pytest.approx(rows["depth_nm"] + rows["load_uN"] / 50)
    # The contact's points nearest the axis lie at (1, 1) nm, or (4, 1), from it.
    assert rows["depth_nm"][0] == pytest.approx(25 - np.sqrt(25**2 - 2), abs=1e-3)
    creep, recovery = (
        rows["depth_nm"][(rows["time_s"] > t) & (rows["time_s"] < t + 1.01)] for t in knots[[6, 8]]
    )
    assert (np.diff(creep) > 0).all() and (np.diff(recovery) <= 0).all()
    with h5py.File(max((tmp_path / "fields").glob("frame_*.h5"))) as frame:
        assert frame.attrs["depth_nm"] == pytest.approx(rows["depth_nm"][-1], abs=1e-9)


def test_a_slow_ramp_of_the_load_gets_through_a_pop_in(tmp_path):
    (tmp_path / "case.toml").write_text(LOAD.read_text().split("[time]")[0])
    run(
        tmp_path / "out",
        case=tmp_path / "case.toml",
        sets=["indenter.load_rate_uN_s=0.003", "indenter.unload=true"],
    )
    rows = history(tmp_path / "out")
    loading = rows[: rows["load_uN"].argmax()]
    compliance = np.diff(loading["depth_nm"]) / np.diff(loading["load_uN"])
    assert compliance.max() > 20 * compliance.min()
    assert rows["load_uN"][-1] == 0


def test_a_finished_ramp_of_the_load_can_be_extended(tmp_path):
    run(tmp_path, case=LOAD, sets=["indenter.max_load_uN=3"])
    run(tmp_path, "--restart", case=LOAD, ranks=2)
    assert_agree(history(tmp_path), history(ANSWERS / "load.csv"))


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ([programme("to_nm=1, to_uN=2")], "to_uN and to_nm exclude each other"),
        ([programme("to_nm=1", "to_uN=2")], "either depths or loads"),
        ([programme("to_uN=-2")], "to_uN must be from 0"),
        (["indenter.max_depth_nm=1", "indenter.max_load_uN=2"], "max_load_uN and max_depth_nm exclude"),
        (["indenter.max_load_uN=7800"], "max_load_uN reaches 7800 µN, a load that the specimen cannot bear"),
        (["indenter.max_load_uN=100", "indenter.shape=flat", "indenter.radius_nm=90"], "whole cross-section"),
        (["indenter.max_load_mN=0.5"], "max_load_uN = 500"),
        (["indenter.shape=displacement"], "must be a tip"),
        (["indenter.frame_stiffness_uN_nm=0"], "frame_stiffness_uN_nm must be positive"),
    ],
)
def test_bad_loading_is_refused_by_name(sets, words):
    assert words in error_of(bain("check", LOAD, sets=sets, status=2))


def test_the_rate_of_the_other_quantity_is_named():
    assert "speed_nm_s has no effect" in bain("check", TINY, sets=["indenter.max_load_uN=3"]).stderr
