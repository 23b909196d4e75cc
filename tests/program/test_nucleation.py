"""What a run says of its martensite: how much there is, why there is none, and whether it is a blend."""

import re

import numpy as np
import pytest
from running import SHORT, TINY, bain, error_of, history, martensite, run, warnings_of

import bain as package
from bain.plot.microstructure import view

QUENCH = """
material = {temperature_K = 200, equilibrium_temperature_K = 300, entropy_MPa_K = 0.2}
crystal.z = [0, 0, 1]
mesh = {size_nm = [160, 160, 160], cells = [2, 2, 2], refinements = 1}
indenter = {shape = "none", programme = [{hold_s = 100}]}
initial.state = "noise"
"""
PILLAR = """
crystal.z = [0, 0, 1]
mesh = {size_nm = [100, 100, 100], cells = [2, 2, 2], refinements = 1}
supports.rollers = ["x_min", "y_min", "z_min"]
indenter = {shape = "displacement", max_depth_nm = 1}
"""
BARRIER_MPA = 4 * 0.2e3 / np.pi  # With ℓ = 1 nm.
SHORTENING = 1 - 0.9178  # Of CuAlNi along a cube's axis.


def case_in(folder, text):
    (folder / "given.toml").write_text(text)
    return folder / "given.toml"


def figure(pattern, text):
    return float(re.search(pattern.replace("#", r"([-\d.]+)"), text)[1])


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_column_martensite_is_the_mean_of_the_positive_parts(tmp_path, ranks):
    sets = ["indenter.unload=false", "output.precision=double", "model.penalty_GPa=200"]
    done = run(tmp_path, sets=sets, ranks=ranks)
    rows, frame = history(tmp_path), package.open(tmp_path).frame()
    corners = frame.points[frame.cells]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))
    expected = np.average(np.maximum(frame.eta, 0).sum(1)[frame.cells].mean(1), weights=volumes)
    assert rows["martensite"][-1] == pytest.approx(expected, rel=1e-9)
    assert rows["martensite"][0] == 0 > martensite(rows)[0]
    assert figure("(?s).*martensite +#%", done.stdout) == pytest.approx(100 * expected, abs=0.01)
    assert "ended with no" not in done.stderr and "blend" not in done.stderr


def test_check_gives_the_threshold_as_the_stress_of_the_loading(tmp_path):
    case = case_in(tmp_path, PILLAR)
    done = bain("check", case)
    assert figure("stress of about # GPa", done.stdout) == pytest.approx(
        (BARRIER_MPA + 5) / 1e3 / SHORTENING, rel=2e-3
    )
    assert "It decides" in done.stdout and "threshold of nucleation" in warnings_of(done)
    # A pull along the axis favours the variants that it stretches by (α + γ)/2.
    pulled = bain("check", case, sets=["indenter.direction=[0,0,1]"]).stdout
    assert figure("stress of about # GPa", pulled) == pytest.approx(
        (BARRIER_MPA + 5) / 1e3 / ((1.0619 + 1.0230) / 2 - 1), rel=2e-3
    )


def test_a_loading_with_no_martensite_says_how_near_it_came(tmp_path):
    done = run(tmp_path / "out", case=case_in(tmp_path, PILLAR))
    stress_MPa = 1e6 * history(tmp_path / "out")["load_uN"].max() / 100**2
    assert figure("no martensite.* was # MPa", done.stderr) == pytest.approx(
        stress_MPa * SHORTENING - 5, rel=0.1
    )
    assert figure("no martensite.*4γ/πℓ = # MPa", done.stderr) == round(BARRIER_MPA)


def test_a_quench_that_dies_is_foreseen_and_explained(tmp_path):
    done = run(tmp_path / "out", case=case_in(tmp_path, QUENCH), ranks=2)
    assert done.stderr.count("noise that will decay") == done.stderr.count("no martensite") == 1
    assert figure("no martensite.* was # MPa", done.stderr) == pytest.approx(20, abs=1)


def test_a_blend_is_named_and_drawn_as_one(tmp_path):
    done = run(tmp_path / "out", case=case_in(tmp_path, QUENCH), sets=["model.ell_nm=20"])
    assert re.search("100% of the martensite is a blend.*model.mixture_barrier_MPa", done.stderr)
    assert "noise that will decay" not in done.stderr
    result = package.open(tmp_path / "out")
    for axes in (result.plot_section(), result.plot_view()):
        assert {text.get_text() for text in axes.get_legend().get_texts()} - {"austenite"} == {"blend"}
    assert "blend" in result.plot_view().get_title()


def test_an_even_blend_of_two_variants_is_not_drawn_as_two_domains(tmp_path):
    run(tmp_path, sets=SHORT)
    frame = package.open(tmp_path).frame()
    ripple = 0.02 * np.sin(frame.points[:, 0])
    frame.fields.update(eta_1=0.5 + ripple, eta_2=0.5 - ripple)
    assert [text.get_text() for text in view(None, frame, None).get_legend().get_texts()] == ["blend"]


@pytest.mark.parametrize(
    ("line", "key"),
    [
        (
            "material = {temperature_K = 200, equilibrium_temperature_K = 300, entropy_MPa_K = 0.2}",
            "temperature_K",
        ),
        ("material.chemical_energy_MPa = -20", "chemical_energy_MPa"),
        ("material.phases = [{phases = [2], chemical_energy_MPa = -20}]", "phases"),
    ],
)
def test_stable_martensite_is_traced_to_the_users_own_line(tmp_path, line, key):
    done = bain("check", case_in(tmp_path, line + PILLAR))
    assert f"given.toml:1: material.{key} makes the chemical energy negative, -20 MPa" in done.stderr


@pytest.mark.parametrize(("z", "x"), [("1,1,1", "1, -1, 0"), ("1,0,0", "0, 1, 0"), ("-1,2,3", "1, 0.5, 0")])
def test_an_x_is_chosen_for_a_lone_z(tmp_path, z, x):
    case = case_in(tmp_path, PILLAR)
    done = bain("check", case, sets=[f"crystal.z=[{z}]"])
    assert f"so x is [{x}]" in done.stderr
    assert package.check(case, set={"crystal.z": list(map(int, z.split(",")))}).case["crystal"]["x"] == [
        float(index) for index in x.split(",")
    ]
    assert "perpendicular" in error_of(bain("check", TINY, sets=[f"crystal.z=[{z}]"], status=2))
