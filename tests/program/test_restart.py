"""Checkpoints, signals, locks and full disks."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from running import (
    BAIN,
    ROOT,
    SHORT,
    TINY,
    assert_agree,
    command,
    contents,
    error_of,
    execute,
    history,
    run,
    summary,
)

EVERY_STEP = "output.checkpoint_every_steps=1"


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    run(out)
    return history(out)


@pytest.fixture(scope="module")
def three_steps(tmp_path_factory):
    out = tmp_path_factory.mktemp("three")
    run(out, sets=[*SHORT, EVERY_STEP])
    return out


@pytest.fixture
def begun(three_steps, tmp_path):
    """A folder with three steps of the tiny case, and checkpoints of the last two."""
    return shutil.copytree(three_steps, tmp_path / "out")


def start_long_run(out):
    process = subprocess.Popen(
        command("run", TINY, "--out", out, sets=["indenter.rest_s=1e6"]), stdout=subprocess.PIPE, text=True
    )
    assert any(line.startswith("step") for line in process.stdout)
    return process


@pytest.mark.parametrize(("name", "steps"), [("KILL", "fixed"), ("KILL", "adaptive"), ("USR1", "adaptive")])
def test_a_run_broken_at_random_equals_the_unbroken_one(name, steps):
    script = ROOT / "scripts" / "check-restart"
    assert (
        "agree"
        in execute(
            [sys.executable, script, "--bain", BAIN, "--signal", name, "--steps", steps, "--breaks", "4"]
        ).stdout
    )


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_the_last_step(tmp_path, number):
    process = start_long_run(tmp_path)
    process.send_signal(number)
    assert number.name in process.communicate(timeout=100)[0]
    assert process.returncode == 3
    assert summary(tmp_path)["status"] == "stopped"
    last = len(history(tmp_path))
    assert (tmp_path / "fields" / f"frame_{last:06}.h5").exists()
    again = run(tmp_path, "--restart", "--wall-time", "0", sets=["indenter.rest_s=1e6"], status=3)
    assert f"going on after step {last}" in again.stdout


def test_restart_starts_afresh_and_then_has_nothing_to_do(tmp_path, unbroken):
    run(tmp_path, "--restart", "--wall-time", "0", status=3)
    run(tmp_path, "--restart")
    run(tmp_path, "--restart", ranks=2)
    assert_agree(history(tmp_path), unbroken)
    assert summary(tmp_path)["newton_its"] == unbroken["newton_its"].sum()


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_checkpoint_opens(tmp_path, unbroken, version):
    shutil.copy(ROOT / "tests" / "formats" / f"checkpoint-{version}.h5", tmp_path / "checkpoint.h5")
    assert "going on after step 3" in run(tmp_path, "--restart", ranks=2).stdout
    assert_agree(history(tmp_path), unbroken)
    assert history(tmp_path)["martensite"] == pytest.approx(unbroken["martensite"], abs=1e-7)


@pytest.mark.parametrize(
    "change",
    [
        "mesh.refinements=2",
        "mesh.cells=[2,3,2]",
        "material.gamma_am_J_m2=0.3",
        "crystal.z=[0,0,1]",
        "indenter.max_depth_nm=0.4",
    ],
)
def test_restart_refuses_a_changed_case_by_name(begun, change):
    before = contents(begun)
    assert change.split("=")[0] in error_of(run(begun, "--restart", sets=[change], status=2))
    assert contents(begun) == before


@pytest.mark.parametrize("damage", [0, 24, 300, 520, 9000, -1, "cut", "empty"])
def test_a_damaged_checkpoint_gives_way_to_the_one_before(begun, unbroken, damage):
    data = bytearray((begun / "checkpoint.h5").read_bytes())
    if isinstance(damage, int):
        data[damage] ^= 0x02
    (begun / "checkpoint.h5").write_bytes({"cut": data[:-7], "empty": b""}.get(damage, data))
    done = run(
        begun,
        "--restart",
        sets=["indenter.max_depth_nm=1", "indenter.unload=false"],
        ranks=2 if damage == "cut" else 1,
    )
    assert done.stderr.count("is damaged") == 1
    assert "going on after step 2" in done.stdout
    assert_agree(history(begun), unbroken[:5])


def test_two_damaged_checkpoints_lose_nothing(begun):
    for path in begun.glob("checkpoint*"):
        path.write_bytes(path.read_bytes()[:5000])
    before = contents(begun)
    assert "damaged" in error_of(run(begun, "--restart", ranks=3, status=2))
    assert contents(begun) == before


def test_results_are_replaced_only_on_request(begun):
    (begun / "fields" / "notes.txt").write_text("mine")
    before = contents(begun)
    assert "--overwrite" in error_of(run(begun, status=2))
    assert contents(begun) == before
    run(begun, "--overwrite", sets=[*SHORT, "indenter.max_depth_nm=0.2"])
    assert sorted(path.name for path in (begun / "fields").iterdir()) == [
        "frame_000001.h5",
        "mesh.h5",
        "notes.txt",
    ]
    assert not (begun / "checkpoint.previous.h5").exists()


def test_a_users_own_case_in_the_folder_is_kept(tmp_path):
    shutil.copy(TINY, tmp_path / "case.toml")
    for _ in range(2):
        run(tmp_path, "--restart", case=tmp_path / "case.toml", sets=SHORT)
    assert [path.read_text() for path in tmp_path.glob("case.original*")] == [TINY.read_text()]


def test_a_run_whose_steps_need_no_iteration_can_be_stopped(tmp_path):
    run(tmp_path, "--wall-time", "3", "--", "-snes_atol", "1e30", sets=["indenter.rest_s=1e6"], status=3)
    assert summary(tmp_path)["newton_its"] == 0


def test_two_runs_cannot_share_a_folder_and_the_lock_dies_with_its_run(tmp_path):
    process = start_long_run(tmp_path)
    try:
        assert "another run" in error_of(run(tmp_path, "--overwrite", status=2))
    finally:
        process.kill()
        process.communicate()
    run(tmp_path, "--overwrite", sets=SHORT)


def test_runs_without_a_launcher_share_no_session_folder(tmp_path):
    """None could be made under a file."""
    (tmp_path / "file").touch()
    run(tmp_path / "out", sets=SHORT, env={**os.environ, "OMPI_MCA_orte_tmpdir_base": str(tmp_path / "file")})
    assert len(history(tmp_path / "out")) == 3


def test_an_unwritable_folder_is_named(tmp_path):
    (tmp_path / "file").touch()
    for out in (tmp_path / "file", tmp_path / "file" / "out", "/proc/bain"):
        assert str(out) in error_of(run(out, ranks=2, status=2))


@pytest.mark.parametrize("kilobytes", [4, 70, 130])
def test_a_full_disk_leaves_the_last_checkpoint_whole(begun, tmp_path, unbroken, kilobytes):
    """The run gets a private disk with a little room, and what it leaves there is copied out."""
    private = ["unshare", "--mount", "sh", "-c"]
    (tmp_path / "disk").mkdir()
    if subprocess.run(
        [*private, "mount -t tmpfs none disk"], cwd=tmp_path, capture_output=True, check=False
    ).returncode:
        pytest.skip("mounting a small disk needs root")
    script = """mount -t tmpfs none disk && cp -r out disk/ && size=$(du -sk disk | cut -f1) &&
        mount -o remount,size=$((size + $0))k disk && "$@"; status=$?; cp -r disk/out after; exit $status"""
    words = command("run", TINY, "--out", "disk/out", "--restart", sets=[EVERY_STEP], ranks=2)
    assert "No space left" in error_of(
        execute([*private, script, str(kilobytes), *words], status=1, cwd=tmp_path)
    )
    assert not list((tmp_path / "after").rglob("*.partial"))
    assert "damaged" not in run(tmp_path / "after", "--restart").stderr
    assert_agree(history(tmp_path / "after"), unbroken)


def test_an_error_on_one_rank_alone_gives_one_message(tmp_path):
    """The second rank starts elsewhere, as on a node that does not share the folder."""
    (tmp_path / "elsewhere").mkdir()
    script = 'if [ "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}" = 1 ]; then cd elsewhere; fi; exec "$@"'
    words = command("run", TINY, "--out", "out", ranks=3)
    assert "rank 1 cannot write" in error_of(
        execute([*words[:3], "sh", "-c", script, "-", *words[3:]], status=1, cwd=tmp_path)
    )


def test_a_restart_removes_what_a_killed_writer_left_and_nothing_else(begun):
    left = [
        begun / f"{name}.h5.partial{ending}"
        for name in ("checkpoint", "fields/mesh", "fields/frame_000099")
        for ending in ("", ".data.2", ".metadata.2")
    ]
    users = [begun / "notes.partial", begun / "frame_000099.h5", begun / "fields/frame_000099.h5.png"]
    for file in left + users:
        file.touch()
    run(begun, "--restart", sets=SHORT)
    assert [file for file in left + users if file.exists()] == users


def test_no_file_is_made_beside_those_of_hdf5(tmp_path):
    made = set()
    words = command("run", TINY, "--out", tmp_path / "out", sets=[EVERY_STEP], ranks=2)
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            made |= {name for _, _, names in os.walk(tmp_path / "out") for name in names}
            time.sleep(1e-4)  # Ranks that yield would starve beside a busy loop.
    assert process.returncode == 0
    assert "checkpoint.h5.partial" in made
    assert not [name for name in made if ".partial." in name]


@pytest.mark.parametrize("ranks", [1, 3])
def test_petscs_debugging_allocator_finds_no_fault(tmp_path, ranks):
    done = run(tmp_path, "--", "-malloc_debug", "-malloc_dump", sets=SHORT, ranks=ranks)
    assert "PETSC ERROR" not in done.stdout + done.stderr
    assert "bytes" not in done.stdout + done.stderr
