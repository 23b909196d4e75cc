"""Launchers, schedulers' shells and limits on memory."""

import os
import resource
import shutil
import subprocess
import sys

import pytest
from running import (
    BAIN,
    ROOT,
    SHORT,
    TINY,
    assert_agree,
    bain,
    command,
    error_of,
    execute,
    history,
    run,
    summary,
)

import bain as package

SLURM_SHELL = {"SLURM_JOB_ID": "7", "SLURM_STEP_ID": "0", "SLURM_NODELIST": "node1", "SLURM_PROCID": "0"}
OF_TWO_TASKS = {"SLURM_STEP_NUM_TASKS": "2", "SLURM_TASK_PID": "1", "SLURM_PTY_PORT": "40000"}


@pytest.mark.parametrize("more", [{}, OF_TWO_TASKS])
def test_every_command_works_in_a_shell_of_sruns(tmp_path, more):
    environment = os.environ | SLURM_SHELL | more
    for words in (["check", TINY], ["keys"], ["twins", TINY], ["--help"], ["--version"]):
        assert bain(*words, env=environment).stdout
    run(tmp_path, sets=SHORT, env=environment)


def test_another_mpis_launcher_is_named_once_and_nothing_runs(tmp_path):
    """The stand-in starts its copies as MPICH's does."""
    if "Open MPI" not in bain("--version").stdout:
        pytest.skip("the stand-in would be this build's own launcher")
    launcher = tmp_path / "mpiexec"
    launcher.write_text(
        '#!/bin/sh\nexport PMI_SIZE=$2; shift 2; PMI_RANK=1 "$@" & PMI_RANK=0 "$@"; s=$?; wait; exit $s'
    )
    launcher.chmod(0o755)
    done = execute([launcher, "-n", "2", *command("run", TINY, "--out", tmp_path / "out")], status=2)
    assert "another MPI" in error_of(done)
    with pytest.raises(package.InputError, match="another MPI"):
        package.run(TINY, tmp_path / "out", ranks=2, launcher=str(launcher))
    assert not (tmp_path / "out").exists()


def test_threads_are_not_bound_under_open_mpi_4_or_5(tmp_path, monkeypatch):
    for name in ("OMPI_MCA_hwloc_base_binding_policy", "PRTE_MCA_hwloc_default_binding_policy"):
        monkeypatch.delenv(name, raising=False)
    launcher = tmp_path / "mpirun"
    launcher.write_text(
        "#!/bin/sh\necho $OMPI_MCA_hwloc_base_binding_policy $PRTE_MCA_hwloc_default_binding_policy; false"
    )
    launcher.chmod(0o755)
    with pytest.raises(package.RunError, match="^none none$"):
        package.run(TINY, tmp_path / "out", ranks=2, threads=2, launcher=str(launcher))


def test_the_package_runs_no_program_from_the_folders_above_it(tmp_path):
    shutil.copytree(ROOT / "src" / "python" / "bain", tmp_path / "project" / "vendor" / "bain")
    for stranger in (tmp_path / "bain", tmp_path / "bin" / "bain"):
        stranger.parent.mkdir(exist_ok=True)
        stranger.touch(0o755)
    environment = {"PYTHONPATH": str(tmp_path / "project" / "vendor"), "PATH": os.path.dirname(BAIN)}
    words = [sys.executable, "-c", "from bain.program import *; print(find_program())"]
    assert execute(words, env=environment).stdout.strip() == BAIN
    assert (
        execute(words, env={"PYTHONPATH": os.environ["PYTHONPATH"], "PATH": str(tmp_path)}).stdout.strip()
        == BAIN
    )


def test_an_open_result_outlasts_a_change_of_folder(tmp_path, monkeypatch):
    for name, depth in (("a", 0.2), ("b", 0.4)):
        run(tmp_path / name / "out", sets=[*SHORT, f"indenter.max_depth_nm={depth}"])
    monkeypatch.chdir(tmp_path / "a")
    result = package.open("out")
    monkeypatch.chdir(tmp_path / "b")
    assert (
        result.history["depth_nm"][-1]
        == result.frame().depth_nm
        == result.case["indenter"]["max_depth_nm"]
        == 0.2
    )


def test_a_case_beyond_the_shells_limit_on_memory_is_refused(tmp_path):
    words = command("run", TINY, "--out", tmp_path, sets=["mesh.refinements=6"])
    assert "ulimit" in error_of(execute(["sh", "-c", 'ulimit -v 1500000; exec "$@"', "-", *words], status=2))


def test_memory_that_runs_out_in_mid_run_is_named_and_loses_no_step(tmp_path):
    if summary_of_a_start(tmp_path)["backend"] not in ("Serial", "OpenMP"):
        pytest.skip("a device's runtime ends the process itself")
    sets = ["mesh.adapt=true", "mesh.refinements=5", "model.ell_nm=0.5", "output.fields=false"]
    words = command("run", TINY, "--out", tmp_path / "out", sets=sets)
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.startswith("step") for line in process.stdout)
        with open(f"/proc/{process.pid}/statm") as sizes:
            limit = int(sizes.read().split()[0]) * resource.getpagesize() + 20_000_000
        resource.prlimit(process.pid, resource.RLIMIT_AS, (limit, limit))
        assert "bain: out of memory" in process.communicate(timeout=600)[1]
    facts = summary(tmp_path / "out")
    assert (process.returncode, facts["status"]) == (1, "failed") and "out of memory" in facts["error"]
    again = run(tmp_path / "out", "--restart", "--wall-time", "0", sets=sets, status=3)
    assert f"going on after step {facts['steps']}" in again.stdout


def summary_of_a_start(folder):
    run(folder / "start", "--wall-time", "0", status=3)
    return summary(folder / "start")


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_error_of_petscs_in_mid_run_leaves_a_checkpoint_and_a_summary(tmp_path, ranks):
    """Steps in austenite take few iterations."""
    strict = ["--", "-ksp_error_if_not_converged", "-ksp_max_it", "5"]
    assert "PETSc" in error_of(run(tmp_path / "out", *strict, ranks=ranks, status=1))
    facts = summary(tmp_path / "out")
    assert facts["status"] == "failed" and facts["steps"] > 0
    assert f"going on after step {facts['steps']}" in run(tmp_path / "out", "--restart").stdout
    run(tmp_path / "unbroken")
    assert_agree(history(tmp_path / "out"), history(tmp_path / "unbroken"))


def test_a_frame_that_cannot_be_written_leaves_a_checkpoint_and_a_summary(tmp_path):
    (tmp_path / "fields").symlink_to("/proc/none")
    assert "fields" in error_of(run(tmp_path, sets=[*SHORT, "output.fields_every_steps=2"], status=1))
    assert (summary(tmp_path)["status"], summary(tmp_path)["steps"]) == ("failed", 2)
    assert (tmp_path / "checkpoint.h5").exists()
