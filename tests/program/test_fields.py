"""Frames, the series that lists them, and pictures of them."""

import os
import pty
import shutil
import subprocess
import tomllib
from xml.etree import ElementTree

import h5py
import matplotlib.image
import numpy as np
import pytest
from running import PLOT, SHORT, TINY, command, execute, history, run

LOADING = ["indenter.unload=false", "mesh.refinements=2"]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fields") / "R&D <é> $x^$ run"
    run(
        folder,
        sets=[*LOADING, "output.stress=true", "output.contact_pressure=true", "output.fields_every_steps=4"],
        ranks=3,
    )
    return folder


def frames(folder):
    return sorted((folder / "fields").glob("frame_*"))


def steps(folder):
    return [int(path.stem.split("_")[1]) for path in frames(folder)]


def mesh(folder):
    """The nodes, and the volume of each."""
    with h5py.File(folder / "fields" / "mesh.h5") as file:
        points, cells = file["coordinates_nm"][:], file["cells"][:]
    volumes = np.linalg.det(points[cells[:, 1:]] - points[cells[:, :1]]) / 6
    return points, np.bincount(cells.ravel(), np.repeat(volumes / 4, 4))


def test_eta_integrates_to_the_historys_fraction(out):
    _, volume = mesh(out)
    assert volume.sum() == pytest.approx(36 * 30 * 24)
    assert steps(out) == [4, 8, 12, 15]
    for path in frames(out):
        with h5py.File(path) as frame:
            row = history(out)[frame.attrs["step"] - 1]
            assert frame["eta_1"].dtype == np.float32
            assert frame["violation"][:].max() == pytest.approx(row["max_violation"], rel=1e-6)
            for i in range(1, 7):
                assert volume @ frame[f"eta_{i}"][:] / volume.sum() == pytest.approx(
                    row[f"fraction_{i}"], abs=1e-9
                )


def test_derived_fields_follow_from_eta(out):
    with h5py.File(frames(out)[-1]) as frame:
        eta = np.array([frame[f"eta_{i}"][:] for i in range(1, 7)])
        eta = np.vstack([1 - eta.sum(0), eta])
        assert frame["dominant_variant"][:].max() > 0
        assert (frame["dominant_variant"][:] == eta.argmax(0)).all()
        assert np.allclose(frame["diffuseness"][:], 1 - (eta**4).sum(0), atol=1e-5)


def test_the_stress_balances_the_load(out):
    """The integral of σ_zz is the load times the height at which it acts, here within the sink of the tip."""
    points, volume = mesh(out)
    row = history(out)[3]
    with h5py.File(frames(out)[0]) as frame:
        height = -volume @ frame["cauchy_stress_GPa"][:, 5] / (1e3 * row["load_uN"])
        pressure = frame["contact_pressure_GPa"][:]
    assert 24 - 1.5 * row["depth_nm"] < height < 24
    assert pressure.min() == 0
    assert np.abs(points[pressure > 0] - [18, 15, 24]).max() < 10
    assert pressure.sum() * (36 / 12) * (30 / 8) == pytest.approx(1e3 * row["load_uN"], rel=0.1)


def test_the_series_describes_the_files(out):
    root = ElementTree.parse(out / "fields.xdmf").getroot()
    assert root.find("Domain/Grid").get("CollectionType") == "Temporal"
    assert [float(time.get("Value")) for time in root.iter("Time")] == [1.6, 3.2, 4.8, 6]
    for item in root.iter("DataItem"):
        name, dataset = item.text.split(":")
        with h5py.File(out / name) as file:
            assert file[dataset].shape == tuple(map(int, item.get("Dimensions").split()))
            assert file[dataset].dtype.itemsize == int(item.get("Precision"))
            assert file[dataset].attrs["units"]
            assert file.attrs["format_version"] == 1
            assert tomllib.loads(file.attrs["case"].decode()) == tomllib.loads(
                (out / "case.toml").read_text()
            )


def test_files_do_not_depend_on_the_ranks(out, tmp_path):
    run(
        tmp_path,
        sets=[
            *LOADING,
            "indenter.max_depth_nm=0.8",
            "output.precision=double",
            "output.fields_at_s=[0.5, 0.8]",
        ],
    )
    assert steps(tmp_path) == [2, 4]
    for name, dataset in (
        ("mesh.h5", "cells"),
        ("mesh.h5", "coordinates_nm"),
        ("frame_000004.h5", "displacement_nm"),
    ):
        with h5py.File(out / "fields" / name) as three, h5py.File(tmp_path / "fields" / name) as one:
            assert np.allclose(three[dataset][:], one[dataset][:], rtol=0, atol=1e-7)


@pytest.mark.skipif(not shutil.which("pvbatch"), reason="ParaView is not installed")
def test_paraview_opens_the_series(out, tmp_path):
    (tmp_path / "open.py").write_text(
        "import os\n"
        "from paraview.simple import *\n"
        "series = Xdmf3ReaderS(FileName=[os.environ['SERIES']])\n"
        "total = IntegrateVariables(series)\n"
        "total.UpdatePipeline(series.TimestepValues[-1])\n"
        "print(len(series.TimestepValues), total.PointData['eta_6'].GetRange()[0])\n"
    )
    environment = {**os.environ, "SERIES": str(out / "fields.xdmf"), "PATH": "/usr/bin:" + os.environ["PATH"]}
    count, integral = execute(["pvbatch", tmp_path / "open.py"], env=environment).stdout.split()[-2:]
    assert int(count) == 4
    assert float(integral) / (36 * 30 * 24) == pytest.approx(history(out)["fraction_6"][-1], rel=1e-5)


@pytest.fixture(scope="module")
def sheared(tmp_path_factory):
    """A run whose six components of stress all differ, and their largest values by name."""
    folder = tmp_path_factory.mktemp("stress")
    run(folder, sets=[*SHORT, "output.stress=true", "indenter.offset_nm=[5, 2]"])
    with h5py.File(frames(folder)[-1]) as frame:
        largest = dict(
            zip(("XX", "XY", "XZ", "YY", "YZ", "ZZ"), frame["cauchy_stress_GPa"][:].max(0), strict=True)
        )
    assert len(set(largest.values())) == 6
    return folder, largest


def test_the_series_has_the_stress_in_paraviews_order(sheared):
    folder, largest = sheared
    stress = ElementTree.parse(folder / "fields.xdmf").findall(".//Attribute[@Name='cauchy_stress_GPa']")[-1]
    assert stress.get("AttributeType") == "Matrix"
    name, dataset = stress[0].text.split(":")
    with h5py.File(folder / name) as frame:
        assert list(frame[dataset][:].max(0)) == [largest[k] for k in ("XX", "YY", "ZZ", "XY", "YZ", "XZ")]


@pytest.mark.skipif(not shutil.which("pvbatch"), reason="ParaView is not installed")
def test_each_of_paraviews_readers_names_the_stress_rightly(sheared, tmp_path):
    folder, largest = sheared
    (tmp_path / "open.py").write_text(
        "import os\n"
        "from paraview.simple import *\n"
        "files = [os.environ['SERIES']]\n"
        "new = [reader(FileName=files) for reader in (Xdmf3ReaderS, Xdmf3ReaderT)]\n"
        "for series in XDMFReader(FileNames=files), *new:\n"
        "    series.UpdatePipeline(series.TimestepValues[-1])\n"
        "    stress = series.PointData['cauchy_stress_GPa']\n"
        "    for k in range(6): print('stress', stress.GetComponentName(k), stress.GetRange(k)[1])\n"
    )
    environment = {
        **os.environ,
        "SERIES": str(folder / "fields.xdmf"),
        "PATH": "/usr/bin:" + os.environ["PATH"],
    }
    lines = execute(["pvbatch", tmp_path / "open.py"], env=environment).stdout.splitlines()
    shown = [line.split()[1:] for line in lines if line.startswith("stress ")]
    assert len(shown) == 18
    assert all(float(value) == pytest.approx(largest[name]) for name, value in shown)


def test_the_series_carries_its_case_as_paraview_needs(out):
    notes = ElementTree.parse(out / "fields.xdmf").iter("Information")
    values = {note.attrib["Name"]: note.attrib["Value"] for note in notes}
    assert tomllib.loads(values["case"]) == tomllib.loads((out / "case.toml").read_text())


def test_pictures_show_the_martensite(out, tmp_path):
    run(tmp_path, sets=[*SHORT, "output.fields=false"])
    named = execute([PLOT, out, tmp_path]).stdout
    for name in ("load", "fractions", "sections", "view"):
        assert f"{name}.png" in named
        colours = matplotlib.image.imread(out / "pictures" / f"{name}.png")[..., :3]
        assert (np.ptp(colours, axis=2) > 0.3).mean() > (0.02 if name in ("sections", "view") else 0.001)
    assert "no frames" in execute([PLOT, tmp_path]).stderr
    assert "history.csv" in execute([PLOT, tmp_path / "nothing"], status=2).stderr


def test_a_terminal_gets_a_bar_and_a_log_gets_lines(tmp_path):
    log = run(tmp_path / "log", sets=SHORT, ranks=2).stdout
    assert log.count("\nstep ") == 3
    assert "\033" not in log
    screen, terminal = pty.openpty()
    words = command("run", TINY, "--out", tmp_path / "bar", sets=SHORT)
    subprocess.run(words, stdout=terminal, env={**os.environ, "TERM": "xterm"}, check=True)
    assert "\r[############] 100%  depth 0.60 nm  load " in os.read(screen, 10000).decode()
