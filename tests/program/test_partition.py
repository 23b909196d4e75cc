"""The cut by cost, and the levels below a large coarsest mesh."""

import os
import runpy
import subprocess

import pytest
from running import ANSWERS, ROOT, TINY, assert_agree, bain, command, error_of, history, run, summary

# The tip is in the middle of a bar, so a cut by cells leaves one rank with all the martensite.
LOPSIDED = [
    "mesh.size_nm=[120,20,20]",
    "mesh.cells=[6,1,1]",
    "mesh.refinements=2",
    "indenter.speed_nm_s=1",
    "indenter.unload=false",
    "time.step_s=0.2",
]


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    out = tmp_path_factory.mktemp("alone")
    run(out, sets=LOPSIDED)
    return out


def test_one_rank_is_in_balance(alone):
    assert (summary(alone)["balance"], summary(alone)["repartitions"]) == (1, 0)


def test_the_serial_share_is_the_sum_of_its_parts(alone):
    facts = summary(alone)
    assert facts["serial_parts"].keys() == facts["phases_s"].keys()
    assert facts["serial_share"] == pytest.approx(sum(facts["serial_parts"].values()))
    assert 0 < facts["serial_share"] < 1 - facts["host_threads_share"] <= 1


def test_the_cut_follows_the_martensite_and_changes_no_answer(tmp_path, alone):
    run(tmp_path, sets=LOPSIDED, ranks=3)
    facts = summary(tmp_path)
    assert facts["repartitions"] > 0
    assert 0 < facts["cells"]["min"] < 0.6 * facts["cells"]["max"]
    assert 0.75 < facts["balance"] <= 1  # The slowest rank has at most a third more than its share.
    assert_agree(history(tmp_path), history(alone))


def test_a_restart_goes_on_across_a_new_cut(tmp_path, alone):
    run(tmp_path, sets=[*LOPSIDED, "indenter.max_depth_nm=2.4"], ranks=3)
    assert summary(tmp_path)["repartitions"] > 0
    run(tmp_path, "--restart", sets=LOPSIDED, ranks=2)
    assert_agree(history(tmp_path), history(alone))


def test_a_run_that_is_killed_after_a_new_cut_goes_on(tmp_path, alone):
    sets = [*LOPSIDED, "output.checkpoint_every_steps=1"]
    out = tmp_path / "out"
    script = runpy.run_path(str(ROOT / "scripts" / "check-restart"))
    scratch = dict.fromkeys(["TMPDIR", "OMPI_MCA_btl_vader_backing_directory"], str(tmp_path))
    words = command("run", TINY, "--out", out, sets=sets, ranks=3)
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, text=True, env=os.environ | scratch, start_new_session=True
    ) as job:
        assert any(line.split()[:2] == ["step", "12"] for line in job.stdout)  # At 2.4 nm, as above.
        script["kill_job"](job.pid)
    run(out, "--restart", sets=sets, ranks=2)
    assert summary(out)["last_leg"]["newton_its"] < summary(out)["newton_its"] / 2
    assert_agree(history(out), history(alone))


def test_there_may_be_more_ranks_than_coarse_cells(tmp_path):
    sets = ["mesh.cells=[1,1,1]", "mesh.refinements=3", "indenter.max_depth_nm=0.6", "indenter.unload=false"]
    run(tmp_path / "one", sets=sets)
    run(tmp_path / "seven", sets=sets, ranks=7)
    assert summary(tmp_path / "seven")["cells"]["min"] > 0
    assert_agree(history(tmp_path / "seven"), history(tmp_path / "one"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_algebraic_levels_match_the_reference(tmp_path, ranks):
    run(tmp_path, sets=["mesh.refinements=2", "solver.coarse=algebraic"], ranks=ranks)
    assert_agree(history(tmp_path), history(ANSWERS / "tiny-three-levels.csv"))


@pytest.mark.parametrize("more", [[], ["model.penalty_GPa=1e5", "indenter.penalty_GPa_nm=1e4"]])
def test_an_unrefined_mesh_goes_on_algebraically_to_the_direct_answer(tmp_path, more):
    loading = ["indenter.unload=false", "indenter.speed_nm_s=1.2", "time.step_s=0.25"]
    sets = [*more, *loading, "mesh.cells=[10,8,6]", "mesh.refinements=0"]
    assert "solved by algebraic multigrid" in bain("check", TINY, sets=sets).stdout
    run(tmp_path / "algebraic", sets=sets, ranks=2)
    run(tmp_path / "direct", sets=[*sets, "solver.coarse=direct"])
    assert max(history(tmp_path / "direct")[f"max_eta_{i}"][-1] for i in range(1, 7)) > 0.5
    assert_agree(history(tmp_path / "algebraic"), history(tmp_path / "direct"))
    assert summary(tmp_path / "algebraic")["linear_its"] < 25 * summary(tmp_path / "algebraic")["newton_its"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_assembled_tangent_matches_the_reference(tmp_path, ranks):
    done = run(tmp_path, sets=["mesh.refinements=2", "solver.tangent=assembled"], ranks=ranks, status=None)
    if "needs one thread of a host" in done.stderr and done.returncode == 2:
        pytest.skip("its matrices are the host's")
    assert_agree(history(tmp_path), history(ANSWERS / "tiny-three-levels.csv"))


def test_the_assembled_tangent_needs_a_uniform_mesh():
    done = bain("check", TINY, sets=["solver.tangent=assembled", "mesh.adapt=true"], status=2)
    assert "solver.tangent" in error_of(done)
