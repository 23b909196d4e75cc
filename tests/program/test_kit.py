"""A kit runs by itself wherever it is unpacked, and its `prove` goes on after whatever a check meets."""

import json
import os
import re
import shutil
import sys
import tarfile
import time
from pathlib import Path

import pytest
from running import ROOT, TINY, execute

HAS_DRIVER = (
    execute([sys.executable, "-c", "import ctypes; ctypes.CDLL('libcuda.so.1')"], None).returncode == 0
)
CUDA_CAUSE = "LD_LIBRARY_PATH" if HAS_DRIVER else "there is no GPU here"
BUILD = Path(os.environ.get("BAIN_BUILD", ROOT / "build"))


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a node's disk")
    execute([ROOT / "scripts" / "kit", BUILD, folder / "kit.tar"])
    with tarfile.open(folder / "kit.tar") as archive:
        archive.extractall(folder / "with space")
    return folder / "with space" / "bain-kit"


@pytest.fixture
def prove(kit, tmp_path):
    """Proves a copy of the kit, in which the named commands are these scripts. `$real` is the true one."""

    def with_scripts(*stages, status=1, **scripts):
        copy = shutil.copytree(kit, tmp_path / "kit", symlinks=True, copy_function=os.link)
        for name, script in scripts.items():
            (copy / "bin" / name).unlink(missing_ok=True)
            (copy / "bin" / name).write_text(f'#!/bin/sh\nreal="{kit}/bin/{name}"\n{script}\n')
            (copy / "bin" / name).chmod(0o755)
        environment = {**os.environ, "CUDA_HOME": str(copy), "PATH": f"{copy / 'bin'}:{os.environ['PATH']}"}
        execute([sys.executable, copy / "prove", *stages], status, cwd=tmp_path, env=environment)
        checks = json.loads((tmp_path / "proof" / "proof.json").read_text())["checks"]
        return {check["name"]: check for check in checks}

    return with_scripts


def test_two_ranks_take_only_glibc_and_a_vendors_libraries_from_the_machine(kit, tmp_path):
    words = [kit / "bin/mpirun", "-n", "2", kit / "bin/bain", "run", TINY, "--out", tmp_path / "out"]
    tracing = {"LD_DEBUG": "libs", "LD_DEBUG_OUTPUT": str(tmp_path / "loaded")}
    execute([*words, "--set", "indenter.max_depth_nm=0.4"], env=os.environ | tracing)
    traces = "".join(path.read_text() for path in tmp_path.glob("loaded.*"))
    loaded = {Path(path) for path in re.findall(r"calling init: (.*)", traces)}
    assert any(path.name.startswith("libpetsc") and kit in path.parents for path in loaded)
    foreign = {path.name for path in loaded if kit not in path.parents}
    if json.loads((tmp_path / "out/summary.json").read_text())["instruction_set"] == "device":
        foreign = {name for name in foreign if re.search("petsc|mpi|kokkos|hdf5|blas.so.3|pmix", name)}
    assert not {
        name for name in foreign if not re.match(r"ld-|lib(c|m|dl|rt|pthread|resolv|nss_\w+)\.", name)
    }


def test_every_answer_holds_and_a_wrong_one_is_caught(prove):
    spoilt = 'case "$2" in *medium.toml) set -- "$@" --set indenter.max_depth_nm=0.1 ;;'
    spoilt += '*grains.toml) set -- "$@" --set material.chemical_energy_MPa=5.01 ;; esac; exec "$real" "$@"'
    checks = prove("answers=1300", bain=spoilt)
    assert "differs from the answer" in checks.pop("grains")["text"]
    assert "the answer has 50" in checks.pop("medium")["text"]
    assert {"uniform", "adaptive", "restart", "two ranks"} < set(checks)
    assert [check for check in checks.values() if check["status"] != "passed"] == []


def test_it_goes_on_after_a_hang_and_a_crash_and_keeps_its_time(prove):
    script = """case $1 in
      *Loop*) echo waiting >&2; trap '' TERM; sleep 600 ;;
      *Twin*) kill -SEGV $$ ;;
      *AnyCase*) echo '[  PASSED  ] 0 tests.' ;;
      *) echo '[  PASSED  ] 3 tests.' ;;
    esac"""
    start = time.monotonic()
    checks = prove("kernels=16", bain_tests=script)
    assert time.monotonic() - start < 60
    assert checks["loops"]["status"] == "out of time"
    assert (checks["6 variants"]["status"], checks["6 variants"]["text"]) == ("failed", "signal SIGSEGV")
    assert checks["short cuts"]["status"] == "passed"
    assert checks["derivatives and blocks"]["status"] == "failed"


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("bain: error while loading shared libraries: libcudart.so.13: cannot open", CUDA_CAUSE),
        ("bain: error while loading shared libraries: libsycl.so.8: cannot open", "LD_LIBRARY_PATH"),
        ("bain: this is a Cuda build, and no GPU is visible", "no GPU is visible"),
    ],
)
def test_a_program_that_cannot_start_ends_it_at_once_with_the_cause(prove, message, cause):
    (only,) = prove(bain=f"echo '{message}' >&2; exit 1").values()
    assert cause in only["text"]


def test_what_a_checker_finds_fails_its_check(prove):
    facts = json.dumps({"backend": "Cuda", "processor": "a GPU", "threads": 1, "versions": {}})
    sanitizer = '[ "$2" = memcheck ] || { echo "RACECHECK SUMMARY: 1 hazard"; exit 99; }; echo "PASSED ] 2"'
    scripts = {"bain": f"echo '{facts}' > \"$4/summary.json\"", "compute-sanitizer": sanitizer, "ncu": ""}
    checks = prove("checkers", **scripts)
    assert checks["memory of the kernels"]["status"] == checks["memory of a run"]["status"] == "passed"
    assert checks["races of a run"]["text"] == "status 99: RACECHECK SUMMARY: 1 hazard"


@pytest.mark.parametrize("word", ["speed", "kernels=soon", "kernels=-1", "kernels=nan"])
def test_a_wrong_stage_is_named(kit, tmp_path, word):
    assert word in execute([sys.executable, kit / "prove", word], 2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_a_build_that_is_not_finished_is_not_packed(tmp_path):
    assert "is missing" in execute([ROOT / "scripts/kit", tmp_path, tmp_path / "kit.tar"], 1).stderr
    assert not list(tmp_path.iterdir())


def test_a_proof_with_a_failure_gets_no_row_in_the_report(tmp_path):
    checks = [{"name": "grains", "status": "failed", "facts": {}}]
    (tmp_path / "proof.json").write_text(json.dumps({"checks": checks}))
    assert "it failed in: grains" in execute([ROOT / "perf/portability", tmp_path / "proof.json"], 2).stderr
