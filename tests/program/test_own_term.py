"""examples/own-term, built outside the checkout against an installed bain."""

import os
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import running
from running import ANSWERS, ROOT, assert_agree, bain, error_of, execute, history, run, summary

BUILD = Path(os.environ.get("BAIN_BUILD", ROOT / "build"))
TWIN = ROOT / "examples" / "own-term" / "twin.toml"
AGEING = ["ageing.gain_MPa=0.5", "ageing.time_s=50", "solver.newton_rtol=1e-10", "output.precision=double"]
# These flags compile in a third of the time.
QUICK = ["-DCMAKE_BUILD_TYPE=None", "-DCMAKE_CXX_FLAGS=-O1 -DBAIN_NO_INLINING", "-DCMAKE_UNITY_BUILD=ON"]


def configure(prefix, project, status=0):
    compiler = re.search("CMAKE_CXX_COMPILER:.*=(.*)", (BUILD / "CMakeCache.txt").read_text())[1]
    options = [f"-DCMAKE_PREFIX_PATH={prefix}", f"-DCMAKE_CXX_COMPILER={compiler}", *QUICK]
    return execute(["cmake", "-G", "Ninja", "-S", project, "-B", project / "build", *options], status)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    execute(["cmake", "--install", BUILD, "--prefix", folder / "first"])
    return (folder / "first").rename(folder / "moved here")


@pytest.fixture(scope="module")
def project(prefix):
    folder = shutil.copytree(prefix / "share/bain/examples/own-term", prefix.with_name("my project"))
    configure(prefix, folder)
    execute(["cmake", "--build", folder / "build", "--parallel", "2"])
    return folder


@pytest.fixture
def own(project, monkeypatch):
    monkeypatch.setattr(running, "BAIN", str(project / "build" / "bain-magnetic"))


def lasting(seconds):
    return f"indenter.programme=[{{hold_s = {seconds}}}]"


def frames(folder):
    return [h5py.File(path) for path in sorted((folder / "fields").glob("frame_*.h5"))]


def test_its_own_tests_pass(project):
    assert "0 tests failed out of 2" in execute(["ctest", "--test-dir", project / "build", "-V"]).stdout


def test_a_wrong_derivative_is_named(project, tmp_path):
    wrong = project / "ageing.hpp"
    right = wrong.read_text()
    try:
        wrong.write_text(
            right.replace("force(phase, eta, order) * eta", "force(phase, eta, order) * eta * eta")
        )
        execute(["cmake", "--build", project / "build", "--target", "bain-magnetic_derivatives"])
    finally:
        wrong.write_text(right)
    said = execute([project / "build" / "bain-magnetic_derivatives"], 1).stdout
    assert "ageing.gain_MPa: its force is not the derivative of its energy" in said
    assert "magnet.field_T: passes" in said


def test_a_file_that_lacks_its_term_is_named(prefix, tmp_path):
    project = shutil.copytree(prefix / "share/bain/examples/own-term", tmp_path / "project")
    (project / "ageing.hpp").write_text("struct Aging {};\n")
    assert "struct Ageing" in " ".join(configure(prefix, project, 1).stderr.split())


def test_with_its_terms_off_it_is_bain(tmp_path, request):
    plain = tmp_path / "plain.toml"
    plain.write_text(TWIN.read_text().partition("[magnet]")[0])
    sets = [lasting(60), "material.phases=[{phases = [1], chemical_energy_MPa = -0.2}]", *AGEING[2:]]
    run(tmp_path / "bain", case=plain, sets=sets)
    assert "unknown table" in error_of(bain("check", TWIN, status=2))
    request.getfixturevalue("own")
    run(tmp_path / "own", case=plain, sets=sets)
    assert_agree(history(tmp_path / "own"), history(tmp_path / "bain"), 1e-8)


def test_its_keys_are_listed_checked_and_doubted(own):
    assert "| `field_T` | vector | 0 | μ₀H" in bain("keys").stdout
    assert "from 0 to 1000" in error_of(bain("check", TWIN, sets=["ageing.gain_MPa=-1"], status=2))
    assert "if it is in GPa" in bain("check", TWIN, sets=["magnet.anisotropy_MPa=0.00017"]).stderr
    grains = ["material.variants=[1, 2]", "magnet.field_T=[1, 0, 0]"]
    assert "single crystal" in error_of(bain("check", ANSWERS / "grains.toml", sets=grains, status=2))


def test_a_terms_state_follows_its_rule_and_is_in_the_frames(own, tmp_path):
    run(tmp_path, case=TWIN, sets=[*AGEING, lasting(60), "output.fields_every_steps=1"])
    before, after = frames(tmp_path)[-2:]
    lag = before["order_1"][:] - after["eta_1"][:]
    assert np.abs(lag).max() > 1e-3
    assert after["order_1"][:] == pytest.approx(after["eta_1"][:] + lag * np.exp(-20 / 50), abs=1e-13)
    assert 'Name="order_0"' in (tmp_path / "fields.xdmf").read_text()


def test_a_terms_state_outlives_meshes_and_a_restart_on_other_ranks(own, tmp_path):
    sets = [
        *AGEING,
        "mesh.adapt=true",
        "mesh.cells=[6,1,1]",
        "mesh.size_nm=[240,40,40]",
        "mesh.refinements=3",
    ]
    run(tmp_path / "whole", case=TWIN, sets=[*sets, lasting(120)])
    run(tmp_path / "legs", case=TWIN, sets=[*sets, lasting(60)], ranks=2)
    run(tmp_path / "legs", "--restart", case=TWIN, sets=[*sets, lasting(120)])
    assert summary(tmp_path / "whole")["meshes"] > 1
    whole, legs = (frames(tmp_path / name)[-1] for name in ("whole", "legs"))
    assert legs["order_1"][:] == pytest.approx(whole["order_1"][:], abs=1e-8)
    assert sum(whole[f"order_{i}"][:] for i in range(4)) == pytest.approx(1, abs=1e-12)
    assert history(tmp_path / "legs")["fraction_1"] == pytest.approx(
        history(tmp_path / "whole")["fraction_1"]
    )
