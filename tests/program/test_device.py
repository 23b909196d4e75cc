"""The checks of device code and of back ends catch what they are there for."""

import json
import shutil

import pytest
from running import ROOT, SHORT, TINY, bain, execute, run, summary


@pytest.mark.skipif(not shutil.which("nvcc"), reason="nvcc is not installed")
def test_a_host_only_call_fails_the_device_check(tmp_path):
    for part in ("kernels", "scripts", "tests/device"):
        shutil.copytree(ROOT / part, tmp_path / part)
    header = tmp_path / "kernels" / "point" / "strain.hpp"
    text = header.read_text().replace("namespace bain {", "namespace bain {\ninline void host_only() {}", 1)
    header.write_text(text.replace("    strain_ = ", "    host_only();\n    strain_ = ", 1))
    assert "host_only" in execute([tmp_path / "scripts" / "check-device", "sm_80", "3"], status=1).stderr


def test_a_build_for_a_back_end_that_the_libraries_lack_fails_to_configure(tmp_path):
    done = execute(["cmake", "-S", ROOT, "-B", tmp_path, "-DBAIN_BACKEND=OpenACC"], status=1)
    assert "The back ends do not match: this build is for OpenACC" in " ".join(done.stderr.split())


def test_a_newton_iteration_asks_little_of_a_device_and_no_more_bytes_when_refined():
    coarse, fine = (bain("bench", TINY, "--json", sets=[f"mesh.refinements={n}"]) for n in (2, 3))
    fewer, loops = (json.loads(done.stdout)["device_loops"] for done in (coarse, fine))
    assert fewer["launches"] < loops["launches"] <= 400
    # Each of a patch's 35 nodes but the inner one has 9 values, and the patch has 64 cells.
    assert loops["global_atomics_per_cell"] == 35 * 9 / 64
    if "no Kokkos" not in fine.stderr:
        assert 0 < loops["fences"] <= 30
        # They follow the variants that are not held, and are fewer than the 60 coarse cells' matrices.
        assert 0 < loops["host_device_bytes"] <= fewer["host_device_bytes"] < 60 * 36**2 * 8


def test_the_kernels_are_timed_on_request_and_take_a_part_of_the_run(tmp_path):
    run(tmp_path / "plain", sets=SHORT)
    run(tmp_path / "timed", "--time-kernels", sets=SHORT)
    assert "kernels" not in summary(tmp_path / "plain")
    facts = summary(tmp_path / "timed")
    assert facts["kernels"]["residual"]["calls"] >= facts["newton_its"]
    assert 0 < sum(kernel["seconds"] for kernel in facts["kernels"].values()) < facts["wall_s"]
    if facts["instruction_set"] == "device":
        # The state alone has 8 bytes for each unknown.
        assert facts["peak_device_bytes"] > 8 * facts["unknowns"]
